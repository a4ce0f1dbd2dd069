"""Reshaping a chain of poses for the least time plus a price on what stays uncovered.

A track has a row for each pose: x, y, heading, whether the link after it senses, and whether it may
move. Every move puts one pose, or none, in place of those between two rows. While moves are made,
the rows are a linked list, so that they keep their numbers.
"""

import math
from typing import NamedTuple

import numpy as np

from ..compiled import compiled, lean, plain_int
from ..join.polish import LEAST_GAIN_S
from ..join.samples import SIDE, buckets_near, segment, squared_distance, stamp
from ..join.window import Terms
from ..model import Array
from .dubins import Pose, advanced, clear_link, new_line, pose_at

SENSES, MOVABLE = 3, 4
POINT_RADII = 0.06  # a point on an arc must save this much flying, which keeps routes calm
CORNER_MOVES = 24


class Chain(NamedTuple):
    rows: Array  # with spare rows at the end
    after: Array  # each row's successor, or -1
    before: Array
    used: Array  # holds the number of rows in use
    turn_m: float
    lines: Array  # room for two links


@compiled
def stamp_links(terms: Terms, rows: Array, turn_m: float, change: int) -> None:
    line = new_line()
    for row in range(len(rows) - 1):
        if rows[row, SENSES]:
            a, b = pose_at(rows, row), pose_at(rows, row + 1)
            count = clear_link(terms.walls, a, b, turn_m, line, np.inf)[1]
            stamp(terms.samples, line[:count], terms.radius, change)


@compiled
def _stamp_between(
    terms: Terms, chain: Chain, first: int, last: int, change: int
) -> tuple[float, int]:
    """Gives the links' cost in metres, and how many samples they newly cover."""
    cost_m, fresh, line = 0.0, 0, chain.lines[0]
    while first != last:
        a, b = pose_at(chain.rows, first), pose_at(chain.rows, chain.after[first])
        length, count = clear_link(terms.walls, a, b, chain.turn_m, line, np.inf)
        fresh += stamp(terms.samples, line[:count], terms.radius, change)
        cost_m += length + POINT_RADII * terms.radius * (count - 2)
        first = chain.after[first]
    return cost_m, fresh


@compiled
def _bare_near(terms: Terms, a: Pose, b: Pose, reach: float) -> Array:
    samples = terms.samples
    buckets = buckets_near(samples, segment(a[0], a[1], b[0], b[1]), reach)
    found, count = np.empty((2, len(buckets) * SIDE * SIDE)), 0
    for bucket, x, y in buckets:
        for k in range(SIDE * SIDE):
            if samples.counts[bucket, k] == 0:
                found[0, count], found[1, count] = (
                    x + samples.pattern[0, k],
                    y + samples.pattern[1, k],
                )
                count += 1
    return found[:, :count].copy()


@lean
def _mark_covered(bare: Array, line: Array, radius: float, covered: Array) -> None:
    for at in range(len(line) - 1):
        step = segment(line[at, 0], line[at, 1], line[at + 1, 0], line[at + 1, 1])
        for k in range(len(covered)):
            covered[k] |= squared_distance(step, bare[0, k], bare[1, k]) <= radius * radius


@compiled
def _replace(
    terms: Terms, chain: Chain, first: int, last: int, choices: list[Pose], spare: int
) -> int:
    """Take the best of `choices`, if it pays and bares at most `spare` samples. Gives how many.

    A choice equal to the first row stands for no pose at all.
    """
    rows, walls, turn_m, lines = chain.rows, terms.walls, chain.turn_m, chain.lines
    a, b = pose_at(rows, first), pose_at(rows, last)
    old_m = _stamp_between(terms, chain, first, last, plain_int(-1))[0]
    chord, reach, row = segment(a[0], a[1], b[0], b[1]), 0.0, first
    for choice in choices:
        reach = max(reach, squared_distance(chord, choice[0], choice[1]))
    while row != last:
        reach, row = (
            max(reach, squared_distance(chord, rows[row, 0], rows[row, 1])),
            chain.after[row],
        )
    bare = _bare_near(terms, a, b, math.sqrt(reach) + 2 * turn_m + terms.radius)
    old_covered = _stamp_between(terms, chain, first, last, plain_int(1))[1]

    sample_m, covered = terms.sample_s * terms.speed, np.empty(bare.shape[1], np.bool_)
    best_m = old_m - sample_m * old_covered - LEAST_GAIN_S * terms.speed
    best, bared, found = a, 0, False
    for via in choices:
        most_m = best_m + sample_m * len(covered)
        one_m, one = (0.0, 2) if via == a else clear_link(walls, a, via, turn_m, lines[0], most_m)
        other_m, other = clear_link(walls, via, b, turn_m, lines[1], most_m - one_m)
        if not other or (via != a and min(one_m, other_m) < 0.05 * turn_m + 0.1):
            continue
        covered[:] = False
        if via != a:
            _mark_covered(bare, lines[0, :one], terms.radius, covered)
        _mark_covered(bare, lines[1, :other], terms.radius, covered)
        count = covered.sum()
        cost_m = one_m + other_m + POINT_RADII * terms.radius * (one + other - 4) - sample_m * count
        if cost_m < best_m and old_covered - count <= max(spare, 0):
            best_m, best, bared, found = cost_m, via, old_covered - count, True
    if found:
        _stamp_between(terms, chain, first, last, plain_int(-1))
        row = chain.after[first]
        while row != last:
            rows[row, SENSES], row = -1.0, chain.after[row]
        row = first
        if best != a:
            row, chain.used[0] = chain.used[0], chain.used[0] + 1
            rows[row, 0], rows[row, 1], rows[row, 2] = best
            rows[row, SENSES] = rows[row, MOVABLE] = 1.0
            chain.after[first], chain.before[row] = row, first
        chain.after[row], chain.before[last] = last, row
        _stamp_between(terms, chain, first, last, plain_int(1))
    return bared


