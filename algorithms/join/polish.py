"""Reshaping a route for the least time plus a price on what stays uncovered.

A track is an array with a row for each point: x, y, whether the segment after it senses, and
whether the point may move. Every move replaces a short stretch by two segments through one new
point. A long lane keeps its line: a knee is put in near its end, and only the rest bends.
"""

import math
from typing import NamedTuple

import numpy as np

from ..compiled import compiled, plain_int
from ..model import Array
from ..motion import corner_loss_s
from ..space.walls import Walls, is_clear
from .samples import (
    SIDE,
    Samples,
    Segment,
    buckets_near,
    fraction_along,
    segment,
    squared_distance,
    stamp,
)

X, Y, SENSES, MOVABLE = range(4)
KNEE_RADII = 4.0  # how far from the moved point a long segment bends, in half swaths
SHORTEST_STEP_M = 0.5
WAYPOINT_RADII = 0.25  # a corner must save this much flying, which keeps routes calm
LEAST_GAIN_S = 0.02
MOST_GROWTH = 3  # rows that one move can add

Point = tuple[float, float]


class Terms(NamedTuple):
    """What one vehicle's moves are judged by."""

    samples: Samples
    walls: Walls
    radius: float
    speed: float
    sample_s: float  # the price of an uncovered sample


@compiled
def _at_stake(
    terms: Terms, old: Array, knee: Point, end: Point, focus: Segment, reach: float
) -> Array:
    """The samples near `focus` that nothing else covers once `old` is cut from `knee` to `end`.

    `old` has two or three rows. The result has the columns x and y.
    """
    samples, limit = terms.samples, terms.radius**2
    first = segment(old[0, X], old[0, Y], old[1, X], old[1, Y])
    last = segment(old[-2, X], old[-2, Y], old[-1, X], old[-1, Y])
    head = segment(old[0, X], old[0, Y], knee[0], knee[1])
    tail = segment(end[0], end[1], old[-1, X], old[-1, Y])
    buckets = buckets_near(samples, focus, reach)
    found, count = np.empty((len(buckets) * SIDE * SIDE, 2)), 0
    for bucket, x0, y0 in buckets:
        for k in range(SIDE * SIDE):
            others = np.int64(samples.counts[bucket, k])
            if others >= len(old):
                continue
            x, y = x0 + samples.pattern[0, k], y0 + samples.pattern[1, k]
            if others:
                others -= squared_distance(first, x, y) <= limit
                others -= len(old) > 2 and squared_distance(last, x, y) <= limit
                if (
                    others > 0
                    or min(squared_distance(head, x, y), squared_distance(tail, x, y)) <= limit
                ):
                    continue
            found[count, 0], found[count, 1] = x, y
            count += 1
    return found[:count]


@compiled
def _left_bare(stake: Array, radius: float, knee: Point, via: Point, end: Point) -> int:
    first, second = segment(*knee, *via), segment(*via, *end)
    bare = 0
    for k in range(len(stake)):
        x, y = stake[k, 0], stake[k, 1]
        bare += min(squared_distance(first, x, y), squared_distance(second, x, y)) > radius**2
    return bare


@compiled
def _seconds(
    terms: Terms,
    track: Array,
    size: int,
    first: int,
    last: int,
    knee: Point,
    via: Point,
    end: Point,
) -> float:
    """The cost of going from row `first` to row `last` through three points, corners included."""
    speed, waypoint_s = terms.speed, WAYPOINT_RADII * terms.radius / terms.speed
    before = first - 1 if first > 0 and track[first - 1, SENSES] else first
    after = last + 1 if last + 1 < size and track[last, SENSES] else last
    x, y, ux, uy, seconds = track[before, X], track[before, Y], 0.0, 0.0, 0.0
    for px, py in (
        (track[first, X], track[first, Y]), knee, via, end,
        (track[last, X], track[last, Y]), (track[after, X], track[after, Y]),
    ):  # fmt: skip
        length = math.sqrt((px - x) ** 2 + (py - y) ** 2)
        if length < 1e-6:
            continue
        if length < SHORTEST_STEP_M:
            seconds += 10 * waypoint_s
        vx, vy = (px - x) / length, (py - y) / length
        if (ux != 0 or uy != 0) and (vx - ux) ** 2 + (vy - uy) ** 2 > 1e-12:
            seconds += corner_loss_s(ux * vx + uy * vy, speed) + waypoint_s
        x, y, ux, uy, seconds = px, py, vx, vy, seconds + length / speed
    return seconds


