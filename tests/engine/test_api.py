import json
import shutil
import sqlite3
from contextlib import closing
from xml.etree import ElementTree

import geopandas
import numpy as np
import pandas
import pyogrio
import pytest
import shapely

import fleetcover

from builders import AREA, DATA, DEMO, ZONE, Place, contents, fleet_file, site_file
from plans import run


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("saved")
    plan = fleetcover.plan(site_file(folder), fleet_file(folder), effort="quick")
    plan.save(folder / "out")
    return plan, folder / "out"


def test_the_public_names():
    assert fleetcover.__all__ == ["InputError", "Plan", "PlanningError", "load", "plan"]
    with pytest.raises(fleetcover.InputError, match="Did you mean clearance"):
        fleetcover.plan("site.kml", clearence=3)


def test_the_demo_coast_is_covered_clear_of_land_and_near_the_ideal_time(tmp_path):
    site = geopandas.read_file(DEMO / "salamina.geojson")
    plan = fleetcover.plan(site, pandas.read_csv(DEMO / "three_quads.csv"))
    local = Place(23.55, 37.95).crs
    site, routes = site.to_crs(local), plan.routes.to_crs(local)
    land = site[site.role == "no_fly"].union_all()
    water = site[site.role == "area"].union_all().difference(land)
    covered = routes[routes.sensing].buffer(30).union_all().intersection(water).area / water.area
    assert routes.distance(land).min() >= 10
    assert covered >= 0.995
    assert plan.report["coverage_pct"] == pytest.approx(100 * covered, abs=0.02)
    assert plan.report["makespan_s"] < 1.3 * water.area / (3 * 60 * 12)

    plan.save(tmp_path / "out")
    half_s = plan.report["makespan_s"] / 2
    run("replan", tmp_path / "out", "--at", half_s, "--effort=quick", "--out", tmp_path / "rest")
    rest = fleetcover.load(tmp_path / "rest").report
    assert 60 * rest["length_m"] < 1.35 * water.area * (1 - rest["covered_before_pct"] / 100)


@pytest.mark.parametrize("where", [(11.9, 79), (179.997, -16.8)])
def test_the_far_north_and_the_date_line(tmp_path, where):
    place = Place(*where)
    fleetcover.plan(site_file(tmp_path, place), swath=40, speed=10).save(tmp_path / "out")
    routes = geopandas.read_file(tmp_path / "out" / "routes.geojson")
    assert np.abs(routes.get_coordinates().x).max() <= 180
    assert (routes.bounds.maxx - routes.bounds.minx).max() < 1
    routes = routes.to_crs(place.crs)
    assert routes.distance(ZONE).min() >= 10
    seen = routes[routes.sensing].buffer(20).union_all()
    assert AREA.difference(ZONE).difference(seen).area < 0.005 * (AREA.area - ZONE.area)
    fence = json.loads((tmp_path / "out/missions/uav1_1.plan").read_text())["geoFence"]
    assert bool(fence["polygons"]) == (where[0] < 179)
    assert fleetcover.load(tmp_path / "out").routes.to_crs(place.crs).distance(ZONE).min() >= 10


def test_a_saved_plan_opens_whole_and_saves_the_same_missions(saved, tmp_path):
    plan, folder = saved
    loaded = fleetcover.load(folder)
    assert loaded.report == plan.report
    assert loaded.routes.drop(columns="geometry").equals(plan.routes.drop(columns="geometry"))
    assert loaded.routes.geom_equals_exact(plan.routes, 1e-9).all()
    loaded.save(tmp_path)
    assert json.loads((tmp_path / "report.json").read_text())["sorties"] == plan.report["sorties"]
    assert sorted(contents(tmp_path / "missions").values()) == sorted(
        contents(folder / "missions").values()
    )
    layers = {name for name, _ in pyogrio.list_layers(folder / "plan.gpkg")}
    assert layers >= {"routes", "regions", "uncovered", "area", "no_fly", "launch"}


@pytest.mark.parametrize("stored", sorted((DATA / "stored").glob("*.gpkg")), ids=lambda p: p.stem)
def test_plans_stored_in_every_format_version_still_open(stored, tmp_path):
    plan = fleetcover.load(shutil.copy(stored, tmp_path))
    assert len(plan.routes) == pyogrio.read_info(stored, "routes")["features"]
    plan.save(tmp_path / "out")
    assert len(list((tmp_path / "out" / "missions").iterdir())) == len(plan.report["sorties"])


def test_a_stored_replan_over_terrain_keeps_its_meaning(tmp_path):
    stored = shutil.copy(DATA / "stored" / "format_1_replan_terrain.gpkg", tmp_path)
    (plan := fleetcover.load(stored)).save(tmp_path / "out")
    afresh = fleetcover.load(tmp_path / "out").report
    for key in ("covered_before_pct", "coverage_pct", "closest_m", "nearest_zone_m"):
        assert afresh[key] == pytest.approx(plan.report[key], abs=0.11)
    for new, old in zip(afresh["sorties"], plan.report["sorties"], strict=True):
        for key in ("survey_height_m", "endurance_pct"):
            assert new[key] == pytest.approx(old[key], abs=0.11)
    done = run("replan", stored, "--at=20", "--effort=quick", "--out", tmp_path / "again")
    assert done.exit_code == 0, done.output


def test_a_newer_format_asks_for_an_upgrade(saved, tmp_path):
    with closing(sqlite3.connect(shutil.copy(saved[1] / "plan.gpkg", tmp_path))) as database:
        database.execute("update fleetcover set value = '99' where key = 'format_version'")
        database.commit()
    with pytest.raises(fleetcover.InputError, match="Upgrade fleetcover"):
        fleetcover.load(tmp_path)


def test_a_stored_route_edited_into_a_zone_never_becomes_a_mission(saved, tmp_path):
    path = shutil.copy(saved[1] / "plan.gpkg", tmp_path)
    routes = geopandas.read_file(path, layer="routes")
    row = routes.index[routes.sensing][0]
    points = shapely.get_coordinates(routes.geometry[row], include_z=True)
    inside = [*Place().degrees(ZONE.centroid).coords[0], 50]
    routes.loc[row, "geometry"] = shapely.LineString(np.insert(points, 1, inside, axis=0))
    routes.to_file(path, layer="routes")
    with pytest.raises(fleetcover.PlanningError, match="inside a no-fly zone"):
        fleetcover.load(tmp_path).save(tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_names_stay_text(tmp_path):
    names = ["<b>&x", "../up", "{{7*7}}"]
    fleet = [{"name": name, "type": "multirotor", "speed_mps": 9, "swath_m": 40} for name in names]
    fleetcover.plan(site_file(tmp_path), fleet, effort="quick").save(out := tmp_path / "out")
    page = (out / "report.html").read_text()
    assert "<b>&x" not in page
    assert "&lt;b&gt;&amp;x" in page
    assert "{{7*7}}" in page
    assert "http" not in page
    assert set(names) <= {each.text for each in ElementTree.parse(out / "plan.kml").iter()}
    files = [each["mission"] for each in json.loads((out / "report.json").read_text())["sorties"]]
    assert {out / name for name in files} == set((out / "missions").iterdir())
