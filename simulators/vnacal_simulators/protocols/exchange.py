"""An instrument's input and output queues, for the protocols that frame whole messages."""

from __future__ import annotations

import queue
import threading
from collections.abc import Callable

from ..server import HangUp, Link


class Exchange(Link):
    """Runs the instrument's side on a thread, so that the protocol answers while it is busy.

    `deliver` gets each part of a reply, whether it is the last, and the tag of the input that it
    answers. A device clear is `abandon` and a new exchange: a late reply then reaches nobody.
    """

    def __init__(
        self,
        serve: Callable[[Link], None],
        client: Link,
        deliver: Callable[[bytes, bool, int], None],
    ) -> None:
        self.has_sent = True  # only a bare socket is greeted
        self._client = client
        self._deliver = deliver
        self._input: queue.SimpleQueue[tuple[bytes, int] | None] = queue.SimpleQueue()
        self._tag = 0
        self._is_abandoned = False
        threading.Thread(target=self._run, args=(serve,), daemon=True).start()

    def put(self, data: bytes, *, end: bool, tag: int = 0) -> None:
        """END terminates a message as a line feed does, and an empty message is harmless."""
        self._input.put((data + b"\n" * end, tag))

    def abandon(self) -> None:
        self._is_abandoned = True
        self._input.put(None)

    def receive(self) -> bytes:
        if (item := self._input.get()) is None:
            raise HangUp
        data, self._tag = item
        return data

    def send(self, data: bytes, *, end: bool = True) -> None:
        if not self._is_abandoned:
            self._deliver(data, end, self._tag)

    def _run(self, serve: Callable[[Link], None]) -> None:
        try:
            serve(self)
        except (HangUp, OSError):
            if not self._is_abandoned:
                self._client.hang_up()
