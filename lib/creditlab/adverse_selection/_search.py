"""Find every root of a condition on price, whatever the scale and however close the roots lie."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.optimize.elementwise import find_minimum, find_root

from creditlab._validate import Floats
from creditlab.adverse_selection._curves import HUGE, ResponseCurve

# Below this log share, a hazard rate (a difference of two such logs) loses too many digits.
LOG_SHARE_FLOOR = -1e7


def price_grid(curves: Sequence[ResponseCurve]) -> Floats:
    """Span all the prices that anyone would pay, most finely where a curve falls fastest."""
    medians = [curve.median for curve in curves]
    grid = np.geomspace(1e-12 * min(medians), 1e12 * max(medians), 600)
    for _ in range(12):
        log_shares = np.array([curve(grid)[0] for curve in curves])
        # Once a curve has ended it stays ended, whatever scipy's far tail returns.
        log_shares = np.minimum.accumulate(log_shares, axis=1)
        progress = np.log1p(-np.clip(log_shares, LOG_SHARE_FLOOR, 0.0))
        pieces = np.ceil(np.diff(progress).max(axis=0) / 0.01).clip(1, 16).astype(int)
        if pieces.max() == 1:
            break
        knots = np.concatenate([[0], np.cumsum(pieces)])
        grid = np.unique(np.interp(np.arange(knots[-1] + 1), knots, grid))
    anyone_left = np.array([curve(grid)[0] > LOG_SHARE_FLOOR for curve in curves[:2]])
    return np.asarray(grid[np.logical_and.accumulate(anyone_left, axis=1).any(axis=0)])


def downcrossings(
    condition: Callable[..., Floats], grid: Floats, *parameters: Floats
) -> tuple[NDArray[np.intp], Floats]:
    """Find where `condition(price, *parameters)` falls through zero, for each row of parameters.

    Returns the row and the price of every such root.
    """

    def bounded(price: Floats, *row: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return np.clip(condition(price, *row), -HUGE, HUGE)

    values = np.atleast_2d(bounded(grid, *(column[:, None] for column in parameters)))
    rows, cells = np.nonzero((values[:, :-1] > 0) & (values[:, 1:] <= 0))
    brackets = [(rows, grid[cells], grid[cells + 1])]

    # Two roots can hide between grid points, under a turning point that comes close to zero.
    signs = np.where(values[:, 1:-1] > 0, 1.0, -1.0)
    left, middle, right = signs * values[:, :-2], signs * values[:, 1:-1], signs * values[:, 2:]
    near_zero = 1.1 * middle < np.maximum(left, right)
    rows, cells = np.nonzero((middle < left) & (middle <= right) & near_zero)
    if rows.size:
        sign = signs[rows, cells]
        turn = find_minimum(
            lambda price, sign, *row: sign * bounded(price, *row),
            (grid[cells], grid[cells + 1], grid[cells + 2]),
            args=(sign, *(column[rows] for column in parameters)),
            tolerances={"xrtol": 1e-10},
        )
        crossed = turn.f_x <= 0
        lower = np.where(sign > 0, grid[cells], turn.x)
        upper = np.where(sign > 0, turn.x, grid[cells + 2])
        brackets.append((rows[crossed], lower[crossed], upper[crossed]))

    rows, lower, upper = (np.concatenate(parts) for parts in zip(*brackets, strict=True))
    if not rows.size:
        return rows, lower
    roots = find_root(
        bounded,
        (lower, upper),
        args=tuple(column[rows] for column in parameters),
        tolerances={"xrtol": 1e-14},
    )
    return rows[roots.success], roots.x[roots.success]
