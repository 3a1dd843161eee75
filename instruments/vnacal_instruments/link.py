"""Lines and binary blocks over one VISA resource.

An exchange that fails half-way closes the resource, and the next one opens it again. On a socket
nothing else keeps a late reply from answering the next query: a device clear does not reach the
instrument, and never returns once the peer has closed.
"""

import math
import select
import socket
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeAlias

import pyvisa
from pyvisa.constants import ResourceAttribute, StatusCode
from pyvisa.resources import MessageBasedResource

from vnacal_instruments.errors import (
    InstrumentError,
    InstrumentTimeoutError,
    LinkError,
    ReplyError,
)

Log: TypeAlias = Callable[[str], None]

_ENCODING = "latin-1"  # maps every byte, so a name read from an instrument goes back unchanged
_LONGEST_LINE = 1 << 20
_QUIET_S = 0.05  # a pause this long ends a reply that has no newline
_POLL_S = 0.2  # Windows does not let Ctrl-C interrupt select()


class Link:
    """A connection that opens on first use. `greet` runs first on every new connection."""

    def __init__(self, resource: str, *, backend: str, timeout_s: float, log: Log | None) -> None:
        self.resource = resource
        self.timeout_s = timeout_s
        self.greet: Callable[[], None] = lambda: None
        self._backend = backend
        self._log = log
        self._visa: MessageBasedResource | None = None
        self._socket: socket.socket | None = None
        self._last_sent = ""

    @property
    def is_socket(self) -> bool:
        return self.resource.upper().endswith("::SOCKET")

    def send(self, text: str, block: bytes | None = None) -> None:
        """Send one message; `block` follows the text as a definite-length block."""
        message = text.encode(_ENCODING)
        if block is not None:
            size = str(len(block))
            message += f"#{len(size)}{size}".encode(_ENCODING) + block
            text += f"<block of {size} bytes>"
        with self._exchange() as visa:
            self._last_sent = text
            self._note(f"> {text}")
            if self._socket is None:
                visa.write_raw(message + b"\n")
            else:  # pyvisa-py would wait for ever on a peer that has stopped reading
                self._socket.sendall(message + b"\n")

    def ask(self, text: str, *, timeout_s: float | None = None) -> str:
        """Send one message and return the line that answers it."""
        timeout_s = timeout_s or self.timeout_s
        with self._exchange(timeout_s):
            self.send(text)
            self._await_reply(timeout_s)
            return self.read_line()

    def ask_unterminated(self, text: str, *, timeout_s: float | None = None) -> str:
        """As `ask`, where a reply on a socket may end in a pause instead of a newline."""
        timeout_s = timeout_s or self.timeout_s
        with self._exchange(timeout_s) as visa:
            if self._socket is None:
                if self.is_socket:  # a vendor's VISA then ends a read when the data pauses
                    visa.set_visa_attribute(ResourceAttribute.suppress_end_enabled, False)
                return self.ask(text, timeout_s=timeout_s)
            self.send(text)
            received = b""
            # What is left of the previous reply's ending may come first.
            while not (line := received.strip(b"\r\n\0 ")) or (
                not received.rstrip(b"\0").endswith(b"\n")
                and select.select([self._socket], [], [], _QUIET_S)[0]
            ):
                self._await_reply(timeout_s)
                received += self._socket.recv(4096)
                if len(received) >= _LONGEST_LINE:
                    raise self._odd_reply(received, "a line with no end")
            self._note(f"< {line.decode(_ENCODING)}")
            return line.decode(_ENCODING)

    def read_line(self) -> str:
        """Read the next line that is not blank, so as to pass the newline after a block."""
        with self._exchange() as visa:
            for _ in range(3):
                received = visa.read_bytes(_LONGEST_LINE, break_on_termchar=True)
                if len(received) == _LONGEST_LINE:
                    raise self._odd_reply(received, "a line with no end")
                if line := received.decode(_ENCODING).strip("\r\n"):
                    self._note(f"< {line}")
                    return line
            raise self._odd_reply(received, "blank lines")

    def ask_block(self, text: str, size: int) -> bytes:
        """Send a query whose reply is `#`, a digit n, n digits of length, and `size` bytes.

        On a socket whatever follows the block is left for the next `read_line`, since some
        instruments send no newline there.
        """
        with self._exchange() as visa:
            self.send(text)
            self._await_reply(self.timeout_s)
            announced = self._read_block_header(visa)
            if announced != size:
                raise ReplyError(
                    f"{self.resource} answered {text!r} with a block of {announced} bytes, "
                    f"where {size} were expected"
                )
            block = visa.read_bytes(size) if self.is_socket else _read_to_end(visa)
            if len(block) < size or block[size:].strip(b"\r\n"):
                raise self._odd_reply(block, f"{len(block)} bytes in a block of {size}")
            self._note(f"< <block of {size} bytes>")
            return block[:size]

    def close(self) -> None:
        visa, self._visa, self._socket = self._visa, None, None
        if visa is not None:
            with suppress(Exception):  # a dead link fails to close in as many ways as it has died
                visa.close()

    @contextmanager
    def _exchange(self, timeout_s: float | None = None) -> Iterator[MessageBasedResource]:
        try:
            visa = self._visa or self._open()
            if timeout_s is not None:
                visa.timeout = math.ceil(1000 * timeout_s)
            yield visa
            if timeout_s is not None:
                visa.timeout = math.ceil(1000 * self.timeout_s)
        except BaseException as error:
            try:
                if isinstance(error, InstrumentError) or not isinstance(error, Exception):
                    raise
                # The back ends raise anything from VisaIOError to a bare Exception.
                raise self._explain(error, timeout_s or self.timeout_s) from error
            finally:
                self.close()

    def _open(self) -> MessageBasedResource:
        timeout_ms = math.ceil(1000 * self.timeout_s)
        try:
            manager = pyvisa.ResourceManager(self._backend)
            visa = manager.open_resource(self.resource, open_timeout=timeout_ms)
        except Exception as error:
            if self.resource.upper().startswith("TCPIP") and _means_unreachable(error):
                raise self._nothing_listening() from error
            raise LinkError(f"cannot open {self.resource}: {error}") from error
        if not isinstance(visa, MessageBasedResource):
            visa.close()
            raise LinkError(f"cannot open {self.resource}: it is not an instrument's address")
        self._visa = visa
        visa.timeout = timeout_ms
        visa.read_termination = "\n"
        if self.is_socket:
            self._socket = _tuned_socket(visa, self.timeout_s)
        else:
            _notice_closed_rpc_socket(visa)
            with suppress(pyvisa.VisaIOError, NotImplementedError):  # a serial port has no clear
                visa.clear()
        self.greet()
        return visa

    def _await_reply(self, timeout_s: float) -> None:
        """Notice a closed socket at once; pyvisa-py would spin on it until the timeout."""
        if self._socket is None:
            return
        deadline = time.monotonic() + timeout_s
        while not select.select([self._socket], [], [], min(_POLL_S, timeout_s))[0]:
            if time.monotonic() > deadline:
                raise pyvisa.VisaIOError(StatusCode.error_timeout)
        if self._peer_has_closed():
            raise ConnectionResetError("the instrument closed the connection")

    def _peer_has_closed(self) -> bool:
        if self._socket is None or not select.select([self._socket], [], [], 0)[0]:
            return False
        try:
            return not self._socket.recv(1, socket.MSG_PEEK)
        except OSError:
            return True

    def _read_block_header(self, visa: MessageBasedResource) -> int:
        header = visa.read_bytes(2)
        if header[:1] == b"#" and header[1:] in b"123456789":
            header += visa.read_bytes(int(header[1:]))
            if header[2:].isdigit():
                return int(header[2:])
        raise self._odd_reply(header, "no definite-length block")

    def _odd_reply(self, received: bytes, fault: str) -> ReplyError:
        return ReplyError(
            f"{self.resource} answered {self._last_sent!r} with {fault}, starting {received[:16]!r}"
        )

    def _nothing_listening(self) -> LinkError:
        return LinkError(
            f"nothing is listening at {self.resource}: check the address, and that the "
            "instrument is on with its remote interface enabled"
        )

    def _explain(self, error: Exception, timeout_s: float) -> InstrumentError:
        if isinstance(error, ConnectionRefusedError):
            return self._nothing_listening()
        timed_out = getattr(error, "error_code", None) == StatusCode.error_timeout
        if timed_out and not self._peer_has_closed():
            return InstrumentTimeoutError(
                f"{self.resource} gave no complete reply to {self._last_sent!r} "
                f"within {timeout_s:.3g} s"
            )
        cause = "the instrument closed the connection" if timed_out else error
        return LinkError(f"the link to {self.resource} was lost at {self._last_sent!r}: {cause}")

    def _note(self, line: str) -> None:
        if self._log is not None:
            # A full disk or a closed file must not stop a sweep, or a chuck from separating.
            with suppress(OSError, ValueError):
                self._log(line if line.isprintable() else repr(line)[1:-1])


