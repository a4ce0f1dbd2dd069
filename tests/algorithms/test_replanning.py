import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
import shapely.ops
from hypothesis import given, settings
from hypothesis import strategies as st

from fleetcover import InputError
from fleetcover.algorithms.check.audit import audit
from fleetcover.algorithms.progress import on_schedule, what_is_left
from fleetcover.engine.clearing import clear_for_flight
from fleetcover.formats.projection import Projection

import judge
from builders import BOAT, NOWHERE, WING, field, quad, random_fleet, random_site, solved

HERE = Projection(0, 0)
PAIR = [quad("a"), quad("b")]


def replanned(plan, at_s, lost=(), added=(), zones=NOWHERE):
    site, fleet = what_is_left(plan, on_schedule(plan, at_s), lost, added, zones)
    again = solved(site, fleet, method=plan.options.method, smoothing=plan.options.smoothing)
    clear_for_flight(again, HERE)
    return again


def end_s(plan):
    return max(leg.end_s for leg in plan.legs)


def place_at(plan, name, at_s):
    """With each leg flown at one pace, which is some metres off."""
    leg = next(leg for leg in plan.legs if leg.vehicle == name and leg.start_s <= at_s < leg.end_s)
    part = (at_s - leg.start_s) / (leg.end_s - leg.start_s)
    return shapely.LineString(leg.points[:, :2]).interpolate(part, normalized=True)


def together_pct(*stages):
    """The coverage of plans that were each flown until a time."""
    seen = []
    for plan, until_s in stages:
        for leg, line in zip(*judge.lines(plan, sensing=True), strict=True):
            if leg.start_s < until_s:
                part = min((until_s - leg.start_s) / (leg.end_s - leg.start_s), 1)
                flown = shapely.ops.substring(line, 0, part, normalized=True)
                seen.append(flown.buffer(plan.vehicle(leg.vehicle).swath_m / 2))
    target = stages[-1][0].site.target
    return 100 * target.intersection(shapely.union_all(shapely.make_valid(seen))).area / target.area


@pytest.mark.parametrize("method", ["auto", "awstc", "iawstc", "cgwep", "mesh", "dcrc", "dcac"])
def test_the_others_cover_what_a_lost_vehicle_has_left(method):
    plan = solved(field(), PAIR, method=method)
    again = replanned(plan, at_s := end_s(plan) / 2, lost=["b"])
    assert {leg.vehicle for leg in again.legs} == {"a"}
    assert place_at(plan, "a", at_s).distance(shapely.Point(again.legs[0].points[0, :2])) < 20
    assert again.legs[-1].points[-1] == pytest.approx(plan.sorties()["a", 1][-1].points[-1])
    assert together_pct((plan, at_s), (again, math.inf)) > 99.2
    assert judge.coverage_pct(again) < 80


def test_a_replan_can_be_replanned_and_takes_new_vehicles():
    plan = solved(field(900, 600), [quad("a")])
    second = replanned(plan, 400, added=[quad("c")])
    third = replanned(second, 200, lost=["a"])
    assert second.sorties()["c", 1][0].points[0, 2] == 0
    assert end_s(second) < 0.7 * (end_s(plan) - 400)
    assert together_pct((plan, 400), (second, 200), (third, math.inf)) > 99.2


@pytest.fixture(scope="module")
def with_battery_changes():
    plan = solved(field(1000, 800), [quad(endurance_min=10.0, turnaround_min=4.0)])
    return plan, plan.sorties()["a", 1][-1].end_s


@pytest.mark.parametrize("flown", [0.2, 0.7, 0.9])
def test_a_battery_that_is_partly_spent_is_not_taken_for_full(with_battery_changes, flown):
    plan, landing_s = with_battery_changes
    at_s = flown * landing_s
    again = replanned(plan, at_s)
    first = again.sorties()["a", 1]
    assert first[0].points[0, 2] > 0
    assert at_s + first[-1].end_s <= 600 + 0.1
    assert together_pct((plan, at_s), (again, math.inf)) > 99.2


