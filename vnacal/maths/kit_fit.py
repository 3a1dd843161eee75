"""How far the sweeps of any set of standards are from all that those standards could give.

Every standard is a lumped core behind two lengths of line, with a contact at each probe tip:

    error box ─ contact ─ pad ─ line ─ core ─ line ─ pad ─ contact ─ error box

The error boxes, γ, Zc and each core's parasitics are unknown at each frequency. A landing (where
the probes are, and their contact) is unknown once for all frequencies. All but the error boxes'
directivity and tracking have an expected value and a standard deviation, as each raw S-parameter
has. Gauss-Newton steps minimise the sum of all squared deviations over their variances, χ². The
unknowns of each frequency are eliminated first, which leaves a small system for the landings.

χ² is averaged over frequency, not summed. That treats errors as if they were the same at every
frequency, as those of a real wafer nearly are, and makes χ² independent of the number of points.
"""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vnacal.maths.arrays import SYSTEM_IMPEDANCE, Complex, Real, squared_magnitude
from vnacal.maths.error_model import ErrorBoxes, correct
from vnacal.maths.networks import add_lines, renormalise

# The columns of a landing: line added on both sides, line moved from port 2 to port 1, the contact
# resistances, and the pads' capacitance, which matters only behind a contact.
LONGER, SHIFTED, CONTACT_1, CONTACT_2, PAD = range(5)
_LANDING_UNITS = np.array([1e-6, 1e-6, 1, 1, 1e-15])
_USUAL_LANDING = np.array([0, 0, 0, 0, 10e-15])

# The rows of the unknowns at each frequency. The cores' parasitics follow them.
_DIRECTIVITY, _MATCH, _LOG_TRACKING, _LOG_LINE = slice(0, 2), slice(2, 4), slice(4, 7), slice(7, 9)
_SHARED = 9
_STEP = 1e-6
_STEP_SHARES = np.array([1, 0.4])
_DAMPING = 0.3
_MOST_STEPS, _MOST_SETBACKS = 16, 2
_SETTLED, _EASED = 0.02, 0.1  # of ln χ², as the gain of one step
_REWEIGHTINGS = 3
_MOST_SAVED = 150.0  # at one frequency, so that no bad point can rule
_USUAL = 4.0  # the χ² that noise alone leaves on one standard
_LEAST_MARGIN = 1e-3  # of 1 − |source match|²


class Parasitic(NamedTuple):
    """An unknown p that adds pattern·p to a core's S, or pattern·(e^p − 1) if it `rotates`."""

    pattern: Complex  # (2, 2) or (F, 2, 2)
    deviation: Complex  # (F,): of its real part, plus j that of its imaginary part
    rotates: bool = False
    gain_deviation: Real | None = None  # of its real part where that is positive


class Circuit(NamedTuple):
    """What a standard is expected to be."""

    core: Complex  # (2, 2) or (F, 2, 2), in 50 Ω
    parasitics: Sequence[Parasitic]
    offsets_m: tuple[float, float]  # of line, from the centre of the thru
    landing_deviation: Real  # (5,)


class Surroundings(NamedTuple):
    """What all standards share. Arrays end in the frequency axis."""

    frequency_hz: Real
    thru_m: float
    line: Complex  # (2, F): the expected γ and Zc
    line_deviation: Complex  # (2, F): of their logarithms
    match_deviation: Real  # of e/√(1 − |e|²) for each source match e, which keeps it passive


class Start(NamedTuple):
    """A guess, in 50 Ω at the centre of the thru."""

    boxes: ErrorBoxes
    gamma: Complex
    impedance: Complex


@dataclass(frozen=True)
class Fit:
    unknowns: Complex  # (P, F)
    landings: Real  # (N, 5)
    misfits: Real  # (N + 1, F): χ² of each standard, and last that of the surroundings
    residuals: Real  # (N, F): the part of each standard's χ² that is in its sweep

    @property
    def start(self) -> Start:
        x = self.unknowns
        (e00, e33), (e11, e22) = x[_DIRECTIVITY], x[_MATCH]
        e10e01, e23e32, e10e32 = np.exp(x[_LOG_TRACKING])
        return Start(ErrorBoxes(e00, e11, e10e01, e33, e22, e23e32, e10e32), *np.exp(x[_LOG_LINE]))

    @property
    def scores(self) -> Real:
        """(N + 1,)"""
        return _score(self.misfits)

    @property
    def total(self) -> float:
        return float(_score(self.misfits.sum(axis=0)))

    @property
    def unusual(self) -> Real:
        """(N + 1, F): the part of χ² that is in the unknowns."""
        return self.misfits - np.pad(self.residuals, ((0, 1), (0, 0)))

    @property
    def scatter(self) -> float:
        """The variance of the sweeps' residuals, over what was expected of it."""
        return float(_score(self.residuals.sum(axis=0))) / (_USUAL * len(self.residuals))


