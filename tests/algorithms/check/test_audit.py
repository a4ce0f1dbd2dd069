"""A plan drawn by formula passes, and fails as soon as one rule is broken."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

from fleetcover.algorithms.check.audit import audit
from fleetcover.algorithms.model import Launch, Leg, Site, Solution

from builders import NOWHERE, options, quad


def sortie(name="a", y=0.0, start_s=0.0, number=1, height=50.0):
    """Up, 500 m east and back, and down."""
    pad, top, far = (0, y, 0), (0, y, height), (500, y, height)
    drafts = [
        ("transit", [pad, top], 0, 20), ("survey", [top, far], 20, 80),
        ("transit", [far, top], 80, 140), ("transit", [top, pad], 140, 190),
    ]  # fmt: skip
    return [
        Leg(name, number, seq, kind, kind == "survey", np.array(points, float),
            start_s + begin, start_s + end, height)
        for seq, (kind, points, begin, end) in enumerate(drafts)
    ]  # fmt: skip


def plan(legs=None, fleet=None, zones=NOWHERE, **changes):
    launches = (Launch("home", 0, 0), Launch("other", 0, 30))
    site = Site(shapely.box(0, -20, 500, 60), zones, launches)
    return Solution(site, tuple(fleet or [quad()]), options(**changes), {}, tuple(legs or sortie()))


def changed(index, **changes):
    legs = sortie()
    legs[index] = replace(legs[index], **changes)
    return legs


def test_a_sound_plan_passes_with_its_true_figures():
    found = audit(plan(zones=shapely.box(200, -60, 300, -25)))
    assert found.faults == ()
    assert found.coverage_pct == pytest.approx(50)
    assert found.uncovered.area == pytest.approx(500 * 40)
    assert (found.no_fly_m, found.nearest_zone_m) == (0, pytest.approx(25))


PAIR = [quad("a"), quad("b")]
BROKEN = {
    "inside a no-fly zone": plan(zones=shapely.box(200, -5, 201, 5), clearance_m=0.0),
    "or its clearance": plan(zones=shapely.box(200, 9.9, 300, 15)),
    "flies 1000.0 m inside": plan(zones=shapely.box(-99, -9, 999, 9), clearance_m=0.0),
    "more than its endurance": plan(fleet=[quad(endurance_min=3.0)]),
    "but needs": plan(fleet=[quad(speed_mps=5.0)]),
    "before the turnaround": plan(
        sortie() + sortie(start_s=220, number=2), [quad(turnaround_min=1.0)]
    ),
    "legs that do not join": plan(changed(2, points=np.array([(490.0, 0, 50), (0, 0, 50)]))),
    "times do not join": plan(changed(2, start_s=70.0)),
    "on the ground at a launch point": plan(sortie(y=-26)),
    "does not start and end": plan(sortie()[:-1]),
    "above the ceiling": plan(ceiling_m=49.0),
    "away from its survey altitude": plan(sortie(height=55.0)),
    "on or under the ground": plan(
        changed(2, points=np.array([(500.0, 0, 50), (500, 0, 0), (0, 0, 0), (0, 0, 50)]))
    ),
    "under the ground": plan(changed(2, points=np.array([(500.0, 0, 50), (9, 0, -1), (0, 0, 50)]))),
    "lacks a place": plan(changed(2, points=np.array([(500.0, 0, 50), (0, 0, np.nan)]))),
    "or a time": plan(changed(3, end_s=np.nan)),
    "leaves the area": plan(sortie(y=-21), stay_inside=True),
    "turns tighter": plan(fleet=[quad(turn_radius_m=20.0)]),
    "come within 9.0 m": plan(sortie() + sortie("b", y=9), PAIR),
    "come within 0.0 m": plan(sortie() + sortie("b", start_s=33.3), PAIR),
}


@pytest.mark.parametrize("fault", BROKEN)
def test_each_broken_rule_is_found(fault):
    assert any(fault in found for found in audit(BROKEN[fault]).faults)


def test_distance_or_time_parts_two_vehicles():
    beside = audit(plan(sortie() + sortie("b", y=30), PAIR))
    assert (beside.faults, beside.closest.distance_m) == ((), pytest.approx(30))
    after = audit(plan(sortie() + sortie("b", start_s=200), PAIR))
    assert (after.faults, after.closest) == ((), None)


@pytest.mark.parametrize(("height", "safe"), [(54.0, False), (55.0, True)])
def test_five_metres_of_height_part_two_vehicles(height, safe):
    legs = sortie() + sortie("b", start_s=40, height=height)
    legs[6:] = [replace(leg, start_s=leg.start_s + 60, end_s=leg.end_s + 60) for leg in legs[6:]]
    legs[5] = replace(legs[5], end_s=legs[6].start_s)
    assert (audit(plan(legs, [quad("a"), quad("b", altitude_m=height)])).faults == ()) == safe
