"""A short stretch of a track, taken out to be reshaped: what it costs, and putting it back.

A track is an array with a row for each point: x, y, whether the segment after it senses, and
whether the point may move. A window is a line of x and y. Its first and last FIXED points stay:
the track's point beyond the stretch, the stretch's own end, and a knee. A long lane keeps its
line up to the knee, and only the rest bends.
"""

import math
from typing import NamedTuple

import numpy as np

from ..compiled import compiled, lean, plain_int
from ..model import Array
from ..motion import corner_loss_s
from ..space.walls import Walls, is_clear
from .samples import SIDE, Samples, Segment, buckets_near, segment, squared_distance, stamp

X, Y, SENSES, MOVABLE = range(4)
FIXED = 3
MOST_CORNERS = 4  # that may move in one window
MOST_GROWTH = MOST_CORNERS + 2  # rows that one window can add to its track
SHORTEST_STEP_M = 0.5
WAYPOINT_RADII = 0.25  # a corner must save this much flying, which keeps routes calm

Point = tuple[float, float]


class Terms(NamedTuple):
    """What one vehicle's moves are judged by."""

    samples: Samples
    walls: Walls
    radius: float
    speed: float
    sample_s: float  # the price of an uncovered sample


@compiled
def new_window() -> Array:
    return np.empty((2 * FIXED + MOST_CORNERS, 2))


@lean
def point(line: Array, row: int) -> Point:
    return line[row, X], line[row, Y]


@lean
def put(line: Array, row: int, place: Point) -> None:
    line[row, X], line[row, Y] = place


@lean
def step(line: Array, row: int) -> Segment:
    return segment(line[row, X], line[row, Y], line[row + 1, X], line[row + 1, Y])


