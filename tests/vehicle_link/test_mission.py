import json

import pytest
import shapely

import fleetcover

from builders import HOME, ZONE, Place, site_file
from plans import mission, saved


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mission")
    plan = fleetcover.plan(site_file(folder), swath=40, speed=7, altitude=45, effort="quick")
    plan.save(folder / "out")
    return plan, json.loads((folder / "out" / "missions" / "uav1_1.plan").read_text())


def test_the_file_has_what_qgroundcontrol_requires(planned):
    file = planned[1]
    assert (file["fileType"], file["version"], file["mission"]["version"]) == ("Plan", 1, 2)
    assert (file["geoFence"]["version"], file["rallyPoints"]["version"]) == (2, 2)
    assert (file["mission"]["firmwareType"], file["mission"]["vehicleType"]) == (12, 2)
    for item in file["mission"]["items"]:
        assert len(item["params"]) == 7
        assert item["autoContinue"] is True


def test_take_off_speed_waypoints_and_landing_in_the_frames_px4_takes(planned):
    take_off, speed, *waypoints, landing = planned[1]["mission"]["items"]
    assert (take_off["command"], take_off["frame"], take_off["params"][6]) == (22, 3, 45)
    assert (speed["command"], speed["frame"], speed["params"]) == (178, 2, [1, 7, -1, 0, 0, 0, 0])
    assert {(each["command"], each["frame"], *each["params"][2:4]) for each in waypoints} == {
        (16, 3, 0, None)
    }
    assert (landing["command"], landing["params"][4:6]) == (21, take_off["params"][4:6])


def test_the_waypoints_are_the_route_and_its_way_home(planned):
    plan, file = planned
    places = [item["params"][5:3:-1] for item in file["mission"]["items"] if item["frame"] == 3]
    flown = Place().metres(shapely.LineString(places))
    assert flown.hausdorff_distance(Place().metres(plan.routes.union_all())) < 0.05
    assert flown.distance(ZONE) >= 10
    assert shapely.Point(flown.coords[-2]).distance(HOME) < 0.05


def metres(item):
    return Place().metres(shapely.Point(item["params"][5:3:-1]))


def test_a_fixed_wing_lands_on_a_slope_that_px4_accepts():
    take_off, speed, *_, marker, approach, landing = mission("wing")["mission"]["items"]
    assert [each["command"] for each in (take_off, marker, approach, landing)] == [22, 189, 16, 21]
    assert speed["params"][:2] == [0, 16]
    assert metres(take_off).distance(HOME) > 100
    assert metres(landing).distance(HOME) < 0.05
    assert metres(approach).distance(HOME) > 11.5 * approach["params"][6] > 0


@pytest.mark.parametrize(("fleet", "mav_type"), [("boat", 11), ("rover", 10)])
def test_boats_and_rovers_neither_take_off_nor_land(fleet, mav_type):
    body = mission(fleet)["mission"]
    assert {item["command"] for item in body["items"]} <= {16, 178, 206}
    assert body["vehicleType"] == mav_type
    assert metres(body["items"][-1]).distance(HOME) < 0.05


@pytest.mark.parametrize(("fleet", "distance_m"), [("quads", 12.5), ("wing", 30), ("rover", 5)])
def test_the_camera_triggers_on_sensing_legs_and_only_there(fleet, distance_m):
    steps, every_m, here = [], 0, HOME
    for item in mission(fleet)["mission"]["items"]:
        if item["command"] == 206:
            every_m = item["params"][0]
        elif item["frame"] == 3:
            steps += [shapely.LineString([here, metres(item)])] * (every_m == distance_m)
            here = metres(item)
    routes = fleetcover.load(saved(fleet)).routes.query("vehicle == 'a' and sensing")
    sensed = shapely.MultiLineString(list(routes.to_crs(Place().crs).force_2d()))
    assert every_m == 0
    assert sum(step.length for step in steps) == pytest.approx(sensed.length, rel=0.01)
    assert shapely.MultiLineString(steps).hausdorff_distance(sensed) < 3.3


def test_a_vehicle_without_a_camera_gets_no_trigger():
    assert 206 not in {item["command"] for item in mission("quads", "b")["mission"]["items"]}


def test_without_a_clearance_no_corner_is_cut_into_a_zone(tmp_path):
    fleetcover.plan(site_file(tmp_path), swath=6, speed=5, clearance=0, effort="quick").save(
        tmp_path / "o"
    )
    items = json.loads((tmp_path / "o/missions/uav1_1.plan").read_text())["mission"]["items"]
    places = [item for item in items if item["frame"] == 3]
    points, radii = list(map(metres, places)), [item["params"][1] for item in places]
    assert 0 < min(radii[1:-1]) < max(radii) == 2
    for at in range(1, len(points) - 1):
        sides = [shapely.LineString([points[at], points[at + way]]) for way in (-1, 1)]
        cut = shapely.MultiPoint([points[at], *(side.interpolate(radii[at]) for side in sides)])
        assert not cut.convex_hull.intersects(ZONE)


def test_a_rover_near_a_zone_is_told_its_acceptance_radius(tmp_path):
    fleet = [{"name": "r", "type": "rover", "speed_mps": 2, "swath_m": 8}]
    wall = shapely.box(-20, -60, -19, 200)
    site = Place().write(
        tmp_path / "s.json",
        (shapely.box(0, 0, 50, 50), "area"),
        (wall, "no_fly"),
        (shapely.Point(-30, 0), "launch"),
    )
    report = fleetcover.plan(site, fleet, clearance=1, effort="quick").report
    assert any("Set NAV_ACC_RAD of 'r'" in warning for warning in report["warnings"])
