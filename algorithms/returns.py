"""Where a failsafe return would cross a zone, and the rally points that would prevent it.

PX4 returns in a straight line to the nearest of home and the rally points.
"""

from dataclasses import dataclass

import numpy as np
import shapely

from .model import Array, Geometry

SAMPLES, CANDIDATES = 400, 50


@dataclass(frozen=True, eq=False)
class Returns:
    unsafe: Array  # evenly along the route: whether a return home from there crosses a zone
    places: Array
    rally_points: Array
    unsafe_with_rally: Array


def returns_of(route: Array, home: Array, no_fly: Geometry, most_rally_points: int) -> Returns:
    line = shapely.LineString(route[:, :2])
    places = shapely.get_coordinates(line.interpolate(np.linspace(0, 1, SAMPLES), normalized=True))
    shapely.prepare(no_fly)

    def blocked(goal: Array) -> Array:
        ways = shapely.linestrings(np.stack(np.broadcast_arrays(places, goal + 1e-6), axis=1))
        return shapely.intersects(no_fly, ways)

    unsafe = left = blocked(home)
    chosen, nearest_m = [], np.hypot(*(places - home).T)
    if unsafe.any() and most_rally_points:
        # The route's own places are known to be free, and inside the fence.
        spots = np.vstack(
            [places[:: SAMPLES // CANDIDATES], places[unsafe][:: unsafe.sum() // 20 + 1]]
        )
        crossing, away_m = (
            np.array(list(map(blocked, spots))),
            np.linalg.norm(spots[:, None] - places, axis=2),
        )
        for _ in range(most_rally_points):
            outcomes = np.where(away_m < nearest_m, crossing, left)
            if outcomes[best := outcomes.sum(axis=1).argmin()].sum() >= left.sum():
                break
            chosen.append(spots[best])
            left, nearest_m = outcomes[best], np.minimum(nearest_m, away_m[best])
    return Returns(unsafe, places, np.reshape(chosen, (-1, 2)), left)
