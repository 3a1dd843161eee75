import shutil

import numpy as np
import pytest

import vnacal
from tests.bench.helpers import KIT, ORDER, Script, bench_of, terms_differ
from tests.wafer import changed
from vnacal.files.bench import Bench
from vnacal.files.touchstone import read_touchstone

pytestmark = pytest.mark.usefixtures("no_report")


def replaying(folder, simulation=None, **sections):
    return Bench.model_validate(
        {"simulation": {"replay": str(folder)} | (simulation or {})} | sections
    )


def terms_of(result):
    return vnacal.load_result(result).calibration().twelve_terms()


@pytest.mark.parametrize("dialect", ["pna", "vectorstar", "zna"])
def test_a_replayed_run_gives_its_error_terms_again(dialect, recorded, tmp_path):
    bench = replaying(recorded, {"dialect": dialect})
    run = vnacal.run(KIT, bench, tmp_path, yes=True, method="causal")
    assert terms_differ(terms_of(run.result), terms_of(recorded)) < 1e-6
    assert run.pushed.verified


def test_a_served_replay_takes_its_kit_from_the_run(recorded, tmp_path):
    with vnacal.simulate(replay=recorded) as lab:
        operator = Script(lab, {"resistance": ["61.54"]})
        bench = bench_of(lab, dc_resistance={"source": "prompt"})
        run = vnacal.run(KIT, bench, tmp_path / "same", operator=operator, method="causal")
        assert terms_differ(terms_of(run.result), terms_of(recorded)) < 1e-6
        with pytest.raises(vnacal.InstrumentFault, match="recording holds 48 log points"):
            bench = bench_of(lab, sweep={"points": 49})
            vnacal.run(KIT, bench, tmp_path / "other", operator=Script(lab))


@pytest.mark.parametrize("name", ["mpi-iss-raw", "fr4-zva-raw", "pcb-waves-150ghz"])
def test_a_guided_run_on_a_measured_set_ends_in_a_verified_push(name, shared_data, tmp_path):
    folder = shared_data / name
    run = vnacal.run(folder / "kit.yaml", replaying(folder), tmp_path, operator=Script())
    assert run.result.passed and run.pushed.verified


def test_a_device_of_a_measured_set_is_served_by_its_stem(shared_data, tmp_path):
    folder = shared_data / "fr4-zva-raw"
    result = vnacal.solve(folder / "kit.yaml", folder)
    measured = vnacal.measure("step_line", replaying(folder), result, tmp_path, yes=True)
    from_file = vnacal.apply(result, folder / "step_line.s2p", tmp_path / "applied").files[0]
    expected = read_touchstone(from_file).s
    assert np.abs(measured.s - expected)[result.frequency_hz < 14e9].max() < 1e-5


def test_a_corrected_file_is_not_served_as_raw(recorded, tmp_path):
    folder = shutil.copytree(recorded, tmp_path / "files")
    (folder / "run.json").unlink()
    shutil.copy(folder / "line1.s2p", folder / "raw.s2p")
    vnacal.apply(recorded, shutil.copy(folder / "line1.s2p", tmp_path / "corrected.s2p"), folder)
    with vnacal.simulate(replay=folder) as lab:
        assert {"raw", "corrected"} & set(lab.source.names) == {"raw"}


def test_what_the_recording_lacks_is_refused_or_skipped(recorded, tmp_path):
    for bench, cause in (
        (replaying(recorded, sweep={"points": 512}), "48 log points.*remove points"),
        (replaying(recorded, {"mistakes": {"thru": "lifted"}}), "invents no sweep"),
    ):
        with pytest.raises(vnacal.InputError, match=cause):
            vnacal.run(KIT, bench, tmp_path / "run", yes=True)
    with pytest.raises(vnacal.InputError, match="holds no 'dut'"):
        vnacal.measure("dut", replaying(recorded), recorded, tmp_path / "run", yes=True)

    partial = shutil.copytree(recorded, tmp_path / "partial")
    (partial / "line3.s2p").unlink()
    operator = Script()
    vnacal.run(KIT, replaying(partial), tmp_path / "run", operator=operator)
    assert operator.landings == [name for name in ORDER if name != "line3"]
    (partial / "short.s2p").unlink()
    with pytest.raises(vnacal.InputError, match="holds no 'short'"):
        vnacal.run(KIT, replaying(partial), tmp_path / "again", yes=True)


@pytest.mark.parametrize(("estimate", "substrate"), [(2.1, "quartz"), (9, "silicon")])
def test_the_simulated_wafer_follows_the_kits_permittivity(estimate, substrate):
    with vnacal.simulate(changed(KIT, permittivity_estimate=estimate)) as lab:
        wafer = lab.source.wafer
    assert wafer.substrate.name == substrate
    beta = wafer.gamma([100e9]).imag[0]
    assert (beta * 299_792_458 / (2 * np.pi * 100e9)) ** 2 == pytest.approx(estimate, rel=0.05)


def test_a_simulator_that_cannot_start_says_why(tmp_path):
    with vnacal.simulate() as lab:
        taken = int(lab.analyzer_resource.split("::")[2])
        for arguments, cause in (
            ({"port": taken}, "cannot listen"),
            ({"port": 70000}, "65535"),
            ({"dialect": "ena"}, "dialect"),
            ({"noise": -1}, "noise"),
            ({"replay": tmp_path}, "`kit=`"),
        ):
            with pytest.raises(vnacal.InputError, match=cause):
                vnacal.simulate(**arguments)
