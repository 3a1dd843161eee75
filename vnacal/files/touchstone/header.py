"""What a Touchstone file says before its numbers: the option line and version 2's keywords."""

import re
from dataclasses import dataclass, field

from vnacal.files.sweep import MAX_POINTS
from vnacal.files.sweep_rows import UNITS_HZ, Malformed
from vnacal.files.text import excerpt

MAX_PORTS = 64
MAX_HEADER_LINES = 20_000

_NUMBER_FORMATS = ("ri", "ma", "db")
_OTHER_SWEEPS = {"dbm": "power", "sec": "time", "ns": "time", "deg": "phase"}
_OTHER_FORMATS = {
    "citifile": "a CITI file",
    "begin_header": "an IC-CAP MDM file",
    "begin ": "MDIF, or CSV without a PNA's headings",
    "<": "HTML or XML",
}
_IGNORED_KEYWORDS = ("number of noise frequencies", "reference")
_NUMBER = r"[+-]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:e[+-]?[0-9]+)?"
_IMPEDANCE = re.compile(rf"r?(?:{_NUMBER}|\(?(?:{_NUMBER})?{_NUMBER}j\)?)")  # scikit-rf: (50+50j)
_DATA_ROW = re.compile(rf"{_NUMBER}(?:[\s;,]+{_NUMBER}){{2}}(?:[\s;,]|$)", re.I)
_STARTS_WITH_WORD = re.compile(r"(?!nan|inf)[\"%]?\s*[^\W\d_]", re.I)
_KEYWORD = re.compile(r"\[([^\]]*)\](.*)")


@dataclass
class Header:
    """The defaults are those of the format."""

    option_line: str | None = None
    unit_hz: float = 1e9
    number_format: str = "ma"
    version: int = 1
    ports: int | None = None
    points: int | None = None
    two_port_order: str | None = None
    matrix: str = "full"
    data_start: int = 0  # index of the first line after the header
    notes: list[str] = field(default_factory=list)


def read_header(lines: list[str], option_line: str | None = None) -> Header:
    """Read up to the first row of numbers. Titles and column headings are passed over.

    `option_line` serves where the file has none.
    """
    header = Header()
    in_information = False
    for index, line in enumerate(lines[:MAX_HEADER_LINES]):
        text = content(line)
        name, argument = keyword(text)
        if in_information or name == "begin information":
            in_information = name != "end information"
        elif text.startswith("#"):
            read_option_line(header, text, index + 1)
        elif name == "network data":
            return _finished(header, index + 1, option_line)
        elif name == "version" or (name and header.version == 2):
            _read_keyword(header, name, argument, index + 1)
        elif text and header.version == 1 and _is_data(header, text, index + 1):
            return _finished(header, index, option_line)
    if len(lines) > MAX_HEADER_LINES:
        raise Malformed(f"no data is found in the first {MAX_HEADER_LINES} lines")
    if header.version == 2:
        raise Malformed("there is no [Network Data] line")
    if header.option_line is not None:
        raise Malformed("there is no data after the option line")
    if any(line.strip() for line in lines):
        raise Malformed("this is not a Touchstone file: it has no option line and no data")
    raise Malformed("the file is empty")


def content(line: str) -> str:
    """A line without its comment and outer spaces."""
    text = line.partition("!")[0].strip()
    # A spreadsheet quotes a comment or an option line that holds its separator.
    return text.replace('"', "") if text == '"' or text.startswith('"#') else text


def keyword(text: str) -> tuple[str, str]:
    """The name and argument of `[Name] argument` in lower case, or two empty strings."""
    match = _KEYWORD.match(text.lower())
    return (" ".join(match[1].split()), match[2].strip()) if match else ("", "")


def checked_option_line(text: str) -> str:
    """A kit's `option_line`, which may leave nothing to the format's defaults."""
    text = text.removeprefix("#").strip()
    header = Header()
    try:
        read_option_line(header, f"#{text}", 0)
    except Malformed as error:
        raise ValueError(str(error)) from None
    if header.notes:
        raise ValueError("give the unit and the number format, as in GHz S RI R 50")
    return text