@lean
def _is_loose(chain: Chain, row: int) -> bool:
    rows = chain.rows
    return (
        rows[row, MOVABLE] > 0
        and rows[row, SENSES] > 0
        and row > 0
        and rows[chain.before[row], SENSES] > 0
    )


@compiled
def is_straight(a: Pose, b: Pose) -> bool:
    ahead = advanced(a, 0.0, math.hypot(b[0] - a[0], b[1] - a[1]), 1.0)
    return math.hypot(ahead[0] - b[0], ahead[1] - b[1]) < 1e-4 and math.cos(a[2] - b[2]) > 1 - 1e-12


@compiled
def shift_poses(terms: Terms, chain: Chain, spare: int, seed: int) -> None:
    """Move, turn or drop each pose where that pays."""
    np.random.seed(seed)
    for row in range(chain.used[0]):
        if not _is_loose(chain, row):
            continue
        first, last = chain.before[row], chain.after[row]
        a, now, b = pose_at(chain.rows, first), pose_at(chain.rows, row), pose_at(chain.rows, last)
        if is_straight(a, now) and is_straight(now, b):
            continue
        choices = [a]
        for move in range(CORNER_MOVES):
            step = terms.radius * (0.08, 0.3, 0.9)[move % 3] * (0.5 + np.random.random())
            # The first six go along its heading: only that keeps a lane on its line.
            angle = now[2] + math.pi * (move // 3 % 2 if move < 6 else 2 * np.random.random())
            x, y = now[0] + step * math.cos(angle), now[1] + step * math.sin(angle)
            heading = now[2]
            if move >= 12:
                heading = (
                    _through(a, x, y, b), math.atan2(y - a[1], x - a[0]),
                    math.atan2(b[1] - y, b[0] - x), now[2] + np.random.normal() * 0.4,
                )[move // 3 % 4]  # fmt: skip
            choices.append((x, y, heading))
        spare -= _replace(terms, chain, first, last, choices, spare)


@compiled
def _through(a: Pose, x: float, y: float, b: Pose) -> float:
    """The heading halfway between those to a place from `a`, and from it to `b`."""
    one, other = math.atan2(y - a[1], x - a[0]), math.atan2(b[1] - y, b[0] - x)
    return math.atan2(math.sin(one) + math.sin(other), math.cos(one) + math.cos(other))


@compiled
def visit_spots(terms: Terms, chain: Chain, visits: Array, spare: int) -> None:
    """Bend towards spots until `spare` is not negative. `visits`: a spot, its foot, its row."""
    for visit in visits:
        x, y, dx, dy, row = (
            visit[0],
            visit[1],
            visit[2] - visit[0],
            visit[3] - visit[1],
            int(visit[4]),
        )
        away = math.hypot(dx, dy)
        if spare >= 0:
            return
        for widening in range(4):
            # A row that an earlier move took out still knows where it was.
            while chain.rows[row, SENSES] < 0:
                row = chain.before[row]
            first, last = row, chain.after[row]
            if (widening & 1 and not _is_loose(chain, first)) or (
                widening & 2 and not _is_loose(chain, last)
            ):
                continue
            first = chain.before[first] if widening & 1 else first
            last = chain.after[last] if widening & 2 else last
            a, b = pose_at(chain.rows, first), pose_at(chain.rows, last)
            choices = [a][:0]
            for back in (0.1, 0.5, 0.85):
                part = min(back * terms.radius / max(away, 1e-6), 0.9)
                px, py, across = x + part * dx, y + part * dy, math.atan2(dx, -dy)
                for heading in (_through(a, px, py, b), across, across + math.pi):
                    choices.append((px, py, heading))
            bared = _replace(terms, chain, first, last, choices, spare)
            spare -= bared
            if bared < 0:
                break
