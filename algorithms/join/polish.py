"""Reshaping a track, a window at a time, for the least time plus a price on uncovered ground."""

import math

import numpy as np

from ..compiled import compiled, lean, plain_int
from ..model import Array
from .samples import fraction_along, segment, squared_distance
from .window import (
    FIXED,
    MOST_GROWTH,
    MOVABLE,
    SENSES,
    Point,
    Terms,
    at_stake,
    distance,
    is_free,
    left_bare,
    new_window,
    open_window,
    point,
    put,
    seconds,
    splice,
    step,
    toward,
)

KNEE_RADII = 4.0  # how far from the moved point a long segment bends, in half swaths
LEAST_GAIN_S = 0.02
LONGEST_MOVE, SHORTEST_MOVE = 1.6, 0.04  # half swaths
SLIDE, SHIFT, SLIDE_PAIR, SHIFT_PAIR, TILT_PAIR, DROP, MERGE, CHAMFER = range(8)
MOVES = np.array(
    [SLIDE] * 5 + [SHIFT] * 3 + [SLIDE_PAIR] * 2 + [SHIFT_PAIR, TILT_PAIR, DROP, MERGE, CHAMFER]
)


@compiled
def shift_corners(
    terms: Terms, track: Array, size: int, spare: int, tries: int, seed: int
) -> tuple[int, int]:
    """Move, drop or split corners where that pays. Gives the new size, and the rest of `spare`.

    `spare` is how many more samples may be left uncovered. Each corner gets `tries` random moves.
    """
    np.random.seed(seed)
    window, knee_m = new_window(), KNEE_RADII * terms.radius
    row, looked_far = 1, False
    while row < size - 1 and size + MOST_GROWTH <= len(track):
        if not track[row, MOVABLE]:
            row += 1
            continue
        # A slight bend in a long lane can only go if the whole lane is looked at.
        before, after = point(track, row - 1), point(track, row + 1)
        looked_far = (
            not looked_far
            and distance(before, after) > 2.5 * knee_m
            and squared_distance(segment(*before, *after), *point(track, row)) < terms.radius**2
        )
        last, most = row + 1, 1 if looked_far else np.random.randint(2, 4)
        while (
            last - row < most
            and track[last, MOVABLE]
            and distance(point(track, last - 1), point(track, last)) < 1.25 * knee_m
        ):
            last += 1
        count = 2 * FIXED + last - row
        for each in range(row, last):
            put(window, FIXED + each - row, point(track, each))
        open_window(track, size, row - 1, last, np.inf if looked_far else knee_m, window, count)
        old, reach = track[row - 1 : last + 1], 2 * terms.radius
        stake = at_stake(terms.samples, terms.radius, old, window, count, reach)
        moves = tries // 4 if looked_far else tries * (last - row)
        count, bared = _improve(terms, stake, window, count, moves, spare)
        if count:
            grown = splice(terms, track, size, row - 1, last, window, count)
            last, size, spare = last + grown - size, grown, spare - bared
        if count or not looked_far:
            row, looked_far = last, False
    return size, spare


@compiled
def _improve(
    terms: Terms, stake: Array, window: Array, count: int, moves: int, spare: int
) -> tuple[int, int]:
    """Keep each random move that pays. Gives the window's count, or 0, and the samples bared."""
    radius, speed, sample_s = terms.radius, terms.speed, terms.sample_s
    bare = bare_before = left_bare(stake, radius, window, count)
    cost = seconds(window, count, speed, radius) + sample_s * bare
    trial, changed = new_window(), False
    for attempt in range(moves):
        if count == 2 * FIXED:
            break
        size = _moved(window, count, trial, DROP if attempt == 0 else -1, radius)
        trial_s = seconds(trial, size, speed, radius)
        if trial_s > cost - LEAST_GAIN_S:
            continue
        left = left_bare(stake, radius, trial, size)
        if (
            trial_s + sample_s * left < cost - LEAST_GAIN_S
            and left - bare_before <= max(spare, 0)
            and is_free(terms.walls, trial, size)
        ):
            cost, bare, count, changed = trial_s + sample_s * left, left, size, True
            for row in range(size):
                put(window, row, point(trial, row))
    return count * changed, bare - bare_before


