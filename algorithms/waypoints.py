"""The points of a route that its mission needs, and how near the vehicle must come to each."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import shapely

from .geometry import edges_of, step_lengths, without_straight_points
from .model import ACCELERATION_MPS2, ACCEPTANCE_RADIUS_M, WING_SWITCH_S, Array, Geometry, Vehicle
from .smoothing import thinned_to
from .space.nearest import nearest_on
from .space.walls import Walls, walls_of

ARC_TOLERANCE = 0.08  # of the turn radius: about one waypoint in 45° of an arc
SMALLEST_RADIUS_M = 0.1
SPEED_STEP = 0.01  # of a speed: a smaller change gets no item
LEAST_ROOM_M = 0.08  # that every route keeps from a zone, even without a clearance


def corner_cut_m(vehicle: Vehicle) -> float:
    """How far from its route a turning vehicle may really pass, flying its waypoints."""
    if vehicle.type == "fixed_wing":  # about the most seen with the checker's model of PX4
        return max(0.14 * vehicle.radius_m, 0.4 * WING_SWITCH_S * vehicle.fastest_mps)
    return ARC_TOLERANCE * vehicle.radius_m


def keep_out_walls(no_fly: Geometry, clearance_m: float) -> Walls:
    return walls_of(shapely.buffer(no_fly, clearance_m + 0.05, quad_segs=32))


def waypoints(vehicle: Vehicle, stretch: Array, keep_out: Walls) -> Array:
    """Every corner of a way or a run, but fewer on arcs: PX4 skips waypoints that are close.

    No line between two of them meets `keep_out`, and each change of slope has one.
    """
    track = without_straight_points(stretch)
    if not vehicle.radius_m or len(track) < 3:
        return track
    slopes = np.arctan2(np.diff(track[:, 2]), step_lengths(track))
    bounds = {0, *(np.flatnonzero(np.abs(np.diff(slopes)) > 2e-3) + 1), len(track) - 1}
    if vehicle.flies:  # the straights of the take-off and the landing
        bounds |= {inner for inner, end in ((1, 0), (len(track) - 2, -1)) if track[end, 2] < 0.01}
    tolerance_m = ARC_TOLERANCE * vehicle.radius_m
    parts = [
        thinned_to(track[first : last + 1], keep_out, tolerance_m, vehicle.radius_m)[1:]
        for first, last in pairwise(sorted(bounds))
    ]
    return np.concatenate([track[:1], *parts])


def item_count(vehicle: Vehicle, stretches: Sequence[Array], keep_out: Walls) -> int:
    """The size of the mission for ways and runs in turn."""
    parts = [waypoints(vehicle, stretch, keep_out)[1:] for stretch in stretches]
    points = np.concatenate([stretches[0][:1], *parts])
    changes = int(np.isfinite(speed_changes(vehicle, points)).sum())
    return len(points) - 1 + changes + extra_items(vehicle, len(stretches) // 2)


def extra_items(vehicle: Vehicle, runs: int) -> int:
    """Those without a position: the speed, a fixed wing's start of landing, and the camera's."""
    return 1 + (vehicle.type == "fixed_wing") + 2 * runs * bool(vehicle.trigger_distance_m)


def speed_changes(vehicle: Vehicle, points: Array) -> Array:
    """The ground speed to set at each of a multirotor's waypoints in a wind, or NaN for none."""
    changes, now = np.full(len(points), np.nan), vehicle.speed_mps
    if vehicle.wind_mps and vehicle.type == "multirotor":
        speeds = vehicle.ground_speeds(np.diff(points, axis=0))
        # On a short step it never gets up to speed.
        for at in np.flatnonzero(step_lengths(points) > 2 * speeds**2 / ACCELERATION_MPS2):
            if abs(speeds[at] - now) > SPEED_STEP * now:
                now = changes[at] = round(speeds[at], 2)
    return changes


def acceptance_radii(points: Array, no_fly: Geometry) -> Array:
    """For a multirotor: small enough that it skips no waypoint, and cuts no corner into a zone."""
    lengths = np.linalg.norm(np.diff(points, axis=0), axis=1)
    radii = np.minimum(
        np.minimum(np.r_[np.inf, lengths], np.r_[lengths, np.inf]) / 2, ACCEPTANCE_RADIUS_M
    )
    if not no_fly.is_empty:
        # A cut strays from the legs by at most half the radius times the sine of the turn.
        sines = np.abs(np.sin(np.diff(np.arctan2(*np.diff(points[:, :2], axis=0).T))))
        corners = points[1:-1, :2]
        away_m = np.hypot(*(corners - nearest_on(edges_of(no_fly), corners)[1]).T)
        room_m = np.maximum(away_m - ACCEPTANCE_RADIUS_M, LEAST_ROOM_M)
        radii[1:-1] = np.minimum(radii[1:-1], 2 * room_m / np.maximum(sines, 1e-9))
    return np.maximum(np.floor(100 * radii) / 100, SMALLEST_RADIUS_M)
