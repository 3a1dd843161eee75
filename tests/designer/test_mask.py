"""kit.gds, read back and set against kit.yaml and the rules of the process."""

from itertools import combinations

import gdstk
import numpy as np
import pytest
import skrf

import vnacal
from tests.designer.masks import BRIEF, Mask
from vnacal.maths.coplanar import coplanar_line

DEFAULTS = {
    "min_feature": 2, "grid": 0.5, "misalignment": 1, "overlap": 5,
    "pitch": 100, "clearance": 400, "width": 10_000, "height": 20_000,
}  # fmt: skip
RULES = ("min_feature", "grid", "misalignment", "overlap")

# Beside BRIEF: lengths in µm, then the other arguments.
OTHERS = {
    "quartz, slots at the least feature": (
        {"min_feature": 5, "grid": 1, "misalignment": 3, "overlap": 12, "clearance": 50},
        {"permittivity": 3.8, "lines": 3, "sheet_resistance": 75, "spares": 1, "x_axis": "left"},
    ),
    "silicon, a fine grid and a low die": (
        {"min_feature": 0.6, "grid": 0.005, "pitch": 50, "width": 30_000, "height": 2000},
        {"permittivity": 11.7, "start": 140e9, "stop": 220e9, "lines": 3, "y_axis": "down"},
    ),
    "many lines, as wide as their pads": (
        {"pitch": 75, "min_feature": 2.2, "grid": 0.25},
        {"start": 15e9, "stop": 26e9, "lines": 11, "spares": 0, "resistance": 150},
    ),
}


@pytest.fixture(scope="module", params=["default", *OTHERS])
def case(request, tmp_path_factory):
    if request.param == "default":
        lengths, others, files = {}, {}, request.getfixturevalue("designed").files
    else:
        lengths, others = OTHERS[request.param]
        arguments = BRIEF | {key: f"{value} um" for key, value in lengths.items()} | others
        files = vnacal.design(tmp_path_factory.mktemp("mask"), **arguments, trials=8).files
    return vnacal.load_kit(files[0]), Mask(files[1]), DEFAULTS | lengths | others


def sites(kit, brief):
    """Each standard, with the place of port 1's probe on the mask."""
    signs = np.array([-1 if "x_axis" in brief else 1, -1 if "y_axis" in brief else 1])
    for standard in kit.standards:
        assert len(standard.spares) == brief.get("spares", 2)
        for position in (standard.position, *standard.spares):
            yield standard, *(signs * (position.x, position.y) * 1e6)


def test_no_rule_is_broken(case):
    _, mask, brief = case
    assert mask.broken_rules(**{key: brief[key] for key in RULES}) == []
    assert (np.ptp(mask.outline.points, axis=0) <= (brief["width"], brief["height"])).all()


@pytest.mark.parametrize(
    ("stricter", "broken"),
    [
        ({"grid": 1}, "grid"),
        ({"min_feature": 5.5}, "film width"),
        ({"min_feature": 5.5}, "metal width"),
        ({"min_feature": 5.5}, "metal space"),
        ({"overlap": 6}, "overlap"),
        ({"misalignment": 9}, "enclosure"),
    ],
)
def test_stricter_rules_are_found_broken(designed, stricter, broken):
    rules = {key: DEFAULTS[key] for key in RULES} | stricter
    assert broken in Mask(designed.files[1]).broken_rules(**rules)


