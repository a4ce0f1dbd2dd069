"""Where a failsafe return would cross a zone, and the rally points that would prevent it.

PX4 returns in a straight line to the nearest of home and the rally points.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import shapely

from .model import Array, Geometry
from .space.walls import clear_steps, walls_of

SAMPLES, CANDIDATES = 400, 50
_walls_of = lru_cache(2)(walls_of)  # a plan's sorties all ask for the same


@dataclass(frozen=True, eq=False)
class Returns:
    unsafe: Array  # evenly along the route: whether a return home from there crosses a zone
    places: Array
    rally_points: Array
    unsafe_with_rally: Array


def places_along(route: Array) -> Array:
    line = shapely.LineString(route[:, :2])
    return shapely.get_coordinates(line.interpolate(np.linspace(0, 1, SAMPLES), normalized=True))


def unsafe_returns(places: Array, goals: Array, no_fly: Geometry) -> Array:
    """For each place, whether the straight way to the nearest goal crosses a zone."""
    nearest = goals[np.linalg.norm(places[:, None] - goals, axis=2).argmin(axis=1)]
    shapely.prepare(no_fly)
    return shapely.intersects(
        no_fly, shapely.linestrings(np.stack([places, nearest + 1e-6], axis=1))
    )


def returns_of(route: Array, home: Array, no_fly: Geometry, most_rally_points: int) -> Returns:
    places = places_along(route)

    def blocked(goal: Array) -> Array:
        """As `unsafe_returns`, for a goal outside the zones, and many times faster."""
        return ~clear_steps(walls, np.insert(places, np.arange(SAMPLES) + 1, goal, axis=0))[::2]

    unsafe = left = unsafe_returns(places, home[None], no_fly)
    chosen, nearest_m = [], np.hypot(*(places - home).T)
    if unsafe.any() and most_rally_points:
        # The route's own places are known to be free, and inside the fence.
        spots = np.vstack(
            [places[:: SAMPLES // CANDIDATES], places[unsafe][:: unsafe.sum() // 20 + 1]]
        )
        spots, walls = spots[~shapely.intersects_xy(no_fly, *spots.T)], _walls_of(no_fly)
        crossing = np.array(list(map(blocked, spots)))
        away_m = np.linalg.norm(spots[:, None] - places, axis=2)
        for _ in range(most_rally_points):
            outcomes = np.where(away_m < nearest_m, crossing, left)
            if outcomes[best := outcomes.sum(axis=1).argmin()].sum() >= left.sum():
                break
            chosen.append(spots[best])
            left, nearest_m = outcomes[best], np.minimum(nearest_m, away_m[best])
    return Returns(unsafe, places, np.reshape(chosen, (-1, 2)), left)
