"""Making lanes drivable: shortening them to where there is room to turn, and linking them."""

import math
from collections.abc import Sequence

import numpy as np
import shapely

from ..job import Job, Member
from ..model import Array, Geometry
from ..space.router import Router
from ..space.walls import is_clear
from .dubins import Pose, advanced, clear_link, new_line
from .refine import MOVABLE, SENSES
from .room import lead_in_m
from .steering import as_pose, can_turn_round, reversed_pose, steer
from .ways import hop, way_home, way_out

SHORTENINGS = (0.0, 0.5, 1.0, 2.0)  # radii
SHORTENING_COST = 2.0  # metres that are worth flying to keep a metre of lane
SHORTEST_LANE_M = 1.0


def _ends(lane: Array) -> tuple[Pose, Pose]:
    dx, dy = lane[-1] - lane[0]
    return as_pose(np.r_[lane[0], math.atan2(dy, dx)]), as_pose(np.r_[lane[-1], math.atan2(dy, dx)])


def drivable_lanes(job: Job, member: Member, room: Router, lanes: Sequence[Array]) -> list[Array]:
    """Each lane with room to turn at both ends. A fixed wing's run on straight beyond the area."""
    vehicle, line, found = member.vehicle, new_line(), []
    radius, lead_m = vehicle.radius_m, lead_in_m(vehicle)
    shapely.prepare(job.coverable)

    def usable(end: Pose, length_m: float) -> Pose | None:
        led = advanced(end, 0.0, lead_m, radius)
        if (
            lead_m
            and not shapely.intersects_xy(job.coverable, *led[:2])
            and is_clear(room.walls, *end[:2], *led[:2])
            and can_turn_round(room.walls, led, radius, line)
        ):
            return led
        backs = (advanced(end, 0.0, -cut, radius) for cut in np.arange(0, length_m, radius / 4))
        return next(
            (each for each in backs if can_turn_round(room.walls, each, radius, line)), None
        )

    for lane in lanes:
        if not (room.holds(lane).all() and is_clear(room.walls, *lane[0], *lane[-1])):
            continue
        (first, last), length_m = _ends(lane), math.dist(lane[0], lane[-1])
        if (back := usable(reversed_pose(first), length_m)) and (front := usable(last, length_m)):
            kept = np.array([back[:2], front[:2]])
            if np.dot(kept[1] - kept[0], lane[-1] - lane[0]) > length_m * SHORTEST_LANE_M / 2:
                found.append(kept)
    return found


def link_lanes(job: Job, member: Member, room: Router, lanes: Sequence[Array]) -> Array:
    """The track through the lanes in order, without those that cannot be entered and left."""
    pieces: list[Array] = []  # each the way to a lane, and the lane
    waiting = [_ends(lane) for lane in reversed(lanes)]
    while waiting:
        first, last = waiting.pop()
        if not pieces:
            if way_out(member, first) is not None:
                pieces.append(_rows([first, last]))
            continue
        if (piece := _onward(member, room, pieces[-1], first, last)) is not None:
            pieces.append(piece)
        elif way_home(member, as_pose(pieces[-1][-1])) is None:
            pieces.pop()
            waiting.append((first, last))
    while pieces and way_home(member, as_pose(pieces[-1][-1])) is None:
        pieces.pop()
    if not pieces:
        return np.empty((0, 5))
    track = np.concatenate(pieces)
    track[-1, SENSES] = 0
    if member.vehicle.type == "fixed_wing":  # lead-ins stay
        lane_ends = np.cumsum(list(map(len, pieces)))[:, None] - (2, 1)
        track[lane_ends, MOVABLE] = shapely.dwithin(
            job.coverable, shapely.points(track[lane_ends, :2]), member.vehicle.speed_mps
        )
    return track


def circle_track(member: Member, room: Router, region: Geometry) -> Array:
    """For a region with no room for a lane: one circle, as near its middle as one fits."""
    radius = member.vehicle.radius_m
    if region.is_empty or (centres := room.space.buffer(-1.01 * radius)).is_empty:
        return np.empty((0, 5))
    x, y = shapely.shortest_line(centres, region.centroid).coords[0]
    ring = [advanced((x, y - radius, 0.0), 1.0, n * math.pi * radius / 2, radius) for n in range(5)]
    if way_out(member, ring[0]) is None or way_home(member, ring[-1]) is None:
        return np.empty((0, 5))
    track = _rows(ring)
    track[-1, SENSES] = 0
    return track


def _rows(poses: Sequence[Pose] | Array) -> Array:
    return np.c_[np.array(poses), np.ones((len(poses), 2))]


def _onward(member: Member, room: Router, piece: Array, first: Pose, last: Pose) -> Array | None:
    """The next piece. The lane that ends `piece` may be shortened, or marked as a run's end."""
    vehicle, line, end = member.vehicle, new_line(), as_pose(piece[-1])
    radius, options = vehicle.radius_m, []
    spare_m = math.dist(piece[-2, :2], end[:2]), math.dist(first[:2], last[:2])
    is_open = vehicle.type == "fixed_wing" and 2 * radius > vehicle.swath_m
    for cuts_m in radius * np.array(np.meshgrid(SHORTENINGS, SHORTENINGS)).reshape(2, -1).T:
        if not cuts_m.any() or (cuts_m + SHORTEST_LANE_M < spare_m).all():
            a, b = advanced(end, 0.0, -cuts_m[0], radius), advanced(first, 0.0, cuts_m[1], radius)
            length_m = clear_link(room.walls, a, b, radius, line, np.inf)[0]
            options.append((length_m + (SHORTENING_COST + 9 * is_open) * cuts_m.sum(), a, b))
    cost_m, a, b = min(options)
    if cost_m < np.inf:
        piece[-1, :3] = a
        return _rows([b, last])
    poses = steer(room, end, first, radius)
    if poses is not None:
        return _rows(np.vstack([poses[1:], last]))
    if hop(member, end, first) is None:
        return None
    piece[-1, SENSES] = 0
    return _rows([first, last])