@compiled
def _splice(
    terms: Terms,
    track: Array,
    size: int,
    first: int,
    last: int,
    knee: Point,
    via: Point,
    end: Point,
) -> int:
    """Put those of three points that are corners between two rows. Gives the track's new size."""
    stamp(terms.samples, track[first : last + 1], terms.radius, plain_int(-1))
    places = ((track[first, X], track[first, Y]), knee, via, end, (track[last, X], track[last, Y]))
    corners = [places[0]]
    for k in range(1, 4):
        if squared_distance(segment(*corners[-1], *places[k + 1]), *places[k]) > 1e-12:
            corners.append(places[k])
    shift = first + len(corners) - last
    rest = track[last:size].copy()
    for k in range(len(rest)):
        for column in range(4):
            track[last + shift + k, column] = rest[k, column]
    for k in range(1, len(corners)):
        row = track[first + k]
        row[X], row[Y], row[SENSES], row[MOVABLE] = corners[k][0], corners[k][1], 1.0, 1.0
    stamp(terms.samples, track[first : last + shift + 1], terms.radius, plain_int(1))
    return size + shift


@compiled
def _toward(start: Point, goal: Point, distance: float) -> Point:
    """The place `distance` from `start` on the way to `goal`, or `goal` if about as near."""
    length = math.hypot(goal[0] - start[0], goal[1] - start[1])
    if length < 1.25 * distance + SHORTEST_STEP_M:
        return goal
    return _between(start, goal, distance / length)


@compiled
def _between(a: Point, b: Point, fraction: float) -> Point:
    return a[0] + fraction * (b[0] - a[0]), a[1] + fraction * (b[1] - a[1])


@compiled
def _best_via(
    terms: Terms, track: Array, size: int, first: int, last: int, stake: Array,
    knee: Point, now: Point, end: Point, choices: list[Point], spare: int,
) -> tuple[float, Point, int]:  # fmt: skip
    """The choice that gains most over `now` and bares at most `spare` samples more.

    Gives the gain in seconds (0 for none), the choice, and the samples that it bares.
    """
    bare_now = _left_bare(stake, terms.radius, knee, now, end)
    cost_now = _seconds(terms, track, size, first, last, knee, now, end)
    cost_now += terms.sample_s * bare_now
    best_gain, best, best_bared = 0.0, now, 0
    for via in choices:
        gain = cost_now - _seconds(terms, track, size, first, last, knee, via, end)
        if gain <= best_gain + LEAST_GAIN_S:
            continue
        bare = _left_bare(stake, terms.radius, knee, via, end)
        gain -= terms.sample_s * bare
        if (
            gain > best_gain + LEAST_GAIN_S
            and bare - bare_now <= max(spare, 0)
            and is_clear(terms.walls, *knee, *via)
            and is_clear(terms.walls, *via, *end)
        ):
            best_gain, best, best_bared = gain, via, bare - bare_now
    return best_gain, best, best_bared


