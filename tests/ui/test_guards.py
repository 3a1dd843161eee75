"""What the server refuses, and what it keeps when it is stopped or killed."""

import json
import os
import re
import subprocess
import sys
from urllib.parse import urlsplit

import httpx
import pytest

import vnacal
from tests.bench.helpers import KIT, Script, bench_of
from tests.wafer import with_standard
from vnacal.files.kit import kit_to_yaml
from vnacal.ui import server as serving

RUN = {"job": "run", "kit": "kit.yaml", "bench": "bench.yaml", "name": "today"}
READS = ["", "assets/main.js", "events", "start", "choice", "calibration", "devices", "files/a.csv"]


class Client(httpx.Client):
    def __init__(self, url):
        super().__init__(base_url=url, trust_env=False, timeout=60)

    def wait_for(self, part, holds=bool):
        with self.stream("GET", "events") as reply:
            for line in reply.iter_lines():
                if line.startswith("data:") and holds(
                    found := json.loads(line[5:]).get(part) or {}
                ):
                    return found
        raise AssertionError("the events ended")

    def question(self, words):
        return self.wait_for("question", lambda found: words in found.get("text", ""))

    def answer(self, question, answer="go"):
        return self.post("answer", json={"number": question["number"], "answer": answer})

    def refusal(self, **order):
        reply = self.post("job", json=order)
        assert reply.status_code == 409
        return reply.json()["error"]


@pytest.fixture
def client(server):
    with Client(server.url) as opened:
        yield opened


def test_it_listens_on_loopback_alone_with_a_new_key_each_time(folder, monkeypatch):
    addresses, create = [], serving.socket.create_server
    monkeypatch.setattr(serving.socket, "create_server", lambda a: addresses.append(a) or create(a))
    with vnacal.serve_ui(folder) as first, vnacal.serve_ui(folder) as second:
        keys = {urlsplit(each.url).path for each in (first, second)}
        with pytest.raises(vnacal.InputError, match="cannot be served on port"):
            vnacal.serve_ui(folder, port=urlsplit(first.url).port)
    assert {host for host, _ in addresses} == {"127.0.0.1"}
    assert len(keys) == 2 and min(map(len, keys)) > 30


@pytest.mark.parametrize("key", ["", "wrong/", "é/"])
def test_every_request_needs_the_key(server, lab, key):
    with Client(f"http://{urlsplit(server.url).netloc}/{key}") as stranger:
        replies = [stranger.get(path) for path in READS]
        replies += [stranger.post(path, json=RUN) for path in ("job", "answer", "stop")]
    assert {reply.status_code for reply in replies} == {403}
    assert not lab.analyzer.commands


@pytest.mark.parametrize(
    "header",
    [
        {"host": "bench.example"},
        {"origin": "http://bench.example"},
        {"origin": "http://127.0.0.1:1"},
        {"origin": "null"},
    ],
)
def test_another_host_or_origin_is_refused(client, folder, header):
    assert client.get("start").status_code == 200
    assert client.get("start", headers=header).status_code == 403
    assert client.post("job", json=RUN, headers=header).status_code == 403
    assert not (folder / "runs").exists()


def test_it_serves_only_reports_inside_its_folder_and_shuts_them_in(client, folder):
    for file in (folder / "in.html", folder.parent / "out.html"):
        file.write_text("<p>text", encoding="utf-8")
    assert client.get("files/in.html").headers["content-security-policy"].startswith("sandbox")
    assert "script-src 'self'" in client.get("").headers["content-security-policy"]
    for name in ("..%2Fout.html", str(folder.parent / "out.html"), "bench.yaml", "%00.html"):
        assert client.get(f"files/{name}").status_code in (403, 404)
    assert client.get("assets/..%2Froutes.py").status_code == 404


