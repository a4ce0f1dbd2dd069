"""The safety rules and the coverage, on random polygons with holes."""

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from fleetcover.algorithms.check.audit import audit
from fleetcover.algorithms.errors import InputError
from fleetcover.algorithms.model import Launch, Site

import judge
from builders import field, quad, random_fleet, random_site, solved


@settings(max_examples=20)
@given(st.integers(0, 10_000), st.sampled_from([0.0, 10.0, 25.0]), st.booleans())
def test_random_sites_are_planned_safely_and_covered(seed, clearance_m, stay_inside):
    site, fleet = random_site(seed), random_fleet(seed)
    solution = solved(site, fleet, clearance_m=clearance_m, stay_inside=stay_inside)
    judge.assert_safe(solution)
    assert audit(solution).faults == ()
    judge.assert_covers_or_says_why(solution)
    if stay_inside:
        assert site.area.buffer(0.01).covers(shapely.union_all(judge.lines(solution, True)[1]))


@pytest.mark.parametrize("seed", [14, 34, 51, 71, 119, 202])
def test_sites_with_pinched_and_cramped_corners(seed):
    solution = solved(random_site(seed), random_fleet(seed), clearance_m=[10, 0, 25][seed % 3])
    judge.assert_safe(solution)
    judge.assert_covers_or_says_why(solution)


def test_the_same_seed_gives_the_same_routes():
    one, other = (solved(random_site(3), [quad("a"), quad("b")], seed=5) for _ in range(2))
    assert [leg.points.tolist() for leg in one.legs] == [leg.points.tolist() for leg in other.legs]


def test_a_part_that_is_walled_in_is_reported_and_the_rest_is_covered():
    yard = shapely.box(220, 120, 380, 280)
    solution = solved(field(zones=yard.buffer(20).difference(yard)), [quad()], clearance_m=5.0)
    assert any("cannot be reached" in warning for warning in solution.warnings)
    assert audit(solution).uncovered.intersection(yard).area == pytest.approx(yard.area)
    assert judge.coverage_pct(solution, solution.site.target.difference(yard)) >= 99.5


def test_a_lower_coverage_is_met_and_quicker():
    full, most = (solved(random_site(2), [quad()], coverage_pct=pct) for pct in (99.9, 95.0))
    assert judge.coverage_pct(full) >= 99.9
    assert 95 <= judge.coverage_pct(most) < 99
    assert most.legs[-1].end_s < full.legs[-1].end_s


def test_a_launch_on_the_beach_gets_a_corridor_and_no_more():
    land = shapely.box(-500, -300, 1100, 0)
    site = Site(shapely.box(0, 0, 600, 400), shapely.Polygon(), (Launch("beach", 300, -80),), land)
    solution = solved(site, [quad("a"), quad("b")])
    over_land = shapely.union_all(judge.lines(solution)[1]).intersection(land)
    assert shapely.box(285, -100, 315, 1).covers(over_land)
    assert any("corridor" in warning for warning in solution.warnings)
    assert judge.coverage_pct(solution) >= 99.5


def test_without_a_launch_point_one_is_picked_and_said():
    solution = solved(Site(shapely.box(0, 0, 300, 300), shapely.Polygon()), [quad()])
    judge.assert_safe(solution)
    assert "picked" in solution.warnings[0]


def test_nobody_is_sent_to_a_far_launch_point_unasked():
    launches = (Launch("far", -8000, 0), Launch("near", -40, 0))
    site = Site(shapely.box(0, 0, 400, 400), shapely.Polygon(), launches)
    solution = solved(site, [quad("a", endurance_min=10.0), quad("b", endurance_min=10.0)])
    assert min(leg.points[:, 0].min() for leg in solution.legs) > -70


def test_a_share_beyond_a_vehicles_range_is_said():
    fleet = [quad("a", share=9.0, endurance_min=3.0), quad("b", share=1.0)]
    assert "could not be met" in solved(field(1500, 200), fleet).warnings[0]


def test_transit_altitudes_are_each_vehicles_own_and_under_the_ceiling():
    solution = solved(field(), [quad(name, altitude_m=110.0) for name in "abcd"])
    levels = {leg.vehicle: leg.altitude_m for leg in solution.legs if leg.kind == "transit"}
    assert np.diff(sorted([110, *levels.values()])).min() >= 5
    assert max(levels.values()) <= 120


def test_vehicles_at_one_launch_point_take_off_and_land_in_turn():
    sorties = solved(field(), [quad(name) for name in "abc"]).sorties().values()
    moments = sorted(time for legs in sorties for time in (legs[0].start_s, legs[-1].end_s))
    assert len(moments) == 6
    assert np.diff(moments).min() >= 15 - 1e-6


@pytest.mark.parametrize(
    ("site", "vehicle", "message"),
    [
        (field(zones=shapely.box(-90, -90, -20, -20)), quad(), "inside a no-fly zone"),
        (field(zones=shapely.box(-45, -90, -20, -20)), quad(), "too near to keep the clearance"),
        (field(launch=(-5000, 0)), quad(endurance_min=5.0), "battery of 'a' is too small"),
        (field(zones=shapely.box(-9, -9, 609, 409)), quad(), "Nothing is left to cover"),
        (field(), quad(launch="pier"), "no launch point has that name"),
        (field(), quad(altitude_m=130.0), "above the ceiling"),
        (field(zones=shapely.Point(-150, 0).buffer(90).exterior.buffer(5), launch=(-150, 0)),
         quad(), "cut launch point 'home' off"),
    ],
)  # fmt: skip
def test_impossible_jobs_are_refused_with_their_cause(site, vehicle, message):
    with pytest.raises(InputError, match=message):
        solved(site, [vehicle])
