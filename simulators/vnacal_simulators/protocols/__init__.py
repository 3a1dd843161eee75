"""The protocols that carry an analyzer's messages over a LAN."""

from __future__ import annotations

from collections.abc import Callable

from ..server import Link, Server
from .hislip import Hislip
from .vxi11 import Vxi11


def start_server(protocol: str, serve: Callable[[Link], None], port: int) -> Server:
    if protocol == "socket":
        return Server(serve, port)
    if protocol == "vxi11":  # the resource names the port, so no port mapper is needed
        return Server(lambda link: Vxi11(serve, link).converse(), port, "{host},{port}::INSTR")
    if protocol == "hislip":
        return Server(Hislip(serve).converse, port, "{host}::hislip0,{port}::INSTR")
    raise ValueError(f"unknown link {protocol!r}: choose from socket, vxi11, hislip")