@lean
def _moved(window: Array, count: int, trial: Array, move: int, radius: float) -> int:
    """Write the window after one move, a random one if -1, into `trial`. Gives its count."""
    move = MOVES[np.random.randint(len(MOVES))] if move < 0 else move
    corners = count - 2 * FIXED
    in_pair = move in (SLIDE_PAIR, SHIFT_PAIR, TILT_PAIR, MERGE)
    if (in_pair and corners < 2) or (move == CHAMFER and count == len(trial)):
        move, in_pair = SHIFT, False
    at = FIXED + np.random.randint(corners - in_pair)
    growth = int(move == CHAMFER) - int(move in (DROP, MERGE))
    for row in range(count + growth):
        put(trial, row, point(window, row if row < at else row - growth))
    metres = radius * LONGEST_MOVE * (SHORTEST_MOVE / LONGEST_MOVE) ** np.random.random()
    signed = metres if np.random.random() < 0.5 else -metres
    before, here, after = point(window, at - 1), point(window, at), point(window, at + 1)
    if move == SLIDE:
        put(trial, at, toward(here, before if np.random.random() < 0.5 else after, signed))
    elif move in (SHIFT, SHIFT_PAIR):
        angle = 2 * math.pi * np.random.random()
        dx, dy = metres * math.cos(angle), metres * math.sin(angle)
        for row in range(at, at + 1 + in_pair):
            put(trial, row, (window[row, 0] + dx, window[row, 1] + dy))
    elif move in (SLIDE_PAIR, TILT_PAIR):
        put(trial, at, toward(here, before, signed if move == SLIDE_PAIR else -signed))
        put(trial, at + 1, toward(after, point(window, at + 2), signed))
    elif move == MERGE:
        put(trial, at, toward(here, after, distance(here, after) * np.random.random()))
    elif move == CHAMFER:
        put(trial, at, toward(here, before, metres))
        put(trial, at + 1, toward(here, after, metres))
    return count + growth


@compiled
def visit_spots(terms: Terms, track: Array, size: int, spots: Array, spare: int) -> tuple[int, int]:
    """Bend the track towards each spot where that pays, until `spare` is no longer negative."""
    radius, speed, count = terms.radius, terms.speed, plain_int(2 * FIXED + 1)
    window, best = new_window(), new_window()
    for k in range(len(spots)):
        if spare >= 0 or size + MOST_GROWTH > len(track):
            break
        spot = point(spots, k)
        best_gain, best_row, best_bared = LEAST_GAIN_S, plain_int(-1), 0
        for row in _nearest_segments(track, size, spot, radius):
            line = step(track, row)
            along = fraction_along(line, *spot)
            foot = (line[0] + along * line[2], line[1] + along * line[3])
            away = distance(foot, spot)
            if away < 1e-3:
                continue
            for width in (KNEE_RADII, 1.0, 0.0):
                put(window, FIXED, foot)
                open_window(track, size, row, row + 1, width * radius, window, count)
                plain_s = seconds(window, count, speed, radius)
                put(window, FIXED, toward(foot, spot, away / 2))
                old, reach = track[row : row + 2], radius + away / 2 + 0.71 * terms.samples.size
                stake = at_stake(terms.samples, radius, old, window, count, reach)
                put(window, FIXED, foot)
                bare = left_bare(stake, radius, window, count)
                for short in (0.85, 0.45, 0.0):
                    put(window, FIXED, toward(spot, foot, min(short * radius, 0.9 * away)))
                    extra_s = seconds(window, count, speed, radius) - plain_s
                    if terms.sample_s * bare - extra_s <= best_gain:
                        continue
                    bared = left_bare(stake, radius, window, count) - bare
                    gain = -terms.sample_s * bared - extra_s
                    if gain > best_gain and bared <= 0 and is_free(terms.walls, window, count):
                        best_gain, best_row, best_bared = gain, row, bared
                        for each in range(count):
                            put(best, each, point(window, each))
        if best_row >= 0:
            size = splice(terms, track, size, best_row, best_row + 1, best, count)
            spare -= best_bared
    return size, spare


@compiled
def _nearest_segments(track: Array, size: int, spot: Point, radius: float) -> list[int]:
    """The first rows of up to three sensing segments that are about nearest a spot."""
    rows, squares = np.full(3, -1), np.full(3, np.inf)
    for row in range(size - 1):
        square, held = squared_distance(step(track, row), *spot), row
        if track[row, SENSES] and square < squares[2]:
            for k in range(3):
                if square < squares[k]:
                    square, squares[k], held, rows[k] = squares[k], square, rows[k], held
    limit = (math.sqrt(squares[0]) + radius) ** 2
    return [rows[k] for k in range(3) if rows[k] >= 0 and squares[k] <= limit]
