"""What a check has found to be wrong."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Finding:
    """`standards` names those to measure again; it is empty where the fault lies elsewhere."""

    kind: str
    message: str
    standards: tuple[str, ...] = ()
