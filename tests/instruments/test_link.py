"""The link and SCPI layers, against replies that no well-behaved instrument gives."""

import socket
from unittest.mock import Mock

import numpy as np
import pytest
import pyvisa
from hypothesis import given
from hypothesis import strategies as st

from tests.instruments.helpers import SHORT_TIMEOUT_S, scripted_instrument, time_out_soon
from vnacal_instruments import (
    InstrumentTimeoutError,
    LinkError,
    RefusedError,
    ReplyError,
    open_analyzer,
)
from vnacal_instruments.link import Link
from vnacal_instruments.scpi import Scpi, quote, unquote

VALUES = np.frombuffer(b"\n\r\n\0\0\0\xf0\x3f" + b"\n" * 8, dtype="<f8")
BLOCK = VALUES.tobytes()
BASICS = {"*IDN?": b"Maker,Model,1,2\n", "SYST:ERR?": b'+0,"No error"\n'}


@pytest.fixture
def replies():
    return dict(BASICS)


@pytest.fixture
def link(replies):
    def answer(line):
        reply = replies.get(line)
        return reply.pop(0) if isinstance(reply, list) else reply

    with scripted_instrument(answer) as resource:
        link = Link(resource, backend="@py", timeout_s=10, log=None)
        yield link
        link.close()


@pytest.mark.parametrize("header", [b"#216", b"#9000000016"])
@pytest.mark.parametrize("trailer", [b"\n", b"\r\n", b""])
def test_any_header_and_trailer_give_exact_data(link, replies, header, trailer):
    replies["DATA?"] = header + BLOCK + trailer
    scpi = Scpi(link)
    assert scpi.query_floats("DATA?", 2).tobytes() == BLOCK
    assert scpi.query("*IDN?") == "Maker,Model,1,2"


@pytest.mark.parametrize(
    "reply",
    [
        b"#0" + BLOCK + b"\n",
        b"1.0,2.0\n",
        b"#2xx" + BLOCK,
        b"#9999999999",
        b"#216" + BLOCK + b"\n" + 15 * b"\0",
        b"#216" + np.array([1, np.nan]).tobytes() + b"\n",
        b"#216" + np.array([1, 9.91e37]).tobytes() + b"\n",
    ],
)
def test_a_malformed_block_is_an_error_and_the_next_query_is_in_step(link, replies, reply):
    replies["DATA?"] = reply
    scpi = Scpi(link)
    with pytest.raises(ReplyError):
        scpi.query_floats("DATA?", 2)
    assert scpi.query("*IDN?") == "Maker,Model,1,2"


def test_a_late_reply_does_not_answer_the_next_query(link, replies):
    replies["SLOW?"] = b"la"
    with pytest.raises(InstrumentTimeoutError):
        link.ask("SLOW?", timeout_s=SHORT_TIMEOUT_S)
    assert link.ask("*IDN?") == "Maker,Model,1,2"


def test_a_refused_query_is_explained_from_the_error_queue(link, replies):
    replies["SYST:ERR?"] = [b'-113,"Undefined header;ODD?\n"\n', BASICS["SYST:ERR?"]]
    time_out_soon(link, "ODD?")
    with pytest.raises(
        RefusedError, match=r'Model refused "ODD\?": -113,"Undefined header;ODD\?"$'
    ):
        Scpi(link).query("ODD?")


def test_an_error_queue_that_never_empties_is_an_error(link, replies):
    replies["SYST:ERR?"] = b'-350,"Queue overflow"\n'
    with pytest.raises(ReplyError, match="never empties"):
        Scpi(link).write("ANY")


@pytest.mark.parametrize("gap", [b" ", b"\r\n"])
def test_a_greeting_is_not_part_of_the_identity(link, replies, gap):
    replies["*IDN?"] = b"100 Connection accepted" + gap + b"ANRITSU, MS4647B, 7, V1\n"
    assert Scpi(link).identity.vendor == "ANRITSU"


def test_another_instrument_at_the_address_is_noticed(link, replies):
    scpi = Scpi(link)
    link.close()
    replies["*IDN?"] = b"Maker,Model,99,2\n"
    with pytest.raises(LinkError, match=r"is now .*serial 99"):
        scpi.take_errors()


def test_an_unknown_instrument_is_refused_by_name(link):
    with pytest.raises(RefusedError, match="'Maker Model', which is none of: Keysight PNA"):
        open_analyzer(link.resource)


def test_writes_are_not_delayed(link):
    link.ask("*IDN?")
    assert link._socket.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)


def test_a_peer_that_has_stopped_reading_does_not_hang_a_write():
    with socket.create_server(("127.0.0.1", 0)) as deaf:
        resource = f"TCPIP::127.0.0.1::{deaf.getsockname()[1]}::SOCKET"
        link = Link(resource, backend="@py", timeout_s=SHORT_TIMEOUT_S, log=None)
        with pytest.raises(LinkError, match="timed out"):
            for _ in range(100):
                link.send("DATA ", bytes(1 << 20))


def test_a_log_on_a_full_disk_does_not_stop_the_link(link):
    logged = Link(link.resource, backend="@py", timeout_s=5, log=Mock(side_effect=OSError(28, "")))
    assert logged.ask("*IDN?") == "Maker,Model,1,2"
    logged.close()


@pytest.mark.parametrize("is_silent", [False, True])
def test_nothing_listening_is_a_link_error(is_silent, monkeypatch):
    if is_silent:
        monkeypatch.setattr("pyvisa_py.tcpip.select", Mock(select=lambda *_: ([], [], [])))
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        with pytest.raises(LinkError, match=r"nothing is listening at TCPIP::127\.0\.0\.1"):
            resource = f"TCPIP::127.0.0.1::{reserved.getsockname()[1]}::SOCKET"
            open_analyzer(resource, timeout_s=SHORT_TIMEOUT_S if is_silent else 10)


@pytest.mark.parametrize("backend", ["@py", "@nonesuch"])
def test_a_bad_resource_or_back_end_is_a_link_error(backend):
    with pytest.raises(LinkError, match="cannot open the analyzer"):
        open_analyzer("the analyzer", backend=backend)


@pytest.mark.parametrize(
    ("rest", "is_whole"),
    [(BLOCK + b"\n", True), (BLOCK, True), (BLOCK[:8] + b"\n", False), (2 * BLOCK, False)],
)
def test_on_a_bus_with_an_end_signal_a_block_is_read_to_that_end(monkeypatch, rest, is_whole):
    visa = Mock(spec=pyvisa.resources.MessageBasedResource, visalib=None)
    visa.read_bytes.side_effect = [b"#2", b"16"]
    visa.read_raw.side_effect = lambda: rest if visa.read_termination is None else rest[:1]
    monkeypatch.setattr(
        pyvisa, "ResourceManager", lambda _: Mock(open_resource=lambda *_, **__: visa)
    )
    link = Link("GPIB0::16::INSTR", backend="", timeout_s=1, log=None)
    if is_whole:
        assert link.ask_block("DATA?", 16) == BLOCK
        assert visa.read_termination == "\n"
    else:
        with pytest.raises(ReplyError, match="in a block of 16"):
            link.ask_block("DATA?", 16)
    visa.clear.assert_called_once()


@given(st.text(alphabet="ab '\";:\n\rµΩ"))
def test_text_cannot_break_out_of_a_string(text):
    if set(text) & set("\n\rΩ"):
        with pytest.raises(RefusedError):
            quote(text)
    else:
        assert "'" not in quote(text)[1:-1].replace("''", "")
        assert unquote(quote(text)) == text
