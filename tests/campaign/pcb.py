"""The measured repeats of a PCB kit, against the noise budget."""

from dataclasses import replace

import numpy as np

import vnacal
from tests.wafer import changed
from vnacal.files.kit import Standard
from vnacal.files.raw import load_raw
from vnacal.files.tables import read_table
from vnacal.results.device_uncertainty import device_uncertainty
from vnacal.solver.options import Options
from vnacal.solver.solve import solve_raw

SWEEPS = 4
WAVES = {"incident": "line_30__5_0mm_A_*.s2p", "outgoing": "line_30__5_0mm_B_*.s2p"}


def run(folder, out):
    devices = [{"name": "dut", "file": WAVES}]
    plan = vnacal.Plan(kit=folder / "kit.yaml", sweeps_in=folder, devices=devices)
    return vnacal.run_campaign(plan, out)


def scatter_over_budget(folder, out):
    """The frequencies, and the device's scatter over the prediction for one repeat (F, 4)."""
    table = read_table(out / "curves" / "spread_of_dut.csv")
    scatter = np.transpose([table[f"{slot} [1]"] for slot in ("S11", "S12", "S21", "S22")])
    # The probes were not lifted between the sweeps, so that noise is all there is.
    still = dict.fromkeys(("placement", "length", "contact", "dc_resistance"), 0)
    kit = changed(folder / "kit.yaml", tolerances=still)
    result = solve_raw(kit, load_raw(kit, folder), Options(trials=300))
    # That is a calibration from the means of the sweeps, and a repeat's is from one of each.
    details = result.solution
    covariance = {kind: SWEEPS * c for kind, c in details.uncertainty.box_covariance.items()}
    uncertainty = replace(details.uncertainty, box_covariance=covariance)
    single = replace(result, solution=replace(details, uncertainty=uncertainty))
    device = Standard(name="dut", type="line", length=0, file=WAVES)
    raw = load_raw(changed(kit, standards=[*kit.standards, device]), folder, names=["dut"])
    budget = abs(device_uncertainty(single, raw.sweeps["dut"].mean(axis=0))).reshape(-1, 4)
    return result.frequency_hz, scatter / budget


def by_band(frequency_hz, ratio):
    """The rms of the ratio for each S-parameter, in five bands."""
    return {
        f"{points[0] / 1e9:g} to {points[-1] / 1e9:g} GHz": np.sqrt(np.mean(part**2, axis=0))
        for points, part in zip(
            np.array_split(frequency_hz, 5), np.array_split(ratio, 5), strict=True
        )
    }
