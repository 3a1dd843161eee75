"""What a self-test asks of an analyzer beyond what a calibration does."""

from dataclasses import dataclass

import numpy as np

from vnacal_instruments.analyzers.analyzer import Analyzer
from vnacal_instruments.analyzers.dialect import Ratio
from vnacal_instruments.analyzers.sweep import Complexes, RawSweep

_NO_SUCH_COMMAND = "SYST:VNACAL:NONE"


@dataclass(frozen=True)
class FrontPanel:
    """What a sweep changes, apart from the stimulus and calibration that a snapshot holds."""

    display: list[str]
    settings: dict[str, str]  # by header, in the order of setting


class Diagnostics:
    def __init__(self, analyzer: Analyzer) -> None:
        self._analyzer = analyzer
        self._dialect = analyzer._dialect
        self._scpi = self._dialect.scpi

    @property
    def has_isolation(self) -> bool:
        return self._dialect.has_isolation

    @property
    def stored_calibrations(self) -> list[str]:
        """Those that this driver has put on the analyzer's disk."""
        return list(self._dialect.stored)

    def reports_errors(self) -> bool:
        """Whether a command that does not exist shows in the error queue."""
        self._scpi.take_errors()
        self._scpi.link.send(_NO_SUCH_COMMAND)
        return bool(self._scpi.take_errors())

    def reports_complete_sweep(self) -> bool:
        """Sweep once, and say whether the analyzer's status then shows a completed sweep."""
        sweep = self._analyzer._prepare()
        self._analyzer._sweep(sweep)
        return self._dialect.reports_complete_sweep(sweep.averages)

    def measure_with_wave_ratios(self) -> tuple[RawSweep, Complexes]:
        """One raw sweep with switch terms, and its S-parameters as plain ratios b/a of waves."""
        ports = self._dialect.ports
        plain = [Ratio(f"b{to}", f"a{source}", source) for to in ports for source in ports]
        axis, s, ratios = self._analyzer._measure([*self._dialect.switch_ratios, *plain])
        return RawSweep(axis, s, *ratios[:2]), np.stack(ratios[2:], axis=-1).reshape(-1, 2, 2)

    def runs_after_release(self) -> bool:
        """Release the analyzer. True also if it is held on purpose, for a channel's power."""
        self._analyzer.release()
        return self._dialect.is_running() or not self._analyzer._may_run()

    def switch_correction_off(self) -> None:
        self._dialect.set_correction(False)

    def note_front_panel(self) -> FrontPanel:
        self._analyzer._address()
        headers = (*self._dialect.commands.transient, self._dialect.commands.sweep_mode)
        settings = {header: self._scpi.query(f"{header}?") for header in headers}
        return FrontPanel(self._dialect.note_display(), settings)

    def restore_front_panel(self, noted: FrontPanel) -> None:
        self._analyzer._address()
        self._dialect.restore_display(noted.display)
        self._scpi.write(*(f"{header} {value}" for header, value in noted.settings.items()))
        self._dialect.free_front_panel()

    def delete_stored_calibrations(self) -> None:
        """Remove all of `stored_calibrations`. An undo that names one is no longer possible."""
        self._analyzer._address()
        for name in self.stored_calibrations:
            self._dialect.delete_calibration(name)
            self._dialect.stored.remove(name)
        self._dialect.free_front_panel()
