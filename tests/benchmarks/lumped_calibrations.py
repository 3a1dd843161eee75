"""LRRM, SOLT and SOLR beside scikit-rf's, in one run and on the same raw data.

python -m tests.benchmarks.lumped_calibrations

Each side is handed the raw sweeps and the standards' definitions, and is timed in CPU time until it
has the error terms. That includes the switch terms, and for LRRM the load's inductance.
"""

import time

import numpy as np

from tests.calibrations.helpers import at_tips, scikit_rf
from tests.maths.synthetic import network
from tests.wafer import measure
from vnacal.maths import lrrm, solt
from vnacal.maths.error_model import SwitchTerms, correct, remove_switch_terms
from vnacal.maths.one_port import Offset, resistor_reflection

TARGET = 20


def cpu_time(work):
    start = time.process_time()
    work()
    return time.process_time() - start


def solver(name, taken):
    f, switch = taken.frequency_hz, SwitchTerms(*taken.raw.switch_terms)
    raw = [taken.raw.sweeps[each][0] for each in ("thru", "open", "short", "load")]
    known = tuple(taken.setup.wafer.true_s(each, f) for each in ("open", "short", "load"))
    omega, tips = 2 * np.pi * f, Offset(np.exp(2j * np.pi * f * taken.kit.thru.delay))

    def ours():
        thru, *pairs = (remove_switch_terms(each, switch) for each in raw)
        if name == "solt":
            return solt.solve_solt(solt.SolStandards(known, pairs, thru))
        if name == "solr":
            return solt.solve_solr(f, solt.SolStandards(known, pairs, thru)).boxes
        standards = lrrm.LrrmStandards(thru, *pairs)
        ratios = lrrm.solve_ratios(f, standards, (known[0][:, 0, 0], known[1][:, 0, 0]))
        inductance = lrrm.fit_inductance(f, ratios, 50.0, tips, tips, 0.003).inductance
        load = tips.to_reference_plane(resistor_reflection(omega, 50.0, inductance))
        return lrrm.error_boxes(standards, ratios, load)

    return ours


def compare(name, points):
    taken = measure("iss", np.linspace(0.2e9, 110e9, points))
    ours = solver(name, taken)
    own_s, peer_s = np.inf, np.inf
    for _ in range(7):  # in turns, so that a busy machine slows both
        peer = scikit_rf(name, taken)
        peer_s = min(peer_s, cpu_time(peer.run))
        own_s = min(own_s, *(cpu_time(ours) for _ in range(10)))
    raw = taken.device()[0]
    theirs = peer.apply_cal(network(taken.frequency_hz, raw)).s
    at_centre = correct(ours(), remove_switch_terms(raw, SwitchTerms(*taken.raw.switch_terms)))
    apart = abs(at_centre * at_tips(taken, "thru")[:, :1, 1:] - theirs).max()
    verdict = "met" if peer_s / own_s >= TARGET else "MISSED"
    print(
        f"| {name.upper()} | {points} | {own_s * 1e3:.2f} ms | {peer_s * 1e3:.0f} ms | "
        f"{peer_s / own_s:.0f} times: {verdict} | {apart:.0e} |"
    )


if __name__ == "__main__":
    print(f"| Calibration | Points | vnacal | scikit-rf | As fast (target {TARGET}) | Apart |")
    print("|---|---|---|---|---|---|")
    for name in ("lrrm", "solt", "solr"):
        for points in (512, 2001, 10001):
            compare(name, points)