@compiled
def shift_corners(
    terms: Terms, track: Array, size: int, spare: int, twist: float
) -> tuple[int, int]:
    """Move or drop each corner where that pays. Gives the new size, and what is left of `spare`.

    `spare` is how many more samples may be left uncovered; `twist` varies the places tried.
    """
    radius, row = terms.radius, 0
    while row < size - 2 and size + MOST_GROWTH <= len(track):
        row += 1
        if not track[row, MOVABLE]:
            continue
        a, c = (track[row - 1, X], track[row - 1, Y]), (track[row + 1, X], track[row + 1, Y])
        now = (track[row, X], track[row, Y])
        # A slight bend in a long lane can only go if the whole lane is looked at.
        slight = squared_distance(segment(*a, *c), *now) < radius**2
        for whole in range(1 if slight else 0, -1, -1):
            knee = a if whole else _toward(now, a, KNEE_RADII * radius)
            end = c if whole else _toward(now, c, KNEE_RADII * radius)
            choices = [_between(knee, end, 0.5)]
            if not whole:
                for scale in (0.1, 0.35, 1.0):
                    step = scale * radius * (0.6 + 0.4 * twist)
                    for goal in (knee, end):
                        fraction = step / max(math.hypot(goal[0] - now[0], goal[1] - now[1]), step)
                        choices.append(_between(now, goal, fraction))
                        choices.append(_between(now, goal, -fraction))
                    for k in range(6):
                        angle = (k + twist + scale) * math.pi / 3
                        choices.append(
                            (now[0] + step * math.cos(angle), now[1] + step * math.sin(angle))
                        )
            focus = segment(*knee, *end)
            reach = math.sqrt(squared_distance(focus, *now)) + (1 if whole else 2) * radius
            stake = _at_stake(terms, track[row - 1 : row + 2], knee, end, focus, reach)
            gain, via, bared = _best_via(
                terms, track, size, row - 1, row + 1, stake, knee, now, end, choices, spare
            )
            if gain > 0:
                grown = _splice(terms, track, size, row - 1, row + 1, knee, via, end)
                row, size, spare = row + grown - size, grown, spare - bared
                break
    return size, spare


@compiled
def visit_spots(terms: Terms, track: Array, size: int, spots: Array, spare: int) -> tuple[int, int]:
    """Bend the track towards each spot where that pays, until `spare` is no longer negative."""
    radius = terms.radius
    for k in range(len(spots)):
        if spare >= 0 or size + MOST_GROWTH > len(track):
            break
        spot = (spots[k, 0], spots[k, 1])
        best_gain, best_row, best_bared, best = 0.0, 0, 0, (spot, spot, spot)
        for row in _nearest_segments(track, size, spot):
            a, b = (track[row, X], track[row, Y]), (track[row + 1, X], track[row + 1, Y])
            foot = _between(a, b, fraction_along(segment(*a, *b), *spot))
            away = math.hypot(foot[0] - spot[0], foot[1] - spot[1])
            if away < 1e-3:
                continue
            choices = [_between(spot, foot, min(t * radius / away, 0.9)) for t in (0.0, 0.45, 0.85)]
            focus = segment(*foot, *spot)
            for width in (KNEE_RADII, 1.0, 0.0):
                knee, end = _toward(foot, a, width * radius), _toward(foot, b, width * radius)
                reach = (1.25 * width + 1) * radius + SHORTEST_STEP_M
                stake = _at_stake(terms, track[row : row + 2], knee, end, focus, reach)
                gain, via, bared = _best_via(
                    terms, track, size, row, row + 1, stake, knee, foot, end, choices, spare
                )
                if gain > best_gain:
                    best_gain, best_row, best_bared, best = gain, row, bared, (knee, via, end)
        if best_gain > 0:
            size = _splice(terms, track, size, best_row, best_row + 1, *best)
            spare -= best_bared
    return size, spare


@compiled
def _nearest_segments(track: Array, size: int, spot: Point) -> list[int]:
    """The first rows of the three sensing segments nearest a spot."""
    rows, squares = [-1, -1, -1], [np.inf, np.inf, np.inf]
    for row in range(size - 1):
        if track[row, SENSES]:
            line = segment(track[row, X], track[row, Y], track[row + 1, X], track[row + 1, Y])
            square, held = squared_distance(line, *spot), row
            if square < squares[2]:
                for k in range(3):
                    if square < squares[k]:
                        square, squares[k], held, rows[k] = squares[k], square, rows[k], held
    return [row for row in rows if row >= 0]
