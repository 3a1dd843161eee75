"""The page's addresses. Its state comes as server-sent events, and its wishes go as JSON."""

from collections.abc import Awaitable, Callable, Iterator
from pathlib import Path
from typing import Any

import orjson
from pydantic import BaseModel, ValidationError
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import FileResponse, Response, StreamingResponse
from starlette.routing import Mount, Route

from vnacal.errors import InputError, VnacalError
from vnacal.files.storage import plain
from vnacal.report.writing import ASSETS as REPORT_ASSETS
from vnacal.report.writing import plotly_script
from vnacal.ui import screens
from vnacal.ui.desk import Desk
from vnacal.ui.guard import FILE_POLICY
from vnacal.ui.jobs import Order

_ASSETS = Path(__file__).with_name("assets")
# Windows takes the type of a file from its registry, where it may be anything.
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".csv": "text/csv"}
_HEARTBEAT_S = 1.0


class _Answer(BaseModel):
    number: int
    answer: str


def routes(desk: Desk, key: str) -> list[Mount]:
    workspace = desk.workspace
    shared = [REPORT_ASSETS / "plots.js", REPORT_ASSETS / "legend.css", plotly_script()]
    assets = {path.name: path for path in (*_ASSETS.iterdir(), *shared)}

    def asset(request: Request) -> Response:
        path = assets.get(request.path_params.get("name", "index.html"))
        return _missing() if path is None else FileResponse(path, media_type=_TYPES[path.suffix])

    def file(request: Request) -> Response:
        try:
            path = workspace.inside(request.path_params["name"])
        except InputError as error:
            return Response(str(error), 403, media_type="text/plain")
        if path.suffix not in (".html", ".csv") or not path.is_file():
            return _missing()
        policy = {"content-security-policy": FILE_POLICY}
        return FileResponse(path, media_type=_TYPES[path.suffix], headers=policy)

    def stream() -> Iterator[bytes]:
        version = -1
        while not desk.board.is_closed:
            version, parts = desk.board.since(version, _HEARTBEAT_S)
            yield b"retry: 500\ndata: " + _json(parts) + b"\n\n"

    def answer(body: bytes) -> None:
        given = _Answer.model_validate_json(body)
        if not desk.operator.answer(given.number, given.answer):
            raise InputError("That question is answered already, or has no such answer.")

    def sweep(name: str) -> dict[str, Any]:
        if name not in desk.operator.sweeps:
            raise InputError(f"'{name}' is not measured yet.")
        return desk.operator.sweeps[name]()

    def reading(name: str, read: Callable[..., Any], *keys: str) -> Route:
        def call(request: Request, _: bytes) -> Any:
            return read(*(request.query_params.get(each, "") for each in keys))

        return Route(f"/{name}", _as_endpoint(desk, call))

    def action(name: str, act: Callable[[bytes], None]) -> Route:
        return Route(f"/{name}", _as_endpoint(desk, lambda _, body: act(body)), methods=["POST"])

    inner = [
        Route("/", asset),
        Route("/assets/{name}", asset),
        Route("/files/{name:path}", file),
        Route("/events", lambda _: StreamingResponse(stream(), media_type="text/event-stream")),
        reading("start", lambda: screens.start(workspace)),
        reading("choice", lambda *names: screens.choice(workspace, *names), "kit", "bench"),
        reading("calibration", lambda name: screens.calibration(workspace, name), "path"),
        reading("devices", lambda *names: screens.devices(workspace, *names), "path", "chosen"),
        reading("sweep", sweep, "name"),
        action("job", lambda body: desk.start(Order.model_validate_json(body))),
        action("answer", answer),
        action("stop", lambda _: desk.stop()),
    ]
    return [Mount(f"/{key}", routes=inner)]


def _as_endpoint(
    desk: Desk, call: Callable[[Request, bytes], Any]
) -> Callable[[Request], Awaitable[Response]]:
    async def endpoint(request: Request) -> Response:
        try:
            content, status = await run_in_threadpool(call, request, await request.body()), 200
        except (VnacalError, OSError) as error:
            content, status = {"error": desk.worded(str(error))}, 409
        except ValidationError:
            content, status = {"error": "This request is not one that the page makes."}, 400
        return Response(_json(content), status, media_type="application/json")

    return endpoint


def _json(content: Any) -> bytes:
    try:
        return orjson.dumps(content, option=orjson.OPT_SERIALIZE_NUMPY)
    except orjson.JSONEncodeError:  # such as a file's name that is not valid UTF-8
        return orjson.dumps(plain(content))


def _missing() -> Response:
    return Response("There is no such file.", 404, media_type="text/plain")
