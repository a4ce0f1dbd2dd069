import json

import numpy as np
import pytest
import shapely

import fleetcover
from fleetcover.algorithms.simulation.scenario import Scenario, Thing
from fleetcover.engine.simulating import fly
from fleetcover.formats.stored_plan import read_plan

from builders import NOWHERE, Place, fleet_file
from plans import FLEETS, copied, run, saved

CELL_M, PLACE = 3.0, Place()


def grid_plan(folder, side, vehicles, blocked):
    """The article's worlds: cells of 3 m, some blocked, and a start cell for each vehicle."""
    rng = np.random.default_rng(side + vehicles)
    spots = np.mgrid[1 : side - 1 : 2, 1 : side - 1 : 2].reshape(2, -1).T
    corners = CELL_M * rng.permutation(spots)[: blocked + vehicles]
    zones = [(shapely.box(*at, *at + CELL_M), "no_fly") for at in corners[:blocked]]
    pads = [(shapely.Point(at + CELL_M / 2), "launch") for at in corners[blocked:]]
    site = PLACE.write(
        folder / "site.geojson", (shapely.box(0, 0, *[side * CELL_M] * 2), "area"), *zones, *pads
    )
    fleet = fleet_file(folder, *(f"v{n},multirotor,1.5,1.5,5" for n in range(vehicles)))
    options = {"clearance": 0.3, "separation": 1, "max_items": 5000, "effort": "quick"}
    fleetcover.plan(site, fleet, method="iawstc", **options).save(folder / "out")
    return read_plan(folder / "out")


def flown(stored, scenario):
    world, outcome = fly(stored, scenario, lambda done, text: None)
    tracks = [np.array(body.track) for body in world.bodies.values()]
    return world, outcome, tracks


def assert_every_cell_is_seen_and_nothing_hit(stored, tracks, side, obstacle=NOWHERE):
    blocked = stored.solution.site.zones.union(obstacle)
    lines = [shapely.LineString(track[:, 1:3]) for track in tracks]
    assert not shapely.intersects(blocked, lines).any()
    middles = (np.mgrid[:side, :side].reshape(2, -1).T + 0.5) * CELL_M
    cells = stored.projection.to_metres(
        PLACE.degrees(shapely.buffer(shapely.points(middles), 1.4, cap_style="square"))
    )
    low = np.concatenate([track[np.abs(track[:, 3] - 5) < 0.1, 1:3] for track in tracks])
    visited = shapely.STRtree(shapely.points(low)).query(cells, "contains")[0]
    assert set(np.flatnonzero(~shapely.intersects(blocked, cells))) <= set(visited)


@pytest.mark.parametrize(("vehicles", "blocked"), [(5, 15), (7, 4)])
def test_the_articles_large_grids(tmp_path, vehicles, blocked):
    stored = grid_plan(tmp_path, 31, vehicles, blocked)
    _, outcome, tracks = flown(stored, Scenario())
    assert_every_cell_is_seen_and_nothing_hit(stored, tracks, 31)
    assert outcome.closest is None or outcome.closest.distance_m > 0.9


