"""The table of calibrations. Nothing outside this package knows one by its name."""

from collections.abc import Iterable

from vnacal.calibrations.interface import CalibrationMethod
from vnacal.calibrations.mtrl import MultilineTrl
from vnacal.calibrations.series_resistor import SeriesResistor
from vnacal.files.kit import Kit, Standard

# A kit's default is the first that it allows.
CALIBRATIONS: dict[str, CalibrationMethod] = {
    each.name: each for each in (SeriesResistor(), MultilineTrl())
}


def allowed_calibrations(kit: Kit, *, from_model: bool = False) -> list[CalibrationMethod]:
    return [
        each for each in CALIBRATIONS.values() if each.obstacle(kit, from_model=from_model) is None
    ]


def line_calibration(names: Iterable[str] = CALIBRATIONS) -> CalibrationMethod | None:
    """The one among these that measures lines, against which the others are judged."""
    return next((CALIBRATIONS[name] for name in names if CALIBRATIONS[name].measures_lines), None)


def characterised_standards(kit: Kit) -> list[Standard]:
    """Those whose models a result keeps, with their uncertainty, for later calibrations."""
    later = allowed_calibrations(kit, from_model=True)
    return list(dict.fromkeys(each for one in later for each in one.characterised(kit)))


def reduced_kit(kit: Kit) -> Kit:
    """The kit less all that a calibration from a stored model does not measure."""
    kept = allowed_calibrations(kit, from_model=True)[0].landings_with_model(kit)
    return kit.without(*(standard.name for standard in kit.standards if standard not in kept))
