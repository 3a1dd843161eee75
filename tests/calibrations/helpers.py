"""Kits with a load, and scikit-rf's calibrations of a simulated commercial substrate."""

import numpy as np
import skrf

from tests.maths.synthetic import network
from tests.wafer import changed
from vnacal.files.kit import load_kit

LUMPED = ("lrrm", "solr", "solt")


def iss_with(kit="iss", **standards):
    """The kit with keys of its standards replaced, as in `load={"inductance": None}`."""
    edited = [dict(each) | standards.get(each.name, {}) for each in load_kit(kit).standards]
    return changed(kit, standards=edited)


def with_loads(kit="quartz", *, resistor=False, **keys):
    """A wafer with lines that also has an open and a load, and by default no series standards."""
    kept = [
        each for each in load_kit(kit).standards if resistor or not each.type.startswith("series")
    ]
    added = [
        {"name": "open", "type": "reflect", "kind": "open", "offset": "-100 um"},
        {"name": "load", "type": "load", "dc_resistance": [48.0, 51.0], "offset": "20 um"},
    ]
    return changed(kit, standards=[*kept, *added], **keys)


def at_tips(taken, name):
    """The truth about a standard or a device on a substrate whose thru is 50 ohm."""
    wafer, f = taken.setup.wafer, taken.frequency_hz
    return wafer.true_s(name, f) * np.exp(-wafer.gamma(f) * wafer.nominal_thru_m)[:, None, None]


def scikit_rf(name, taken):
    """Its calibration at the probe tips, not yet run."""
    f = taken.frequency_hz
    order = (
        ["thru", "short", "open", "load"] if name == "lrrm" else ["short", "open", "load", "thru"]
    )
    measured = [network(f, taken.raw.sweeps[each][0]) for each in order]
    ideals = [network(f, at_tips(taken, each)) for each in order]
    if name == "solt":
        return skrf.calibration.SOLT(measured, ideals)
    kind = skrf.calibration.LRRM if name == "lrrm" else skrf.calibration.UnknownThru
    switch_terms = [network(f, term[:, None, None]) for term in taken.raw.switch_terms]
    return kind(measured, ideals, switch_terms=switch_terms)
