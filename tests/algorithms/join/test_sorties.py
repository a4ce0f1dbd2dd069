from itertools import pairwise

import pytest

from fleetcover.engine.clearing import clear_for_flight
from fleetcover.formats.projection import Projection

import judge
from builders import field, quad, solved


def test_sorties_fit_the_battery_with_the_turnaround_between_them():
    solution = solved(field(1000, 800), [quad(endurance_min=10.0, turnaround_min=4.0)])
    sorties = list(solution.sorties().values())
    # 20 km of lanes take 2,000 s, and a battery leaves under 550 s for them.
    assert 4 <= len(sorties) <= 6
    assert max(legs[-1].end_s - legs[0].start_s for legs in sorties) <= 600
    for before, after in pairwise(sorties):
        assert after[0].start_s - before[-1].end_s == pytest.approx(240.5, abs=0.5)
    assert judge.coverage_pct(solution) >= 99.5


def test_sorties_fit_the_item_limit():
    vehicle = quad(swath_m=10.0, trigger_distance_m=5.0)
    solution = solved(field(), [vehicle], max_items=25)
    missions = clear_for_flight(solution, Projection(0, 0)).missions.values()
    sizes = [len(each.mission.items) for each in missions]
    assert len(sizes) > 3
    assert max(sizes) <= 25
    assert judge.coverage_pct(solution) >= 99.5


def test_ground_beyond_the_batterys_range_is_reported():
    solution = solved(field(4000, 120), [quad(endurance_min=8.0)])
    judge.assert_safe(solution)
    assert any("cannot be reached" in warning for warning in solution.warnings)
    assert 35 < judge.coverage_pct(solution) < 55
