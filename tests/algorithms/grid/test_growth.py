from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage

from fleetcover.algorithms.grid import partition

from builders import random_world


def manhattan(a, b):
    return abs(a[0] - b[0]) + abs(a[1] - b[1])


def as_array(cells, shape):
    array = np.zeros(shape, bool)
    array[tuple(np.transpose(list(cells)))] = True
    return array


def literal(free, starts, improved):
    """Algorithms 1 and 2 with every score worked out afresh."""
    cells, regions = [tuple(each) for each in np.argwhere(free).tolist()], [{s} for s in starts]

    def grow():
        while unexplored := set(cells).difference(*regions):
            own = min(regions, key=len)
            centre = [
                Fraction(sum(axis), len(unexplored)) for axis in zip(*unexplored, strict=True)
            ]
            beside = [c for c in cells if min(manhattan(c, each) for each in own) == 1]
            if improved:
                beside = [cell for cell in beside if cell in unexplored] or beside
            scores = []
            for cell in beside:
                others = sum(min(manhattan(cell, c) for c in r) for r in regions if r is not own)
                lead = min(manhattan(cell, each) for each in unexplored)
                round_it = sum(max(abs(cell[0] - r), abs(cell[1] - c)) == 1 for r, c in own)
                rest = 10 * round_it - 10_000 * lead if improved else -10_000 * (lead > 0)
                scores.append(manhattan(cell, centre) + 100 * others + rest)
            own.add(beside[scores.index(max(scores))])

    grow()
    for _ in range(3 * improved):
        for cell in [cell for cell in cells if sum(cell in region for region in regions) > 1]:
            for region, start in zip(regions, starts, strict=True):
                if cell != start and ndimage.label(as_array(region - {cell}, free.shape))[1] == 1:
                    region.discard(cell)
        grow()
    return [as_array(region, free.shape) for region in regions]


@settings(max_examples=80)
@given(st.integers(0, 10_000), st.integers(1, 6), st.booleans())
def test_the_fast_partition_is_the_literal_one(seed, agents, improved):
    free = random_world(seed, most=11)
    starts = list(
        map(tuple, np.random.default_rng(seed).choice(np.argwhere(free), agents).tolist())
    )
    regions = partition(free, starts, improved=improved)
    assert np.array_equal(regions, literal(free, starts, improved))
    assert np.array_equal(np.any(regions, axis=0), free)
    for region, start in zip(regions, starts, strict=True):
        assert region[start]
        assert ndimage.label(region)[1] == 1


@pytest.mark.parametrize("improved", [False, True])
def test_unequal_shares(improved):
    starts = [(0, 0), (29, 29), (0, 29)]
    regions = partition(np.ones((30, 30)), starts, improved=improved, shares=[1, 6, 3])
    assert np.sum(regions, axis=(1, 2)) == pytest.approx([90, 540, 270], rel=0.03)


def test_each_keeps_to_its_own_part_and_a_part_without_a_start_is_still_covered():
    free = np.ones((4, 14), bool)
    free[:, [2, 10]] = False
    small, large = partition(free, [(0, 0), (0, 5)])
    assert np.array_equal(small | large, free)
    assert large[:, 3:10].all()
    assert not small[:, 3:10].any()


@pytest.mark.parametrize(
    ("starts", "shares", "message"),
    [
        ([(0, 1)], None, "not a free cell"),
        ([(-1, -1)], None, "not a free cell"),
        ([], None, "for each agent"),
        ([(0, 0)], [1, 2], "1 positive numbers"),
        ([(0, 0)], [0], "positive"),
    ],
)
def test_bad_arguments_are_named(starts, shares, message):
    with pytest.raises(ValueError, match=message):
        partition(np.eye(3), starts, shares=shares)
