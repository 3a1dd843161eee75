"""The states in which the last user may have left an analyzer."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..scpi.errors import Code, ScpiError
from .analyzer import Analyzer, OtherChannel
from .pna import Pna
from .vectorstar import VectorStar


def leave_calibrated(analyzer: Analyzer) -> None:
    """A calibration named UserCal is active, on its own sweep, and is far from ideal."""
    state = analyzer.state
    state.start_hz, state.stop_hz, state.points, state.sweep_type = 1e9, 20e9, 201, "LIN"
    calibration = analyzer.new_calibration("UserCal")
    calibration.fill_ideal(analyzer.build.wired_ports)
    for index, (term, ideal) in enumerate(calibration.terms.items(), 1):
        ripple = 0.1 * np.exp(-2j * np.pi * calibration.frequency_hz * index * 10e-12)
        calibration.terms[term] = ideal if term.kind == "isolation" else ideal + ripple
    analyzer.attach_user_calibration(calibration)


def leave_dirty(analyzer: Analyzer, number_format: str) -> None:
    """Every setting that a driver might take for granted is wrong."""
    state = analyzer.state
    state.power_dbm = dict.fromkeys(state.power_dbm, 5.0)
    state.broadband_power_dbm = dict.fromkeys(state.broadband_power_dbm, 5.0)
    state.number_format, state.byte_order = number_format, "NORM"
    state.averaging, state.average_count, state.average_mode = True, 16, "SWE"
    state.sweeps_per_trigger = 3
    state.continuous, state.trigger_source = False, "EXT"
    if isinstance(analyzer, VectorStar):
        state.block_header = 2
        state.traces["1"] = "S22"
    else:
        state.traces["UserTrace"] = "S22"
        state.windows.setdefault(1, {})[2] = state.selected = "UserTrace"
        state.power_coupled = not analyzer.has_port_levels
    leave_calibrated(analyzer)
    analyzer.queue_error(ScpiError(Code.UNDEFINED_HEADER, "left by the last user"))


def _title_a_trace(analyzer: Analyzer) -> None:
    analyzer.state.titles[next(iter(analyzer.state.traces))] = "Wafer 7, die 3"
    analyzer.state.selected = None if isinstance(analyzer, Pna) else analyzer.state.selected


def _attenuate(analyzer: Analyzer) -> None:
    first, second = analyzer.build.wired_ports
    analyzer.state.source_attenuation_db[first] = 10.0
    analyzer.state.receiver_attenuation_db[second] = 10.0


def _fit_extenders_with_no_test_set(analyzer: Analyzer) -> None:
    analyzer.extenders, analyzer.has_test_set = "WR10", False
    analyzer.state.sweep_type = "LIN"


def _become(analyzer: Analyzer, model: str) -> None:
    vendor, _, rest = analyzer.identity.split(",", 2)
    analyzer.identity = f"{vendor},{model},{rest}"


def _become_a_pna_l(analyzer: Analyzer) -> None:
    if not isinstance(analyzer, Pna):
        raise ValueError("one-reference-receiver makes a PNA-L, so it needs a PNA dialect")
    _become(analyzer, "N5232B")
    analyzer.rig.faults.arm("dead-switch-terms", None, None)


LEFTOVERS: dict[str, Callable[[Analyzer], None]] = {
    "user-calibration": leave_calibrated,
    "dirty-start": lambda analyzer: leave_dirty(analyzer, "REAL32"),
    "dirty-start-ascii": lambda analyzer: leave_dirty(analyzer, "ASC"),
    "source-off": lambda analyzer: setattr(analyzer.state, "source_on", False),
    "frequency-offset": lambda analyzer: setattr(analyzer.state, "frequency_offset", True),
    "port-extensions": lambda analyzer: setattr(analyzer.state, "port_extensions", True),
    "fixturing": lambda analyzer: setattr(analyzer.state, "fixturing", True),
    "attenuator": _attenuate,
    "other-channel": lambda analyzer: setattr(analyzer, "other_channel", OtherChannel(5.0)),
    "titled-trace": _title_a_trace,
    "extenders": lambda analyzer: setattr(analyzer, "extenders", "WR10"),
    "extenders-no-test-set": _fit_extenders_with_no_test_set,
    "switch-matrix": lambda analyzer: setattr(analyzer, "has_switch_matrix", True),
    "one-reference-receiver": _become_a_pna_l,
    "unknown-model": lambda analyzer: _become(analyzer, "X1000"),
}
