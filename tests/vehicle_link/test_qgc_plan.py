import json

import pytest
import shapely

import fleetcover

from builders import HOME, ZONE, Place, site_file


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
