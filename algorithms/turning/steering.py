"""Ways between two poses that no single Dubins path joins: round zones, or out of a cove.

The search is A* over poses, guided by the shortest way for a vehicle that can turn on the spot.
"""

import heapq
import math

import numpy as np

from ..compiled import compiled
from ..model import Array
from ..space.router import Router
from ..space.visibility import Graph, arrivals, search
from ..space.walls import Walls
from .dubins import Pose, advanced, clear_link, new_line, pose_at

MOST_POSES = 12_000
GREED = 1.4  # the weight of the way still to go; the result is pulled taut afterwards
STEP = math.radians(29)
SQUARE = 0.3  # of a radius: poses within one square and one heading count as the same
HEADINGS = 24


def as_pose(row: Array) -> Pose:
    return float(row[0]), float(row[1]), float(row[2])


def reversed_pose(pose: Pose) -> Pose:
    return pose[0], pose[1], pose[2] + math.pi


def steer(router: Router, start: Pose, end: Pose, radius: float) -> Array | None:
    """Poses from `start` to `end`, each with a clear link to the next; None if none were found."""
    ends = np.array([start, end])
    if not router.holds(ends).all():
        return None
    if clear_link(router.walls, start, end, radius, new_line(), np.inf)[1]:
        return ends
    poses = _search(router.graph, router.walls, start, end, radius)
    if not len(poses):  # a tight spot is easier to leave than to find
        poses = _search(
            router.graph, router.walls, reversed_pose(end), reversed_pose(start), radius
        )
        poses = poses[::-1] - (0, 0, math.pi)
    if not len(poses):
        return None
    poses[[0, -1]] = ends
    taut = _taut(router.walls, poses, radius)
    return taut if len(taut) else None


@compiled
def _search(graph: Graph, walls: Walls, start: Pose, end: Pose, radius: float) -> Array:
    goal, line = np.array([end[0], end[1]]), new_line()
    to_goal = search(graph, walls, end[0], end[1], end[0], end[1], radius > 0)[3]
    poses, before = np.empty((MOST_POSES + 8, 4)), np.full(MOST_POSES + 8, -1)
    poses[0, 0], poses[0, 1], poses[0, 2] = start
    poses[0, 3] = 0.0
    queue, seen, count = [(0.0, 0)], {(0, 0, -1)}, 1
    while queue and count < MOST_POSES:
        node = heapq.heappop(queue)[1]
        pose = pose_at(poses, node)
        rests, corners = arrivals(
            graph.corners, walls, goal, to_goal, poses[node : node + 1, :2].copy()
        )
        if rests[0] == np.inf:
            continue
        is_near = corners[0] < 0 or rests[0] < 8 * radius
        if is_near and clear_link(walls, pose, end, radius, line, np.inf)[1]:
            return _traced(poses, before, node, end)
        x, y = end[:2] if corners[0] < 0 else pose_at(graph.corners, corners[0])[:2]
        away, bearing = math.hypot(x - pose[0], y - pose[1]), math.atan2(y - pose[1], x - pose[0])
        facing, step = (pose[0], pose[1], bearing), STEP * radius
        for onward in (
            advanced(pose, 1.0, step, radius), advanced(pose, -1.0, step, radius),
            advanced(pose, 0.0, step, radius), advanced(facing, 0.0, away, radius),
            advanced(facing, 0.0, max(away - 4 * radius, away / 2), radius),
        ):  # fmt: skip
            key = (
                int(onward[0] // (SQUARE * radius)), int(onward[1] // (SQUARE * radius)),
                round(onward[2] / (2 * math.pi) * HEADINGS) % HEADINGS,
            )  # fmt: skip
            if key in seen:
                continue
            length = clear_link(walls, pose, onward, radius, line, np.inf)[0]
            if length < np.inf:
                seen.add(key)
                poses[count, 0], poses[count, 1], poses[count, 2] = onward
                poses[count, 3], before[count] = poses[node, 3] + length, node
                place = poses[count : count + 1, :2].copy()
                rest = arrivals(graph.corners, walls, goal, to_goal, place)[0][0]
                heapq.heappush(queue, (poses[count, 3] + GREED * rest, count))
                count += 1
    return np.empty((0, 3))


@compiled
def _traced(poses: Array, before: Array, node: int, end: Pose) -> Array:
    way = [end]
    while node >= 0:
        way.append(pose_at(poses, node))
        node = before[node]
    return np.array(way[::-1])


@compiled
def _taut(walls: Walls, poses: Array, radius: float) -> Array:
    """The shortest chain through some of the poses."""
    lengths, before, line = np.full(len(poses), np.inf), np.full(len(poses), -1), new_line()
    lengths[0] = 0.0
    for last in range(1, len(poses)):
        for first in range(max(last - 60, 0), last):
            a, b = pose_at(poses, first), pose_at(poses, last)
            length = clear_link(walls, a, b, radius, line, lengths[last] - lengths[first] - 0.01)[0]
            if length < np.inf:
                lengths[last], before[last] = lengths[first] + length, first
    if lengths[-1] == np.inf:
        return np.empty((0, 3))
    return _traced(poses, before, before[-1], pose_at(poses, len(poses) - 1))


@compiled
def can_turn_round(walls: Walls, pose: Pose, radius: float, line: Array) -> bool:
    """Whether there is room to come back the other way, here or a little further on."""
    for ahead in (0.0, 2.0, 5.0):
        far = advanced(pose, 0.0, ahead * radius, radius)
        if ahead and not clear_link(walls, pose, far, radius, line, 1.01 * ahead * radius)[1]:
            return False
        for aside in (2.0, -2.0, 1.0, -1.0, 0.0):
            x, y, _ = advanced((far[0], far[1], far[2] + math.pi / 2), 0.0, aside * radius, radius)
            if clear_link(walls, far, (x, y, far[2] + math.pi), radius, line, np.inf)[1]:
                return True
    return False
