"""Who an instrument says it is."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from vnacal_instruments.errors import RefusedError

Driver = TypeVar("Driver")

# A VectorStar can put this in front of its first reply on a socket.
GREETING = "100 Connection accepted"


@dataclass(frozen=True)
class Identity:
    """The four fields of the reply to `*IDN?`."""

    vendor: str
    model: str
    serial: str
    firmware: str

    def __str__(self) -> str:
        return f"{self.vendor} {self.model}, serial {self.serial}, firmware {self.firmware}"


def parse_identity(reply: str) -> Identity:
    """Split a reply to `*IDN?`; fields that it lacks are empty."""
    fields = [field.strip() for field in reply.strip().removeprefix(GREETING).split(",", 3)]
    return Identity(*fields, *[""] * (4 - len(fields)))


@dataclass(frozen=True)
class Family(Generic[Driver]):
    """Instruments that share a driver; `vendor` and `model` are regular expressions."""

    name: str
    vendor: str
    model: str
    driver: Driver

    def includes(self, identity: Identity) -> bool:
        vendor = re.search(self.vendor, identity.vendor, re.IGNORECASE)
        return bool(vendor and re.match(self.model, identity.model, re.IGNORECASE))


def choose_driver(families: Sequence[Family[Driver]], identity: Identity, resource: str) -> Driver:
    for family in families:
        if family.includes(identity):
            return family.driver
    answer = f"{identity.vendor} {identity.model}".strip()[:80]
    known = ", ".join(family.name for family in families)
    raise RefusedError(f"{resource} says it is {answer!r}, which is none of: {known}")
