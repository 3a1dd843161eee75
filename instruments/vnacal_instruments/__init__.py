"""Drivers for network analyzers, ohmmeters and probe stations, over pyvisa."""

from vnacal_instruments.analyzers import open_analyzer
from vnacal_instruments.analyzers.analyzer import Analyzer
from vnacal_instruments.analyzers.signal_path import SignalPath
from vnacal_instruments.analyzers.sweep import ActualSweep, RawSweep, SweepSettings
from vnacal_instruments.errors import (
    InstrumentError,
    InstrumentTimeoutError,
    LinkError,
    RefusedError,
    ReplyError,
)
from vnacal_instruments.identity import Identity
from vnacal_instruments.meters import Meter, open_meter
from vnacal_instruments.stations import open_station
from vnacal_instruments.stations.equipment import Positioner, TravelLimits
from vnacal_instruments.stations.station import Station

__all__ = [
    "ActualSweep",
    "Analyzer",
    "Identity",
    "InstrumentError",
    "InstrumentTimeoutError",
    "LinkError",
    "Meter",
    "Positioner",
    "RawSweep",
    "RefusedError",
    "ReplyError",
    "SignalPath",
    "Station",
    "SweepSettings",
    "TravelLimits",
    "open_analyzer",
    "open_meter",
    "open_station",
]