def test_each_position_holds_its_standard_at_its_length_and_offset(case):
    kit, mask, brief = case
    pitch = brief["pitch"]
    for standard, x, y in sites(kit, brief):
        length = kit.spacing(standard) * 1e6
        pieces = mask.metal_along(y, x - pitch / 2, x + length + pitch / 2)
        pad = next(b - a for a, b in mask.metal_across(x, y - pitch, y + pitch) if a < y < b)
        assert pad >= pitch / 2 - 1e-3
        assert (pieces[0][0], pieces[-1][1]) == pytest.approx((x - pad / 2, x + length + pad / 2))

        tips = [mask.metal_at(x + dx, y + dy) for dx in (0, length) for dy in (0, pitch, -pitch)]
        signal1, ground, _, signal2, *far_grounds = tips
        assert ground is far_grounds[0] and tips[2] is far_grounds[1]
        assert (signal1 is ground) == (standard.kind == "short")
        assert (signal1 is signal2) == (standard.length is not None or standard.kind == "short")
        planes = [x + length / 2 + side * standard.offset * 1e6 for side in (1, -1)]
        if standard.kind == "short":
            slot = mask.metal_across(planes[0] - 0.1, y, y + pitch)
            (bar,) = mask.metal_along((slot[0][1] + slot[1][0]) / 2, planes[0] - 1, planes[1] + 1)
            assert bar == pytest.approx(planes)
        elif standard.length is None:
            assert (pieces[0][1], pieces[-1][0]) == pytest.approx(planes)


def test_the_squares_of_film_give_the_kits_resistances(case):
    kit, mask, brief = case
    wanted = {"series-resistor": [brief.get("resistance", 100)], "load": [50, 50]}
    for standard, x, y in sites(kit, brief):
        squares = mask.squares_between(x, x + kit.spacing(standard) * 1e6, y)
        ohms = [each * brief.get("sheet_resistance", 50) for each in squares]
        assert ohms == pytest.approx(wanted.get(standard.type, []), rel=0.05)
        assert ohms == pytest.approx([standard.dc_resistance] * len(ohms), abs=0.01)
        assert standard.nominal == bool(ohms)


def test_sites_are_labelled_and_keep_their_clearance(case):
    kit, mask, brief = case
    boxes = [np.array(reference.bounding_box()) for reference in mask.top.references]
    assert len(boxes) == len(list(sites(kit, brief)))
    for first, second in combinations(boxes, 2):
        gaps = np.maximum(first[0] - second[1], second[0] - first[1])
        assert gaps.max() >= brief["clearance"] - 1e-3
    for (left, _), (right, top) in boxes:
        above = gdstk.rectangle((left, top + 1), (right, top + 50))
        assert len(gdstk.boolean(mask.metal, above, "and")) >= 4
    assert len({label.text for label in mask.top.labels}) > len(boxes)


def test_each_corner_has_a_mark_on_both_layers(case):
    _, mask, _ = case
    crosses = [each for each in mask.film if not gdstk.boolean(each, mask.metal, "and")]
    assert len(crosses) == 4
    for cross in crosses:
        box = np.array(cross.bounding_box())
        squares = gdstk.boolean(mask.metal, gdstk.rectangle(*box), "and")
        assert len(squares) == 4
        assert np.mean([each.points for each in squares], (0, 1)) == pytest.approx(box.mean(0))


@pytest.mark.filterwarnings("ignore:Conductor loss calculation invalid")
def test_the_drawn_line_is_50_ohm_and_agrees_with_scikit_rf(designed):
    middle = designed.kit.thru.length * 1e6 / 2
    _, centre, upper = np.array(Mask(designed.files[1]).metal_across(middle, -130, 130)) * 1e-6
    strip, slot, ground = centre[1] - centre[0], upper[0] - centre[1], upper[1] - upper[0]
    assert strip + 2 * slot < 3e8 / 110e9 / np.sqrt(5.1) / 24

    def ours(ground):
        materials = {"permittivity": 9.2, "substrate_m": 500e-6, "metal_m": 0.5e-6}
        return coplanar_line(strip, slot, ground, **materials).impedance

    def theirs(thickness):
        band = skrf.Frequency(10, 110, 11, "GHz")
        line = skrf.media.CPW(band, w=strip, s=slot, h=500e-6, t=thickness, ep_r=9.2)
        return line.z0_characteristic.real

    assert ours(ground) == pytest.approx(designed.impedance) == pytest.approx(50, rel=0.005)
    assert theirs(None) == pytest.approx(designed.impedance, rel=0.02)
    # Its grounds are infinite, and it overstates what thickness does, which together pass 2 %.
    assert theirs(0.5e-6) == pytest.approx(ours(5e-3), rel=0.02)
