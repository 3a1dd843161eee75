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


def allows_a_calibration(kit: Kit) -> bool:
    from vnacal.calibrations import allowed_calibrations

    return bool(allowed_calibrations(kit))


MethodName = Annotated[str, NameFrom(method_names)]
CalibrationName = Annotated[str, NameFrom(calibration_names)]
