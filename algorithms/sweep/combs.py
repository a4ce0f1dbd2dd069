"""Ordering lanes so that a way past their ends covers ground too.

The last swath of each lane is set apart as a stop of its own. The search may join it to its
lane again, or string many on one way along the shore, which then costs nothing: the lanes beside
it are shorter by as much. The result is a comb, and a route that closes without an idle return.
"""

import numpy as np
from scipy.spatial import KDTree

from ..geometry import frame_of
from ..job import Member
from ..model import Array
from ..ordering import order_strokes
from ..space.router import Router

STOP_M = 1e-3  # a stop is searched as a stroke this long, along the shore
FLATTEST_SHORE = 2.2  # swaths between neighbouring lanes' ends
END_INSET = 0.4  # of that distance: a turn covers the rest of its lanes


def combed(lanes: Array, member: Member, router: Router, kicks: int, seed: int) -> list[Array]:
    """Lanes shaped (n, 2 ends, 2) as strokes in flying order. A stop is a single point."""
    swath_m = member.vehicle.swath_m
    lengths = np.hypot(*(lanes[:, 1] - lanes[:, 0]).T)
    along = (lanes[:, 1] - lanes[:, 0]) / lengths[:, None]
    inward = np.stack([along, -along], axis=1)
    shores = _shores(lanes.reshape(-1, 2), inward.reshape(-1, 2), swath_m).reshape(-1, 2, 2)
    gaps_m = np.linalg.norm(shores, axis=2)
    inset_m = np.minimum(END_INSET * np.maximum(gaps_m, swath_m), 0.4 * lengths[:, None])
    ends = lanes + inset_m[:, :, None] * inward
    is_cut = (gaps_m > 0) & (lengths - inset_m.sum(axis=1) > gaps_m.sum(axis=1) + swath_m / 2)[
        :, None
    ]
    middles = ends + (gaps_m * is_cut)[:, :, None] * inward
    tips = ends[is_cut] + STOP_M * shores[is_cut] / gaps_m[is_cut][:, None]
    strokes = [*middles, *np.stack([ends[is_cut], tips], axis=1)]
    return [
        each[:1] if np.hypot(*(each[1] - each[0])) < 2 * STOP_M else each
        for each in order_strokes(strokes, member, router, kicks, seed)
    ]


def _shores(ends: Array, inward: Array, swath_m: float) -> Array:
    """For each end, the step along the shore from lane to lane; zero if it has no neighbour."""
    pairs = KDTree(ends).query_pairs(FLATTEST_SHORE * swath_m, output_type="ndarray")
    one, other = pairs.T
    steps = ends[other] - ends[one]
    across = (steps * (inward[one] @ frame_of(np.pi / 2))).sum(axis=1)
    beside = ((inward[one] * inward[other]).sum(axis=1) > 0.999) & (
        np.abs(np.abs(across) / swath_m - 1) < 0.5
    )
    sums, steps = np.zeros_like(ends), (steps * np.sign(across)[:, None])[beside]
    for side in (one, other):
        np.add.at(sums, side[beside], steps)
    return sums / np.maximum(np.bincount(pairs[beside].ravel(), minlength=len(ends)), 1)[:, None]
