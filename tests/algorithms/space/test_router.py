import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.csgraph import dijkstra

from fleetcover.algorithms.space.free_space import free_space
from fleetcover.algorithms.space.router import Router, WaysFrom

from builders import random_site

BOX = shapely.box(-700, -700, 700, 700)


def every_corner_lengths(space, start, ends):
    """Shortest ways on the full visibility graph."""
    points = np.vstack([start, ends, shapely.get_coordinates(space)])
    pairs = np.stack(np.broadcast_arrays(points[:, None], points[None]), axis=2)
    lines, roomy = shapely.linestrings(pairs), space.buffer(1e-6)
    shapely.prepare(roomy)
    lengths = np.where(shapely.covers(roomy, lines), shapely.length(lines), 0)
    return dijkstra(lengths, indices=0)[1 : len(ends) + 1]


@given(st.integers(0, 10_000))
def test_ways_are_as_short_as_on_the_full_visibility_graph(seed):
    space = BOX.difference(random_site(seed).zones)
    points = np.random.default_rng(seed).uniform(-500, 500, (12, 2))
    start, *ends = points[shapely.contains_xy(space, *points.T)]
    router, wanted = Router(space), every_corner_lengths(space, start, ends)
    assert WaysFrom(router, start).lengths(np.array(ends)) == pytest.approx(wanted, abs=0.1)
    for end, length in zip(ends, wanted, strict=True):
        way = router.way(start, end)
        assert (way is None) == np.isinf(length)
        if way is not None:
            assert shapely.LineString(way).length == pytest.approx(length, abs=0.1)
            assert space.buffer(0.11).covers(shapely.LineString(way))


def test_there_is_no_way_into_a_ring():
    router = Router(BOX.difference(shapely.Point(0, 0).buffer(100).exterior.buffer(1)))
    assert router.way(np.array([300.0, 0]), np.zeros(2)) is None


@given(st.integers(0, 10_000), st.sampled_from([0.0, 3.0, 40.0]), st.sampled_from([0.2, 5.0]))
def test_free_space_keeps_the_clearance(seed, clearance_m, detail_m):
    zones = shapely.segmentize(random_site(seed).zones.buffer(8), 5)
    assert free_space(zones, BOX, (), clearance_m, detail_m).distance(zones) > clearance_m + 0.1
