import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from fleetcover.algorithms.fence import fence_for
from fleetcover.algorithms.returns import returns_of

import judge
from builders import coast, quad, random_site, solved


def assert_sound(route, zones, most):
    fence = fence_for(quad(), route, zones, most)
    inside, outside = shapely.Polygon(fence.inclusion), list(map(shapely.Polygon, fence.exclusions))
    assert len(fence.inclusion) + sum(map(len, fence.exclusions)) <= most
    assert inside.buffer(-40).covers(route)
    assert all(each.is_valid and each.distance(route) >= 4 for each in outside)
    accounted = shapely.union_all([shapely.Polygon(), *outside, *fence.left_out])
    assert zones.intersection(inside).difference(accounted).area < 1e-3
    return fence


@settings(max_examples=15)
@given(st.integers(0, 10_000), st.sampled_from([14, 63]))
def test_every_zone_is_fenced_outward_or_named(seed, most):
    site = random_site(seed)
    route = shapely.union_all(judge.lines(solved(site, [quad(swath_m=80.0)], as_published=True))[1])
    fence = assert_sound(route, site.zones, most)
    assert most < 63 or not fence.left_out


def test_a_real_shore_is_fenced_with_few_corners():
    site = coast("salamina")
    fleet = [quad(name, swath_m=200.0) for name in "abc"]
    legs, lines = judge.lines(solved(site, fleet, as_published=True))
    for name in "abc":
        own = [line for leg, line in zip(legs, lines, strict=True) if leg.vehicle == name]
        assert assert_sound(shapely.MultiLineString(own), site.zones, 63).exclusions


def test_land_all_round_a_lake_is_fenced_without_swallowing_it():
    land = shapely.box(-999, -999, 999, 999) - shapely.Point(0, 0).buffer(320, quad_segs=40)
    fence = assert_sound(shapely.Point(0, 0).buffer(300).exterior, land, 63)
    assert (len(fence.exclusions), fence.left_out) == (2, ())


def test_rally_points_end_returns_across_a_zone():
    wall, route = (
        shapely.box(100, -999, 110, 90),
        np.array([(0, 0), (0, 100), (300, 100), (300, 0.0)]),
    )
    returns = returns_of(route, route[0], wall, 7)
    # The wall hides all that is east of x = 111, which is 289 m of the 500.
    assert returns.unsafe.mean() == pytest.approx(289 / 500, abs=0.01)
    goals = np.vstack([route[0], returns.rally_points])
    for place in returns.places:
        nearest = goals[np.hypot(*(goals - place).T).argmin()]
        assert not wall.intersects(shapely.LineString([place, nearest]))
