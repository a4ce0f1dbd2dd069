"""The points of a route that its mission needs."""

from itertools import pairwise

import numpy as np
import shapely

from .geometry import step_lengths, without_straight_points
from .model import Array, Geometry, Vehicle
from .smoothing import thinned_to
from .space.walls import Walls, walls_of

ARC_TOLERANCE = 0.08  # of the turn radius: about one waypoint in 45° of an arc
SWITCH_S = 2.2  # PX4's planes turn to the next leg this long before a waypoint


def corner_cut_m(vehicle: Vehicle) -> float:
    """How far inside an arc a turning vehicle may really pass, flying its waypoints."""
    early_m = SWITCH_S * vehicle.speed_mps if vehicle.type == "fixed_wing" else 0.0
    return max(ARC_TOLERANCE * vehicle.radius_m, 0.25 * early_m)


def keep_out_walls(no_fly: Geometry, clearance_m: float) -> Walls:
    return walls_of(shapely.buffer(no_fly, clearance_m + 0.05, quad_segs=32))


def waypoints(vehicle: Vehicle, track: Array, keep_out: Walls) -> Array:
    """Every corner, but fewer on arcs: PX4 skips waypoints that are close together.

    No line between two of them meets `keep_out`, and each change of slope has one.
    """
    track = without_straight_points(track)
    if not vehicle.radius_m or len(track) < 3:
        return track
    slopes = np.arctan2(np.diff(track[:, 2]), step_lengths(track))
    bounds = np.unique(np.r_[0, np.flatnonzero(np.abs(np.diff(slopes)) > 2e-3) + 1, len(track) - 1])
    if vehicle.type == "fixed_wing":  # the straights of the take-off and the landing
        bounds = np.union1d(bounds, [1, len(track) - 2])
    tolerance_m = ARC_TOLERANCE * vehicle.radius_m
    parts = [
        thinned_to(track[first : last + 1], keep_out, tolerance_m, vehicle.radius_m)[1:]
        for first, last in pairwise(bounds)
    ]
    return np.concatenate([track[:1], *parts])


def extra_items(vehicle: Vehicle, runs: int) -> int:
    """How many more items a mission has than waypoints. The first, on the pad, needs none."""
    return 1 if vehicle.type == "fixed_wing" else 0
