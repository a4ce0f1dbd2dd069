"""A turning vehicle's ways out, between its runs, and home, with their heights."""

import math
from itertools import pairwise

import numpy as np

from ..geometry import step_lengths, subdivided, without_straight_points
from ..job import Member
from ..model import CLIMB_MPS, DESCENT_MPS, Array
from .dubins import ARC_STEP, Pose, advanced, clear_link, drawn, new_line
from .steering import as_pose, can_turn_round, reversed_pose, steer


def way_out(member: Member, end: Pose) -> Array | None:
    """From the ground at the pad to a pose at the survey altitude, as rows of x, y and height."""
    altitude_m = member.vehicle.altitude_m
    if member.runway is None:
        line = _from_pad(member, end)
        return None if line is None else member.lifted(line, 0.0, altitude_m)
    climbed = member.runway.climbed
    straight_m = math.dist(member.ways.source, climbed[:2])
    height_m = min(straight_m * CLIMB_MPS / member.vehicle.fastest_mps, altitude_m)
    way = _glide(member, climbed, end, height_m, altitude_m)
    return None if way is None else np.vstack([[*member.ways.source, 0.0], way])


def way_home(member: Member, start: Pose, from_m: float | None = None) -> Array | None:
    """From the survey altitude, unless `from_m` gives another."""
    altitude_m, runway = member.vehicle.altitude_m if from_m is None else from_m, member.runway
    if runway is None:
        line = _from_pad(member, reversed_pose(start))
        return None if line is None else member.lifted(line[::-1], altitude_m, 0.0)
    way = _glide(member, start, runway.approach, altitude_m, runway.approach_height_m)
    return None if way is None else np.vstack([way, [*member.ways.source, 0.0]])


def hop(member: Member, start: Pose, end: Pose, from_m: float | None = None) -> Array | None:
    altitude_m, radius = member.vehicle.altitude_m, member.vehicle.radius_m
    from_m = altitude_m if from_m is None else from_m
    if member.runway is not None:
        return _glide(member, start, end, from_m, altitude_m)
    for router in (member.survey_router, member.router):
        if (poses := steer(router, start, end, radius)) is not None:
            return member.lifted(drawn(router.walls, poses, radius)[:, :2], from_m, altitude_m)
    return None


def _from_pad(member: Member, end: Pose) -> Array | None:
    """A vehicle that needs no runway can be set down facing any way."""
    pad, radius, router = member.ways.source, member.vehicle.radius_m, member.router
    if not np.isfinite(member.ways.lengths(place := np.array([end[:2]]))[0]):
        return None
    dx, dy = member.ways.ways(place)[0][1] - pad
    for turn in np.radians([0, 30, -30, 70, -70, 120, -120, 180]):
        start = as_pose(np.r_[pad, math.atan2(dy, dx) + turn])
        if turn and not can_turn_round(router.walls, start, radius, new_line()):
            continue
        if (poses := steer(router, start, end, radius)) is not None:
            return drawn(router.walls, poses, radius)[:, :2]
    return None


def _glide(member: Member, start: Pose, end: Pose, from_m: float, to_m: float) -> Array | None:
    """A fixed wing's way, at its transit altitude as far as its climb and descent allow."""
    vehicle, walls = member.vehicle, member.router.walls
    climb, sink = CLIMB_MPS / vehicle.fastest_mps, DESCENT_MPS / vehicle.fastest_mps
    if (poses := steer(member.router, start, end, vehicle.radius_m)) is None:
        return None
    line = drawn(walls, poses, vehicle.radius_m)[:, :2]
    missing_m = max((to_m - from_m) / climb, (from_m - to_m) / sink) - step_lengths(line).sum()
    is_home = member.runway is not None and end == member.runway.approach
    is_out = member.runway is not None and start == member.runway.climbed
    hills_m = -np.inf
    if is_out or is_home:
        hills_m = _short_by_m(
            member, *(line[::-1], to_m, sink) if is_home else (line, from_m, climb)
        )
    if (missing_m := max(missing_m, hills_m)) > 0:
        # As high up as there is room for them, but between the runway and any hill.
        rows = range(len(poses))[:: 1 if is_home != (hills_m > 0) else -1]
        if (poses := _with_circles(member, poses, missing_m, rows)) is None:
            return None
        line = drawn(walls, poses, vehicle.radius_m)[:, :2]
    line, level_m = without_straight_points(line), member.transit_m
    along = np.r_[0, step_lengths(line).cumsum()]
    levels_at = np.array([
        max((level_m - from_m) / climb, (from_m - level_m) / sink),
        along[-1] - max((to_m - level_m) / climb, (level_m - to_m) / sink),
    ])  # fmt: skip
    # Only a straight may be cut: a cut in an arc's step would read as a tighter turn.
    step = np.clip(np.searchsorted(along, levels_at), 1, len(along) - 1)
    room_m = np.minimum(levels_at - along[step - 1], along[step] - levels_at)
    at = np.union1d(along, levels_at[room_m > ARC_STEP * vehicle.radius_m])
    highest = np.minimum(from_m + climb * at, to_m + sink * (along[-1] - at))
    lowest = np.maximum(from_m - sink * at, to_m - climb * (along[-1] - at))
    x, y = (np.interp(at, along, axis) for axis in line.T)
    return np.c_[x, y, np.clip(level_m, lowest, highest)]


def _short_by_m(member: Member, line: Array, height_m: float, slope: float) -> float:
    """How much longer a line from the runway must be, to be at the survey height over hills."""
    if member.terrain is None:
        return -np.inf
    places = subdivided(line, step_lengths(line) / member.terrain.cell_m)[0]
    rise_m = member.terrain.at(places).top - member.terrain.height_m(member.ways.source)
    needed_m = (rise_m + member.vehicle.altitude_m - height_m) / slope
    short_m = needed_m - np.r_[0, step_lengths(places).cumsum()]
    return float(short_m.max(where=rise_m > member.options.height_tolerance_m, initial=-np.inf))


def _with_circles(member: Member, poses: Array, missing_m: float, rows: range) -> Array | None:
    """The same way, longer by full circles at the first of `rows` that has room for them."""
    radius, line = member.vehicle.radius_m, new_line()
    quarter_m = math.pi * radius / 2
    quarters = 4 * math.ceil(1.01 * missing_m / (4 * quarter_m))
    for row in rows:
        for side in (1.0, -1.0):
            ring = [advanced(as_pose(poses[row]), side, n * quarter_m, radius) for n in range(5)]
            if all(
                clear_link(member.router.walls, a, b, radius, line, 1.01 * quarter_m)[1]
                for a, b in pairwise(ring)
            ):
                return np.insert(poses, row, [ring[n % 4] for n in range(quarters)], axis=0)
    return None
