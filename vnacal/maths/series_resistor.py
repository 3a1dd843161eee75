"""The series-resistor calibration: error boxes from a thru, a resistor and shorts, all known.

With k = e10/e23, Δ1 = e00·e11 − e10e01 and Δ2 = e22·e33 − e23e32, each known standard S and its
measurement M give four equations that are linear in (e00, e11, Δ1, k·e33, k·e22, k·Δ2, k):

    e00 + S11·M11·e11 − S11·Δ1 + S21·M12·k·e22                   = M11
          S12·M11·e11 − S12·Δ1 + S22·M12·k·e22          − M12·k  = 0
          S11·M21·e11          + S21·M22·k·e22 − S21·k·Δ2        = M21
    k·e33 + S12·M21·e11        + S22·M22·k·e22 − S22·k·Δ2 − M22·k = 0

A reflect gives only the first and the last. It must be a short: a series +z at one port and −z at
the other changes neither a thru, a series resistor nor an open.
"""

from collections.abc import Sequence

import numpy as np

from vnacal.maths.arrays import Complex, Real, elements, nonzero, two_port
from vnacal.maths.error_model import ErrorBoxes

_UNKNOWNS = 7
_RIGHT_SIDE = 7  # its column in an equation

_Pair = tuple[Complex, Complex]  # a known S, and its measurement
_Equation = dict[int, Complex | float]


def solve_known_standards(two_ports: Sequence[_Pair], reflects: Sequence[_Pair]) -> ErrorBoxes:
    """Least squares over pairs of (known S, measurement free of switch terms)."""
    e00, e11, delta1, k_e33, k_e22, k_delta2, k = _least_squares(_system(two_ports, reflects))
    k = nonzero(k)
    e33, e22 = k_e33 / k, k_e22 / k
    e23e32 = nonzero(e22 * e33 - k_delta2 / k)
    return ErrorBoxes(e00, e11, nonzero(e00 * e11 - delta1), e33, e22, e23e32, k * e23e32)


def conditioning(resistor: Complex, shorts: Sequence[Complex]) -> Real:
    """The noise gain of these standards, over that of a 50 Ω resistor and an ideal short.

    It grows without bound where a short's offset has turned it into an open.
    """

    def least_eigenvalue(resistor: Complex, shorts: Sequence[Complex | float]) -> Real:
        two_ports = [(s, s) for s in (two_port(0, 1, 1, 0), resistor)]
        reflects = [(two_port(short, 0, 0, short),) * 2 for short in shorts]
        system = np.moveaxis(_system(two_ports, reflects)[:, :_UNKNOWNS], (0, 1), (-2, -1))
        system = np.nan_to_num(system, posinf=0, neginf=0)
        return np.asarray(np.linalg.eigvalsh(system.conj().mT @ system)[..., 0])

    ideal = least_eigenvalue(two_port(1 / 3, 2 / 3, 2 / 3, 1 / 3), [-1.0])
    return np.asarray(np.sqrt(ideal / np.maximum(least_eigenvalue(resistor, shorts), 1e-24)))


def _system(two_ports: Sequence[_Pair], reflects: Sequence[_Pair]) -> Complex:
    """(equations, unknowns + 1, ..., F)."""
    equations = [row for pair in two_ports for row in _equations(*pair)]
    equations += [row for pair in reflects for row in _equations(*pair)[::3]]
    shape = np.broadcast_shapes(*(s.shape[:-2] for pair in (*two_ports, *reflects) for s in pair))
    system = np.zeros((len(equations), _UNKNOWNS + 1, *shape), dtype=complex)
    for row, equation in enumerate(equations):
        for column, value in equation.items():
            system[row, column] = value
    return system


def _equations(known: Complex, measured: Complex) -> list[_Equation]:
    s11, s12, s21, s22 = elements(known)
    m11, m12, m21, m22 = elements(measured)
    return [
        {0: 1.0, 1: s11 * m11, 2: -s11, 4: s21 * m12, _RIGHT_SIDE: m11},
        {1: s12 * m11, 2: -s12, 4: s22 * m12, 6: -m12},
        {1: s11 * m21, 4: s21 * m22, 5: -s21, _RIGHT_SIDE: m21},
        {1: s12 * m21, 3: 1.0, 4: s22 * m22, 5: -s22, 6: -m22},
    ]


def _least_squares(system: Complex) -> Complex:
    """Modified Gram-Schmidt on (equations, unknowns + 1, ...), which it overwrites.

    Unlike LAPACK's solvers it takes the whole batch at once, and a singular point raises nothing.
    """
    triangle = []
    for column in range(_UNKNOWNS):
        pivot, later = system[:, column], system[:, column + 1 :]
        conjugate = pivot.conj()
        shares = (conjugate[:, None] * later).sum(axis=0)
        shares *= 1 / nonzero((conjugate * pivot).real.sum(axis=0))
        later -= pivot[:, None] * shares
        triangle.append(shares)
    solution = np.zeros((_UNKNOWNS, *system.shape[2:]), dtype=complex)
    for column in reversed(range(_UNKNOWNS)):
        shares = triangle[column]
        solution[column] = shares[-1] - (shares[:-1] * solution[column + 1 :]).sum(axis=0)
    return solution
