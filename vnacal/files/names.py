"""What a file may name, taken from the tables of the product.

These imports alone go up through the layers. They are made at first use, as the tables read kits.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

from vnacal.files.fields import NameFrom

if TYPE_CHECKING:
    from vnacal.files.kit import Kit


def method_names() -> tuple[str, ...]:
    from vnacal.impedance import METHODS

    return tuple(METHODS)


def calibration_names() -> tuple[str, ...]:
    from vnacal.calibrations import CALIBRATIONS

    return tuple(CALIBRATIONS)


def why_no_calibration(kit: Kit) -> str | None:
    """A clause, if the kit calibrates neither alone nor with a stored model."""
    from vnacal.calibrations import allowed_calibrations, shortfall

    possible = allowed_calibrations(kit) or allowed_calibrations(kit, from_model=True)
    return None if possible else shortfall(kit)


MethodName = Annotated[str, NameFrom(method_names)]
CalibrationName = Annotated[str, NameFrom(calibration_names)]
