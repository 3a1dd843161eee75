"""The coplanar line against scikit-rf, and against a boundary-element solution of its field."""

from itertools import pairwise

import numpy as np
import pytest
import skrf
from scipy.constants import c, epsilon_0

from vnacal.maths.coplanar import coplanar_line


def air_capacitance(strip, slot, ground, thickness):
    """In F/m, from panels of even charge on three rectangular conductors that sum to none."""
    edges, potentials = [], []
    inner = strip / 2 + slot
    conductors = (-strip / 2, strip, 1), (inner, ground, 0), (-inner - ground, ground, 0)
    for left, width, volts in conductors:
        corners = left + np.array([0, width, width + 1j * thickness, 1j * thickness, 0])
        for first, last, count in zip(corners[:-1], corners[1:], (60, 12, 60, 12), strict=True):
            points = first + (last - first) * (1 - np.cos(np.linspace(0, np.pi, count + 1))) / 2
            edges += pairwise(points)
            potentials += [volts] * count
    starts, ends = np.array(edges).T
    lengths = abs(ends - starts)
    local = ((starts + ends)[:, None] / 2 - starts) * lengths / (ends - starts)
    height = abs(local.imag) + 1e-30

    def integral_of_log(x):
        return x * np.log(np.hypot(x, height)) - x + height * np.arctan(x / height)

    influence = (integral_of_log(local.real - lengths) - integral_of_log(local.real)) / lengths
    system = np.pad(influence / (2 * np.pi), (0, 1), constant_values=1)
    system[-1, -1] = 0
    charges = np.linalg.solve(system, [*potentials, 0])[:-1]
    return epsilon_0 * charges @ potentials


@pytest.mark.parametrize(
    ("micrometres", "tolerance"),
    [
        ((25, 10.5, 102, 0.5), 0.002),
        ((46, 5, 148, 0.5), 0.002),
        ((30, 20, 30, 0.1), 0.001),
        ((16, 10, 107, 2), 0.002),
        ((50, 4, 95, 5), 0.002),
        ((8, 6, 60, 3), 0.02),
    ],
)
def test_the_impedance_in_air_is_that_of_the_field(micrometres, tolerance):
    strip, slot, ground, thickness = np.array(micrometres) * 1e-6
    line = coplanar_line(strip, slot, ground, permittivity=1, substrate_m=1e-3, metal_m=thickness)
    assert line.impedance == pytest.approx(1 / (c * air_capacitance(*micrometres)), rel=tolerance)


@pytest.mark.parametrize("permittivity", [3.8, 9.2, 12.9])
@pytest.mark.parametrize("substrate_m", [40e-6, 500e-6])
def test_thin_metal_and_wide_grounds_are_scikit_rfs_line(permittivity, substrate_m):
    line = coplanar_line(
        30e-6, 15e-6, 5e-3, permittivity=permittivity, substrate_m=substrate_m, metal_m=1e-12
    )
    peer = skrf.media.CPW(
        skrf.Frequency(1, 1, 1, "MHz"), w=30e-6, s=15e-6, h=substrate_m, ep_r=permittivity
    )
    assert line.impedance == pytest.approx(peer.z0_characteristic[0].real, rel=1e-4)
    assert line.effective_permittivity == pytest.approx(peer.ep_reff[0].real, rel=1e-4)
