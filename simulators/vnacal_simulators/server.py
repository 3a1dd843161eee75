"""A TCP server on the loopback address, with one thread for each client."""

from __future__ import annotations

import contextlib
import selectors
import socket
import threading
from collections.abc import Callable

HOST = "127.0.0.1"
_MAX_CLIENTS = 64


class HangUp(Exception):
    """Ends the conversation with one client."""


class Link:
    """One client's connection."""

    def __init__(self, connection: socket.socket) -> None:
        self._connection = connection
        self.has_sent = False

    def receive(self) -> bytes:
        if received := self._connection.recv(1 << 18):
            return received
        raise HangUp

    def receive_exactly(self, count: int) -> bytes:
        received = bytearray()
        while len(received) < count:
            if not (part := self._connection.recv(min(count - len(received), 1 << 18))):
                raise HangUp
            received += part
        return bytes(received)

    def send(self, data: bytes, *, end: bool = True) -> None:
        """`end` marks the last part of a reply, which a bare socket has no way to signal."""
        self.has_sent = True
        self._connection.sendall(data)

    def hang_up(self) -> None:
        with contextlib.suppress(OSError):
            self._connection.shutdown(socket.SHUT_RDWR)


class Server:
    """Listens from construction until `stop`, and runs `serve` for each client."""

    def __init__(
        self, serve: Callable[[Link], None], port: int = 0, resource: str = "{host}::{port}::SOCKET"
    ) -> None:
        self._serve = serve
        self._listener = socket.create_server((HOST, port))
        self._listener.setblocking(False)
        self.resource = "TCPIP::" + resource.format(host=HOST, port=self._listener.getsockname()[1])
        self._alarm, self._bell = socket.socketpair()
        self._clients: dict[socket.socket, threading.Thread] = {}
        self._clients_lock = threading.Lock()
        self._acceptor = threading.Thread(target=self._accept_clients, daemon=True)
        self._acceptor.start()

    def drop_clients(self) -> list[threading.Thread]:
        """Close every connection, and give the threads that are now ending."""
        with self._clients_lock:
            for connection in self._clients:
                with contextlib.suppress(OSError):
                    connection.shutdown(socket.SHUT_RDWR)
            return list(self._clients.values())

    def stop(self) -> None:
        self._bell.close()
        self._acceptor.join()
        self._listener.close()
        self._alarm.close()
        for thread in self.drop_clients():
            # Windows may leave a thread in recv until its client closes too.
            thread.join(timeout=1.0)

    def _accept_clients(self) -> None:
        with selectors.DefaultSelector() as selector:
            selector.register(self._listener, selectors.EVENT_READ)
            selector.register(self._alarm, selectors.EVENT_READ)
            while all(key.fileobj is not self._alarm for key, _ in selector.select()):
                with contextlib.suppress(OSError):  # the client may have left already
                    self._admit(self._listener.accept()[0])

    def _admit(self, connection: socket.socket) -> None:
        with self._clients_lock:
            if len(self._clients) == _MAX_CLIENTS:
                connection.close()
                return
            thread = threading.Thread(target=self._converse, args=(connection,), daemon=True)
            self._clients[connection] = thread
            thread.start()

    def _converse(self, connection: socket.socket) -> None:
        try:
            with contextlib.suppress(HangUp, OSError):
                connection.setblocking(True)
                connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._serve(Link(connection))
        finally:
            with self._clients_lock:
                del self._clients[connection]
                connection.close()