def read_option_line(header: Header, text: str, line: int) -> None:
    """Take in `# Hz S RI R 50`, whose words may come in any order."""
    words = text[1:].lower().replace(";", " ").replace(",", " ").split()
    if header.option_line is not None:
        if " ".join(words) != header.option_line:
            raise Malformed("a second option line contradicts the first", line)
        return
    header.option_line = " ".join(words)
    for word in words:
        _check_option(word, line)
    units = {word for word in words if word in UNITS_HZ}
    formats = {word for word in words if word in _NUMBER_FORMATS}
    if len(units) > 1 or len(formats) > 1:
        raise Malformed("the option line gives more than one unit or number format", line)
    if units:
        header.unit_hz = UNITS_HZ[units.pop()]
    else:
        header.notes.append("the option line gives no unit, so the format's default, GHz, is used")
    if formats:
        header.number_format = formats.pop()
    else:
        header.notes.append(
            "the option line gives no number format, so the format's default, MA, is used"
        )


def _check_option(word: str, line: int) -> None:
    if word in _OTHER_SWEEPS:
        raise Malformed(
            f"this is a {_OTHER_SWEEPS[word]} sweep, where a frequency sweep is needed", line
        )
    if word in ("y", "z", "g", "h"):
        raise Malformed(f"this holds {word.upper()}-parameters; save S-parameters instead", line)
    known = word in UNITS_HZ or word in _NUMBER_FORMATS or word in ("s", "r")
    if not known and not _IMPEDANCE.fullmatch(word[:60]):
        raise Malformed(
            f"{excerpt(word)} does not belong in an option line, which reads like "
            "'# Hz S RI R 50'; a comment starts with '!'",
            line,
        )


def _is_data(header: Header, text: str, line: int) -> bool:
    if header.option_line is not None:
        # Column headings hold no number. Anything else is data, damaged or not.
        words = re.split(r"[\s;,]+", text[:200])
        has_number = any(re.fullmatch(_NUMBER, word, re.I) for word in words)
        return has_number or not _STARTS_WITH_WORD.match(text)
    for start, name in _OTHER_FORMATS.items():
        if text.lower().startswith(start):
            raise Malformed(f"this is {name}, not Touchstone; save the sweep as .s2p", line)
    return _DATA_ROW.match(text[:200]) is not None


def _read_keyword(header: Header, name: str, argument: str, line: int) -> None:
    if name == "version":
        _one_of(name, argument.replace(",", "."), ("2", "2.0", "2.1"), line)
        header.version = 2
    elif name == "number of ports":
        header.ports = _count(name, argument, MAX_PORTS, line)
    elif name == "number of frequencies":
        header.points = _count(name, argument, MAX_POINTS, line)
    elif name == "two-port data order":
        header.two_port_order = _one_of(name, argument, ("12_21", "21_12"), line)
    elif name == "matrix format":
        header.matrix = _one_of(name, argument, ("full", "lower", "upper"), line)
    elif name == "mixed-mode order":
        raise Malformed("this holds mixed-mode data; save single-ended S-parameters", line)
    elif name not in _IGNORED_KEYWORDS:
        raise Malformed(f"the keyword {excerpt(name)} is unknown or out of place", line)


def _count(name: str, argument: str, limit: int, line: int) -> int:
    if not re.fullmatch("[0-9]{1,9}", argument) or not 1 <= int(argument) <= limit:
        raise Malformed(f"[{name.title()}] is {excerpt(argument)}; the limit is 1 to {limit}", line)
    return int(argument)


def _one_of(name: str, argument: str, choices: tuple[str, ...], line: int) -> str:
    if argument not in choices:
        raise Malformed(
            f"[{name.title()}] is {excerpt(argument)}, not {' or '.join(choices)}", line
        )
    return argument


def _finished(header: Header, data_start: int, option_line: str | None) -> Header:
    if header.option_line is None and option_line is not None:
        read_option_line(header, f"#{option_line}", data_start + 1)
    if header.option_line is None:
        raise Malformed(
            "there is no option line before the data, so its unit and number format are unknown; "
            "if this is Touchstone, write them in the kit, as in `option_line: GHz S RI R 50`",
            data_start + 1,
        )
    if header.version == 2 and header.ports is None:
        raise Malformed("there is no [Number of Ports] line")
    if header.ports == 2 and header.matrix == "full" and header.two_port_order is None:
        raise Malformed("there is no [Two-Port Data Order] line to tell S21 from S12")
    header.data_start = data_start
    return header
