"""Serve the page on 127.0.0.1."""

import secrets
import socket
import threading
from pathlib import Path
from typing import Self

import uvicorn
from starlette.applications import Starlette

from vnacal.errors import InputError
from vnacal.files.text import reason
from vnacal.ui.desk import Desk
from vnacal.ui.guard import Guard
from vnacal.ui.routes import routes
from vnacal.ui.workspace import Workspace

_LAST_REPLIES_S = 2


class UiServer:
    """Get one from `serve_ui`. `url` is the page's whole address, with its key."""

    def __init__(self, desk: Desk, listener: socket.socket) -> None:
        key, port = secrets.token_urlsafe(24), listener.getsockname()[1]
        self.url = f"http://127.0.0.1:{port}/{key}/"
        self._desk = desk
        config = uvicorn.Config(
            Guard(Starlette(routes=routes(desk, key)), key, port),
            log_config=None,
            access_log=False,  # it would hold the key
            lifespan="off",
            ws="none",
            proxy_headers=False,
            timeout_graceful_shutdown=_LAST_REPLIES_S,
        )
        self._server = uvicorn.Server(config)
        self._thread = threading.Thread(target=self._server.run, args=([listener],), daemon=True)
        self._thread.start()

    def close(self) -> None:
        """Stop any job as its Stop button does, and then the server."""
        self._desk.close()
        self._server.should_exit = True
        self._thread.join()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def serve_ui(folder: str | Path = ".", *, port: int = 0) -> UiServer:
    """Serve the page for this folder in the background. Use it in a `with` block.

    Port 0 takes a free one.
    """
    desk = Desk(Workspace(Path(folder)))
    if not 0 <= port <= 65535:
        raise InputError(f"The port must be from 0 to 65535, not {port}.")
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except OSError as error:
        raise InputError(f"The page cannot be served on port {port}: {reason(error)}.") from None
    # The connections inherit this. Without it, each reply waits 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return UiServer(desk, listener)
