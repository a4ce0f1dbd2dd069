import json
import subprocess
import sys

import pyogrio
import pytest
import shapely

import fleetcover

from builders import HOME, ZONE, Place, contents, site_file
from plans import run, saved


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    base = tmp_path_factory.mktemp("mesh")
    fleetcover.plan(site_file(base), swath=40, speed=10, method="mesh").save(base / "out")
    return base / "out"


def goto(folder, out, x, y, vehicle="uav1"):
    longitude, latitude = Place().degrees(shapely.Point(x, y)).coords[0]
    flags = [f"--vehicle={vehicle}", f"--to={latitude},{longitude}", f"--out={out}"]
    return run("goto", folder, *flags)


def test_the_cells_are_stored_with_both_costs_and_survive_a_new_save(folder, tmp_path):
    fleetcover.load(folder).save(tmp_path)
    first, second = (pyogrio.read_dataframe(at / "plan.gpkg", "cells") for at in (folder, tmp_path))
    assert list(first) == ["vehicle", "start_cost", "border_cost", "geometry"]
    assert first.drop(columns="geometry").equals(second.drop(columns="geometry"))
    assert first.geom_equals_exact(second, 1e-9).all()


def test_the_mission_goes_round_the_zone_waits_at_the_goal_and_returns(folder, tmp_path):
    assert goto(folder, tmp_path, 450, 320).exit_code == 0
    items = json.loads((tmp_path / "missions" / "uav1_1.plan").read_text())["mission"]["items"]
    places = [item["params"][5:3:-1] for item in items if item["frame"] == 3]
    flown, goal = Place().metres(shapely.LineString(places)), shapely.Point(450, 320)
    (wait,) = [item["params"] for item in items if item["command"] == 16 and item["params"][0]]
    assert wait[0] == 30
    assert Place().metres(shapely.Point(wait[5], wait[4])).distance(goal) < 0.05
    assert flown.distance(ZONE) >= 10
    assert flown.length < 2 * 1.05 * HOME.distance(goal)
    assert len(fleetcover.load(tmp_path).routes) == 3


@pytest.mark.parametrize(
    ("goal", "message"),
    [((300, 200), "in a no-fly zone"), ((9e4, 0), "beyond"), ((0, 0, "x"), "Use one of: uav1")],
)
def test_bad_goals_are_refused(folder, tmp_path, goal, message):
    done = goto(folder, tmp_path / "out", *goal)
    assert (done.exit_code, message in done.stderr) == (2, True)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("fleet", ["wing", "boat", "rover"])
def test_every_type_of_vehicle_can_be_sent(fleet, tmp_path):
    done = goto(saved(fleet), tmp_path, 450, 320, "a")
    assert done.exit_code == 0, done.output
    route = Place().metres(fleetcover.load(tmp_path).routes.union_all())
    assert route.distance(shapely.Point(450, 320)) < 0.05
    assert route.distance(ZONE) >= 10


def test_the_plan_itself_is_never_replaced(folder):
    before = contents(folder)
    assert goto(folder, folder, 0, 0).exit_code == 2
    assert contents(folder) == before


def test_other_methods_do_not_import_triangle(tmp_path):
    script = "import sys, fleetcover; fleetcover.plan(sys.argv[1], swath=90, speed=9); "
    script += "sys.exit('triangle' in sys.modules)"
    subprocess.run([sys.executable, "-P", "-c", script, site_file(tmp_path)], check=True)
