"""The file to send with a bug report: what was found and all that was said, but not by whom."""

import itertools
import platform
import re
from collections.abc import Iterable, Mapping
from importlib.metadata import version
from pathlib import Path

from vnacal.bench.connection.scpi_log import now
from vnacal.files.storage import write_atomic
from vnacal.version import __version__

_FORMAT_VERSION = 1
_ADDRESS, _SERIAL = "<address>", "<serial>"
_IPV4 = re.compile(r"(?<![\w.])\d{1,3}(?:\.\d{1,3}){3}(?!\w|\.\d)")
# A line of the log is the time, the instrument, ">" or "<", and the message.
_ANSWER_TO = r"^(?P<asked>\S+ \w+ > {}\n(?:\S+ \w+ < 100 Connection accepted *\n)?\S+ \w+ < )"
_IDENTITY = re.compile(
    _ANSWER_TO.format(r"\*IDN\?") + r"(?P<model>(?:[^,\n]*,){2} *)(?P<serial>[^,\n]*)", re.MULTILINE
)
_VERSIONS = re.compile(_ANSWER_TO.format(r"(?:\*IDN\?|\S*version)") + "(?P<reply>.*)", re.MULTILINE)
_SHORTEST_UNMISTAKABLE = 4  # a shorter serial number is hidden only where it is known to be one


def write_transcript(
    folder: Path, facts: Mapping[str, str], lines: Iterable[str], log: str, resources: Iterable[str]
) -> Path:
    """It takes the first free name, so that no earlier transcript is lost."""
    libraries = ", ".join(f"{name} {version(name)}" for name in ("pyvisa", "pyvisa-py"))
    computer = f"{platform.system()} {platform.release()}, Python {platform.python_version()}"
    head = {"Time": now(), "Software": f"vnacal {__version__}, {libraries}, {computer}", **facts}
    parts = [
        f"vnacal self-test transcript, format version {_FORMAT_VERSION}",
        "\n".join(f"{label}: {text}" for label, text in head.items()),
        "\n".join(lines),
        "Messages to (>) and from (<) the instruments:",
        log,
    ]
    names = itertools.chain(["selftest.txt"], (f"selftest-{n}.txt" for n in itertools.count(2)))
    path = next(folder / name for name in names if not (folder / name).exists())
    write_atomic(path, anonymous("\n\n".join(parts), resources))
    return path


def describe_link(resource: str) -> str:
    """The kind of connection, without its address."""
    interface = re.sub("[^A-Z].*", "", resource.upper())
    if interface != "TCPIP":
        return interface if interface in ("GPIB", "USB", "ASRL", "PXI") else "a VISA alias"
    if resource.upper().endswith("SOCKET"):
        return "a socket"
    return "HiSLIP" if "::HISLIP" in resource.upper() else "VXI-11"


def anonymous(text: str, resources: Iterable[str]) -> str:
    """Serial numbers are taken from the replies, so that an unknown instrument's is hidden too."""
    serials = {found["serial"].strip() for found in _IDENTITY.finditer(text)} - {""}
    versions = {v for found in _VERSIONS.finditer(text) for v in _IPV4.findall(found["reply"])}
    text = _IDENTITY.sub(rf"\g<asked>\g<model>{_SERIAL}", text)
    for resource in sorted(resources, key=len, reverse=True):
        text = _without(text, resource, _ADDRESS)
    for resource in resources:
        if host := re.match(r"TCPIP\d*::\[?((?<=\[)[^\]]+|[^:,]+)", resource, re.IGNORECASE):
            text = _without(text, host[1], _ADDRESS)
    for serial in serials:
        text = _without(text, f"serial {serial}", f"serial {_SERIAL}")
        if len(serial) >= _SHORTEST_UNMISTAKABLE:
            text = _without(text, serial, _SERIAL)
    return _IPV4.sub(lambda found: found[0] if found[0] in versions else _ADDRESS, text)


def _without(text: str, secret: str, placeholder: str) -> str:
    """Not within a longer word or number: an analyzer's serial may be six digits of a frequency."""
    return re.sub(rf"(?<![^\W_])(?<!\d\.){re.escape(secret)}(?![^\W_])", placeholder, text)
