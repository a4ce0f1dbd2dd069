"""Sharing a grid by weighted growth: AWSTC's partition, and IAWSTC's (Algorithms 1 and 2)."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from ..compiled import compiled
from ..errors import InputError
from ..model import Array
from .cells import as_cells
from .turns import Weights, World, take_turns

PUBLISHED = Weights(centre=1.0, others=100.0, cluster=10.0, explored=10_000.0)
REDUCTION_ROUNDS = 3


def partition(
    free: ArrayLike,
    starts: Sequence[tuple[int, int]],
    *,
    improved: bool = True,
    shares: ArrayLike | None = None,
) -> list[Array]:
    """One boolean array for each agent, grown from its (row, col) in `starts`.

    Together they hold every free cell; they overlap where an agent had to cross another's ground.
    `shares` are their relative sizes. Each is connected, unless `free` has a part without a start.
    """
    cells = as_cells(free, "free")
    places = np.asarray(starts)
    if places.ndim != 2 or places.shape[1] != 2 or not places.size or places.dtype.kind not in "iu":
        raise InputError("starts must hold one (row, col) of whole numbers for each agent.")
    for row, column in places.tolist():
        if not (0 <= row < len(cells) and 0 <= column < cells.shape[1] and cells[row, column]):
            raise InputError(f"The start {(row, column)} is not a free cell. Choose one that is.")
    sizes = np.ones(len(places)) if shares is None else np.asarray(shares, float)
    if sizes.shape != (len(places),) or not (np.isfinite(sizes) & (sizes > 0)).all():
        raise InputError(f"shares must hold {len(places)} positive numbers, one for each agent.")
    return grow_regions(cells, places.astype(np.int64), sizes, improved, help_out=False)


def grow_regions(
    free: Array, starts: Array, shares: Array, improved: bool, help_out: bool,
) -> list[Array]:  # fmt: skip
    """With `help_out`, an agent that has finished its part also joins others in theirs."""
    part, parts = ndimage.label(np.pad(free, 1))
    width = part.shape[1]
    homes = (starts[:, 0] + 1) * width + starts[:, 1] + 1
    open_parts = np.ones(parts + 1, bool)
    open_parts[part.ravel()[homes]] = help_out
    regions = np.zeros((len(homes), part.size), bool)
    regions[np.arange(len(homes)), homes] = True
    world = World(part.ravel(), width, open_parts, shares, improved, PUBLISHED)
    for round_ in range(1 + REDUCTION_ROUNDS * improved):
        if round_ and not _drop_shared(regions, homes, width):
            break
        distances = [
            ndimage.distance_transform_cdt(~each.reshape(-1, width), "taxicab") for each in regions
        ]
        take_turns(world, regions, np.reshape(distances, regions.shape), regions.max(axis=0))
    return [each.reshape(-1, width)[1:-1, 1:-1].copy() for each in regions]


def _drop_shared(regions: Array, homes: Array, width: int) -> bool:
    """Take each shared cell from every region that stays whole without it. Starts stay."""
    shared, before = regions.sum(axis=0) > 1, regions.sum()
    for region, home in zip(regions, homes, strict=True):
        cells = np.flatnonzero(shared & region)
        outside = ndimage.label(~region.reshape(-1, width), np.ones((3, 3)))[0].ravel()
        _drop_where_whole(region, cells[cells != home], outside, width)
    return bool(regions.sum() < before)


@compiled
def _drop_where_whole(region: Array, cells: Array, outside: Array, width: int) -> None:
    """`outside` labels the patches of other cells, joined at corners too.

    A cell holds the region together just when one such patch touches it from two sides, with the
    region between them both ways round. So no search of the region is needed.
    """
    ring = (-width, 1 - width, 1, width + 1, width, width - 1, -1, -width - 1)
    fresh = outside.max() + 1
    joined = np.arange(fresh + len(cells))
    for cell in cells:
        patches, gap_has_one, holds = [0][:0], False, False
        first = -1
        for at in range(0, 8, 2):
            first = at if region[cell + ring[at]] else first
        if first < 0:
            continue
        for turn in range(1, 8):
            at = (first + turn) % 8
            if region[cell + ring[at]]:
                gap_has_one &= at % 2 == 1
            elif not gap_has_one:
                patch = _root(joined, outside[cell + ring[at]])
                holds |= patch in patches
                patches.append(patch)
                gap_has_one = True
        if not holds:
            region[cell], outside[cell] = False, fresh
            for step in ring:
                if not region[cell + step]:
                    joined[_root(joined, outside[cell + step])] = fresh
            fresh += 1


@compiled
def _root(joined: Array, label: int) -> int:
    while joined[label] != label:
        joined[label] = joined[joined[label]]
        label = joined[label]
    return label