def halfway(stored):
    legs = [leg for leg in stored.solution.legs if leg.vehicle == "v0" and leg.sensing]
    return legs[len(legs) // 2].points[0, :2]


def test_a_fixed_obstacle_becomes_a_zone_for_all(tmp_path):
    stored = grid_plan(tmp_path, 10, 2, 8)
    world, outcome, tracks = flown(stored, Scenario([Thing(halfway(stored)[None], 1.0)]))
    obstacle = shapely.Point(halfway(stored)).buffer(1.0)
    assert (world.replans, world.is_stuck, outcome.hits) == (1, False, [])
    assert world.solution.site.zones.covers(obstacle)
    assert world.events[1][0] - world.events[0][0] == pytest.approx(2.0)
    assert_every_cell_is_seen_and_nothing_hit(stored, tracks, 10, obstacle)


def test_a_moving_obstacle_is_waited_for(tmp_path):
    stored = grid_plan(tmp_path, 10, 2, 2)
    _, calm, tracks = flown(stored, Scenario())
    # It appears on the route, a few metres ahead, and drifts off it.
    at_s, x, y = tracks[0][len(tracks[0]) // 2, :3]
    dx, dy = np.array([x, y]) - [np.interp(at_s - 2, *tracks[0][:, [0, axis]].T) for axis in (1, 2)]
    path = np.array([(x, y), (x + 10 * dy, y - 10 * dx)])
    thing = Thing(path, 0.5, 0.2, from_s=at_s - 2, until_s=at_s + 8)
    world, outcome, tracks = flown(stored, Scenario([thing]))
    assert (world.replans, outcome.hits) == (0, [])
    assert ["stops" in world.events[0][1], "resumes" in world.events[-1][1]] == [True, True]
    assert tracks[0][-1, 0] > calm_end_s(stored) + 1
    assert outcome.uncovered.area == pytest.approx(calm.uncovered.area, abs=1)
    assert_every_cell_is_seen_and_nothing_hit(stored, tracks, 10)


def calm_end_s(stored):
    return stored.solution.sorties()["v0", 1][-1].end_s


@pytest.mark.parametrize("fleet", FLEETS)
def test_every_type_flies_its_plan(fleet):
    stored = read_plan(saved(fleet))
    _, outcome, tracks = flown(stored, Scenario())
    assert not shapely.intersects(
        stored.solution.site.no_fly, [shapely.LineString(each[:, 1:3]) for each in tracks]
    ).any()
    assert outcome.finish_s == pytest.approx(stored.report["makespan_s"], rel=0.08)
    assert outcome.uncovered.area < 0.06 * stored.solution.site.target.area


def test_a_multirotor_cuts_its_corners():
    stored = read_plan(saved("quads"))
    corners = np.concatenate(
        [leg.points[:, :2] for leg in stored.solution.legs if leg.vehicle == "a"]
    )
    path = shapely.LineString(flown(stored, Scenario())[2][0][:, 1:3])
    assert 0.5 < shapely.distance(path, shapely.points(corners)).max() < 2


def simulate(tmp_path, scenario):
    (file := tmp_path / "scenario.json").write_text(json.dumps(scenario))
    return run("simulate", copied("quads", tmp_path), "--scenario", file, "--json")


def test_a_failure_is_replanned_and_replayed(tmp_path):
    done = simulate(tmp_path, {"failures": [{"vehicle": "b", "at_s": 120}]})
    report = json.loads(done.stdout)
    assert (done.exit_code, report["replans"], report["no_fly_m"]) == (0, 1, 0)
    assert report["coverage_pct"] > 99
    assert "b fails." in (tmp_path / "out" / "simulation.html").read_text()


@pytest.mark.parametrize("fleet", ["quads", "boat"])
def test_only_the_planned_way_out_of_a_new_zone_is_no_fault(tmp_path, fleet):
    stored, out = read_plan(saved(fleet)), tmp_path / "two"
    legs, pad = stored.solution.sorties()["a", 1], stored.solution.legs[0].points[0]
    leg = max(legs, key=lambda leg: np.linalg.norm(leg.points[-1] - pad))
    zone = stored.projection.to_degrees(shapely.Point(leg.points[-1, :2]).buffer(40))
    (file := tmp_path / "zone.geojson").write_text(shapely.to_geojson(zone))
    run("replan", saved(fleet), "--at", leg.end_s, "--no-fly", file, "--effort=quick", "--out", out)
    mission = out / "missions" / "a_1.plan"
    for done in (run("simulate", out), run("check", mission, "--site", out)):
        assert (done.exit_code, "way out of a new zone" in done.output) == (0, True), done.output
    edited = json.loads(mission.read_text())
    waypoints = [item for item in edited["mission"]["items"] if item["command"] == 16]
    waypoints[-2]["params"][4:6] = edited["mission"]["plannedHomePosition"][:2]
    mission.write_text(json.dumps(edited))
    assert "enters a no-fly zone" in run("check", mission, "--site", out).stdout


def test_an_obstacle_that_runs_into_a_vehicle_is_a_fault(tmp_path):
    stored = read_plan(saved("quads"))
    first = min(stored.solution.legs, key=lambda leg: leg.start_s).vehicle
    pad = next(each["pad"] for each in stored.report["vehicles"] if each["name"] == first)
    done = simulate(
        tmp_path, {"obstacles": [{"at": list(pad.values()), "radius_m": 3, "until_s": 1}]}
    )
    assert (done.exit_code, "hits obstacle 1" in done.stdout) == (1, True)


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        ([], "must be an object"),
        ({"obstacle": []}, "no other keys than obstacles"),
        ({"failures": [{"vehicle": "z", "at_s": 1}]}, "failure 1 names no vehicle"),
        ({"obstacles": [{"at": [38, 23.5]}]}, "radius_m is None"),
        ({"obstacles": [{"at": [23.5, 38], "radius_m": 1}]}, "latitude, then longitude"),
        ({"obstacles": [{"path": [[38, 23.5]] * 2, "radius_m": 1}]}, "speed_mps"),
    ],
)
def test_a_bad_scenario_is_named(tmp_path, scenario, message):
    done = simulate(tmp_path, scenario)
    assert (done.exit_code, message in done.stderr) == (2, True)
