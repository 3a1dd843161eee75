"""Multiline TRL. The planes lie at the centre of the thru, in the line's own impedance.

Lines give the partial error boxes (`line_fit`) and γ (`turns`, `propagation`). The thru then fixes
the product a·b and the transmission, and the reflects fix the ratio a/b (`reflect_sign`).

From Marks (IEEE T-MTT 39(7), 1991) come the eigenproblem of a pair of lines, which starts the fit,
and γ as a weighted least-squares slope of log t against length. From Hatab, Gadringer and Bösch
(98th ARFTG Conference, 2022) come the boxes normalised so that lines alone fix four of their
terms, and the use of all lines at once. They solve one weighted 4×4 eigenproblem for those terms,
where we take Gauss-Newton steps on the measured S-parameters.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vnacal.maths import line_fit, propagation
from vnacal.maths.arrays import (
    Complex,
    Indices,
    Mask,
    Real,
    nonzero,
    squared_magnitude,
)
from vnacal.maths.error_model import ErrorBoxes
from vnacal.maths.line_fit import LineFit, Lines, PartialBoxes
from vnacal.maths.reflect_sign import TrackedRoot, nearest_root, track_root
from vnacal.maths.turns import LineHints, LinePhases, count_turns

WEAK_CONDITIONING = 1 / np.sin(np.radians(20))  # the usual 20° margin of a single line
INCONSISTENT_RESIDUAL = 0.1  # healthy measured kits, on boards and connectors, reach 0.08
_INCONSISTENT_MISFIT = 0.5  # Np + j·rad; far looser, as lengths are known only to some µm
_DOUBTFUL_GAIN = 0.25
_ALLOWED_DEVIATIONS = 4.0
_UNDETERMINED = 1e12  # the conditioning where nothing is known


class MtrlStandards(NamedTuple):
    """Measurements free of switch terms, and what is known of them."""

    lines: Complex  # (L, ..., F, 2, 2), thru first
    lengths_m: Real  # (L,), of any common origin
    reflects: Complex  # (R, ..., F, 2, 2)
    reflect_estimates: Real  # (R,): −1 for a short, +1 for an open
    reflect_offsets_m: Real  # (R,), positive away from the probe


class RootChoices(NamedTuple):
    """The choices made for one problem, which hold for any problem near it."""

    partial: PartialBoxes
    beta: Real
    reflects: Complex
    left_out: Mask | None = None  # (L, F): the lines that do not enter γ, if any

    def at(self, points: Indices) -> "RootChoices":
        partial = PartialBoxes(*(term[points] for term in self.partial))
        left_out = None if self.left_out is None else self.left_out[:, points]
        return RootChoices(partial, self.beta[points], self.reflects[:, points], left_out)


@dataclass(frozen=True)
class MtrlSolution:
    boxes: ErrorBoxes
    gamma: Complex  # 1/m
    reflects: Complex  # (R, ..., F), at the reference plane
    conditioning: Real  # noise gain; 1 for a single line at 90°
    residuals: Real  # (L, ..., F): each corrected line's rms reflection and non-reciprocity
    misfits: Complex  # (L, ..., F): each line's departure from e^(−γl), in Np + j·rad
    inconsistent: Mask  # the lines contradict each other
    roots: RootChoices
    lost: Mask  # (L, ..., F): the line's loss puts it in the noise, and its misfit is taken as 0
    turns_settled: bool  # whether the data or the kit's hints leave no doubt of γ's turns
    sign_settled: bool  # likewise of the reflects' sign
    excess_offsets_m: Real  # (R,): the undeclared offset that would explain each reflect's phase

    @property
    def weak(self) -> Mask:
        """No pair of lines differs enough in phase."""
        return np.asarray(self.conditioning > WEAK_CONDITIONING)

    def excess_lengths_m(self, points: Mask) -> Real:
        """(L, ...): by how much each line is longer than the fit of all of them has it."""
        gamma = self.gamma[..., points]
        along = (self.misfits[..., points] * gamma.conj()).real.sum(axis=-1)
        return np.asarray(-along / squared_magnitude(gamma).sum(axis=-1))


def solve_mtrl(
    frequency_hz: Real,
    standards: MtrlStandards,
    *,
    permittivity_estimate: float | None = None,
    cutoff_hz: float | None = None,
    length_tolerance_m: float = 0.0,
    roots: RootChoices | None = None,
) -> MtrlSolution:
    """Solve one problem or, given the `roots` of a nearby one, a batch of them.

    `length_tolerance_m` is one standard deviation of a line's length between the probes.
    """
    lines = Lines.of(standards.lines)
    lengths = standards.lengths_m - standards.lengths_m[0]
    with np.errstate(all="ignore"):  # points that are not finite are flagged below
        if roots is None:
            hints = LineHints(permittivity_estimate, cutoff_hz, length_tolerance_m)
            fit, beta, noise, turns_settled = _fit_from_scratch(frequency_hz, lines, lengths, hints)
        else:
            fit, beta = line_fit.fit_lines(lines, roots.partial, passes=1), roots.beta
            noise, turns_settled = np.zeros(beta.shape), True
        forward, reverse = _relative_to_thru(fit)
        transmissions = (forward + reverse) / 2
        power = squared_magnitude(transmissions)
        if roots is None:
            unheard = propagation.below_noise(power, noise)
            unheard[0] = False
            left_out = unheard if unheard.any() else None
        else:
            left_out = None if roots.left_out is None else _batched(roots.left_out, power.ndim)
        gamma, misfits = propagation.fit_gamma(
            transmissions, np.angle(transmissions), lengths, beta, left_out
        )
        conditioning = line_fit.conditioning(transmissions)
        lost = np.zeros(power.shape, dtype=bool)
        if left_out is not None:
            lost |= left_out if roots else left_out & _expected_in_noise(power, misfits, noise)
            misfits = np.where(lost, 0, misfits)
            conditioning = np.where(lost[lengths != 0].all(axis=0), _UNDETERMINED, conditioning)
        product = fit.forward[0] * fit.reverse[0]
        non_reciprocity = squared_magnitude(forward - reverse) / 2
        explained = squared_magnitude(gamma) * length_tolerance_m**2
        if roots is None:  # a line that should be heard and is not gets no allowance for noise
            explained = explained + np.where(unheard, 0, noise / power)
        fitting = squared_magnitude(misfits) < (
            _INCONSISTENT_MISFIT**2 + _ALLOWED_DEVIATIONS**2 * explained
        )
        plausible = fitting.all(axis=0) & (
            non_reciprocity.max(axis=0) < 3 * INCONSISTENT_RESIDUAL**2
        )

        port1, port2 = _scaled_reflections(fit.boxes, standards.reflects)
        squares = _finite(port1 * port2 / product, 1)
        if roots is None:
            trusted = plausible & (conditioning < 3 * WEAK_CONDITIONING)
            tracked = _tracked(frequency_hz, squares, _finite(gamma.imag, 1), standards, trusted)
            a, reflects, sign_settled = _agreed_signs(port1, tracked, trusted)
            excess_offsets = np.array([each.excess_delay / 2 for each in tracked])
        else:
            reflects = nearest_root(squares, _batched(roots.reflects, squares.ndim))
            a, reflects = _port1_scale(port1, reflects)
            sign_settled, excess_offsets = True, np.zeros(len(reflects))
        b = product / a
        residuals = np.sqrt(
            (
                squared_magnitude(fit.port1_reflection) / squared_magnitude(a)
                + squared_magnitude(fit.port2_reflection) / squared_magnitude(b)
                + non_reciprocity
            )
            / 3
        )
        e00, p, q, r = fit.boxes
        boxes = ErrorBoxes(
            e00, -p * a, a * (1 - e00 * p), -r, q * b, b * (1 - q * r), fit.forward[0]
        )
        broken = ~np.isfinite(sum(boxes) + gamma + 1 / (boxes.e23e01 * gamma))
    if broken.any():
        identity = (0, 0, 1, 0, 0, 1, 1)
        boxes = ErrorBoxes(*(np.where(broken, *pair) for pair in zip(identity, boxes, strict=True)))
        gamma = np.where(broken, 1j * np.maximum(_finite(beta, 1), 1e-9), gamma)
        residuals, misfits = np.where(broken, 1, residuals), np.where(broken, 1, misfits)
        conditioning = _finite(conditioning, _UNDETERMINED)
    inconsistent = ~(plausible & (residuals.max(axis=0) < INCONSISTENT_RESIDUAL))
    return MtrlSolution(
        boxes,
        gamma,
        reflects,
        conditioning,
        residuals,
        misfits,
        inconsistent,
        RootChoices(fit.boxes, gamma.imag, reflects, left_out if roots is None else roots.left_out),
        lost,
        turns_settled,
        sign_settled,
        excess_offsets,
    )


def _fit_from_scratch(
    frequency_hz: Real, lines: Lines, lengths_m: Real, hints: LineHints
) -> tuple[LineFit, Real, Real, bool]:
    """The fit of the forward wave, a rough β, the noise of a transmission, and if β is settled."""
    start, gain = line_fit.start_boxes(lines)
    fit = line_fit.fit_lines(lines, start)
    forward, reverse = (_finite(each, 0) for each in _relative_to_thru(fit))
    noise = propagation.transmission_noise(forward, reverse)
    order = np.argsort(abs(lengths_m))[np.count_nonzero(lengths_m == 0) :]
    forward, reverse, lengths_m = forward[order], reverse[order], lengths_m[order]
    power = np.maximum(squared_magnitude(forward + reverse) / 4, 1e-30)
    phases = np.angle(forward + reverse)
    variances = np.where(propagation.below_noise(power, noise), np.inf, noise * (0.5 + 0.5 / power))
    reciprocal = squared_magnitude(forward - reverse) <= (1 + power) * (
        INCONSISTENT_RESIDUAL**2 + 4 * _ALLOWED_DEVIATIONS**2 * noise
    )
    beta, settled = count_turns(
        LinePhases(frequency_hz, lengths_m, phases, variances, -np.log(power) / 2),
        (reciprocal & (power > 1e-30)).all(axis=0),
        hints,
    )
    doubtful = gain > _DOUBTFUL_GAIN
    if doubtful.any():  # passivity says little here: the neighbours' velocity decides
        expected = np.multiply.outer(lengths_m, beta)
        votes = (np.cos(expected - phases) - np.cos(expected + phases)) * np.isfinite(variances)
        if (backward := doubtful & (votes.sum(axis=0) > 0.02)).any():
            fit = line_fit.fit_lines(lines, line_fit.start_boxes(lines, backward)[0])
    return fit, beta, noise, settled


def _expected_in_noise(power: Real, misfits: Complex, noise: Real) -> Mask:
    """Where the other lines' loss puts a line near the noise. A lifted probe is not excused."""
    expected = np.maximum(power, 1e-30) * np.exp(-2 * misfits.real)
    return propagation.below_noise(expected, _ALLOWED_DEVIATIONS * noise)


