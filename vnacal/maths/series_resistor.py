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
_Matrix = dict[tuple[int, int], Complex]  # by row and column


def solve_known_standards(two_ports: Sequence[_Pair], reflects: Sequence[_Pair]) -> ErrorBoxes:
    """Least squares over pairs of (known S, measurement free of switch terms)."""
    # Readings are taken about those of the first standard, which is near the directivity. That
    # changes no residual, and keeps the normal equations well conditioned behind any test set.
    origin = two_ports[0][1] * np.eye(2)
    about = ([(s, m - origin) for s, m in pairs] for pairs in (two_ports, reflects))
    e00, e11, delta1, k_e33, k_e22, k_delta2, k = _solve(_normal_equations(*about))
    k = nonzero(k)
    e33, e22 = k_e33 / k, k_e22 / k
    e23e32 = nonzero(e22 * e33 - k_delta2 / k)
    e10e01 = nonzero(e00 * e11 - delta1)
    e00, e33 = e00 + origin[..., 0, 0], e33 + origin[..., 1, 1]
    return ErrorBoxes(e00, e11, e10e01, e33, e22, e23e32, k * e23e32)


def conditioning(resistor: Complex, shorts: Sequence[Complex]) -> Real:
    """The noise gain of these standards, over that of a 50 Ω resistor and an ideal short.

    It grows without bound where a short's offset has turned it into an open.
    """

    def least_eigenvalue(resistor: Complex, shorts: Sequence[Complex | float]) -> Real:
        two_ports = [(s, s) for s in (two_port(0, 1, 1, 0), resistor)]
        reflects = [(two_port(short, 0, 0, short),) * 2 for short in shorts]
        gram = np.zeros((*resistor.shape[:-2], _UNKNOWNS, _UNKNOWNS), dtype=complex)
        for (row, column), value in _normal_equations(two_ports, reflects).items():
            if column < _UNKNOWNS:
                gram[..., row, column] = value
        gram = np.nan_to_num(gram, copy=False, posinf=0, neginf=0)
        return np.asarray(np.linalg.eigvalsh(gram, UPLO="U")[..., 0])

    ideal = least_eigenvalue(two_port(1 / 3, 2 / 3, 2 / 3, 1 / 3), [-1.0])
    return np.asarray(np.sqrt(ideal / np.maximum(least_eigenvalue(resistor, shorts), 1e-24)))


def _normal_equations(two_ports: Sequence[_Pair], reflects: Sequence[_Pair]) -> _Matrix:
    """The upper triangle of Aᴴ·[A b], less the entries that are zero."""
    equations = [row for pair in two_ports for row in _equations(*pair)]
    equations += [row for pair in reflects for row in _equations(*pair)[::3]]
    gram: _Matrix = {}
    for equation in equations:
        for row, left in equation.items():
            conjugate = left.conj()
            for column, right in equation.items():
                if row <= column and row < _UNKNOWNS:
                    product, earlier = conjugate * right, gram.get((row, column))
                    gram[row, column] = product if earlier is None else earlier + product
    return gram


def _equations(known: Complex, measured: Complex) -> list[dict[int, Complex]]:
    """Each by column, less the coefficients that the standard makes zero."""
    s11, s12, s21, s22 = (each.copy() if each.any() else None for each in elements(known))
    m11, m12, m21, m22 = (each.copy() for each in elements(measured))
    one = np.ones((), dtype=complex)
    factors = [
        {0: (one, one), 1: (s11, m11), 2: (s11, -one), 4: (s21, m12), _RIGHT_SIDE: (one, m11)},
        {1: (s12, m11), 2: (s12, -one), 4: (s22, m12), 6: (-one, m12)},
        {1: (s11, m21), 4: (s21, m22), 5: (s21, -one), _RIGHT_SIDE: (one, m21)},
        {1: (s12, m21), 3: (one, one), 4: (s22, m22), 5: (s22, -one), 6: (-one, m22)},
    ]
    return [{at: s * m for at, (s, m) in row.items() if s is not None} for row in factors]


def _solve(gram: _Matrix) -> list[Complex]:
    """Gaussian elimination, which needs no pivoting here. It overwrites `gram`.

    Unlike LAPACK's solvers it takes the whole batch at once, and a singular point raises nothing.
    """
    zero, order, shares = np.zeros((), dtype=complex), range(_UNKNOWNS + 1), {}
    for pivot in range(_UNKNOWNS):
        scale = 1 / nonzero(gram.get((pivot, pivot), zero).real)
        later = [column for column in order[pivot + 1 :] if (pivot, column) in gram]
        shares[pivot] = {column: gram[pivot, column] * scale for column in later}
        for row in (each for each in later if each < _UNKNOWNS):
            conjugate = gram[pivot, row].conj()
            for column in later[later.index(row) :]:
                gram[row, column] = (
                    gram.get((row, column), zero) - conjugate * shares[pivot][column]
                )
    unknowns: dict[int, Complex] = {}
    for pivot in reversed(range(_UNKNOWNS)):
        value = shares[pivot].pop(_RIGHT_SIDE, zero)
        for column, share in shares[pivot].items():
            value = value - share * unknowns[column]
        unknowns[pivot] = value
    return [unknowns[column] for column in range(_UNKNOWNS)]
