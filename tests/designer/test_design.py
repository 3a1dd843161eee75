"""A designed kit on the simulator, its page, the command, and briefs that are refused."""

import inspect
import re
from itertools import combinations

import numpy as np
import pytest

import vnacal
from tests.designer.masks import BRIEF
from vnacal.cli import design as command
from vnacal.cli import main
from vnacal_simulators import Standard, Wafer, silicon

QUICK = BRIEF | {"start": "60GHz", "lines": 2, "trials": 8}


def test_the_lines_stay_above_28_at_an_effective_permittivity_of_5_1(designed):
    kit = vnacal.load_kit(designed.files[0])
    assert kit == designed.kit
    lengths = [each.length for each in (kit.thru, *kit.lines)]
    assert len(lengths) == 6 and max(lengths) - kit.thru.length <= 5.05e-3

    def least(permittivity):
        gamma = 2j * np.pi * np.linspace(10e9, 110e9, 2001) * np.sqrt(permittivity) / 299_792_458
        return sum(
            abs(2 * np.sinh(gamma * (a - b))) ** 2 for a, b in combinations(lengths, 2)
        ).min()

    assert least(5.1) > 28
    assert least(designed.effective_permittivity) == pytest.approx(
        designed.least_conditioning, 1e-3
    )


def test_the_kit_calibrates_on_the_simulator_within_its_predicted_uncertainty(designed, tmp_path):
    frequency, predicted = designed.frequency_hz[::2], designed.device_std["series-resistor"][::2]
    sweep = {"start": frequency[0], "stop": frequency[-1], "points": 101, "spacing": "linear"}
    truth = Wafer([Standard("thru", "thru", 0.0)], silicon()).true_s("dut", frequency)

    def bench(seed):
        errors = {"noise": 1e-4, "placement": 1e-6, "contact": 0.01}
        return vnacal.Bench(sweep=sweep, simulation=errors | {"seed": seed, "analyzer_seed": 7})

    scores = []
    for seed in range(100, 108):
        folder = tmp_path / str(seed)
        run = vnacal.run(designed.files[0], bench(seed), folder, yes=True, push=False)
        assert run.result.passed and run.result.calibrations[0] == "series-resistor"
        device = vnacal.measure("dut", bench(seed + 50), run.result, folder / "devices", yes=True)
        error = device.s - truth
        scores += [error.real / predicted.real, error.imag / predicted.imag]
    assert np.mean(np.abs(scores) < 1.96) > 0.9
    assert 0.6 < np.sqrt(np.mean(np.square(scores))) < 1.2  # nor is the prediction far too wide


def test_the_page_has_drawings_and_curves_and_keeps_a_name_as_text(designed):
    page = designed.files[2].read_text(encoding="utf-8").partition("<script")[0]
    assert page.count("<svg") == 7
    assert "has been fabricated" in page
    assert "has been fabricated" in designed.files[0].read_text(encoding="utf-8")
    assert "&lt;b&gt;mine &amp; yours" in page and "<b>mine" not in page
    curve = np.loadtxt(
        designed.files[2].parent / "curves/conditioning.csv", delimiter=",", skiprows=1
    )
    assert curve[:, 1].min() == pytest.approx(designed.least_conditioning)


@pytest.mark.parametrize(
    ("change", "pattern"),
    [
        ({"start": "100 MHz", "lines": 3, "stop": "10 GHz"}, r"Raise `(start)=` to about (.+?Hz)"),
        (
            {"start": 2e9, "stop": 9e9, "longest": "2 mm", "lines": 3},
            r"`(longest)=` to allow .* (\S+ mm)",
        ),
        ({"pitch": "250 um"}, r"`(pitch)=` below (\S+ µm)"),
        ({"pitch": "250 um", "start": "40 GHz"}, r"`(stop)=` below (\S+ GHz)"),
        ({"substrate_thickness": "20 um", "misalignment": 0}, r"`(substrate_thickness)=` to (.+m)"),
        (
            {"min_feature": "15 um", "start": "30 GHz", "sheet_resistance": 80},
            r"`(stop)=` below (\S+ GHz)",
        ),
        ({"sheet_resistance": 2}, r"`(sheet_resistance)=` between (\S+ Ω)"),
        ({"sheet_resistance": 2000}, r"`(sheet_resistance)=` between .* and (\S+ Ω)"),
        ({"height": "1 mm", "width": "3 mm"}, r"`(height)=` to (\S+ mm)"),
    ],
)
def test_what_a_refusal_advises_is_enough(change, pattern, tmp_path):
    with pytest.raises(vnacal.InputError, match=pattern) as refusal:
        vnacal.design(tmp_path, **QUICK | change)
    assert not any(tmp_path.iterdir())
    key, value = re.search(pattern, str(refusal.value)).groups()
    assert vnacal.design(**QUICK | change | {key: value}).least_conditioning > 0.46


@pytest.mark.parametrize(
    ("change", "advice"),
    [
        ({"start": "5 GHz"}, "ill-conditioned .* Raise `lines=`"),
        ({"lines": 6, "longest": "200 um"}, "raise `longest=` by"),
        ({"start": "20 GHz", "length_error": "100 um"}, "Lower `length_error=`"),
        ({"min_feature": "15 um"}, "to stay lumped at 110 GHz. Lower `min_feature=`"),
        ({"permittivity": 2, "min_feature": "5 um"}, "2 % of 50 Ω"),
        ({"misalignment": "20 um", "overlap": "30 um"}, "Lower `misalignment=`"),
        ({"pad": "100 um"}, "Change `pad=`"),
        ({"width": "0.5 mm"}, "Raise `width=`"),
        ({"stop": "1 GHz"}, "`stop=`: it must be above the start"),
        ({"longest": "5"}, "`longest=`: .* needs a unit"),
        ({"permittivity": "nan"}, "`permittivity=`"),
        ({"lines": 1}, "`lines=`"),
        ({"grid": "0.3 nm"}, "`grid=`"),
        ({"film_layer": 1}, "`film_layer=`"),
        ({"x_axis": "up"}, "`x_axis=`"),
        ({"trials": 0}, "`trials=`"),
    ],
)
def test_a_brief_that_cannot_be_met_names_what_to_change(change, advice):
    with pytest.raises(vnacal.InputError, match=advice):
        vnacal.design(**QUICK | change)


def test_the_command_has_the_functions_arguments_and_defaults():
    flags, arguments = (
        {key: each.default for key, each in inspect.signature(function).parameters.items()}
        for function in (command.design, vnacal.design)
    )
    assert flags | {"out": None, "progress": None} == arguments


def test_the_command_replaces_only_a_design_and_only_by_force(tmp_path, capsys):
    def run(*more):
        band = [f"--{key}={value}" for key, value in QUICK.items()]
        with pytest.raises(SystemExit) as stop:
            main(["design", *band, "--out", str(tmp_path), *more])
        return stop.value.code, "".join(capsys.readouterr())

    code, said = run()
    assert code == 0 and "design.html" in said and "has been fabricated" in said
    kit = tmp_path / "kit.yaml"
    kit.write_text("edited", encoding="utf-8")
    code, said = run()
    assert code == 2 and "force" in said and kit.read_text(encoding="utf-8") == "edited"
    assert run("--force", "--name", "again")[0] == 0 and vnacal.load_kit(kit).name == "again"
    (tmp_path / "kit.gds").unlink()
    code, said = run("--force")
    assert code == 2 and "Choose a new folder" in said
