"""All that the page shows of the current job. Every tab reads it, and none holds anything else."""

import threading
from collections.abc import Callable
from typing import Any


class Board:
    """Named parts. A part that is a function is called only when a tab is sent it."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._parts: dict[str, tuple[int, Any]] = {}
        self._version = 0
        self.is_closed = False

    def __getitem__(self, name: str) -> Any:
        with self._changed:
            return self._parts.get(name, (0, None))[1]

    def post(self, **parts: Any) -> None:
        with self._changed:
            self._version += 1
            self._parts |= {name: (self._version, value) for name, value in parts.items()}
            self._changed.notify_all()

    def change(self, name: str, how: Callable[[Any], Any]) -> None:
        with self._changed:
            self.post(**{name: how(self[name])})

    def start_again(self, **parts: Any) -> None:
        with self._changed:
            self.post(**dict.fromkeys(self._parts) | parts)

    def since(self, version: int, timeout_s: float) -> tuple[int, dict[str, Any]]:
        """The present version, and the parts that are newer than the given one."""
        with self._changed:
            self._changed.wait_for(lambda: self._version > version or self.is_closed, timeout_s)
            newer = {name: value for name, (at, value) in self._parts.items() if at > version}
            version = self._version
        return version, {name: each() if callable(each) else each for name, each in newer.items()}

    def close(self) -> None:
        with self._changed:
            self.is_closed = True
            self._changed.notify_all()
