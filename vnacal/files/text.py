"""Reading a file as text, in whichever encoding an editor or an instrument saved it."""

import codecs
import locale
import stat
from pathlib import Path

from vnacal.errors import InputError

MAX_FILE_BYTES = 256_000_000

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_STRAY_BYTES = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(0x80, 0x100)}
_BINARY_FORMATS = {
    tuple(b"\x80" + bytes([protocol]) for protocol in range(2, 6)): "a Python pickle",
    (b"PK\x03\x04",): "a zip archive or an office document",
    (b"\x1f\x8b",): "a gzip archive",
}


def read_text(path: str | Path) -> str:
    """The text of a file, with every line ending turned into a newline."""
    return decode(read_bytes(path), str(path))


def read_bytes(path: str | Path, *, max_bytes: int = MAX_FILE_BYTES) -> bytes:
    """The bytes of a regular file. Its size is checked before any is read."""
    try:
        status = Path(path).stat()
        if not stat.S_ISREG(status.st_mode):
            what = "a folder" if stat.S_ISDIR(status.st_mode) else "a device or a pipe"
            raise InputError(f"{path}: this is {what}, where a file is needed.")
        if status.st_size > max_bytes:
            raise InputError(
                f"{path}: the file has {status.st_size} bytes; the limit is {max_bytes / 1e6:g} MB."
            )
        return Path(path).read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path}: no such file.") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {reason(error)}.") from error


def decode(data: bytes, label: str) -> str:
    """Text from UTF-8, UTF-16, UTF-32 or, failing those, a Windows code page."""
    for signatures, name in _BINARY_FORMATS.items():
        if data.startswith(signatures):
            raise InputError(f"{label}: this is {name}, not a text file, and is not opened.")
    if encoding := _wide_encoding(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            raise InputError(f"{label}: this {encoding} text is damaged or truncated.") from None
    else:
        text = _utf8_or_code_page(data)
    if "\0" in text:
        raise InputError(f"{label}: the file holds zero bytes, so it is binary or damaged.")
    if "\r" in text:
        # CR CR LF is what Windows makes of CR LF written in text mode.
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.lstrip("\ufeff").rstrip("\x1a")  # Ctrl-Z ends the files of DOS-era instruments


def code_page_is_assumed(data: bytes) -> bool:
    """Whether `decode` falls back on Windows-1252 with nothing to say that it is right."""
    if _wide_encoding(data) or _own_code_page():
        return False
    return data.decode("utf-8", "ignore").encode("utf-8") != data


def reason(error: Exception) -> str:
    """The operating system's own words for a failure, without its number and path."""
    return getattr(error, "strerror", None) or str(error)


def excerpt(text: str, limit: int = 40) -> str:
    """A user's text, quoted and cut short, fit for a one-line message."""
    return repr(text if len(text) <= limit else text[:limit] + "...")


def _utf8_or_code_page(data: bytes) -> str:
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        if code_page := _own_code_page():
            return data.removeprefix(codecs.BOM_UTF8).decode(code_page, "replace")
    # Byte by byte, so that one stray byte does not spoil the rest of a UTF-8 file.
    return data.decode("utf-8", "surrogateescape").translate(_STRAY_BYTES)


def _own_code_page() -> str | None:
    """This computer's Windows code page, if it has one other than the Western one."""
    name = locale.getencoding().lower()
    return name if name.startswith("cp") and name not in ("cp1252", "cp65001") else None


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows by the zero byte in each of its ASCII characters.
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > len(data[:400]) / 4 > 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
