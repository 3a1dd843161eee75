"""The core channel of VXI-11: ONC RPC (RFC 5531) over TCP, with one link on each connection.

Every field is a big-endian 32-bit word. Data is its length, then its bytes padded to a word.
There are no locks, service requests or abort channel.
"""

from __future__ import annotations

import struct
import threading
from collections.abc import Callable

from ..server import HangUp, Link
from .exchange import Exchange

_CORE_PROGRAM = 0x0607AF
_CREATE_LINK, _WRITE, _READ, _CLEAR, _REMOTE, _LOCAL, _DESTROY_LINK = 10, 11, 12, 15, 16, 17, 23
_SUCCESS, _NO_SUCH_PROGRAM, _NO_SUCH_PROCEDURE = 0, 1, 3
_NO_ERROR, _IO_TIMEOUT = 0, 15
_END_FLAG, _TERMINATOR_FLAG = 8, 128
_COUNT_REACHED, _TERMINATOR_SEEN, _END_SEEN = 1, 2, 4
_LAST_FRAGMENT = 1 << 31
_LARGEST_WRITE = 1 << 14  # small, so that a block of error terms takes several calls
_LONGEST_RECORD = 1 << 20


class _Fields:
    def __init__(self, record: bytes) -> None:
        self._rest = record

    def words(self, count: int) -> tuple[int, ...]:
        return struct.unpack(f">{count}I", self._take(4 * count))

    def data(self) -> bytes:
        [length] = self.words(1)
        return self._take(length + -length % 4)[:length]

    def _take(self, count: int) -> bytes:
        if count > len(self._rest):
            raise HangUp
        taken, self._rest = self._rest[:count], self._rest[count:]
        return taken


class Vxi11:
    """One client's connection."""

    def __init__(self, serve: Callable[[Link], None], client: Link) -> None:
        self._serve = serve
        self._client = client
        self._output = bytearray()
        self._has_ended = False  # the output holds the last byte of a reply
        self._changed = threading.Condition()
        self._exchange = Exchange(serve, client, self._deliver)
        self._procedures: dict[int, Callable[[_Fields], bytes]] = {
            _CREATE_LINK: lambda _: _words(_NO_ERROR, 1, 0, _LARGEST_WRITE),
            _WRITE: self._write,
            _READ: self._read,
            _CLEAR: self._clear,
            **dict.fromkeys((_REMOTE, _LOCAL, _DESTROY_LINK), lambda _: _words(_NO_ERROR)),
        }

    def converse(self) -> None:
        try:
            while True:
                reply = self._answer(_Fields(self._record()))
                self._client.send(_words(_LAST_FRAGMENT | len(reply)) + reply)
        finally:
            self._exchange.abandon()

    def _record(self) -> bytes:
        record, mark = b"", 0
        while not mark & _LAST_FRAGMENT:
            [mark] = struct.unpack(">I", self._client.receive_exactly(4))
            if len(record) + mark % _LAST_FRAGMENT > _LONGEST_RECORD:
                raise HangUp
            record += self._client.receive_exactly(mark % _LAST_FRAGMENT)
        return record

    def _answer(self, call: _Fields) -> bytes:
        transaction, _, _, program, _, procedure = call.words(6)
        for _ in ("credentials", "verifier"):
            call.words(1)
            call.data()
        accepted = _words(transaction, 1, 0, 0, 0)  # a reply, accepted, with an empty verifier
        if program != _CORE_PROGRAM:
            return accepted + _words(_NO_SUCH_PROGRAM)
        if procedure not in self._procedures:
            return accepted + _words(_NO_SUCH_PROCEDURE)
        return accepted + _words(_SUCCESS) + self._procedures[procedure](call)

    def _write(self, call: _Fields) -> bytes:
        *_, flags = call.words(4)
        data = call.data()
        self._take_output(None)  # IEEE 488.2: a new message discards a reply that was not read
        self._exchange.put(data, end=bool(flags & _END_FLAG))
        return _words(_NO_ERROR, len(data))

    def _read(self, call: _Fields) -> bytes:
        _, wanted, timeout_ms, _, flags, terminator = call.words(6)
        with self._changed:
            if not self._changed.wait_for(lambda: self._output, timeout_ms / 1000):
                return _words(_IO_TIMEOUT, 0, 0)
            found = self._output.find(terminator % 256, 0, wanted)
            stops = flags & _TERMINATOR_FLAG and found >= 0
            ends = self._has_ended
            data = self._take_output(found + 1 if stops else wanted)
            reason = (
                _COUNT_REACHED * (len(data) == wanted)
                + _TERMINATOR_SEEN * bool(stops)
                + _END_SEEN * (ends and not self._output)
            )
        return _words(_NO_ERROR, reason, len(data)) + data + bytes(-len(data) % 4)

    def _clear(self, call: _Fields) -> bytes:
        self._exchange.abandon()
        self._take_output(None)
        self._exchange = Exchange(self._serve, self._client, self._deliver)
        return _words(_NO_ERROR)

    def _take_output(self, count: int | None) -> bytes:
        with self._changed:
            taken = bytes(self._output[:count])
            del self._output[:count]
            return taken

    def _deliver(self, data: bytes, end: bool, tag: int) -> None:
        with self._changed:
            self._output += data
            self._has_ended = end
            self._changed.notify_all()


def _words(*values: int) -> bytes:
    return struct.pack(f">{len(values)}I", *values)