@compiled
def distance(a: Point, b: Point) -> float:
    return math.sqrt((a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2)


@compiled
def toward(start: Point, goal: Point, metres: float) -> Point:
    """So far from `start` on the way to `goal`, or away from it. It stops at `goal`."""
    length = distance(start, goal)
    if length < max(metres, 1e-9):
        return goal
    share = metres / length
    return start[0] + share * (goal[0] - start[0]), start[1] + share * (goal[1] - start[1])


@lean
def open_window(
    track: Array, size: int, first: int, last: int, knee_m: float, window: Array, count: int
) -> None:
    """Fill in the fixed points for rows `first` to `last`, round the window's own corners."""
    put(window, 0, point(track, first - 1 if first > 0 and track[first - 1, SENSES] else first))
    put(
        window,
        count - 1,
        point(track, last + 1 if last + 1 < size and track[last, SENSES] else last),
    )
    for row, at, inward in ((first, 1, 1), (last, count - 2, -1)):
        end, corner = point(track, row), point(window, at + 2 * inward)
        is_near = distance(end, corner) < 1.25 * knee_m + SHORTEST_STEP_M
        put(window, at, end)
        put(window, at + inward, end if is_near else toward(corner, end, knee_m))


@compiled
def at_stake(
    samples: Samples, radius: float, old: Array, window: Array, count: int, reach: float
) -> Array:
    """The samples within about `reach` of a window that only it can cover.

    `old` is the stretch of the track. The result has a row of x and one of y, counted from the
    first knee, in single precision, since twice as many of those are tested at a time.
    """
    knee, limit = point(window, FIXED - 1), radius**2
    focus, spread = segment(*knee, *point(window, count - FIXED)), 0.0
    for row in range(FIXED, count - FIXED):
        spread = max(spread, math.sqrt(squared_distance(focus, *point(window, row))))
    buckets = buckets_near(samples, focus, spread + reach)
    counts, pattern, half = samples.counts, samples.pattern, samples.size / 2
    found, size = np.empty((2, len(buckets) * SIDE * SIDE), np.float32), 0
    others = np.empty(SIDE * SIDE, np.int64)
    for bucket, x, y in buckets:
        nearest, fewest = np.inf, len(old)
        for row in range(FIXED - 1, count - FIXED):
            nearest = min(nearest, squared_distance(step(window, row), x + half, y + half))
        for k in range(SIDE * SIDE):
            others[k] = counts[bucket, k]
            fewest = min(fewest, others[k])
        if nearest > reach**2 or fewest >= len(old):
            continue
        for row in range(-2, len(old) - 1):
            # The parts beyond the knees stay, and all of the old stretch goes.
            line = step(old, row) if row >= 0 else step(window, 1 if row == -2 else count - FIXED)
            change = -1 if row >= 0 else 1
            if squared_distance(line, x + half, y + half) <= (radius + 1.42 * half) ** 2:
                for k in range(SIDE * SIDE):
                    within = squared_distance(line, x + pattern[0, k], y + pattern[1, k]) <= limit
                    others[k] += change * within
        for k in range(SIDE * SIDE):
            found[0, size], found[1, size] = (
                x + pattern[0, k] - knee[0],
                y + pattern[1, k] - knee[1],
            )
            size += others[k] <= 0
    stake = np.empty((3, size), np.float32)  # the last row is scratch for `left_bare`
    for k in range(size):
        stake[0, k], stake[1, k] = found[0, k], found[1, k]
    return stake


@lean
def left_bare(stake: Array, radius: float, window: Array, count: int) -> int:
    zero, one, limit = np.float32(0), np.float32(1), np.float32(radius**2)
    xs, ys, nearest = stake[0], stake[1], stake[2]
    for k in range(len(xs)):
        nearest[k] = np.inf
    for row in range(FIXED - 1, count - FIXED):
        line = step(window, row)
        ax = np.float32(line[0] - window[FIXED - 1, X])
        ay = np.float32(line[1] - window[FIXED - 1, Y])
        dx, dy, scale = np.float32(line[2]), np.float32(line[3]), np.float32(line[4])
        for k in range(len(xs)):
            x, y = xs[k] - ax, ys[k] - ay
            at = min(max((x * dx + y * dy) * scale, zero), one)
            x, y = x - at * dx, y - at * dy
            nearest[k] = min(nearest[k], x * x + y * y)
    bare = 0
    for k in range(len(xs)):
        bare += nearest[k] > limit
    return bare


@lean
def seconds(window: Array, count: int, speed: float, radius: float) -> float:
    """The time to fly a window, and the cost of its corners."""
    waypoint_s = WAYPOINT_RADII * radius / speed
    x, y, ux, uy, total = window[0, X], window[0, Y], 0.0, 0.0, 0.0
    for row in range(1, count):
        px, py = point(window, row)
        length = distance((px, py), (x, y))
        if length < 1e-6:
            continue
        if length < SHORTEST_STEP_M:
            total += 10 * waypoint_s
        vx, vy = (px - x) / length, (py - y) / length
        if (ux != 0 or uy != 0) and (vx - ux) ** 2 + (vy - uy) ** 2 > 1e-12:
            total += corner_loss_s(ux * vx + uy * vy, speed) + waypoint_s
        x, y, ux, uy, total = px, py, vx, vy, total + length / speed
    return total


@lean
def is_free(walls: Walls, window: Array, count: int) -> bool:
    for row in range(FIXED - 1, count - FIXED):
        if not is_clear(walls, *point(window, row), *point(window, row + 1)):
            return False
    return True


@compiled
def splice(
    terms: Terms, track: Array, size: int, first: int, last: int, window: Array, count: int
) -> int:
    """Put a window's corners between two rows. Gives the track's new size."""
    stamp(terms.samples, track[first : last + 1], terms.radius, plain_int(-1))
    corners = [point(track, first)]
    for row in range(FIXED - 1, count - FIXED + 1):
        place = point(window, row)
        if squared_distance(segment(*corners[-1], *point(window, row + 1)), *place) > 1e-12:
            corners.append(place)
    shift = first + len(corners) - last
    for moved in range(size - last if shift else 0):
        row = size - 1 - moved if shift > 0 else last + moved
        for column in range(4):
            track[row + shift, column] = track[row, column]
    for k in range(1, len(corners)):
        put(track, first + k, corners[k])
        track[first + k, SENSES] = track[first + k, MOVABLE] = 1.0
    stamp(terms.samples, track[first : last + shift + 1], terms.radius, plain_int(1))
    return size + shift
