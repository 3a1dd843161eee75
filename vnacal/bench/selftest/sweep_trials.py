"""What the driver assumes of an analyzer's sweep and its raw data."""

from dataclasses import replace

import numpy as np

from vnacal.bench.selftest.assumptions import Doubtful, Untrue
from vnacal.files.sweep import describe_grid, same_grid
from vnacal.maths.arrays import Complex
from vnacal.maths.error_model import SwitchTerms, remove_switch_terms
from vnacal_instruments import Analyzer, RawSweep, SweepSettings
from vnacal_instruments.analyzers.diagnostics import Diagnostics

SHORT_SWEEP_POINTS = 51  # for the trials that need many sweeps

_AVERAGES = 4
_NOISY_BANDWIDTH_HZ = 10e3  # so that noise, and not drift, is what averaging is judged by
_LEAST_TRANSMISSION = 1e-3  # raw; leakage between lifted probes is below it at most frequencies
_LEAST_SIGNAL_TO_NOISE = 30
_CLEARLY_NEARER = 3


class SweepTrials:
    """Each method says what it found, or raises. They are written to run in this order."""

    def __init__(self, analyzer: Analyzer, settings: SweepSettings, ceiling_dbm: float) -> None:
        self._analyzer = analyzer
        self._diagnostics = Diagnostics(analyzer)
        self._settings = settings
        self._ceiling_dbm = ceiling_dbm
        self._short = replace(settings, points=SHORT_SWEEP_POINTS)

    def error_queue(self) -> str:
        if not self._diagnostics.reports_errors():
            raise Untrue("an unknown command left no error, so a refused one would go unnoticed")
        return "an unknown command is reported"

    def settings(self) -> str:
        if problems := self._analyzer.problems(self._settings):
            raise Untrue("; ".join(problems))
        return "the bench's frequencies, power, IF bandwidth and averaging read back as set"

    def binary_transfer(self) -> str:
        """The frequencies are the one block whose numbers are known beforehand."""
        asked = self._settings
        axis = self._analyzer.configure(asked).frequency_hz
        spaced = np.geomspace if asked.spacing == "log" else np.linspace
        expected = spaced(asked.start_hz, asked.stop_hz, asked.points)
        if not same_grid(axis, expected):
            raise Untrue(
                f"the frequencies arrived as {describe_grid(axis)}, where the sweep is "
                f"{describe_grid(expected)}"
            )
        return f"{describe_grid(axis)} arrived as 64-bit numbers"

    def signal_path(self) -> str:
        path = self._analyzer.signal_path(power_ceiling_dbm=self._ceiling_dbm)
        if path.faults:
            raise Untrue(" ".join(path.faults))
        if path.warnings:
            raise Doubtful(" ".join(path.warnings))
        unread = [label for label, value in path.settings.items() if value == "not reported"]
        found = ["No setting that was read spoils a calibration.", *path.notes]
        return " ".join(found + [f"Not reported: {', '.join(unread)}."] * bool(unread))

    def sweep(self) -> str:
        self._analyzer.measure_raw()
        self._analyzer.configure(self._short)
        if not self._diagnostics.reports_complete_sweep():
            raise Doubtful(
                "the analyzer does not report that a sweep was completed, so the driver takes "
                "each sweep twice to be sure that it is new"
            )
        return "the bench's sweep ends in time, is reported as complete, and is read whole"

    def transmission(self) -> str:
        first, second = (_transmissions(self._analyzer.measure_raw().s) for _ in range(2))
        signal = np.median(abs(first), axis=0).min()
        noise = np.median(abs(first - second))
        level = f"{20 * np.log10(max(signal, 1e-10)):.0f} dB"
        if signal < max(_LEAST_TRANSMISSION, _LEAST_SIGNAL_TO_NOISE * noise):
            raise Untrue(
                f"the raw transmission is {level}, too little above the noise to try the rest. "
                "Land both probes on a thru or a line, and check the bench's analyzer ports"
            )
        return f"the raw transmission is about {level}"

    def switch_terms(self) -> str:
        first, second = (self._analyzer.measure_raw(switch_terms=True) for _ in range(2))
        terms = np.array(_switch_terms(first))
        sizes = np.median(abs(terms), axis=1)
        scatter = np.median(abs(terms - np.array(_switch_terms(second))), axis=1)
        if not np.all(sizes > _CLEARLY_NEARER * scatter):
            raise Untrue(
                "the ratios a2/b2 and a1/b1 are zero or noise, so the idle port's reference "
                "receiver is not being read"
            )
        # The receivers' gains cancel in this product, which passive ports keep below one.
        round_trip = np.median(abs(terms.prod(axis=0) * _transmissions(first.s).prod(axis=1)))
        if round_trip >= 1:
            raise Untrue(
                f"the ratios a2/b2 and a1/b1 are about {sizes[0]:.2g} and {sizes[1]:.2g}, too "
                "large for reflections of the idle port: other receivers are being read"
            )
        return f"they repeat, at about {sizes[0]:.2g} forward and {sizes[1]:.2g} reverse"

    def raw_data(self) -> str:
        raw, waves = self._diagnostics.measure_with_wave_ratios()
        free = remove_switch_terms(waves, _switch_terms(raw))
        to_waves, to_free = distance(raw.s, waves), distance(raw.s, free)
        if _CLEARLY_NEARER * to_waves < to_free:
            return "it equals the ratios of the waves, so it still holds the switch terms"
        if _CLEARLY_NEARER * to_free < to_waves:
            return "the analyzer has removed the switch terms from it, and a run allows for that"
        raise Doubtful(
            "it is not the ratios of the waves, with or without switch terms, so the analyzer "
            "applies a correction of its own. A run finds out from the first standards whether "
            "the switch terms are still in it"
        )

    def averaging(self) -> str:
        bandwidth_hz = max(self._short.if_bandwidth_hz, _NOISY_BANDWIDTH_HZ)
        scatter = []
        for averages in (1, _AVERAGES):
            noisy = replace(self._short, averages=averages, if_bandwidth_hz=bandwidth_hz)
            self._analyzer.configure(noisy)
            scatter.append(abs(self._analyzer.measure_raw().s - self._analyzer.measure_raw().s))
        is_noisy = scatter[1] > 0
        if not is_noisy.any():
            return "it is accepted; the data has no noise for it to lower"
        gain, expected = np.median(scatter[0][is_noisy] / scatter[1][is_noisy]), np.sqrt(_AVERAGES)
        found = f"with {_AVERAGES} averages the noise is {gain:.1f} times lower"
        if gain < np.sqrt(expected):
            raise Doubtful(
                f"{found}, where {expected:g} is expected. Use a narrower IF bandwidth instead"
            )
        return found


def distance(first: Complex, second: Complex) -> float:
    """Between two sweeps (F, 2, 2), at a typical frequency."""
    return float(np.median(abs(first - second).max(axis=(1, 2))))


def _transmissions(s: Complex) -> Complex:
    return s[:, [1, 0], [0, 1]]


def _switch_terms(raw: RawSweep) -> SwitchTerms:
    assert raw.forward_switch is not None and raw.reverse_switch is not None
    return SwitchTerms(raw.forward_switch, raw.reverse_switch)
