from itertools import pairwise, permutations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fleetcover.algorithms.job import prepare_job
from fleetcover.algorithms.ordering import order_strokes

from builders import field, options, quad


def links_m(strokes, pad):
    ends = [[pad], *strokes, [pad]]
    return sum(np.hypot(*(before[-1] - after[0])) for before, after in pairwise(ends))


@settings(max_examples=10)
@given(st.integers(0, 1000))
def test_the_order_is_the_best_of_all(seed):
    # So slow a vehicle loses nothing in corners, and the best order is the shortest.
    job = prepare_job(field(), [quad(speed_mps=0.05)], options())
    strokes = list(np.random.default_rng(seed).uniform(0, 400, (5, 2, 2)))
    member = job.members[0]
    best_m = min(
        links_m([each[::way] for each, way in zip(order, ways, strict=True)], member.ways.source)
        for order in permutations(strokes)
        for ways in product((1, -1), repeat=5)
    )
    found = order_strokes(strokes, member, member.router, 20, 0)
    assert sorted(each.sum() for each in found) == pytest.approx(sorted(map(np.sum, strokes)))
    assert links_m(found, member.ways.source) == pytest.approx(best_m, abs=0.01)
