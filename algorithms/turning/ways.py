"""A turning vehicle's ways out, between its runs, and home, with their heights."""

import math
from itertools import pairwise

import numpy as np

from ..geometry import step_lengths, without_straight_points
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
    height_m = min(straight_m * CLIMB_MPS / member.vehicle.speed_mps, altitude_m)
    way = _glide(member, climbed, end, height_m, altitude_m)
    return None if way is None else np.vstack([[*member.ways.source, 0.0], way])


def way_home(member: Member, start: Pose) -> Array | None:
    altitude_m, runway = member.vehicle.altitude_m, member.runway
    if runway is None:
        line = _from_pad(member, reversed_pose(start))
        return None if line is None else member.lifted(line[::-1], altitude_m, 0.0)
    way = _glide(member, start, runway.approach, altitude_m, runway.approach_height_m)
    return None if way is None else np.vstack([way, [*member.ways.source, 0.0]])


def hop(member: Member, start: Pose, end: Pose) -> Array | None:
    altitude_m, radius = member.vehicle.altitude_m, member.vehicle.radius_m
    if member.runway is not None:
        return _glide(member, start, end, altitude_m, altitude_m)
    for router in (member.survey_router, member.router):
        if (poses := steer(router, start, end, radius)) is not None:
            return member.lifted(drawn(router.walls, poses, radius)[:, :2], altitude_m, altitude_m)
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
    climb, sink = CLIMB_MPS / vehicle.speed_mps, DESCENT_MPS / vehicle.speed_mps
    if (poses := steer(member.router, start, end, vehicle.radius_m)) is None:
        return None
    line = drawn(walls, poses, vehicle.radius_m)[:, :2]
    missing_m = max((to_m - from_m) / climb, (from_m - to_m) / sink) - step_lengths(line).sum()
    if missing_m > 0:
        if (poses := _with_circles(member, poses, missing_m)) is None:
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


def _with_circles(member: Member, poses: Array, missing_m: float) -> Array | None:
    """The same way, longer by full circles, as high up as there is room for them."""
    radius, line = member.vehicle.radius_m, new_line()
    quarter_m = math.pi * radius / 2
    quarters = 4 * math.ceil(1.01 * missing_m / (4 * quarter_m))
    is_home = member.runway is not None and as_pose(poses[-1]) == member.runway.approach
    for row in range(len(poses))[:: 1 if is_home else -1]:
        for side in (1.0, -1.0):
            ring = [advanced(as_pose(poses[row]), side, n * quarter_m, radius) for n in range(5)]
            if all(
                clear_link(member.router.walls, a, b, radius, line, 1.01 * quarter_m)[1]
                for a, b in pairwise(ring)
            ):
                return np.insert(poses, row, [ring[n % 4] for n in range(quarters)], axis=0)
    return None
