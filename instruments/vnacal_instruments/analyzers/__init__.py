"""Vector network analyzers, chosen by what they answer to `*IDN?`."""

from collections.abc import Callable

from vnacal_instruments.analyzers.analyzer import Analyzer
from vnacal_instruments.analyzers.dialect import Dialect
from vnacal_instruments.analyzers.early_pna import pna_for_firmware
from vnacal_instruments.analyzers.ena import Ena
from vnacal_instruments.analyzers.rohde_schwarz import Zna, Zva
from vnacal_instruments.analyzers.vectorstar import VectorStar
from vnacal_instruments.identity import Family, choose_driver
from vnacal_instruments.link import Link, Log, closed_on_failure
from vnacal_instruments.scpi import Scpi

_FAMILIES: list[Family[Callable[[Scpi, tuple[int, int]], Dialect]]] = [
    Family("Keysight PNA", "keysight|agilent", r"N52\d\d|E836\d", pna_for_firmware),
    Family("Keysight E5080B, P50xx and M980xA", "keysight", r"E5080B|P50\d\d|M980\dA", Ena),
    Family("Anritsu VectorStar", "anritsu", r"MS464\d|ME7838", VectorStar),
    Family("Rohde & Schwarz ZNA, ZNB and ZNBT", "rohde", "ZN[AB]", Zna),
    Family("Rohde & Schwarz ZVA", "rohde", "ZVA", Zva),
]


def open_analyzer(
    resource: str,
    *,
    backend: str = "@py",
    timeout_s: float = 10.0,
    ports: tuple[int, int] = (1, 2),
    log: Log | None = None,
) -> Analyzer:
    """Connect to the analyzer at a VISA resource, changing none of its settings.

    `ports` are the analyzer's ports that serve as our ports 1 and 2. `timeout_s` bounds the wait
    for a reply; a sweep gets its own time on top. `log` is given one line for each message.
    """
    link = Link(resource, backend=backend, timeout_s=timeout_s, log=log)
    with closed_on_failure(link):
        scpi = Scpi(link)
        dialect = choose_driver(_FAMILIES, scpi.identity, resource)(scpi, ports)
        dialect.check_ports()
        return Analyzer(dialect)
