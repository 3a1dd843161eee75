"""A kit's measured curves as a few physical terms, on another grid and down to DC.

A curve that is measured point by point holds that day's noise. A resistor's parasitics and a short
are small, so a few terms describe them, and the fit averages the noise away. Towards DC those terms
only get simpler. Where they do not fit, as across a resonance, the measured curve is interpolated,
and the terms, fitted to its lowest points, serve only below the band.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from vnacal.maths.arrays import SYSTEM_IMPEDANCE, Complex, Mask, Real, nonzero, squared_magnitude
from vnacal.maths.binning import Bins
from vnacal.maths.extraction.passive_line import BinnedLine, PassiveFit, PassiveTerms
from vnacal.maths.networks import renormalise_reflection
from vnacal.maths.parasitics import admittance_terms, fit_amounts, impedance_terms

FEWEST_POINTS = 12  # fewer can neither test a fit nor average its noise

_CONTACT_ERROR = 3e-4  # of S, for each unit of conditioning: that of the day's contacts
_POOR_SCORE = 2.5  # standard errors, in the worst stretch of the band
_LOW_RATIO, _FEWEST_LOW_POINTS = 8.0, 8
_METHOD_BIAS = 0.01  # of Zc at the top of the band, which a passive line need not follow
_NO_FILM_OHM = 1e6  # a film so large that the fit of a line takes only Zc from it


class MeasuredLine(NamedTuple):
    """Each of shape (F,)."""

    frequency_hz: Real
    gamma: Complex
    impedance: Complex
    sound: Mask  # the points that may be fitted
    conditioning: Real
    residual: Real  # of the lines: how far that day's standards disagreed


class Moved(NamedTuple):
    values: Complex  # on the new grid
    is_smooth: bool  # or else measured, and interpolated


class _Line(NamedTuple):
    gamma: Complex
    impedance: Complex


class SmoothModel:
    """Moves the curves of one characterisation to `new_hz`, which ends inside its band."""

    def __init__(self, measured: MeasuredLine, new_hz: Real) -> None:
        self._sound, self._new_hz = measured.sound, new_hz
        self._old_hz = measured.frequency_hz[measured.sound]
        self._bins = Bins(measured.frequency_hz, measured.sound)
        contact = _CONTACT_ERROR * np.maximum(measured.conditioning, 1)
        self._tolerance = self._bins.mean(np.hypot(contact, measured.residual / 2)[measured.sound])
        self._old, self.line = self._lines(
            _Line(measured.gamma[measured.sound], measured.impedance[measured.sound])
        )

    def admittance(self, values: Complex, ohms: float) -> Moved:
        """A parasitic admittance, of which a change moves the standard's S by `ohms` times it."""
        values = values[self._sound]
        return self._moved(
            values,
            self._terms(admittance_terms, lambda line: line.gamma / line.impedance),
            np.full(values.size, ohms),
            lambda: self._interpolated(values / self._old_hz) * self._new_hz,
        )

    def one_port(self, reflection: Complex, offset_m: float, *, is_open: bool) -> Moved:
        """Both reflections are in the line's impedance, `offset_m` before the standard."""
        sign, old, new = -1 if is_open else 1, self._old, self.line
        own = reflection[self._sound] * np.exp(2 * old.gamma * offset_m)
        # An open's admittance is to −Γ as a short's impedance is to Γ.
        own = sign * renormalise_reflection(own, old.impedance, SYSTEM_IMPEDANCE)
        unit = SYSTEM_IMPEDANCE**sign
        if is_open:
            terms = self._terms(admittance_terms, lambda line: line.gamma / line.impedance)
        else:
            terms = self._terms(impedance_terms, lambda line: line.gamma * line.impedance)

        def immittance(reflection: Complex) -> Complex:
            return np.asarray(unit * (1 + reflection) / nonzero(1 - reflection))

        values, is_smooth = self._moved(
            immittance(own),
            terms,
            squared_magnitude(1 - own) / (2 * unit),
            lambda: immittance(self._interpolated(own)),
        )
        own = sign * (values - unit) / (values + unit)
        own = renormalise_reflection(own, SYSTEM_IMPEDANCE, new.impedance)
        return Moved(own * np.exp(-2 * new.gamma * offset_m), is_smooth)

    def _terms(
        self, terms: Callable[[Real, float, Complex], Complex], of_line: Callable[[_Line], Complex]
    ) -> tuple[Complex, Complex]:
        """On the old grid and on the new."""
        top_hz = self._old_hz[-1]
        old = terms(self._old_hz, top_hz, of_line(self._old))
        return old, terms(self._new_hz, top_hz, of_line(self.line))

    def _moved(
        self,
        values: Complex,
        terms: tuple[Complex, Complex],
        slopes: Real,
        interpolated: Callable[[], Complex],
    ) -> Moved:
        """`slopes` are the changes of S for each unit of `values`."""
        bins, (old, new) = self._bins, terms
        deviations = np.hypot(bins.standard_error(values * slopes), self._tolerance)
        of_points = (deviations * np.sqrt(bins.counts)).repeat(bins.counts) / (slopes + 1e-300)
        amounts = fit_amounts(old, values, of_points)
        if self._fits((old @ amounts - values) * slopes, deviations):
            return Moved(new @ amounts, True)
        low = max(np.sum(self._old_hz <= _LOW_RATIO * self._old_hz[0]), _FEWEST_LOW_POINTS)
        amounts = fit_amounts(old[:low], values[:low], of_points[:low])
        return Moved(np.where(self._new_hz < self._old_hz[0], new @ amounts, interpolated()), False)

    def _fits(self, errors: Complex, deviations: Real) -> bool:
        scores = self._bins.pooled(squared_magnitude(self._bins.mean(errors) / deviations) / 2)
        return bool(self._old_hz.size >= FEWEST_POINTS and scores.max() < _POOR_SCORE**2)

    def _lines(self, measured: _Line) -> tuple[_Line, _Line]:
        """On the old grid and on the new: a passive line, times what it leaves, smoothed."""
        bins, old_hz, new_hz = self._bins, self._old_hz, self._new_hz
        logarithms = np.log([measured.impedance, measured.gamma / (1j * old_hz)])
        (impedance, delay), at_hz = np.exp(bins.at_centres(logarithms)), bins.frequency_hz
        deviations = np.hypot(bins.standard_error(logarithms), self._tolerance)
        loose = np.hypot(deviations, np.outer([_METHOD_BIAS, 0], at_hz / at_hz[-1]))
        data = BinnedLine(
            at_hz, 1j * at_hz * delay, impedance / _NO_FILM_OHM, 0 * delay, loose, _NO_FILM_OHM
        )
        fit = PassiveFit(data, PassiveTerms(at_hz), 0, known=True)

        def moved(values: Complex, old: Complex, new: Complex, deviations: Real) -> list[Complex]:
            left = values / old
            binned = bins.local_line(bins.mean(left), 3.0)
            if self._fits(bins.spread(binned, old_hz) - left, deviations):
                return [old * bins.spread(binned, old_hz), new * bins.spread(binned, new_hz)]
            return [values, new * self._interpolated(left)]

        curves = zip(measured, fit.line(old_hz), fit.line(new_hz), deviations[::-1], strict=True)
        (old_gamma, gamma), (old_impedance, impedance) = (moved(*each) for each in curves)
        # The data cannot show where the skin effect ends, but a thin metal's has ended by here.
        lowest = old_gamma[0] * old_impedance[0]
        series = np.sqrt(lowest.real + 1j * lowest.imag * new_hz / old_hz[0])
        shunt, below = np.sqrt(gamma / impedance), new_hz < old_hz[0]
        return _Line(old_gamma, old_impedance), _Line(
            np.where(below, series * shunt, gamma), np.where(below, series / shunt, impedance)
        )

    def _interpolated(self, values: Complex) -> Complex:
        """A shape-preserving cubic keeps a bad point from ringing into its neighbours."""
        from scipy.interpolate import PchipInterpolator  # slow to import

        parts = PchipInterpolator(np.log(self._old_hz), [values.real, values.imag], axis=-1)
        real, imaginary = parts(np.log(np.clip(self._new_hz, *self._old_hz[[0, -1]])))
        return np.asarray(real + 1j * imaginary)
