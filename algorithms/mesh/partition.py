"""Regions grown from start cells, then evened out along chains of neighbours (Algorithms 1, 3).

Shares are counted in area. No region is ever cut in two or loses its start cell.
"""

import heapq
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from ..compiled import compiled
from ..model import Array

TOLERANCE = 0.001  # of the whole area
MOVES_PER_REGION = 25
STUCK_TOLL = 20


def partition(steps: csr_array, sizes: Array, starts: Array, shares: Array) -> Array:
    """Each cell's region. `steps` holds the distances between neighbours; it is connected."""
    wanted = sizes.sum() * shares / shares.sum()
    owner = _grow(*_arrays(steps), sizes, starts, wanted)
    if (owner < 0).any():  # the cells that were walled off go to the nearest region at first
        owned = np.flatnonzero(owner >= 0)
        owner = owner[dijkstra(steps, indices=owned, min_only=True, return_predecessors=True)[2]]
    rows, columns = steps.nonzero()
    best, least_m2 = owner.copy(), np.inf
    tolls = np.ones((len(starts),) * 2)  # raised where a move fell short
    for _ in range(MOVES_PER_REGION * len(starts)):
        excess = np.bincount(owner, sizes, len(starts)) - wanted
        if (error_m2 := np.abs(excess).max()) < least_m2:
            best, least_m2 = owner.copy(), error_m2
        if error_m2 <= max(TOLERANCE * sizes.sum(), sizes.max()):
            break
        touching = np.zeros_like(tolls)
        touching[owner[rows], owner[columns]] = 1
        chain = _chain(touching * tolls, excess)
        amount_m2 = min(excess[chain[0]], -excess[chain[-1]])
        for giver, taker in pairwise(chain):
            moved_m2 = _move(steps, sizes, owner, starts[giver], taker, amount_m2)
            if moved_m2 < 0.8 * amount_m2:
                tolls[giver, taker] *= 3
            if tolls[giver, taker] > STUCK_TOLL:
                _break_through(steps, owner, starts[giver], taker)
                tolls[giver, taker] = 1
            amount_m2 = moved_m2
    return best


def _arrays(graph: csr_array) -> tuple[Array, Array, Array]:
    return graph.indptr.astype(np.int64), graph.indices.astype(np.int64), graph.data


def _chain(costs: Array, excess: Array) -> list[int]:
    """Neighbouring regions, from the one most over its share to one that is under."""
    distances, before = dijkstra(costs, indices=excess.argmax(), return_predecessors=True)
    chain = [int(np.argmin(excess / np.maximum(distances, 1)))]
    while before[chain[0]] >= 0:
        chain.insert(0, int(before[chain[0]]))
    return chain


def _move(
    steps: csr_array, sizes: Array, owner: Array, start: int, taker: int, amount_m2: float
) -> float:
    """Give `taker` up to so much of the region round `start`. Gives how much that was.

    The giver is grown anew from its start, keeping as far from the taker as it can, so it stays
    connected. Whatever it does not reach, and touches the taker, changes hands.
    """
    cells = np.flatnonzero(owner == owner[start])
    beside = (steps[cells] @ (owner == taker)) > 0
    if not beside.any():
        return 0.0
    within = steps[cells][:, cells]
    away = dijkstra(within, indices=np.flatnonzero(beside), min_only=True)
    order = _farthest_first(*_arrays(within)[:2], away, int(np.searchsorted(cells, start)))

    def given(kept: int) -> Array:
        rest = order[kept:]
        piece = connected_components(within[rest][:, rest], directed=False)[1]
        return cells[rest[np.isin(piece, piece[beside[rest]])]]

    fewest, most = 1, len(order)
    while fewest < most:
        middle = (fewest + most) // 2
        if sizes[given(middle)].sum() > amount_m2:
            fewest = middle + 1
        else:
            most = middle
    if most == len(order):
        return 0.0
    owner[moved := given(most)] = taker
    return float(sizes[moved].sum())


def _break_through(steps: csr_array, owner: Array, start: int, taker: int) -> None:
    """Give a walled-in taker a corridor to the far side of a region, and all that it cuts off."""
    cells = np.flatnonzero(owner == owner[start])
    others = cells[cells != start]
    doors = np.flatnonzero(steps[others] @ (owner == taker))
    if not len(doors):
        return
    away, before, _ = dijkstra(
        steps[others][:, others], indices=doors, min_only=True, return_predecessors=True
    )
    cell = np.nan_to_num(away, posinf=-1).argmax()
    while cell >= 0:
        owner[others[cell]], cell = taker, before[cell]
    cells = cells[owner[cells] != taker]
    piece = connected_components(steps[cells][:, cells], directed=False)[1]
    owner[cells[piece != piece[np.searchsorted(cells, start)]]] = taker


@compiled
def _grow(
    firsts: Array, neighbours: Array, lengths: Array, sizes: Array, starts: Array, wanted: Array
) -> Array:
    """All regions spread at one pace, and each stops at its share. Cells left over get -1."""
    owner, held = np.full(len(sizes), -1), np.zeros(len(starts))
    queue = [(0.0, starts[region], region) for region in range(len(starts))]
    heapq.heapify(queue)
    while queue:
        distance, cell, region = heapq.heappop(queue)
        if owner[cell] >= 0 or held[region] >= wanted[region]:
            continue
        owner[cell] = region
        held[region] += sizes[cell]
        for at in range(firsts[cell], firsts[cell + 1]):
            if owner[neighbours[at]] < 0:
                heapq.heappush(queue, (distance + lengths[at], neighbours[at], region))
    return owner


@compiled
def _farthest_first(firsts: Array, neighbours: Array, away: Array, start: int) -> Array:
    """The cells in an order in which each touches an earlier one."""
    seen, order, queue = np.zeros(len(away), np.bool_), [start][:0], [(0.0, start)]
    seen[start] = True
    while queue:
        cell = heapq.heappop(queue)[1]
        order.append(cell)
        for onward in neighbours[firsts[cell] : firsts[cell + 1]]:
            if not seen[onward]:
                seen[onward] = True
                heapq.heappush(queue, (-away[onward], onward))
    return np.array(order)