class _Step(NamedTuple):
    unknowns: Real  # (F, 2P): their real parts, then their imaginary parts
    landings: Real  # (5N,), in `_LANDING_UNITS`
    curvature: Real  # of χ² in the landings, from the sweeps alone


class Problem:
    """Sweeps (N, F, 2, 2) free of switch terms, their rms errors (F, 2, 2), and their circuits."""

    def __init__(
        self, sweeps: Complex, errors: Real, circuits: Sequence[Circuit], shared: Surroundings
    ) -> None:
        self.sweeps, self.shared = sweeps, shared
        count, points = sweeps.shape[:2]
        slots = max(1, *(len(each.parasitics) for each in circuits))
        self.weights = np.sqrt(2) / errors.transpose(1, 2, 0)[:, :, None]
        self.measured = _ports_first(sweeps)
        self.cores = np.zeros_like(sweeps)
        self.patterns = np.zeros((slots, *sweeps.shape), dtype=complex)
        self.rotates = np.zeros((slots, count, 1), dtype=bool)
        deviations = np.full((slots, count, points), 1 + 1j)
        gains = np.ones((slots, count, points))
        for index, circuit in enumerate(circuits):
            self.cores[index] = circuit.core
            for slot, (pattern, deviation, rotates, gain) in enumerate(circuit.parasitics):
                self.patterns[slot, index], self.rotates[slot, index] = pattern, rotates
                deviations[slot, index] = deviation
                gains[slot, index] = deviation.real if gain is None else gain
        self.offsets_m = np.array([each.offsets_m for each in circuits]).T[..., None]
        self.landing_deviations = np.array([each.landing_deviation for each in circuits])
        self._cores, self._patterns = _ports_first(self.cores), _ports_first(self.patterns)

        used = self.patterns.any(axis=(2, 3, 4)).ravel()
        self.active = np.flatnonzero(np.concatenate([np.ones(_SHARED, dtype=bool), used]))
        self.expected = np.zeros((_SHARED + slots * count, points), dtype=complex)
        self.expected[_LOG_LINE] = np.log(shared.line)
        free = np.full((_LOG_LINE.start, points), complex(np.inf, np.inf))
        all_deviations = np.vstack([free, shared.line_deviation, deviations.reshape(-1, points)])
        self.precision = all_deviations.real**-2 + 1j * all_deviations.imag**-2
        self.gain_precision = self.precision.real.copy()
        self.gain_precision[_SHARED:] = gains.reshape(-1, points) ** -2

    def begin(self, starts: Sequence[Start], landings: Real | None = None) -> Fit:
        """At each frequency, the best of these starts."""
        count = len(self.sweeps)
        landings = np.tile(_USUAL_LANDING, (count, 1)) if landings is None else landings
        terms = np.array([(*each.boxes, each.gamma, each.impedance) for each in starts])
        *boxes, gamma, impedance = terms.transpose(1, 0, 2)[:, :, None]
        first, second = -self._lengths(landings)
        s = correct(ErrorBoxes(*boxes), self.sweeps)
        s = add_lines(renormalise(s, SYSTEM_IMPEDANCE, impedance), gamma, first, second)
        s = renormalise(s, impedance, SYSTEM_IMPEDANCE) - self.cores
        shares = (self.patterns.conj() * s[:, None]).sum(axis=(-2, -1))
        shares /= np.maximum(squared_magnitude(self.patterns).sum(axis=(-2, -1)), 1e-12)
        parasitics = np.where(self.rotates, np.log(1 + shares), shares)
        parasitics = parasitics.reshape(len(starts), -1, terms.shape[-1])
        x = np.hstack([terms[:, [0, 3, 1, 4]], np.log(terms[:, [2, 5, 6, 7, 8]]), parasitics])
        return self._best(np.nan_to_num(x, posinf=0, neginf=0), landings)

    def refine(self, fit: Fit, enough: float = 0.0) -> Fit:
        """Until it settles, or its total is no more than `enough`.

        Precise sweeps make a narrow, curved valley, so a good step may first make χ² worse.
        """
        best, setbacks, visited = fit, 0, [fit.unknowns]
        for _ in range(_MOST_STEPS):
            if best.total <= enough or setbacks > _MOST_SETBACKS:
                break
            before, fit = fit, self._stepped(fit)
            visited.append(fit.unknowns)
            gain = _robust_mean(best.misfits) - _robust_mean(fit.misfits)
            best = fit if gain > 0 else best
            if abs(gain) < _SETTLED:
                break
            eased = _robust_mean(before.unusual) - _robust_mean(fit.unusual)
            setbacks = 0 if gain > 0 else setbacks + (eased < _EASED)
        # A step that serves most frequencies may have thrown a few off.
        return best if best.total <= enough else self._best(np.array(visited), best.landings)

    def evaluate(self, fit: Fit) -> Fit:
        """The unknowns of a fit to the same standards, held against this problem."""
        return self._best(fit.unknowns[None], fit.landings)

    def freed(self, fit: Fit, deviations: Real) -> tuple[Real, float]:
        """The landings if they had these deviations, and the χ² over the scatter that it saves."""
        loose = copy(self)
        loose.landing_deviations = deviations
        new = loose.refine(loose.evaluate(fit))
        # The looser fit may only have found its way out of a poor minimum.
        again = self.refine(self._best(np.array([fit.unknowns, new.unknowns]), fit.landings))
        before = np.minimum(*(each.misfits.sum(axis=0) for each in (fit, again)))
        after = new.misfits.sum(axis=0)
        scatter = np.maximum(new.residuals.sum(axis=0) / (_USUAL * len(new.residuals)), 1)
        return new.landings, float(np.minimum((before - after) / scatter, _MOST_SAVED).mean())

    def strains(self, fit: Fit) -> Real:
        """(N, 5): about the χ² that each landing would save, signed as it is, if it were free."""
        step, (held, offset) = self._step(fit), self._held(fit)
        variances = np.diag(np.linalg.inv(step.curvature + np.diag(held)))
        value = offset + step.landings
        saved = value * abs(value) * held / np.maximum(1 - held * variances, 1e-9)
        return np.asarray(saved.reshape(-1, 5))

    def _lengths(self, landings: Real) -> Real:
        """(..., 2, N, 1): the line before each core, on each port."""
        longer, shifted = landings[..., LONGER], landings[..., SHIFTED]
        sides = np.stack([longer + shifted, longer - shifted], axis=-2)
        return np.asarray(self.offsets_m + sides[..., None])

    def _seen(self, x: Complex, landings: Real) -> Complex:
        """(B, 2, 2, N, F): the standards behind the source matches, for unknowns (B, P, F).

        Voltage and current are matrices with a row for each port and a column for each drive.
        """
        p = x[:, _SHARED:].reshape(len(x), len(self.rotates), -1, x.shape[-1])
        p = np.where(self.rotates, np.expm1(p), p)
        s = self._cores + (self._patterns * p[:, :, None, None]).sum(axis=1)
        drive = np.eye(2)[:, :, None, None]
        voltage, current = drive + s, drive - s
        gamma, impedance = np.exp(x[:, _LOG_LINE]).transpose(1, 0, 2)[:, :, None, None, None]
        impedance = impedance / SYSTEM_IMPEDANCE

        def line(length_m: Real | float) -> tuple[Complex, Complex, Complex]:
            growth = np.exp(gamma * length_m) / 2
            decay = 0.25 / growth
            return growth + decay, (growth - decay) * impedance, (growth - decay) / impedance

        a, b, c = line(self._lengths(landings)[..., None, :, :])
        voltage, current = a * voltage + b * current, c * voltage + a * current
        # A resistance at the tip, as it appears through the pad and half of the thru.
        a, b, c = line(self.shared.thru_m / 2)
        farads = landings[..., None, None, :, PAD, None]
        pad = 2j * np.pi * SYSTEM_IMPEDANCE * farads * self.shared.frequency_hz
        per_volt, per_amp = pad * a + c, pad * b + a
        contact = landings[..., CONTACT_1 : CONTACT_2 + 1].mT[..., None, :, None] / SYSTEM_IMPEDANCE
        drop = contact * (per_volt * voltage + per_amp * current)
        voltage, current = voltage + drop * per_amp, current - drop * per_volt

        out = voltage - current
        into = voltage + current - x[:, _MATCH, None, None] * out
        (a11, a12), (a21, a22) = into.transpose(1, 2, 0, 3, 4)[:, :, :, None]
        first, second = out[:, :, 0], out[:, :, 1]
        columns = np.stack([first * a22 - second * a21, second * a11 - first * a12], axis=2)
        return np.asarray(columns * (1 / (a11 * a22 - a12 * a21))[:, None])

    def _residuals(self, x: Complex, seen: Complex) -> tuple[Complex, Complex]:
        """The weighted residuals (B, 2, 2, N, F), and the weighted tracking."""
        port1, port2, forward = np.exp(x[:, _LOG_TRACKING]).transpose(1, 0, 2)
        tracking = np.stack([port1, port1 * port2 / forward, forward, port2], axis=1)
        tracking = tracking.reshape(len(x), 2, 2, 1, -1) * self.weights
        leaked = np.eye(2)[:, :, None, None] * x[:, _DIRECTIVITY, None, None]
        return (self.measured - leaked) * self.weights - tracking * seen, tracking

    def _precisions(self, x: Complex) -> tuple[Real, Real]:
        """Of the real and imaginary parts of each unknown, at these values."""
        real = np.where(x.real > 0, self.gain_precision, self.precision.real)
        imaginary = np.broadcast_to(self.precision.imag, x.shape).copy()
        margin = np.maximum(1 - squared_magnitude(x[..., _MATCH, :]), _LEAST_MARGIN)
        real[..., _MATCH, :] = imaginary[..., _MATCH, :] = self.shared.match_deviation**-2 / margin
        return real, imaginary

    def _best(self, x: Complex, landings: Real) -> Fit:
        """At each frequency, the best of the unknowns (B, P, F)."""
        left, _ = self._residuals(x, self._seen(x, landings))
        residuals = squared_magnitude(left).sum(axis=(1, 2))
        (real, imaginary), off = self._precisions(x), x - self.expected
        unusual = real * off.real**2 + imaginary * off.imag**2
        own = unusual[:, _SHARED:].reshape(len(x), -1, *residuals.shape[1:]).sum(axis=1)
        landed = (((landings - _USUAL_LANDING) / self.landing_deviations) ** 2).sum(axis=-1)
        misfits = np.hstack(
            [residuals + own + landed[:, None], unusual[:, :_SHARED].sum(axis=1, keepdims=True)]
        )
        misfits = np.fmin(misfits, 1e12)
        best = misfits.sum(axis=1).argmin(axis=0)[None, None]
        x, misfits, residuals = (
            np.take_along_axis(each, best, axis=0)[0] for each in (x, misfits, residuals)
        )
        return Fit(x, landings, misfits, residuals)

    def _slopes(self, fit: Fit) -> tuple[Complex, Complex]:
        """(F, 4N, columns): the slopes by the unknowns; those by the landings, and the residual."""
        slots, count = self.rotates.shape[:2]
        points = fit.unknowns.shape[-1]
        x = np.repeat(fit.unknowns[None], 8 + slots, axis=0)
        landings = np.repeat(fit.landings[None], len(x), axis=0)
        x[[1, 2], [_LOG_LINE.start, _LOG_LINE.start + 1]] += _STEP
        landings[3:8] += _STEP * np.diag(_LANDING_UNITS)[:, None]
        for slot in range(slots):
            x[8 + slot, _SHARED + slot * count :][:count] += _STEP
        batch = self._seen(x, landings)
        seen = batch[0]
        (left,), (tracking,) = self._residuals(x[:1], batch[:1])
        moved = (batch[1:] - seen) * (tracking / _STEP)

        signal = tracking * seen
        signs = np.array([[[1, 1], [0, 0]], [[0, 1], [0, 1]], [[0, -1], [1, 0]]])
        shared = np.zeros((_SHARED, *seen.shape), dtype=complex)
        shared[[0, 1], [0, 1], [0, 1]] = self.weights[[0, 1], [0, 1]]
        shared[_MATCH] = tracking * seen.swapaxes(0, 1)[:, :, None] * seen[:, None]
        shared[_LOG_TRACKING] = signs[..., None, None] * signal
        shared[_LOG_LINE] = moved[:2]

        def each_alone(slopes: Complex) -> Complex:
            apart = np.zeros((points, 2, 2, count, len(slopes), count), dtype=complex)
            apart[:, :, :, range(count), :, range(count)] = slopes.transpose(3, 4, 1, 2, 0)
            return apart.reshape(points, 4 * count, -1)

        by_unknowns = np.dstack([shared.reshape(_SHARED, -1, points).T, each_alone(moved[7:])])
        by_landings = np.dstack([each_alone(moved[2:7]), left.reshape(-1, points).T])
        return by_unknowns[..., self.active], by_landings

    def _step(self, fit: Fit) -> _Step:
        """From the normal equations, with the unknowns of each frequency eliminated."""
        own, rest = (np.where(np.isfinite(each), each, 0) for each in self._slopes(fit))
        adjoint = own.conj().mT
        square, cross = adjoint @ own, adjoint @ rest
        normal = np.block([[square.real, -square.imag], [square.imag, square.real]])
        sides = np.hstack([cross.real, cross.imag])
        precision = np.vstack([each[self.active] for each in self._precisions(fit.unknowns)]).T
        off = (fit.unknowns - self.expected)[self.active]
        sides[..., -1] -= precision * np.vstack([off.real, off.imag]).T
        diagonal = np.einsum("fii->fi", normal)
        diagonal += precision + _DAMPING + 1e-12 * diagonal
        solved = np.linalg.solve(normal, sides)

        count = rest.shape[-1] - 1
        order = np.append(np.arange(count).reshape(5, -1).T.ravel(), count)
        rest, sides, solved = rest[..., order], sides[..., order], solved[..., order]
        forms = rest.real.mT @ rest.real + rest.imag.mT @ rest.imag - sides.mT @ solved
        forms[:, -1, -1] += (precision * np.vstack([off.real, off.imag]).T ** 2).sum(axis=1)

        # A frequency that would still fit badly after the step counts for less.
        held, offset = self._held(fit)
        usual, moved = _USUAL * len(fit.residuals), np.zeros(count)
        weights = np.minimum(1, np.median(forms[:, -1, -1]) / np.fmax(forms[:, -1, -1], 1e-30))
        for _ in range(_REWEIGHTINGS):
            mean = np.tensordot(weights, forms, 1) / len(forms)
            moved = np.linalg.solve(mean[:-1, :-1] + np.diag(held), mean[:-1, -1] - held * offset)
            along = np.append(-moved, 1)
            weights = 1 / (1 + np.fmax(forms @ along @ along, 0) / usual)
        return _Step(solved[..., -1] - solved[..., :-1] @ moved, moved, mean[:-1, :-1])

    def _held(self, fit: Fit) -> tuple[Real, Real]:
        """The precision of each landing, and its departure from the usual, in `_LANDING_UNITS`."""
        held = (self.landing_deviations / _LANDING_UNITS).ravel() ** -2
        return held, ((fit.landings - _USUAL_LANDING) / _LANDING_UNITS).ravel()

    def _stepped(self, fit: Fit) -> Fit:
        unknowns, moved, _ = self._step(fit)
        real, imaginary = np.split(unknowns.T, 2)
        step = np.zeros_like(fit.unknowns)
        step[self.active] = real + 1j * imaginary
        step /= np.maximum(abs(step[_MATCH.start :]).max(axis=0), 1)
        landings = fit.landings + moved.reshape(-1, 5) * _LANDING_UNITS
        return self._best(fit.unknowns + _STEP_SHARES[:, None, None] * step, landings)


def _ports_first(s: Complex) -> Complex:
    """(..., N, F, 2, 2) as (..., 2, 2, N, F), on which numpy's loops are long."""
    return np.ascontiguousarray(np.moveaxis(s, (-2, -1), (-4, -3)))


def _score(values: Real) -> Real:
    """What a quarter of the band exceeds, or half of its lowest quarter: no bad point can rule."""
    count = values.shape[-1]
    lowest = np.sort(values[..., : max(count // 4, min(count, 3))])
    upper = np.sort(values)[..., (3 * count - 1) // 4]
    return np.asarray(np.maximum(upper, lowest[..., (lowest.shape[-1] - 1) // 2]))


def _robust_mean(misfits: Real) -> float:
    """What the steps minimise."""
    return float(np.log1p(misfits.sum(axis=0) / (_USUAL * (len(misfits) - 1))).mean())