@pytest.mark.skipif(os.name != "posix", reason="needs symbolic links")
def test_a_link_does_not_lead_out_of_the_folder(client, folder):
    (outside := folder.parent / "outside").mkdir()
    (outside / "kit.yaml").write_text(kit_to_yaml(KIT), encoding="utf-8")
    (folder / "runs").symlink_to(outside)
    assert "runs/kit.yaml" not in client.get("start").json()["kits"]
    assert "outside the page's folder" in client.refusal(**RUN)


@pytest.mark.parametrize(
    ("text", "order"),
    [
        ("", RUN | {"kit": "../kit.yaml"}),
        ("", RUN | {"model": ".."}),
        ("", {"job": "run", "path": "../run"}),
        ("", {"job": "undo", "path": "/"}),
        ("simulation: {replay: ..}", RUN | {"bench": "own.yaml"}),
        ("simulation: {}\nstation: {wear_file: ../wear.json}", RUN | {"bench": "own.yaml"}),
        ("simulation: {replay: .}", RUN | {"bench": "own.yaml", "kit": "far.yaml"}),
        ("kit: kit.yaml\nfolders: [../*]", {"job": "campaign", "plan": "own.yaml"}),
        ("kit: ../kit.yaml\nfolders: [a]", {"job": "campaign", "plan": "own.yaml"}),
        ("kit: far.yaml\nsweeps_in: .", {"job": "campaign", "plan": "own.yaml"}),
    ],
)
def test_no_order_and_no_file_leads_out_of_the_folder(client, folder, text, order):
    far = with_standard(KIT, "thru", file="../thru.s2p")
    (folder / "far.yaml").write_text(kit_to_yaml(far), encoding="utf-8")
    (folder / "own.yaml").write_text(text, encoding="utf-8")
    assert "outside the page's folder" in client.refusal(**order)


def test_a_runs_name_is_only_a_name(client, folder):
    client.post("job", json=RUN | {"name": "../../up"})
    client.question("DC bias")
    assert [path.name for path in (folder / "runs").iterdir()] == ["%2E.%2F..%2Fup"]


@pytest.mark.parametrize("body", [b"", b"[]", b'{"job": "run", "out": "/"}', b"\xff"])
def test_a_request_that_the_page_does_not_make_is_refused(client, body):
    assert {client.post(path, content=body).status_code for path in ("job", "answer")} == {400}


def test_a_question_is_answered_once_and_one_job_runs_at_a_time(client, lab):
    client.post("job", json=RUN)
    bias = client.question("DC bias")
    assert "A job is running" in client.refusal(**RUN | {"name": "second"})
    assert client.answer(bias, "skip").status_code == 409
    assert [client.answer(bias).status_code for _ in range(2)] == [200, 409]
    thru = client.question("thru")
    assert client.answer(bias).status_code == 409 and client.question("thru") == thru


def test_closing_the_server_hands_the_analyzer_back(folder, lab):
    with vnacal.serve_ui(folder) as server, Client(server.url) as client:
        client.post("job", json=RUN)
        client.question("DC bias")
        assert lab.analyzer.active_terms is None
    assert lab.analyzer.active_terms is not None


def test_a_damaged_run_is_listed_with_its_cause(client, monday):
    (monday.folder / "run.json").write_text("{", encoding="utf-8")
    (row,) = client.get("start").json()["earlier"]
    assert row["tone"] == "problem" and "damaged JSON" in row["state"]


def test_a_killed_server_leaves_a_run_that_resumes(folder, lab):
    command = [sys.executable, "-m", "vnacal", "ui", folder, "--port", "0", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8") as process:
        try:
            url = re.fullmatch(r"http://127\.0\.0\.1:\d+/\S+/\n", process.stdout.readline())[0]
            with Client(url.strip()) as client:
                client.post("job", json=RUN)
                for words in ("DC bias", "thru"):
                    client.answer(client.question(words))
                client.question("short")
        finally:
            process.kill()
    operator = Script(lab)
    run = vnacal.run(KIT, bench_of(lab), folder / "runs/today", operator=operator, resume=True)
    assert run.pushed.verified and "thru" not in operator.landings