def _batched(values: np.ndarray, dimensions: int) -> np.ndarray:
    """(N, F) as (N, 1, ..., F)."""
    return np.expand_dims(values, tuple(range(1, 1 + dimensions - values.ndim)))


def _relative_to_thru(fit: LineFit) -> tuple[Complex, Complex]:
    return fit.forward * (1 / fit.forward[0]), fit.reverse * (1 / fit.reverse[0])


def _scaled_reflections(boxes: PartialBoxes, reflects: Complex) -> tuple[Complex, Complex]:
    """a·Γ from port 1 and b·Γ from port 2."""
    m11, m22 = reflects[..., 0, 0], reflects[..., 1, 1]
    return (m11 - boxes.e00) / (1 - boxes.p * m11), (m22 + boxes.r) / (1 + boxes.q * m22)


def _tracked(
    frequency_hz: Real, squares: Complex, beta: Real, standards: MtrlStandards, trusted: Mask
) -> list[TrackedRoot]:
    estimates = standards.reflect_estimates[:, None] * np.exp(
        -2j * beta * standards.reflect_offsets_m[:, None]
    )
    return [
        track_root(frequency_hz, square, estimate, beta, trusted)
        for square, estimate in zip(squares, estimates, strict=True)
    ]


def _agreed_signs(
    port1: Complex, tracked: list[TrackedRoot], trusted: Mask
) -> tuple[Complex, Complex, bool]:
    """The first reflect whose sign is settled rules. Two that contradict each other settle none."""
    roots = np.array([each.root for each in tracked])
    if len(tracked) == 1:
        return *_port1_scale(port1, roots), tracked[0].settled
    settled = np.flatnonzero([each.settled for each in tracked])
    a, reflects = _port1_scale(port1, roots, int(settled[0]) if settled.size else 0)
    overruled = ((reflects != roots) & trusted)[settled].sum(axis=1) > trusted.sum() / 2
    return a, reflects, bool(settled.size and not overruled.any())


def _port1_scale(port1: Complex, reflects: Complex, ruling: int = 0) -> tuple[Complex, Complex]:
    """a, by least squares over the reflects. One's sign rules, lest two cancel."""
    if len(reflects) == 1:
        return port1[0] / reflects[0], reflects
    votes = port1 * reflects.conj()
    signs = np.where((votes * votes[ruling].conj()).real < 0, -1, 1)
    a = (signs * votes).sum(axis=0) / nonzero(squared_magnitude(reflects).sum(axis=0))
    return a, signs * reflects


def _finite(values: np.ndarray, substitute: complex) -> np.ndarray:
    return np.where(np.isfinite(values), values, substitute)
