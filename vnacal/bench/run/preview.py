"""What a graphical viewer is shown of each standard while the calibration is still incomplete.

A sweep is first only normalised to the thru. Once there are a reflect and a line, it is corrected
by the multiline TRL of the standards so far, which also gives the lines' permittivity and loss.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from vnacal.calibrations.mtrl import solve_lines
from vnacal.events import LineEstimate, Swept
from vnacal.files.kit import Kit, Standard
from vnacal.maths.arrays import SYSTEM_IMPEDANCE, Complex, Real, elements, two_port
from vnacal.maths.error_model import SwitchTerms, correct
from vnacal.maths.mtrl import MtrlSolution
from vnacal.maths.propagation import effective_permittivity
from vnacal.results.result import Result
from vnacal.solution.corrections import RawCorrections
from vnacal.solution.kit_model import KitModel, LineModel
from vnacal.solution.measurements import Measurements, dc_resistance
from vnacal.solver.options import NO_METHOD

_DB_PER_NEPER = 20 / np.log(10)


def preview(
    kit: Kit, swept: Swept, raw: Mapping[str, Complex], switch_terms: SwitchTerms | None
) -> Swept:
    """`swept` filled in as far as `raw`, the sweeps of other standards, allows."""
    frequency, standard = swept.frequency_hz, kit.standard(swept.name)
    if kit.thru.name not in raw:
        return swept
    with np.errstate(all="ignore"):  # a bad landing gives anything, and its verdict says so
        own = RawCorrections(switch_terms).apply(swept.raw)
        if (mtrl := _lines_so_far(kit, frequency, raw, switch_terms)) is None:
            normalised = _normalised(own, RawCorrections(switch_terms).apply(raw[kit.thru.name]))
            expected = _expected(kit, standard, frequency, None)
            return replace(swept, corrected=normalised, expected=expected, basis="normalised")
        line = None if standard.length is None else LineModel(mtrl.gamma, {}, {})
        corrected, expected = correct(mtrl.boxes, own), _expected(kit, standard, frequency, line)
    return replace(swept, corrected=corrected, expected=expected, basis="provisional")


def estimate_lines(
    kit: Kit, frequency_hz: Real, raw: Mapping[str, Complex], switch_terms: SwitchTerms | None
) -> LineEstimate | None:
    with np.errstate(all="ignore"):
        if (mtrl := _lines_so_far(kit, frequency_hz, raw, switch_terms)) is None:
            return None
        return LineEstimate(
            tuple(each.name for each in kit.lines if each.name in raw),
            frequency_hz,
            effective_permittivity(frequency_hz, mtrl.gamma).real,
            mtrl.gamma.real * _DB_PER_NEPER / 1000,
            ~(mtrl.weak | mtrl.inconsistent),
        )


def _lines_so_far(
    kit: Kit, frequency_hz: Real, raw: Mapping[str, Complex], switch_terms: SwitchTerms | None
) -> MtrlSolution | None:
    lengths = {kit.spacing(each) for each in (kit.thru, *kit.lines) if each.name in raw}
    if kit.thru.name not in raw or len(lengths) < 2 or not any(e.name in raw for e in kit.reflects):
        return None
    sweeps = {name: RawCorrections(switch_terms).apply(s) for name, s in raw.items()}
    taken = kit.without(*(each.name for each in kit.standards if each.name not in raw))
    return solve_lines(Measurements(taken, frequency_hz, sweeps, dc_resistance(taken)))


def calibrated_standards(result: Result, raw: Mapping[str, Complex]) -> Iterator[Swept]:
    calibration = result.calibration()
    for name in (standard.name for standard in result.solution.kit.standards):
        with np.errstate(all="ignore"):
            corrected, model = calibration.correct(raw[name]), result.solution.standard_model(name)
        yield Swept(name, result.frequency_hz, raw[name], corrected, model, "calibrated")


def _normalised(s: Complex, thru: Complex) -> Complex:
    """The thru's reflections stand for the directivities, and its loss for the trackings."""
    (s11, s12, s21, s22), (t11, t12, t21, t22) = elements(s), elements(thru)
    tracking = np.sqrt(abs(t12 * t21))
    return two_port((s11 - t11) / tracking, s12 / t12, s21 / t21, (s22 - t22) / tracking)


def _expected(kit: Kit, standard: Standard, frequency_hz: Real, line: LineModel | None) -> Complex:
    model = KitModel(kit, frequency_hz, line, NO_METHOD, dc_resistance(kit)).s_parameters(standard)
    if model is not None:
        return model
    # A series element has no model before the solve: its film alone, or else a bare gap.
    ohm = dc_resistance(kit) if standard is kit.resistor else None
    through = np.full(
        frequency_hz.shape, 0j if ohm is None else 1 / (1 + ohm / SYSTEM_IMPEDANCE / 2)
    )
    return two_port(1 - through, through, through, 1 - through)
