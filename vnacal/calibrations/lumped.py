"""What the calibrations from a thru, an open, a short and a load have in common."""

from vnacal.calibrations.interface import CalibrationMethod, listed
from vnacal.files.kit import Kit, Standard
from vnacal.solution.measurements import thru_length


class LumpedCalibration(CalibrationMethod):
    def lacks(self, kit: Kit, *, from_model: bool) -> list[str]:
        found = _first_of_each(kit)
        lacking = [what for what, each in zip(_WHAT, found, strict=True) if each is None]
        if not from_model:
            lacking += self.lacks_values(kit)
        return lacking

    def obstacle(self, kit: Kit, *, from_model: bool) -> str | None:
        lacking = self.lacks(kit, from_model=from_model)
        return f"its kit lacks {listed(lacking)}" if lacking else None

    def lacks_values(self, kit: Kit) -> list[str]:
        """What the kit must declare, where no stored model has measured it."""
        return [] if is_thru_known(kit) else ["the thru's delay"]

    def characterised(self, kit: Kit) -> tuple[Standard, ...]:
        return open_short_load(kit)


def open_short_load(kit: Kit) -> tuple[Standard, Standard, Standard]:
    opened, shorted, load = _first_of_each(kit)
    assert opened is not None and shorted is not None and load is not None
    return opened, shorted, load


def missing_coefficients(kit: Kit) -> list[str]:
    opened, shorted, load = _first_of_each(kit)
    values = {
        "the open's capacitance": opened and opened.capacitance,
        "the short's inductance": shorted and shorted.inductance,
        "the load's inductance": load and load.inductance,
    }
    return [what for what, value in values.items() if value is None]


def is_thru_known(kit: Kit) -> bool:
    if kit.lines or kit.thru.delay is not None:
        return True
    return not thru_length(kit) and not any(each.offset for each in kit.one_ports)


_WHAT = ("an open", "a short", "a load")


def _first_of_each(kit: Kit) -> tuple[Standard | None, ...]:
    reflects = (next((x for x in kit.reflects if x.kind == k), None) for k in ("open", "short"))
    return (*reflects, kit.load)
