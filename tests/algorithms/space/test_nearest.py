import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from fleetcover.algorithms.geometry import edges_of, grow_about
from fleetcover.algorithms.space.nearest import nearest_on

from builders import random_site


@given(st.integers(0, 10_000))
def test_nearest_places_are_those_that_geos_finds(seed):
    area = random_site(seed).area.segmentize(30)
    points, edges = np.random.default_rng(seed).uniform(-900, 900, (50, 2)), edges_of(area)
    rows, feet = nearest_on(edges, points)
    wanted_m = shapely.distance(area.boundary, shapely.points(points))
    assert np.hypot(*(feet - points).T) == pytest.approx(wanted_m)
    lines = shapely.linestrings(edges[rows].reshape(-1, 2, 2))
    assert shapely.distance(lines, shapely.points(feet)).max() < 1e-9


@given(st.integers(0, 10_000))
def test_a_rough_buffer_goes_at_least_as_far_as_the_true_one(seed):
    area = random_site(seed).area
    assert area.buffer(29.5).difference(grow_about(area, 30)).area < 1e-6
    assert grow_about(area, -30).difference(area.buffer(-29.5)).area < 1e-6
