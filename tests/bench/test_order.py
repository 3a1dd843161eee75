import vnacal
from tests.wafer import with_standard
from vnacal.bench.probes.order import measuring_order
from vnacal.calibrations import reduced_kit


def names(kit):
    return [standard.name for standard in measuring_order(kit)]


def test_the_thru_is_first_then_its_spacing_then_lines_by_length():
    kit = with_standard("silicon", "line1", length=5e-3)
    lumped = ["thru", "short", "capacitor", "resistor"]
    assert names(kit) == [*lumped, "line2", "line3", "line4", "line1", "line5", "line6"]


def test_three_standards_end_on_the_resistor():
    assert names(reduced_kit(vnacal.load_kit("silicon"))) == ["thru", "short", "resistor"]


def test_a_short_at_a_spacing_of_its_own_is_never_last():
    kit = with_standard("silicon", "short", spacing=20e-3)
    assert names(kit)[-1] == "line6"
    assert names(reduced_kit(kit)) == ["thru", "short", "resistor"]


def test_a_short_at_a_lines_spacing_goes_with_that_line():
    assert names(with_standard("silicon", "short", spacing=9.97e-3))[-2:] == ["short", "line6"]
