"""Who an instrument says it is."""

from dataclasses import dataclass

# A VectorStar can put this in front of its first reply on a socket.
_GREETING = "100 Connection accepted"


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
    fields = [field.strip() for field in reply.strip().removeprefix(_GREETING).split(",", 3)]
    return Identity(*fields, *[""] * (4 - len(fields)))
