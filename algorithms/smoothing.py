"""Trajectory smoothing by least squares (TSULSS), and its use near zones.

Points are put between those of a path. They are then shifted so that each lies near the mean of
itself and its two neighbours, while the path's own points stay.
"""

import math
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.linalg import solveh_banded

from .compiled import compiled
from .errors import InputError
from .geometry import step_lengths, subdivided
from .model import Array
from .space.walls import Walls, clear_steps, is_clear

TOLERANCE = 1 / 40  # of a swath: how far the waypoints' line may be from the curve
TIGHTENINGS = (0.5, 2.0, 8.0)  # the μ tried where the curve leaves the free space


def smooth(points: ArrayLike, *, p: int = 5, mu: float = 0.15, closed: bool = False) -> Array:
    """A curve through all `points`, with `p` more between each two.

    A higher `mu` keeps it nearer the straight lines. A closed curve ends with its first point.
    """
    path = np.asarray(points, float)
    if path.ndim != 2 or not path.size or not np.isfinite(path).all():
        raise InputError("points must hold one row of finite coordinates for each point.")
    if not isinstance(p, Integral) or p < 0 or not 0 <= mu < math.inf:
        raise InputError(f"p is {p} and mu is {mu}. Give a whole p and a mu, both 0 or more.")
    if closed and (len(path) == 1 or (path[0] != path[-1]).any()):
        path = np.vstack([path, path[0]])
    dense, _, own = subdivided(path, np.full(len(path) - 1, p + 1))
    if not closed:
        return dense + _shifts(dense, own, np.full(len(dense), mu), False)
    curve = dense[:-1] + _shifts(dense[:-1], own[:-1], np.full(len(dense) - 1, mu), True)
    return np.vstack([curve, curve[0]])


def _shifts(points: Array, fixed: Array, mu: Array, closed: bool) -> Array:
    """The least-squares shifts, with a weight of μ² on their size."""
    count, shifts = len(points), np.zeros_like(points)
    loose = np.flatnonzero(~fixed)
    if not len(loose):
        return shifts
    if closed:  # taken from both ends in turn, a ring's matrix is banded too
        loose = loose[np.argsort(np.minimum(loose, count - loose), kind="stable")]
    middles = np.arange(count) if closed else np.arange(1, count - 1)
    columns = (middles[:, None] + (-1, 0, 1)).ravel() % count
    bends = sparse.csr_array(
        (np.tile([1 / 3, -2 / 3, 1 / 3], len(middles)), columns, 3 * np.arange(len(middles) + 1)),
        shape=(len(middles), count),
    )
    moved = bends.tocsc()[:, loose]
    normal = sparse.tril(moved.T @ moved, format="coo")
    bands = np.zeros((int((normal.row - normal.col).max()) + 1, len(loose)))
    bands[normal.row - normal.col, normal.col] = normal.data
    bands[0] += mu[loose] ** 2
    shifts[loose] = solveh_banded(bands, -(moved.T @ (bends @ points)), lower=True)
    return shifts


def curve_within(run: Array, walls: Walls, swath_m: float, p: int, mu: float) -> Array:
    """A run smoothed as a grid's path would be, and tightened wherever it would cross a wall."""
    path = subdivided(run, np.round(step_lengths(run) / swath_m))[0]
    # The method takes its points to be evenly spaced, so a short step gets fewer.
    dense, step, own = subdivided(path, np.round((p + 1) * step_lengths(path) / swath_m))
    weights = np.full(len(dense), mu)
    for tighter in (*TIGHTENINGS, None):
        shifts = _shifts(dense, own, weights, False)
        strays = np.isin(step, step[:-1][~clear_steps(walls, dense + shifts)])
        if tighter is None or not strays.any():
            break
        weights[strays] = max(tighter, mu)
    shifts[strays] = 0
    return dense + shifts


def thinned(curve: Array, walls: Walls, swath_m: float) -> Array:
    return thinned_to(curve, walls, TOLERANCE * swath_m, 2.0 * swath_m)


@compiled
def thinned_to(curve: Array, walls: Walls, tolerance_m: float, long_m: float) -> Array:
    """Few of a curve's points, by Douglas and Peucker's method, with no step across a wall.

    A step over `long_m` must fit better, or it would open a long gap beside the next lane.
    """
    kept = np.zeros(len(curve), np.bool_)
    kept[0] = kept[-1] = True
    pending = [(0, len(curve) - 1)]
    while pending:
        first, last = pending.pop()
        x, y = curve[first, 0], curve[first, 1]
        dx, dy = curve[last, 0] - x, curve[last, 1] - y
        farthest, most = first, -1.0
        for i in range(first + 1, last):
            px, py = curve[i, 0] - x, curve[i, 1] - y
            along = min(max((px * dx + py * dy) / max(dx * dx + dy * dy, 1e-12), 0.0), 1.0)
            away = math.hypot(px - along * dx, py - along * dy)
            if away > most + 1e-4:  # an arc has ties, which rounding must not decide
                farthest, most = i, away
        most *= max(1.0, math.hypot(dx, dy) / long_m)
        if farthest > first and (most > tolerance_m or not is_clear(walls, x, y, x + dx, y + dy)):
            kept[farthest] = True
            pending.append((first, farthest))
            pending.append((farthest, last))
    return curve[kept]
