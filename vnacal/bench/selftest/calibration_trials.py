"""What the driver assumes of uploading error terms, correcting with them, and undoing that."""

from dataclasses import replace

import numpy as np

from vnacal.bench.selftest.assumptions import Untrue
from vnacal.bench.selftest.sweep_trials import SHORT_SWEEP_POINTS, distance
from vnacal.bench.selftest.trial_terms import corrected_with, distinct_terms, likely_mix_ups
from vnacal.bench.tasks.push_agreement import Agreement, compare_corrections
from vnacal.maths.arrays import Complex
from vnacal_instruments import Analyzer, RawSweep, RefusedError, SweepSettings
from vnacal_instruments.analyzers.diagnostics import Diagnostics

CALIBRATION_NAME = "vnacal_selftest"


class CalibrationTrials:
    """Each method says what it found, or raises. All but `upload` need that one to have run."""

    _before: RawSweep  # taken before the upload
    _terms: dict[str, Complex]

    def __init__(self, analyzer: Analyzer, settings: SweepSettings) -> None:
        self._analyzer = analyzer
        self._diagnostics = Diagnostics(analyzer)
        self._settings = replace(settings, points=SHORT_SWEEP_POINTS)

    def upload(self) -> str:
        self._analyzer.configure(self._settings)
        self._before = self._analyzer.measure_raw()
        self._terms = self._upload(turns=1)
        if self._diagnostics.has_isolation:
            return "twelve different terms read back as written"
        return "ten different terms read back as written; this model has no isolation terms"

    def correction_off(self) -> str:
        raw, before = self._analyzer.measure_raw().s, self._before.s
        if distance(raw, before) > distance(raw, self._corrected(self._terms, before)):
            raise Untrue("the active calibration is applied to what the driver reads as raw data")
        return "the raw data is unchanged by the uploaded terms"

    def corrected_sweep(self) -> str:
        first = self._analyzer.measure_raw().s
        corrected = self._analyzer.measure_corrected()
        repeats = (first, self._analyzer.measure_raw().s)  # around it, so that drift is in them

        def agreement(terms: dict[str, Complex]) -> Agreement:
            host = np.array([self._corrected(terms, raw) for raw in repeats])
            return compare_corrections(host, corrected, np.ones(len(corrected), dtype=bool))

        found = agreement(self._terms)
        if found.agrees and found.conclusive:
            return f"it is the host's within the noise (largest |ΔS| {found.difference:.2g})"
        if found.agrees:
            raise Untrue(
                "the noise is too large to show swapped terms. Narrow the IF bandwidth, or land on "
                "something with less loss"
            )
        swapped = [name for name, terms in likely_mix_ups(self._terms) if agreement(terms).agrees]
        cause = (
            f"It applies these terms with forward and reverse swapped: {swapped[0]}"
            if swapped
            else "It applies the terms otherwise than the driver expects, or the probes moved"
        )
        raise Untrue(
            f"the analyzer's corrected sweep differs from the host's by up to "
            f"{found.difference:.2g} in |ΔS|, where noise allows {found.tolerance:.2g}. {cause}"
        )

    def undo(self) -> str:
        """Between two sets of our own, since the user's terms are for another sweep."""
        first = self._analyzer.measure_corrected()
        snapshot = self._analyzer.snapshot_calibration()
        self._upload(turns=-1)
        second = self._analyzer.measure_corrected()
        self._analyzer.restore_calibration(snapshot)
        self._analyzer.configure(self._settings)
        undone = self._analyzer.measure_corrected()
        if not distance(undone, first) < distance(undone, second) / 10:
            raise Untrue("after an undo the analyzer does not correct with the earlier terms")
        return "after a second upload is undone, the analyzer corrects with the first again"

    def interpolation(self) -> str:
        self._analyzer.configure(replace(self._settings, points=self._settings.points - 1))
        try:
            self._analyzer.measure_corrected()
        except RefusedError:
            return "a calibration that was made for other frequencies is noticed and not used"
        raise Untrue("a calibration that was made for other frequencies was used without notice")

    def _upload(self, turns: float) -> dict[str, Complex]:
        isolation = self._diagnostics.has_isolation
        terms = distinct_terms(self._before.s, isolation=isolation, turns=turns)
        self._analyzer.upload_calibration(terms, CALIBRATION_NAME)
        return terms

    def _corrected(self, terms: dict[str, Complex], raw: Complex) -> Complex:
        return corrected_with(terms, self._before.frequency_hz, raw)
