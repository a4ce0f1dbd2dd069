"""A first sharing of the area, for a method to improve on or to start from."""

import math

import numpy as np
from scipy.sparse.csgraph import dijkstra

from .compiled import compiled
from .model import Array
from .network import Network

UNREACHABLE_M = 1e7
SMALLEST_FRAGMENT = 0.2  # of a territory; a smaller one is better left to its neighbour


def first_territories(
    network: Network,
    distances_m: Array,
    sizes: Array,
    wanted: Array,
    trips: Array,
    rng: np.random.Generator,
) -> Array:
    """Each face's vehicle, by halving the fleet and its ground again and again.

    `wanted` is each vehicle's part of `sizes`, and `trips` how often it goes out and home.
    """
    owner = np.zeros(len(sizes), np.int64)
    pending = [(np.arange(len(sizes)), np.flatnonzero(wanted > 0))]
    while pending:
        ground, crew = pending.pop()
        if len(crew) == 1 or len(ground) < 2:
            owner[ground] = crew[0]
        else:
            pending += _halve(network, distances_m, sizes, wanted, trips, ground, crew, rng)
    return owner


def _halve(
    network: Network, distances_m: Array, sizes: Array, wanted: Array, trips: Array,
    ground: Array, crew: Array, rng: np.random.Generator,
) -> list[tuple[Array, Array]]:  # fmt: skip
    borders, steps = (graph[ground][:, ground] for graph in (network.borders_m, network.steps_m))
    links = borders.tocoo()
    pairs = np.array([links.row, links.col], np.int64)
    distances = np.minimum(distances_m[:, ground], UNREACHABLE_M)
    sizes, centres = sizes[ground], network.centres[ground]
    span_m = math.hypot(*np.ptp(centres, axis=0))
    fields = [
        centres @ (math.cos(a), math.sin(a)) for a in (np.arange(8) + rng.random()) * np.pi / 8
    ]
    for start in rng.integers(len(ground), size=4):
        along = np.minimum(dijkstra(steps, indices=start), 3 * span_m)
        back = np.minimum(dijkstra(steps, indices=along.argmax()), 3 * span_m)
        fields += [back, along - back]
    fields.append(distances[crew[trips[crew].argmax()]])

    def side_cost_m(side: Array, team: Array, piece: Array) -> float:
        masses = np.bincount(piece[side], sizes[side])
        # A cut-off piece means a hop there and back, or trouble for the neighbour who takes it.
        stray_m = 4 * span_m * np.minimum(1 - masses.max() / masses.sum(), SMALLEST_FRAGMENT)
        near = distances[team[:, None], side]
        mean = near @ sizes[side] / masses.sum()
        return float(stray_m + (2 * near.min(axis=1) + (2 * trips[team] - 1.5) * mean).sum())

    options = []
    for field in fields + [-field for field in fields]:
        order = np.argsort(field, kind="stable")
        # The vehicles that gain most from the field's low end get that end.
        gains = distances[crew] @ (sizes * (field - np.average(field, weights=sizes)))
        ranked = crew[np.argsort(-gains * trips[crew], kind="stable")]
        teams = ranked[: len(crew) // 2], ranked[len(crew) // 2 :]
        size = sizes.sum() * wanted[teams[0]].sum() / wanted[crew].sum()
        cut = min(max(int(np.searchsorted(np.cumsum(sizes[order]), size)), 1), len(order) - 1)
        sides = order[:cut], order[cut:]
        is_low = np.bincount(sides[0], minlength=len(ground)) > 0
        is_cut = is_low[links.row] != is_low[links.col]
        piece = _pieces(pairs, is_cut, len(ground))
        cost_m = links.data[is_cut].sum() / 2 + sum(map(side_cost_m, sides, teams, (piece, piece)))
        options.append(
            (cost_m, [(ground[side], team) for side, team in zip(sides, teams, strict=True)])
        )
    return min(options, key=lambda option: option[0])[1]


@compiled
def _pieces(pairs: Array, is_cut: Array, count: int) -> Array:
    """Each face's connected piece. scipy would spend ten times as long on setting this up."""
    piece = np.arange(count)
    for link in range(len(is_cut)):
        if not is_cut[link]:
            one, other = pairs[0, link], pairs[1, link]
            while piece[one] != piece[other]:
                if piece[one] < piece[other]:
                    one, other = other, one
                piece[one], one = piece[other], piece[one]
    for face in range(count):
        piece[face] = piece[piece[face]]
    return piece
