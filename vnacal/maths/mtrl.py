"""Multiline TRL. The planes lie at the centre of the thru, in the line's own impedance.

Lines give the partial error boxes (`line_fit`) and γ (`propagation`). The thru then fixes the
product a·b and the transmission, and the reflects fix the ratio a/b (`reflect_sign`).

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
    running_median,
    squared_magnitude,
)
from vnacal.maths.error_model import ErrorBoxes
from vnacal.maths.line_fit import LineFit, Lines, PartialBoxes
from vnacal.maths.reflect_sign import nearest_root, track_reflect

WEAK_CONDITIONING = 1 / np.sin(np.radians(20))  # the usual 20° margin of a single line
INCONSISTENT_RESIDUAL = 0.1  # healthy measured kits, on boards and connectors, reach 0.08
_INCONSISTENT_MISFIT = 0.5  # Np + j·rad; far looser, as lengths are known only to some µm
_DOUBTFUL_GAIN = 0.25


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

    def at(self, points: Indices) -> "RootChoices":
        partial = PartialBoxes(*(term[points] for term in self.partial))
        return RootChoices(partial, self.beta[points], self.reflects[:, points])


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
    roots: RootChoices | None = None,
) -> MtrlSolution:
    """Solve one problem or, given the `roots` of a nearby one, a batch of them."""
    lines = Lines.of(standards.lines)
    lengths = standards.lengths_m - standards.lengths_m[0]
    with np.errstate(all="ignore"):  # points that are not finite are flagged below
        if roots is None:
            fit, beta = _fit_from_scratch(frequency_hz, lines, lengths, permittivity_estimate)
        else:
            fit, beta = line_fit.fit_lines(lines, roots.partial), roots.beta
        forward, reverse = _relative_to_thru(fit)
        transmissions = (forward + reverse) / 2
        gamma, misfits = propagation.fit_gamma(
            transmissions, np.angle(transmissions), lengths, beta
        )
        conditioning = line_fit.conditioning(transmissions)
        product = fit.forward[0] * fit.reverse[0]
        non_reciprocity = squared_magnitude(forward - reverse) / 2
        plausible = (non_reciprocity.max(axis=0) < 3 * INCONSISTENT_RESIDUAL**2) & (
            squared_magnitude(misfits).max(axis=0) < _INCONSISTENT_MISFIT**2
        )

        port1, port2 = _scaled_reflections(fit.boxes, standards.reflects)
        squares = _finite(port1 * port2 / product, 1)
        if roots is None:
            trusted = plausible & (conditioning < 3 * WEAK_CONDITIONING)
            reflects = _tracked(frequency_hz, squares, _finite(gamma, 1j), standards, trusted)
        else:
            batch_axes = tuple(range(1, 1 + squares.ndim - roots.reflects.ndim))
            reflects = nearest_root(squares, np.expand_dims(roots.reflects, batch_axes))
        a, reflects = _port1_scale(port1, reflects)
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
        conditioning = _finite(conditioning, 1e12)
    inconsistent = ~(plausible & (residuals.max(axis=0) < INCONSISTENT_RESIDUAL))
    return MtrlSolution(
        boxes,
        gamma,
        reflects,
        conditioning,
        residuals,
        misfits,
        inconsistent,
        RootChoices(fit.boxes, gamma.imag, reflects),
    )


def _fit_from_scratch(
    frequency_hz: Real, lines: Lines, lengths_m: Real, permittivity_estimate: float | None
) -> tuple[LineFit, Real]:
    """The fit of the forward wave, and a β that is right to within a fraction of a turn."""
    start, gain = line_fit.start_boxes(lines)
    fit = line_fit.fit_lines(lines, start)
    phases = _phases(fit)
    guess = propagation.search_phase_constant(
        frequency_hz, phases, lengths_m, permittivity_estimate
    )
    beta = propagation.climb_phase_constant(phases, lengths_m, guess)
    doubtful = gain > _DOUBTFUL_GAIN
    if doubtful.any():  # passivity says little here: the neighbours' velocity decides
        expected = np.multiply.outer(lengths_m, running_median(beta / guess, 15) * guess)
        backward = (np.cos(expected - phases) - np.cos(expected + phases)).sum(axis=0) > 0.02
        fit = line_fit.fit_lines(lines, line_fit.start_boxes(lines, doubtful & backward)[0])
        beta = propagation.climb_phase_constant(_phases(fit), lengths_m, guess)
    return fit, beta


def _relative_to_thru(fit: LineFit) -> tuple[Complex, Complex]:
    return fit.forward * (1 / fit.forward[0]), fit.reverse * (1 / fit.reverse[0])


def _phases(fit: LineFit) -> Real:
    forward, reverse = _relative_to_thru(fit)
    return _finite(np.angle(forward + reverse), 0)


def _scaled_reflections(boxes: PartialBoxes, reflects: Complex) -> tuple[Complex, Complex]:
    """a·Γ from port 1 and b·Γ from port 2."""
    m11, m22 = reflects[..., 0, 0], reflects[..., 1, 1]
    return (m11 - boxes.e00) / (1 - boxes.p * m11), (m22 + boxes.r) / (1 + boxes.q * m22)


def _tracked(
    frequency_hz: Real, squares: Complex, gamma: Complex, standards: MtrlStandards, trusted: Mask
) -> Complex:
    estimates = standards.reflect_estimates[:, None] * np.exp(
        -2j * gamma.imag * standards.reflect_offsets_m[:, None]
    )
    return np.array(
        [
            estimate * track_reflect(frequency_hz, square / estimate**2, gamma.imag, trusted)
            for square, estimate in zip(squares, estimates, strict=True)
        ]
    )


def _port1_scale(port1: Complex, reflects: Complex) -> tuple[Complex, Complex]:
    """a, by least squares over the reflects. The first one's sign rules, lest two cancel."""
    if len(reflects) == 1:
        return port1[0] / reflects[0], reflects
    votes = port1 * reflects.conj()
    signs = np.where((votes * votes[0].conj()).real < 0, -1, 1)
    a = (signs * votes).sum(axis=0) / nonzero(squared_magnitude(reflects).sum(axis=0))
    return a, signs * reflects


def _finite(values: np.ndarray, substitute: complex) -> np.ndarray:
    return np.where(np.isfinite(values), values, substitute)
