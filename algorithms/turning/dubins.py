"""Dubins paths: the shortest ways between two poses for a vehicle with a least turn radius.

A pose is x, y and a heading, counterclockwise from east. A path is three pieces, each a left turn
(1), a straight (0) or a right turn (-1).
"""

import math

import numpy as np

from ..compiled import compiled, lean, plain_int
from ..model import Array
from ..space.walls import Walls, is_clear

Pose = tuple[float, float, float]

WORDS = ((1, 0, 1), (-1, 0, -1), (1, 0, -1), (-1, 0, 1), (1, -1, 1), (-1, 1, -1))
ARC_STEP = math.radians(14.9)
MOST_POINTS = 3 * math.ceil(2 * math.pi / ARC_STEP) + 2
ROUNDING = 1e-6  # of a radius; without it, no turn at all could come out as a full circle
SHORTEST_STEP_M = 0.02


@compiled
def _turn(angle: float) -> float:
    return max((angle + ROUNDING) % (2 * math.pi) - ROUNDING, 0.0)


@compiled
def word_pieces(a: Pose, b: Pose, radius: float, word: int) -> tuple[float, float, float]:
    """The lengths of one word's pieces. They are infinite if it cannot join the poses."""
    first, middle, last = WORDS[word]
    # From the centre of the first turn to that of the last, in radii.
    dx = (b[0] - a[0]) / radius - last * math.sin(b[2]) + first * math.sin(a[2])
    dy = (b[1] - a[1]) / radius + last * math.cos(b[2]) - first * math.cos(a[2])
    apart = math.sqrt(dx * dx + dy * dy)
    leave = enter = math.atan2(dy, dx) if apart > ROUNDING else a[2]
    between = apart
    if middle:
        if apart > 4:
            return np.inf, np.inf, np.inf
        spread = math.acos(apart / 4) + math.pi / 2
        leave, enter, between = leave + first * spread, enter - first * spread, 2 * spread
    elif first != last:
        if apart < 2 - ROUNDING**2:
            return np.inf, np.inf, np.inf
        between = math.sqrt(max(apart * apart - 4, 0.0))
        leave = enter = leave + first * math.atan2(2, between)
    return (
        radius * _turn(first * (leave - a[2])), radius * between,
        radius * _turn(last * (b[2] - enter)),
    )  # fmt: skip


@compiled
def shortest_m(a: Pose, b: Pose, radius: float) -> float:
    least = np.inf
    for word in range(len(WORDS)):
        least = min(least, sum(word_pieces(a, b, radius, word)))
    return least


@lean
def pose_at(rows: Array, row: int) -> Pose:
    return rows[row, 0], rows[row, 1], rows[row, 2]


@compiled
def advanced(pose: Pose, side: float, length: float, radius: float) -> Pose:
    """The pose after so much of a turn to one side, or of a straight."""
    x, y, heading = pose
    if not side:
        return x + length * math.cos(heading), y + length * math.sin(heading), heading
    after = heading + side * length / radius
    x += side * radius * (math.sin(after) - math.sin(heading))
    return x, y - side * radius * (math.cos(after) - math.cos(heading)), after


@lean
def _draw(walls: Walls, a: Pose, b: Pose, radius: float, word: int, line: Array) -> int:
    """Write a word's poses into `line`. Gives how many there are, or 0 if it meets a wall."""
    line[0, 0], line[0, 1], line[0, 2] = a
    pose, count, pieces = a, 1, word_pieces(a, b, radius, word)
    for piece in range(3):
        side, length = float(WORDS[word][piece]), pieces[piece]
        steps = math.ceil(length / radius / ARC_STEP) if side else 1
        for _ in range(steps):
            pose = advanced(pose, side, length / steps, radius)
            if length < SHORTEST_STEP_M:
                continue
            if not is_clear(walls, line[count - 1, 0], line[count - 1, 1], pose[0], pose[1]):
                return 0
            line[count, 0], line[count, 1], line[count, 2] = pose
            count += 1
    count = max(count, 2)
    line[count - 1, 0], line[count - 1, 1], line[count - 1, 2] = b
    return count


@lean
def clear_link(
    walls: Walls, a: Pose, b: Pose, radius: float, line: Array, most_m: float
) -> tuple[float, int]:
    """The shortest word under `most_m` that meets no wall: its length, and its poses in `line`."""
    lengths = line[-6:, 3]  # borrowed, since this is the hottest loop of all
    for word in range(len(WORDS)):
        lengths[word] = sum(word_pieces(a, b, radius, word))
    while True:
        word = plain_int(0)
        for other in range(1, len(WORDS)):
            if lengths[other] < lengths[word]:
                word = other
        if lengths[word] >= most_m:
            return np.inf, 0
        count = _draw(walls, a, b, radius, word, line)
        if count:
            return lengths[word], count
        lengths[word] = np.inf


@compiled
def new_line() -> Array:
    """Room for `clear_link` to write in."""
    return np.empty((MOST_POINTS, 4))


@compiled
def drawn(walls: Walls, poses: Array, radius: float) -> Array:
    """The line through poses. Its third column is their headings, and NaN on the arcs between."""
    whole, line = np.empty((len(poses) * MOST_POINTS, 3)), new_line()
    size = 0
    for row in range(len(poses)):
        whole[size, 0], whole[size, 1], whole[size, 2] = pose_at(poses, row)
        size += 1
        if row + 1 < len(poses):
            a, b = pose_at(poses, row), pose_at(poses, row + 1)
            count = clear_link(walls, a, b, radius, line, np.inf)[1]
            if not count:
                raise ValueError("two poses of one route have no link")
            for at in range(1, count - 1):
                whole[size, 0], whole[size, 1], whole[size, 2] = line[at, 0], line[at, 1], np.nan
                size += 1
    return whole[:size].copy()
