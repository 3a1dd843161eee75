"""Least squares in which some unknowns may not be negative, by Lawson and Hanson's active set.

scipy's `nnls` takes longer to import than a whole solve may take, has no free unknowns and no
linear penalty, and cannot start from the solution of a nearby problem.
"""

import numpy as np

from vnacal.maths.arrays import Mask, Real

_SETTLED = 1e-13  # of the largest gradient at zero: rounding error
_RIDGE = 1e-14  # keeps two equal columns solvable
_STEPS_PER_UNKNOWN = 6


def minimise_quadratic(
    hessian: Real, gradient: Real, free: Mask, start: Real | None = None
) -> Real:
    """The x that minimises ½·xᵀ·hessian·x − gradientᵀ·x, with x ≥ 0 except where `free`."""
    scale = 1 / np.sqrt(np.maximum(hessian.diagonal(), 1e-300))
    hessian, gradient = hessian * scale * scale[:, None], gradient * scale
    hessian.flat[:: scale.size + 1] += _RIDGE
    x = np.zeros_like(gradient) if start is None else start / scale
    used, tolerance = free | (x > 0), _SETTLED * abs(gradient).max()
    for _ in range(_STEPS_PER_UNKNOWN * x.size):
        columns = used.nonzero()[0]
        rows = hessian[columns]
        best = np.linalg.solve(rows[:, columns], gradient[columns])
        blocked = (best <= 0) & ~free[columns]
        if blocked.any():  # go towards it until the first unknown reaches zero
            now = x[columns]
            reach = np.where(blocked, now / np.maximum(now - best, 1e-300), np.inf)
            first = reach.argmin()
            x[columns] += reach[first] * (best - now)
            x[columns[first]], used[columns[first]] = 0, False
            if reach[first] == 0:  # rounding error had let it in
                tolerance *= 4
            continue
        x[columns] = best
        descent = gradient - best @ rows
        descent[columns] = 0
        steepest = descent.argmax()
        if not descent[steepest] > tolerance:
            break
        used[steepest] = True
    return np.asarray(x * scale)
