"""Sharing the blocks among the vehicles: whole territories of given sizes, with cheap borders."""

import math

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from ..compiled import compiled
from ..halving import SMALLEST_FRAGMENT, UNREACHABLE_M
from ..model import Array
from ..network import completed
from .blocks import Blocks

SIZE_TOLERANCE = 0.004  # an error in size that weighs as much as a border of one block
MOVES_PER_BLOCK = 120


def settle_borders(
    blocks: Blocks, owner: Array, sizes: Array, wanted: Array, trips: Array, heat: float, seed: int
) -> Array:
    """Move borders until the sizes are met, and straighten them. `heat` lets them roam."""
    borders, owner = blocks.borders_m, owner.copy()
    edge_m = float(np.median(borders.data)) if borders.nnz else 1.0
    # A vehicle's ways out and home are about as long as its blocks are far, on average.
    wanted = np.maximum(wanted, 1e-9)
    pull = (
        np.minimum(blocks.distances_m, UNREACHABLE_M)
        * sizes
        * ((2 * trips - 1.5) / np.maximum(wanted, wanted.mean() / 4))[:, None]
    )
    pull[np.isinf(blocks.distances_m)] = UNREACHABLE_M
    stiffness = edge_m / np.maximum(SIZE_TOLERANCE * wanted, np.median(sizes) / 2) ** 2
    for attempt in range(4):
        _anneal(
            borders.indptr.astype(np.int64), borders.indices.astype(np.int64), borders.data, sizes,
            pull, wanted, stiffness, owner, heat * edge_m / (1 + 2 * attempt), seed,
        )  # fmt: skip
        if attempt == 3 or not _give_away_fragments(blocks, owner, sizes, wanted):
            break
    return completed(blocks, blocks.distances_m, owner)


def without_helpers(blocks: Blocks, owner: Array, sizes: Array) -> Array:
    """The sharing in which no vehicle has a small piece of an area that is mostly another's."""
    held = np.zeros((blocks.area.max() + 1, len(blocks.distances_m)))
    np.add.at(held, (blocks.area, owner), sizes)
    minor = held < 1.5 * SMALLEST_FRAGMENT * held.sum(axis=0)
    main = held.argmax(axis=1)[blocks.area]
    able = np.isfinite(blocks.distances_m[main, np.arange(len(owner))])
    return np.where(minor[blocks.area, owner] & able, main, owner)


def _give_away_fragments(blocks: Blocks, owner: Array, sizes: Array, wanted: Array) -> bool:
    links = blocks.borders_m.tocoo()
    same = owner[links.row] == owner[links.col]
    within = csr_array((links.data[same], (links.row[same], links.col[same])), links.shape)
    piece = connected_components(within, directed=False)[1]
    masses, changed = np.bincount(piece, sizes), False
    for each in np.argsort(masses, kind="stable"):
        inside = piece == each
        vehicle = owner[inside][0]
        if masses[each] >= min(
            SMALLEST_FRAGMENT * wanted[vehicle], masses[piece[owner == vehicle]].max()
        ):
            continue
        rim = inside[links.row] & (owner[links.col] != vehicle)
        contact = np.bincount(owner[links.col[rim]], links.data[rim], len(wanted))
        contact = contact * np.isfinite(blocks.distances_m[:, inside]).all(axis=1)
        if contact.any():
            owner[inside], changed = contact.argmax(), True
    return changed


@compiled
def _anneal(
    starts: Array, neighbours: Array, borders: Array, sizes: Array, pull: Array,
    wanted: Array, stiffness: Array, owner: Array, temperature: float, seed: int,
) -> None:  # fmt: skip
    """Let blocks on a border change sides, more and more only where that lowers the cost."""
    np.random.seed(seed)
    excess = -wanted
    for block in range(len(owner)):
        excess[owner[block]] += sizes[block]
    for sweep in range(MOVES_PER_BLOCK):
        cooled = temperature * max(1 - 1.1 * sweep / MOVES_PER_BLOCK, 0.0)
        # Sizes are enforced gently at first, so that borders move as a whole and grow no fingers.
        firmness = 0.002 ** max(1 - 1.25 * sweep / MOVES_PER_BLOCK, 0.0)
        for _ in range(len(owner)):
            block = np.random.randint(len(owner))
            first, last = starts[block], starts[block + 1]
            if first == last:
                continue
            old, new = owner[block], owner[neighbours[np.random.randint(first, last)]]
            if old == new:
                continue
            size = sizes[block]
            change = stiffness[new] * (size + 2 * excess[new]) + stiffness[old] * (
                size - 2 * excess[old]
            )
            change = firmness * size * change + pull[new, block] - pull[old, block]
            for at in range(first, last):
                other = owner[neighbours[at]]
                change += borders[at] * (int(other == old) - int(other == new))
            if change <= -cooled * math.log(1 - np.random.random()):
                owner[block] = new
                excess[old] -= size
                excess[new] += size
