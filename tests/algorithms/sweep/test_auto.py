import numpy as np
import pytest
import shapely
from shapely import affinity

from fleetcover.algorithms.geometry import polygons_of
from fleetcover.algorithms.model import Launch, Site

import judge
from builders import NOWHERE, field, quad, solved


def lane_bearings(solution, within=None):
    """The bearings of the long sensing steps, from 0 to 180."""
    legs = [leg.points[:, :2] for leg in solution.legs if leg.kind == "survey"]
    lanes = [leg for leg in legs if np.hypot(*(leg[-1] - leg[0])) > 250]
    lanes = [leg for leg in lanes if within is None or within.contains(shapely.LineString(leg))]
    return np.array([np.degrees(np.arctan2(*(leg[-1] - leg[0]))) % 180 for leg in lanes])


def test_a_tilted_rectangle_is_swept_along_its_length_with_nothing_to_spare():
    area = affinity.rotate(shapely.box(0, 0, 1000, 240), 30, origin=(0, 0))
    solution = solved(Site(area, NOWHERE, (Launch("home", 0, -20),)), [quad()])
    assert np.abs(lane_bearings(solution) - 60).max() < 1
    assert sum(line.length for line in judge.lines(solution, True)[1]) <= 6 * 1000 + 5 * 40


def test_each_arm_of_an_l_gets_its_own_direction():
    east, north = shapely.box(0, 0, 2000, 240), shapely.box(0, 0, 240, 2000)
    solution = solved(Site(east.union(north), NOWHERE, (Launch("home", -20, -20),)), [quad()])
    assert np.median(lane_bearings(solution, east.buffer(25))) == pytest.approx(90, abs=1)
    assert np.median(abs(lane_bearings(solution, north.buffer(25)) - 90)) > 89


def test_the_sweep_angle_is_a_bearing():
    solution = solved(field(), [quad()], sweep_angle_deg=20.0)
    assert np.median(lane_bearings(solution)) == pytest.approx(20, abs=0.5)


def test_unequal_vehicles_finish_together_in_whole_territories():
    fleet = [quad("fast", speed_mps=15.0, swath_m=60.0), quad("plain"), quad("slow", speed_mps=6.0)]
    solution = solved(field(2000, 1500), fleet, effort="normal")
    finishes = [judge.finish_times_s(solution)[each.name] for each in fleet]
    # One lane is a tenth of the slow one's work, so its waiting counts by what it could cover.
    rates = [each.speed_mps * each.swath_m for each in fleet]
    assert max(finishes) < 1.03 * np.average(finishes, weights=rates)
    assert [len(polygons_of(region)) for region in solution.regions.values()] == [1, 1, 1]
    assert solution.regions["fast"].area > 2 * solution.regions["slow"].area


def test_a_vehicle_from_further_away_gets_less():
    launches = (Launch("near", -50, 0), Launch("far", -2500, 0))
    fleet = [quad("a", launch="near"), quad("b", launch="far")]
    solution = solved(Site(shapely.box(0, 0, 1000, 800), NOWHERE, launches), fleet, effort="normal")
    finishes = judge.finish_times_s(solution).values()
    assert solution.regions["a"].area > 1.3 * solution.regions["b"].area
    assert max(finishes) < 1.08 * min(finishes)


def test_the_share_column_overrides_capability():
    solution = solved(
        field(1200, 800), [quad("a", share=1.0, speed_mps=20.0), quad("b", share=3.0)]
    )
    assert solution.regions["b"].area / (1200 * 800) == pytest.approx(0.75, abs=0.01)


def test_the_way_home_covers_ground_too():
    """Eight plain lanes would end 280 m from home, which is a twelfth of the route."""
    solution = solved(field(400, 320, launch=(20, 20)), [quad()], coverage_pct=98, effort="normal")
    assert judge.coverage_pct(solution) >= 98
    assert sum(line.length for line in judge.lines(solution)[1]) < 1.04 * 400 * 320 / 40
