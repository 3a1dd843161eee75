"""The states in which the last user may have left an analyzer."""

from __future__ import annotations

import numpy as np

from ..scpi.errors import Code, ScpiError
from .analyzer import Analyzer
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
