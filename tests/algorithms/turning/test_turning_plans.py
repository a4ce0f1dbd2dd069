from dataclasses import replace

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from fleetcover.algorithms.check.audit import audit
from fleetcover.algorithms.errors import InputError
from fleetcover.algorithms.model import Launch, Site

import judge
from builders import BOAT, NOWHERE, WING, field, quad, random_site, solved, turning_fleet


@settings(max_examples=10)
@given(st.integers(0, 10_000), st.sampled_from(["auto", "dcrc", "dcac"]))
def test_mixed_fleets_on_random_sites_are_safe(seed, method):
    solution = solved(random_site(seed), turning_fleet(seed), method=method)
    judge.assert_safe(solution)
    assert audit(solution).faults == ()
    assert judge.coverage_pct(solution) > 95


def test_a_wide_turn_skips_lines_and_leads_in_straight():
    solution = solved(field(1200, 480, launch=(-600, -600)), [replace(WING, swath_m=30.0)])
    passes = [leg.points for leg in solution.legs if leg.sensing and np.ptp(leg.points[:, 0]) > 900]
    offsets = np.array([each[0, 1] for each in passes])
    assert len(passes) == 16
    assert np.median(np.abs(np.diff(offsets))) >= 2 * WING.turn_radius_m - 1
    for each in passes:
        assert each[:, 0].min() < -40 < 1240 < each[:, 0].max()
    assert judge.coverage_pct(solution) >= 99.5


def test_a_fixed_wing_takes_off_and_lands_along_the_heading_on_gentle_slopes():
    site = Site(shapely.box(0, 0, 800, 600), NOWHERE, (Launch("strip", 100, 100, 90.0),))
    solution = solved(site, [WING])
    steps = np.concatenate([np.diff(leg.points, axis=0) for leg in solution.legs])
    slopes = steps[:, 2] / np.hypot(*steps[:, :2].T)
    for step in steps[[0, -1]]:
        assert (step[0] > 100, step[1]) == (True, pytest.approx(0, abs=1e-6))
    assert -np.tan(np.radians(5)) < slopes.min() < 0 < slopes.max() <= 3 / WING.speed_mps + 1e-9
    assert solution.warnings == ()


def test_a_heading_is_guessed_and_said_and_a_blocked_one_is_refused():
    site = field(800, 600, zones=shapely.box(-200, -200, -100, 900), launch=(0, 300))
    assert "guessed" in solved(site, [WING]).warnings[0]
    with pytest.raises(InputError, match="no such room along its heading"):
        solved(replace(site, launches=(Launch("strip", 0, 300, 90.0),)), [WING])


def test_a_cove_too_narrow_to_turn_in_is_left_and_said():
    lake = shapely.box(0, 0, 600, 600) | shapely.box(600, 280, 1000, 320)
    site = Site(lake, lake.buffer(500).difference(lake), (Launch("slip", 100, 100),))
    solution = solved(site, [BOAT], clearance_m=5.0)
    judge.assert_safe(solution)
    assert any("too narrow to turn in" in warning for warning in solution.warnings)
    assert audit(solution).uncovered.intersection(shapely.box(680, 280, 1000, 320)).area > 12_000
    assert judge.coverage_pct(solution, shapely.box(0, 0, 600, 600)) > 99


def test_from_the_beach_aircraft_get_a_corridor_and_boats_start_afloat():
    land = shapely.box(-3000, -900, 4000, 0)
    site = Site(shapely.box(0, 0, 1000, 800), NOWHERE, (Launch("beach", 500, -60),), land)
    solution = solved(site, [BOAT, WING, quad()])
    judge.assert_safe(solution)
    legs, lines = judge.lines(solution)
    afloat = [line for leg, line in zip(legs, lines, strict=True) if leg.vehicle == BOAT.name]
    assert 10 <= shapely.distance(land, afloat).min() < 40
    assert shapely.box(480, -80, 520, 1).covers(shapely.union_all(lines).intersection(land))


def test_boats_on_one_level_keep_apart_over_several_sorties():
    fleet = [replace(BOAT, name=name, endurance_min=15.0, turnaround_min=1.0) for name in "abc"]
    solution = solved(field(900, 900, launch=(20, 20)), fleet)
    judge.assert_safe(solution)
    assert len(solution.sorties()) > 4
    assert {leg.altitude_m for leg in solution.legs} == {0}
    assert judge.coverage_pct(solution) >= 99.5


@pytest.mark.parametrize("method", ["awstc", "iawstc", "cgwep", "mesh"])
def test_methods_that_cannot_turn_name_one_that_can(method):
    with pytest.raises(InputError, match="Use --method auto"):
        solved(field(), [quad(), BOAT], method=method)


@pytest.mark.parametrize("radius_m", [None, 10.0])
def test_boats_take_no_short_cut_outside_their_river(radius_m):
    river = shapely.LineString([(0, 0), (600, 0), (600, 300), (0, 300)]).buffer(60)
    fleet = [replace(BOAT, name=name, turn_radius_m=radius_m) for name in "ab"]
    solution = solved(Site(river, NOWHERE, (Launch("slip", 0, 0),)), fleet)
    assert river.covers(shapely.MultiLineString(judge.lines(solution)[1]))
    assert judge.coverage_pct(solution) >= 99.5


def test_a_way_outside_the_area_is_short_and_said():
    ponds = shapely.box(0, 0, 300, 300) | shapely.box(400, 0, 700, 300)
    solution = solved(Site(ponds, NOWHERE, (Launch("slip", -40, 150),)), [BOAT])
    assert any("leave the area" in warning for warning in solution.warnings)
    assert shapely.union_all(judge.lines(solution)[1]).difference(ponds).length < 500
    assert judge.coverage_pct(solution) >= 99


def test_a_pond_too_small_for_a_lane_gets_a_circle():
    boat = replace(BOAT, turn_radius_m=10.0, swath_m=20.0)
    assert judge.coverage_pct(solved(field(40, 30, launch=(20, 5)), [boat])) > 80


def test_route_that_fits_no_sortie_is_said():
    solution = solved(field(900, 700, launch=(-300, -300)), [WING], max_items=45)
    is_said = any("--max-items" in warning for warning in solution.warnings)
    assert is_said == (judge.coverage_pct(solution) < 99.4)
