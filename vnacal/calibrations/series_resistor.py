"""The series-resistor calibration: a thru, a resistor and a short that lines have characterised."""

from collections.abc import Iterator

from vnacal.calibrations.interface import CalibrationMethod
from vnacal.files.kit import Kit, Standard
from vnacal.maths import series_resistor
from vnacal.maths.arrays import Complex, Real, two_port
from vnacal.maths.error_model import ErrorBoxes
from vnacal.solution.kit_model import KitModel
from vnacal.solution.measurements import Measurements, shorts
from vnacal.solution.solution import Solution


class SeriesResistor(CalibrationMethod):
    name = label = title = "series-resistor"
    rests_on = "the thru, and the resistor and the short as the lines measured them"
    # Ill-conditioned lines err in the impedance scale, which Rdc sets anew, and by differences
    # between the ports, which the symmetric models average out. Simulation leaves a tenth.
    share_of_lines = 0.1
    ill_conditioned_when = (
        "its standards are too alike there, as when a short's offset turns it towards an open"
    )
    differs_when = (
        "the resistor does not fit its model. Check its offset and any series_inductance in the kit"
    )

    def obstacle(self, kit: Kit, *, from_model: bool) -> str | None:
        if kit.resistor is None:
            return "its kit has no series resistor"
        if not shorts(kit):
            return "the series-resistor calibration needs a short, and its kit has none"
        return None if kit.lines or from_model else "no lines have characterised its resistor"

    def lacks(self, kit: Kit, *, from_model: bool) -> list[str]:
        needs = {
            "a series resistor": kit.resistor,
            "a short": shorts(kit),
            "a line": kit.lines or from_model,
        }
        return [what for what, has in needs.items() if not has]

    def characterised(self, kit: Kit) -> tuple[Standard, ...]:
        assert kit.resistor is not None
        return (kit.resistor, *shorts(kit))

    def landings_with_model(self, kit: Kit) -> tuple[Standard, ...]:
        return super().landings_with_model(kit)[:3]  # one short is enough

    def solve(self, measured: Measurements, model: KitModel) -> ErrorBoxes:
        resistor, *reflects = self._pairs(measured, model)
        thru = two_port(0, 1, 1, 0), measured.sweeps[measured.kit.thru.name]
        return series_resistor.solve_known_standards([thru, resistor], reflects)

    def conditioning(self, measured: Measurements, model: KitModel) -> Real:
        resistor, *reflects = (known for known, _ in self._pairs(measured, model))
        return series_resistor.conditioning(resistor, [each[..., 0, 0] for each in reflects])

    def advise(self, solution: Solution) -> Iterator[str]:
        if solution.kit.resistor and not shorts(solution.kit):
            yield (
                "The series-resistor calibration needs a short, and this kit has only an open. "
                "The result is MTRL at 50 ohm, and cannot serve as a model for three standards."
            )

    def _pairs(self, measured: Measurements, model: KitModel) -> Iterator[tuple[Complex, Complex]]:
        for standard in self.characterised(measured.kit):
            known = model.s_parameters(standard)
            assert known is not None
            yield known, measured.sweeps[standard.name]