@pytest.mark.parametrize("landed_s", [20, 100])
def test_a_vehicle_on_the_ground_finishes_its_turnaround(with_battery_changes, landed_s):
    plan, landing_s = with_battery_changes
    again = replanned(plan, landing_s + landed_s)
    assert again.sorties()["a", 1][0].start_s == pytest.approx(240 - landed_s, abs=1)
    assert together_pct((plan, landing_s + landed_s), (again, math.inf)) > 99.2


def test_a_vehicle_in_a_new_zone_leaves_by_the_shortest_way():
    plan = solved(field(900, 600), [quad()])
    x, y, _ = on_schedule(plan, 700).starts["a"].place
    zone = shapely.box(x - 30, y - 100, x + 120, y + 100)
    again = replanned(plan, 700, zones=zone)
    escape, *rest = judge.lines(again)[1]
    assert np.array(escape.coords) == pytest.approx(np.array([(x, y), (x - 40, y)]), abs=0.5)
    assert shapely.distance(zone, rest).min() >= 10
    assert audit(again).escapes_m["a"] == pytest.approx(40, abs=0.1)


def test_the_way_out_of_a_new_zone_crosses_no_old_one():
    wall = shapely.box(400, 100, 404, 500)
    plan = solved(field(900, 600, zones=wall), [quad()])
    now = on_schedule(plan, 300)
    now = replace(now, starts={"a": replace(now.starts["a"], place=(416.0, 300.0, 50.0))})
    again = solved(*what_is_left(plan, now, (), (), shapely.box(402, 100, 600, 500)))
    assert not shapely.intersects(wall, judge.lines(again)[1]).any()
    assert not audit(again).faults


def test_the_checker_excuses_only_the_way_out():
    plan = solved(field(900, 600), [quad()])
    again = replanned(plan, 700)
    later = shapely.Point(again.legs[3].points[0, :2]).buffer(5)
    site = replace(again.site, zones=later, new_zones=later)
    assert "inside a no-fly zone" in audit(replace(again, site=site)).faults[0]


@pytest.mark.parametrize("vehicle", [WING, BOAT])
@pytest.mark.parametrize("ahead_m", [None, 0, 80])
def test_a_turning_vehicle_goes_on_from_its_heading(vehicle, ahead_m):
    plan = solved(field(1500, 1000, launch=(30, 30)), [vehicle])
    start = on_schedule(plan, at_s := end_s(plan) / 2).starts[vehicle.name]
    heading, zone = np.array([math.cos(start.heading), math.sin(start.heading)]), NOWHERE
    if ahead_m is not None:
        zone = shapely.Point(start.place[:2] + ahead_m * heading).buffer(50)
    again = replanned(plan, at_s, zones=zone)
    track = np.concatenate([leg.points[:, :2] for leg in again.legs])
    judge.assert_drivable(np.vstack([track[0] - 10 * heading, track]), vehicle.turn_radius_m)
    assert not shapely.dwithin(zone, judge.lines(again)[1][1:], 9.99).any()
    assert together_pct((plan, at_s), (again, math.inf)) > 98


def test_with_nothing_left_the_fleet_only_comes_home():
    plan = solved(field(), PAIR)
    again = replanned(plan, max(leg.end_s for leg in plan.legs if leg.sensing) + 1)
    assert again.legs
    assert not any(leg.sensing for leg in again.legs)
    with pytest.raises(InputError, match="Nothing is left"):
        replanned(plan, end_s(plan) + 1)


def test_a_pad_in_a_new_zone_is_refused():
    with pytest.raises(InputError, match="nowhere to land"):
        replanned(solved(field(), PAIR), 100, zones=shapely.Point(-50, -50).buffer(30))


@settings(max_examples=8)
@given(st.integers(0, 10_000), st.floats(0.02, 0.9))
def test_any_replan_is_safe_and_completes_the_job(seed, part):
    try:
        plan = solved(random_site(seed), random_fleet(seed))
    except InputError:
        return
    again = replanned(plan, at_s := part * end_s(plan))
    assert judge.zone_distance_m(again) >= 10
    assert together_pct((plan, at_s), (again, math.inf)) > min(judge.coverage_pct(plan), 99.5) - 0.6
