"""Agents taking turns to pick the best cell beside their region, until none is unexplored.

The result is that of scoring every candidate afresh, but the distances in the score are kept up
to date instead. Cells are indices into the flattened grid, which has a blocked border.
"""

from typing import NamedTuple

import numpy as np

from ..compiled import compiled
from ..model import Array


class Weights(NamedTuple):
    centre: float  # σa, for the distance from the unexplored cells' centroid
    others: float  # σb, for the distances from the other regions
    cluster: float  # σd, for each of the agent's own cells round it
    explored: float  # E_M


class World(NamedTuple):
    part: Array  # each cell's connected part, or 0 if it is blocked
    width: int
    open_parts: Array  # those into which an agent may jump when it has finished its own
    shares: Array
    improved: bool
    weights: Weights


class _State(NamedTuple):
    explored: Array
    left: Array  # the unexplored cells in each part
    sums: Array  # their number, and the sums of their rows and columns
    total: Array  # each cell's summed distance from all regions
    lead: Array  # at most each cell's distance from the nearest unexplored one
    led_to: Array  # that cell, when `lead` was last exact


@compiled
def take_turns(world: World, regions: Array, distances: Array, explored: Array) -> None:
    """Grow `regions`, one row an agent. `distances` holds each cell's from each region."""
    part, width, size = world.part, world.width, len(explored)
    state = _State(
        explored, np.zeros(len(world.open_parts), np.int64), np.zeros(3, np.int64),
        np.zeros(size, np.int32), np.ones(size, np.int32), np.zeros(size, np.int32),
    )  # fmt: skip
    counts, lengths = np.zeros(len(regions)), np.zeros(len(regions), np.int64)
    edges = np.empty(regions.shape, np.int32)  # each agent's candidates
    for cell in range(size):
        if part[cell] and not explored[cell]:
            _count(world, state, cell, 1)
        for agent in range(len(regions)):
            state.total[cell] += distances[agent, cell]
            counts[agent] += regions[agent, cell]
            if part[cell] and distances[agent, cell] == 1:
                edges[agent, lengths[agent]] = cell
                lengths[agent] += 1
    while state.sums[0]:
        agent = int(np.argmin(counts / world.shares))
        edge, region, distance = edges[agent], regions[agent], distances[agent]
        at = _best_beside(world, state, region, edge[: lengths[agent]])
        if at >= 0:
            lengths[agent] -= 1
            cell, edge[at] = edge[at], edge[lengths[agent]]
        else:
            cell = _nearest_open(world, state, distance)
            if cell < 0:
                counts[agent] = np.inf
                continue
        for beside in (cell - width, cell - 1, cell + 1, cell + width):
            state.lead[beside] = max(state.lead[beside], state.lead[cell] - 1)
            if part[beside] and distance[beside] > 1:
                edge[lengths[agent]] = beside
                lengths[agent] += 1
        if not explored[cell]:
            _count(world, state, cell, -1)
        region[cell] = explored[cell] = True
        counts[agent] += 1
        _draw_nearer(distance, state.total, cell, width)


@compiled
def _count(world: World, state: _State, cell: int, change: int) -> None:
    state.left[world.part[cell]] += change
    state.sums[0] += change
    state.sums[1] += change * (cell // world.width)
    state.sums[2] += change * (cell % world.width)


@compiled
def _best_beside(world: World, state: _State, region: Array, edge: Array) -> int:
    """Where in `edge` the best cell is, or -1. Of equals, the first in reading order wins."""
    weights, width, explored, part = world.weights, world.width, state.explored, world.part
    count, row_sum, column_sum = state.sums[0], state.sums[1], state.sums[2]
    best_at, best = -1, -np.inf
    # E_M is meant to outweigh all else, which its published value does on small grids only.
    for crossing in range(2):
        for at, cell in enumerate(edge):
            if explored[cell] != crossing or not state.left[part[cell]]:
                continue
            # Scores are scaled by the count, so that they stay whole and ties are exact.
            row = np.uint32(cell) // np.uint32(width)
            away = abs(count * row - row_sum) + abs(count * (cell - row * width) - column_sum)
            score = weights.centre * away + count * weights.others * state.total[cell]
            if world.improved:
                per_step = count * weights.explored * crossing
                if score + count * 8 * weights.cluster - per_step * state.lead[cell] < best:
                    continue
                for step in (1, width - 1, width, width + 1):
                    score += count * weights.cluster * (region[cell - step] + region[cell + step])
                if crossing:
                    score -= per_step * _lead(world, state, cell)
            if score > best or (score == best and cell < edge[best_at]):
                best_at, best = at, score
        if best_at >= 0:
            break
    return best_at


@compiled
def _lead(world: World, state: _State, cell: int) -> int:
    """The distance to the nearest unexplored cell of the same part. It never shrinks."""
    part, width, explored = world.part, world.width, state.explored
    row, column, rows = cell // width, cell % width, len(part) // width
    while not state.led_to[cell] or explored[state.led_to[cell]]:
        reach = state.lead[cell]
        for other_row in range(max(row - reach, 0), min(row + reach + 1, rows)):
            rest = reach - abs(other_row - row)
            for other_column in (column - rest, column + rest):
                other = other_row * width + other_column
                if 0 <= other_column < width and part[other] == part[cell] and not explored[other]:
                    state.led_to[cell] = other
                    return reach
        state.lead[cell] += 1
    return state.lead[cell]


@compiled
def _nearest_open(world: World, state: _State, distance: Array) -> int:
    nearest = -1
    for cell, part in enumerate(world.part):
        is_open = part and world.open_parts[part] and not state.explored[cell]
        if is_open and (nearest < 0 or distance[cell] < distance[nearest]):
            nearest = cell
    return nearest


@compiled
def _draw_nearer(distance: Array, total: Array, cell: int, width: int) -> None:
    """Update a region's distances for its new cell. In each row, one stretch changes."""
    row, column = cell // width, cell % width
    for first_row, beyond_row, down in ((row, len(total) // width, 1), (row - 1, -1, -1)):
        for other_row in range(first_row, beyond_row, down):
            middle, rise = other_row * width + column, abs(other_row - row)
            if distance[middle] <= rise:
                break
            for first, beyond, step in ((0, width - column, 1), (-1, -column - 1, -1)):
                for offset in range(first, beyond, step):
                    gain = distance[middle + offset] - rise - abs(offset)
                    if gain <= 0:
                        break
                    distance[middle + offset] -= gain
                    total[middle + offset] -= gain