@contextmanager
def closed_on_failure(link: Link) -> Iterator[None]:
    """Many instruments serve one client at a time, so a driver that fails to start lets go."""
    try:
        yield
    except BaseException:
        link.close()
        raise


def _means_unreachable(error: Exception) -> bool:
    """Each protocol has its own way to say that a host is silent or refuses the connection."""
    return (
        isinstance(error, ConnectionError | TimeoutError)
        or getattr(error, "error_code", None) == StatusCode.error_resource_not_found
        or str(error) == f"could not connect: {StatusCode.error_timeout!s}"
    )


def _interface(visa: MessageBasedResource) -> Any:
    """What pyvisa-py talks through; None with any other back end."""
    session = getattr(visa.visalib, "sessions", {}).get(visa.session)
    return getattr(session, "interface", None)


class _SocketThatNoticesClosing(socket.socket):
    def recv(self, size: int, flags: int = 0, /) -> bytes:
        if not (received := super().recv(size, flags)) and size:
            raise ConnectionResetError("the instrument closed the connection")
        return received


def _notice_closed_rpc_socket(visa: MessageBasedResource) -> None:
    """On VXI-11 pyvisa-py would spin on a closed socket until the timeout, which may be hours."""
    client = _interface(visa)
    if isinstance(connection := getattr(client, "sock", None), socket.socket):
        client.sock = _SocketThatNoticesClosing(fileno=connection.detach())


def _tuned_socket(visa: MessageBasedResource, timeout_s: float) -> socket.socket | None:
    """Find pyvisa-py's socket and switch off Nagle's algorithm, as vendors' VISAs do by default.

    It costs 40 ms for each write that a query follows, and for each block over 4 kB. pyvisa-py
    refuses VI_ATTR_TCPIP_NODELAY, hence the reach into its session.
    """
    connection = _interface(visa)
    if not isinstance(connection, socket.socket):
        return None
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    connection.settimeout(timeout_s)
    return connection


def _read_to_end(visa: MessageBasedResource) -> bytes:
    """Read up to the END signal that GPIB, VXI-11 and HiSLIP put on a message's last byte."""
    visa.read_termination = None
    rest = visa.read_raw()
    visa.read_termination = "\n"
    return rest
