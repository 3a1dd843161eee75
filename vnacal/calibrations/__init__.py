"""The table of calibrations. Nothing outside this package knows one by its name."""

from collections.abc import Iterable, Mapping

import numpy as np

from vnacal.calibrations.interface import CalibrationMethod, listed
from vnacal.calibrations.lrrm import Lrrm
from vnacal.calibrations.mtrl import MultilineTrl
from vnacal.calibrations.series_resistor import SeriesResistor
from vnacal.calibrations.solt import Solr, Solt
from vnacal.files.kit import Kit, Standard
from vnacal.maths.arrays import Mask, Real
from vnacal.maths.mtrl import WEAK_CONDITIONING
from vnacal.solution.corrections import crosstalk_obstacle, crosstalk_pairs

# The less that one takes on trust, the earlier it is. A kit's default is the first that it allows.
CALIBRATIONS: dict[str, CalibrationMethod] = {
    each.name: each for each in (SeriesResistor(), MultilineTrl(), Lrrm(), Solr(), Solt())
}


def allowed_calibrations(kit: Kit, *, from_model: bool = False) -> list[CalibrationMethod]:
    """The one that the kit names comes first."""
    allowed = (
        each
        for each in CALIBRATIONS.values()
        if not (each.lacks(kit, from_model=from_model) or each.obstacle(kit, from_model=from_model))
    )
    return sorted(allowed, key=lambda each: each.name != kit.calibration)


def shortfall(kit: Kit, *, from_model: bool = False) -> str | None:
    """Why the kit cannot calibrate as it asks to, as a clause; None if it can."""
    allowed = [each.name for each in allowed_calibrations(kit, from_model=from_model)]
    named = CALIBRATIONS.get(kit.calibration or "")
    if allowed and named and named.name not in allowed and not from_model:
        lacking = named.lacks(kit, from_model=False)
        cause = f"it lacks {listed(lacking)}" if lacking else named.obstacle(kit, from_model=False)
        return f"the kit asks for {named.label}, but {cause}. As it is, it allows {listed(allowed)}"
    if allowed:
        obstacle = crosstalk_obstacle(kit) if kit.crosstalk else None
        return obstacle and (
            f"`crosstalk: true` needs pairs of opens, shorts and loads on the wafer, but {obstacle}"
        )
    wanted = [named] if named and named.lacks(kit, from_model=from_model) else CALIBRATIONS.values()
    lacks = {each.label: each.lacks(kit, from_model=from_model) for each in wanted}
    needs = {label: lacking for label, lacking in lacks.items() if lacking}
    fewest = min(map(len, needs.values()))
    labels: dict[str, list[str]] = {}
    for label, lacking in needs.items():
        if len(lacking) == fewest:
            labels.setdefault(listed(lacking), []).append(label)
    ways = ", or ".join(f"{what} for {listed(names)}" for what, names in labels.items())
    return f"the kit allows no calibration{' from a model' * from_model}. It lacks {ways}"


def line_calibration(names: Iterable[str] = CALIBRATIONS) -> CalibrationMethod | None:
    """The one among these that measures lines, against which the others are judged."""
    return next((CALIBRATIONS[name] for name in names if CALIBRATIONS[name].measures_lines), None)


def weak_points(
    names: Iterable[str], own_gains: Mapping[str, Real], lines_gain: Real | float
) -> dict[str, Mask]:
    """By calibration: where its own noise gain is too large, or that which it has of the lines."""
    return {
        name: np.maximum(own_gains.get(name, 0), CALIBRATIONS[name].share_of_lines * lines_gain)
        > WEAK_CONDITIONING
        for name in names
    }


def characterised_standards(kit: Kit) -> list[Standard]:
    """Those whose models a result keeps, with their uncertainty, for later calibrations."""
    later = allowed_calibrations(kit, from_model=True)
    return list(dict.fromkeys(each for one in later for each in one.characterised(kit)))


def reduced_kit(kit: Kit) -> Kit:
    """The kit less all that a calibration from a stored model does not measure."""
    kept = allowed_calibrations(kit, from_model=True)[0].landings_with_model(kit)
    kept = (*kept, *(crosstalk_pairs(kit) if kit.crosstalk else ()))
    return kit.without(*(standard.name for standard in kit.standards if standard not in kept))
