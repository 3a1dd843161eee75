"""A stored result's kit model, with its uncertainty, on the grid of a new measurement."""

from collections.abc import Mapping, Sequence

import numpy as np

from vnacal.calibrations import characterised_standards
from vnacal.calibrations.interface import listed
from vnacal.files.kit import Standard
from vnacal.maths.arrays import SYSTEM_IMPEDANCE, Real, squared_magnitude
from vnacal.maths.extraction.series_standards import Extraction
from vnacal.maths.smooth_model import FEWEST_POINTS, MeasuredLine, SmoothModel
from vnacal.solution.kit_model import Inherited, LineModel
from vnacal.solution.solution import Solution
from vnacal.solution.uncertainty import interpolate_covariance
from vnacal.standards import transmits

_LINE_ROWS = 4  # of a model's covariance: both parts of γ and of Zc
_WELL_CONDITIONED = 1.5
_CONTINUED_LOSS = 0.5  # how well the line's R and G are known far below the band


def line_model(stored: Solution, pairs: Mapping[str, Standard], frequency_hz: Real) -> LineModel:
    """`pairs` gives the model's own standard for each name in the new kit."""
    assert stored.line is not None
    smooth, old = SmoothModel(_measured_line(stored), frequency_hz), stored.extractions
    elements, reflects, measured = None, {}, []
    for name, standard in pairs.items():
        if transmits(standard):
            elements = old[stored.method].elements
            assert elements is not None
            gap = smooth.admittance(elements.gap_admittance, SYSTEM_IMPEDANCE / 2)
            shunt = smooth.admittance(elements.shunt_admittance, SYSTEM_IMPEDANCE)
            elements = elements._replace(
                apparent_inductance=np.full(frequency_hz.shape, elements.series_inductance),
                gap_admittance=gap.values,
                shunt_admittance=shunt.values,
            )
            is_smooth = gap.is_smooth and shunt.is_smooth
        else:
            reflects[name], is_smooth = smooth.one_port(
                stored.line.reflects[standard.name],
                standard.offset,
                is_open=standard.kind == "open",
            )
        measured += [] if is_smooth else [name]
    return LineModel(
        smooth.line.gamma,
        reflects,
        {stored.method: Extraction(smooth.line.impedance, elements)},
        inherited=_inherited(stored, frequency_hz, measured),
    )


def _measured_line(stored: Solution) -> MeasuredLine:
    model, quality = stored.model(), stored.quality
    lines = [quality.residuals[name] for name in quality.phase_errors]
    sound = ~quality.inconsistent
    return MeasuredLine(
        stored.frequency_hz,
        model.gamma,
        model.impedance,
        sound | (sound.sum() < 2),
        quality.conditioning,
        np.sqrt(np.mean(np.square(lines), axis=0)) if lines else np.zeros(sound.shape),
    )


def _inherited(stored: Solution, frequency_hz: Real, measured: Sequence[str]) -> Inherited:
    """`measured` names the standards whose measured curves are kept, with their noise."""
    old_hz, quality = stored.frequency_hz, stored.quality
    # Physical terms bridge the points at which the lines were ill-conditioned, but only downwards.
    bridged = frequency_hz <= old_hz[quality.sound].max(initial=0)
    if measured:
        bridged &= frequency_hz < old_hz[0]
    cause = "those do not fit" if old_hz.size >= FEWEST_POINTS else "the model has too few points"
    names = listed([f"'{name}'" for name in measured] or [""])
    warning = (
        f"The kit model's measured curves of {names} are used in place of a few physical terms, "
        f"since {cause}. They carry the noise of that day into this calibration."
    )
    return Inherited(
        np.where(bridged, 1, np.interp(frequency_hz, old_hz, quality.conditioning)),
        np.interp(frequency_hz, old_hz, quality.inconsistent.astype(float), left=0) > 1e-6,
        (warning,) if measured else (),
    )


def model_covariance(
    stored: Solution, standards: Sequence[Standard], line: LineModel, frequency_hz: Real
) -> Real:
    """Of γ, Zc and the model's `standards`, in their order, as `line` has them."""
    uncertainty = stored.uncertainty
    assert uncertainty.model_covariance is not None and line.inherited is not None
    rows, grid_hz = _rows(stored, standards), uncertainty.model_hz
    whole = uncertainty.model_covariance[:, rows][:, :, rows]

    # A smooth model is no worse than at the well-conditioned points on either side.
    kept = np.ones(grid_hz.size, dtype=bool)
    if not line.inherited.warnings:
        gain = np.interp(grid_hz, stored.frequency_hz, stored.quality.conditioning)
        kept = gain <= _WELL_CONDITIONED * max(gain.min(), 1)
        kept |= grid_hz >= grid_hz[kept].max(initial=0)
    covariance = interpolate_covariance(whole[kept], grid_hz[kept], frequency_hz)

    # Below those, each reactance and its error fall with frequency.
    low = frequency_hz < grid_hz[kept][0]
    scales = np.ones((low.sum(), rows.size))
    scales[:, 1::2] = frequency_hz[low, None] / grid_hz[kept][0]
    scales[:, :_LINE_ROWS] = 0
    covariance[low] *= scales[:, :, None] * scales[:, None, :]
    for row, variance in enumerate(_line_variances(stored, line, frequency_hz).repeat(2, axis=0)):
        covariance[low, row, row] = variance[low] / 2
    return covariance


def _rows(stored: Solution, standards: Sequence[Standard]) -> np.ndarray:
    first, of_standard = _LINE_ROWS, {}
    for each in characterised_standards(stored.kit):
        of_standard[each.name] = np.arange(first, first + (4 if transmits(each) else 2))
        first = of_standard[each.name][-1] + 1
    return np.concatenate([np.arange(_LINE_ROWS), *(of_standard[each.name] for each in standards)])


def _line_variances(stored: Solution, line: LineModel, frequency_hz: Real) -> Real:
    """(2, F), of γ and Zc: in proportion to the model's, and growing below its band."""
    model, old_hz, uncertainty = stored.model(), stored.frequency_hz, stored.uncertainty
    gamma, impedance = line.gamma, line.extractions[stored.method].impedance
    resistance = abs((model.gamma * model.impedance)[0].real / (gamma * impedance))
    conductance = abs((model.gamma / model.impedance)[0].real / (gamma / impedance))
    unknown = np.hypot(resistance, conductance).clip(max=1) * (1 - frequency_hz / old_hz[0]).clip(0)
    assert uncertainty.impedance is not None
    relative = (uncertainty.gamma / model.gamma, uncertainty.impedance / model.impedance)
    variances = np.array([np.interp(frequency_hz, old_hz, abs(each) ** 2) for each in relative])
    variances += (_CONTINUED_LOSS * unknown / 2) ** 2  # γ and Zc go as the root of each
    return np.asarray(variances * squared_magnitude(np.array([gamma, impedance])))
