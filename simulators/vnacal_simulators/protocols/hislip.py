"""HiSLIP 1.0 (IVI-6.1) in synchronized mode, with no locks or service requests.

A client opens two connections: one carries its data, and the other what must not wait behind it.
A message is "HS", its type, a control code, a 32-bit parameter, a 64-bit length, and the payload.
"""

from __future__ import annotations

import itertools
import struct
import threading
from collections.abc import Callable
from enum import IntEnum

from ..server import HangUp, Link
from .exchange import Exchange

_HEADER = struct.Struct(">2sBBIQ")
_VERSION = 0x0100
_LARGEST_MESSAGE = 1 << 14  # small, so that a block of error terms takes several
_LONGEST_PAYLOAD = 1 << 24
_POORLY_FORMED_HEADER, _INVALID_INITIALIZATION = 1, 3  # fatal errors
_UNRECOGNIZED_TYPE = 1


class _Type(IntEnum):
    INITIALIZE = 0
    INITIALIZE_RESPONSE = 1
    FATAL_ERROR = 2
    ERROR = 3
    DATA = 6
    DATA_END = 7
    DEVICE_CLEAR_COMPLETE = 8
    DEVICE_CLEAR_ACKNOWLEDGE = 9
    ASYNC_MAXIMUM_SIZE = 15
    ASYNC_MAXIMUM_SIZE_RESPONSE = 16
    ASYNC_INITIALIZE = 17
    ASYNC_INITIALIZE_RESPONSE = 18
    ASYNC_DEVICE_CLEAR = 19
    ASYNC_DEVICE_CLEAR_ACKNOWLEDGE = 23


class _Channel:
    def __init__(self, link: Link) -> None:
        self.link = link
        self._sending = threading.Lock()

    def receive(self) -> tuple[int, int, bytes]:
        """The type, parameter and payload of the next message."""
        prologue, kind, _, parameter, size = _HEADER.unpack(self.link.receive_exactly(_HEADER.size))
        if prologue != b"HS" or size > _LONGEST_PAYLOAD:
            self.send(_Type.FATAL_ERROR, control=_POORLY_FORMED_HEADER)
            raise HangUp
        return kind, parameter, self.link.receive_exactly(size)

    def send(self, kind: _Type, parameter: int = 0, payload: bytes = b"", control: int = 0) -> None:
        with self._sending:
            self.link.send(_HEADER.pack(b"HS", kind, control, parameter, len(payload)) + payload)


class _Session:
    def __init__(self, serve: Callable[[Link], None], channel: _Channel) -> None:
        self._serve = serve
        self._channel = channel
        self.exchange = Exchange(serve, channel.link, self._deliver)

    def carry_data(self) -> None:
        while True:
            kind, message_id, payload = self._channel.receive()
            if kind in (_Type.DATA, _Type.DATA_END):
                self.exchange.put(payload, end=kind == _Type.DATA_END, tag=message_id)
            elif kind == _Type.DEVICE_CLEAR_COMPLETE:
                self.exchange.abandon()
                self.exchange = Exchange(self._serve, self._channel.link, self._deliver)
                self._channel.send(_Type.DEVICE_CLEAR_ACKNOWLEDGE)
            else:
                self._channel.send(_Type.ERROR, control=_UNRECOGNIZED_TYPE)

    def carry_control(self, channel: _Channel) -> None:
        while True:
            kind, _, _ = channel.receive()
            if kind == _Type.ASYNC_MAXIMUM_SIZE:
                size = struct.pack(">Q", _LARGEST_MESSAGE)
                channel.send(_Type.ASYNC_MAXIMUM_SIZE_RESPONSE, payload=size)
            elif kind == _Type.ASYNC_DEVICE_CLEAR:
                self.exchange.abandon()
                channel.send(_Type.ASYNC_DEVICE_CLEAR_ACKNOWLEDGE)
            else:
                channel.send(_Type.ERROR, control=_UNRECOGNIZED_TYPE)

    def _deliver(self, data: bytes, end: bool, message_id: int) -> None:
        step = _LARGEST_MESSAGE - _HEADER.size
        for start in range(0, len(data), step):
            kind = _Type.DATA_END if end and start + step >= len(data) else _Type.DATA
            self._channel.send(kind, message_id, data[start : start + step])


class Hislip:
    """Pairs the two connections of each client by the session's number."""

    def __init__(self, serve: Callable[[Link], None]) -> None:
        self._serve = serve
        self._sessions: dict[int, _Session] = {}
        self._numbers = itertools.count(1)

    def converse(self, link: Link) -> None:
        channel = _Channel(link)
        kind, parameter, _ = channel.receive()
        if kind == _Type.INITIALIZE:
            self._run_session(channel)
        elif kind == _Type.ASYNC_INITIALIZE and (session := self._sessions.get(parameter)):
            channel.send(_Type.ASYNC_INITIALIZE_RESPONSE)
            session.carry_control(channel)
        else:
            channel.send(_Type.FATAL_ERROR, control=_INVALID_INITIALIZATION)

    def _run_session(self, channel: _Channel) -> None:
        number = next(self._numbers) % (1 << 16)
        session = self._sessions[number] = _Session(self._serve, channel)
        try:
            channel.send(_Type.INITIALIZE_RESPONSE, _VERSION << 16 | number)
            session.carry_data()
        finally:
            session.exchange.abandon()
            del self._sessions[number]
