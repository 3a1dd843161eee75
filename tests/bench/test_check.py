import numpy as np
import pytest

import vnacal
from tests.bench.helpers import KIT, bench_of, simulated, start_lab, terms_differ
from tests.wafer import changed, with_standard


def test_one_line_covers_20_to_160_degrees_and_again_from_200():
    sweep = {"points": 2200, "spacing": "linear"}
    checkup = vnacal.check(KIT.without("line3", "line5"), simulated(sweep=sweep | {"stop": 150e9}))
    hz_per_degree = 299_792_458 / np.sqrt(6) / (1e-3 - 0.42e-3) / 360
    expected = [(20 * hz_per_degree, 160 * hz_per_degree), (200 * hz_per_degree, 150e9)]
    np.testing.assert_allclose(checkup.bands_hz, expected, atol=0.1e9)
    assert "noisy" in checkup.warnings[0]


@pytest.mark.parametrize("kit", ["silicon", "quartz"])
def test_a_shipped_kit_has_no_warning_unless_only_its_lines_calibrate(kit):
    assert vnacal.check(kit, "simulated").warnings == ()
    assert (
        "noisy" in vnacal.check(vnacal.load_kit(kit).without("resistor", "capacitor")).warnings[0]
    )


def test_the_band_is_not_guessed_without_a_permittivity():
    checkup = vnacal.check(changed(KIT, permittivity_estimate=None))
    assert checkup.bands_hz is None and "permittivity_estimate" in checkup.warnings[0]


def test_every_instrument_answers_and_nothing_moves_or_changes():
    with start_lab(meter=True, station="sentio") as lab:
        lab.inject("user-calibration")
        before = lab.analyzer.active_terms
        checkup = vnacal.check(KIT, bench_of(lab))
        assert not checkup.faults
        assert {"Analyzer", "Meter", "Station"} <= set(checkup.facts)
        assert terms_differ(lab.analyzer.active_terms, before) == 0
        assert lab.station.in_contact and lab.station.touchdowns == 0
        with pytest.raises(vnacal.InputError, match="no position"):
            vnacal.check(with_standard(KIT, "short", position=None), bench_of(lab))


def test_every_fault_is_named_not_only_the_first():
    with start_lab(meter=True) as lab:
        meter = {"source": "meter", "resource": lab.analyzer_resource}
        checkup = vnacal.check(KIT, bench_of(lab, sweep={"stop": 5e11}, dc_resistance=meter))
    assert "cannot do this sweep" in checkup.faults[0]
    assert checkup.faults[1].startswith("Meter:")
