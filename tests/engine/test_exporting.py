import csv
import json
import shutil

import geopandas
import numpy as np
import pytest
import shapely

import fleetcover

from builders import Place, site_file
from plans import run, saved


@pytest.mark.parametrize("form", ["kml", "gpx", "csv"])
def test_tracks_are_the_route(form, tmp_path):
    done = run("export", saved("wing"), "--format", form, "--out", tmp_path)
    path = tmp_path / "missions" / f"a_1.{form}"
    assert done.stdout.strip() == str(path)
    if form == "csv":
        rows = csv.DictReader(path.read_text().splitlines())
        line = shapely.LineString(
            [(float(row["longitude"]), float(row["latitude"])) for row in rows]
        )
    else:
        line = geopandas.read_file(path, layer="routes" if form == "gpx" else None).geometry.item()
    route = fleetcover.load(saved("wing")).routes.union_all()
    assert Place().metres(line).hausdorff_distance(Place().metres(route)) < 0.05


def test_exports_join_the_plan_and_go_with_it(tmp_path):
    out = shutil.copytree(saved("quads"), tmp_path / "out")
    assert run("export", out, "--format", "gpx").exit_code == 0
    assert sorted(path.name for path in (out / "missions").iterdir()) == [
        "a_1.gpx",
        "a_1.plan",
        "b_1.gpx",
        "b_1.plan",
    ]
    (out / "missions" / "a_1.csv").write_text("mine")
    assert run("export", out, "--format", "csv").exit_code == 2
    fleetcover.plan(site_file(tmp_path), swath=90, speed=9).save(out)
    assert sorted(path.name for path in (out / "missions").iterdir()) == ["a_1.csv", "uav1_1.plan"]


def test_a_name_is_no_formula_in_a_spreadsheet(tmp_path):
    fleet = [{"name": "=1+1", "type": "multirotor", "speed_mps": 9, "swath_m": 90}]
    fleetcover.plan(site_file(tmp_path), fleet).save(tmp_path / "out")
    run("export", tmp_path / "out", "--format", "csv")
    assert (tmp_path / "out/missions/_1_1_1.csv").read_text().splitlines()[1].startswith("'=1+1,")


def test_long_legs_can_be_split_and_rally_points_are_only_offered(tmp_path):
    run("export", saved("quads"), "--format=plan", "--max-leg=100", "--out", tmp_path)
    file = json.loads((tmp_path / "missions" / "b_1.plan").read_text())
    places = [item["params"][5:3:-1] for item in file["mission"]["items"] if item["frame"] == 3]
    steps = np.diff(Place().metres(shapely.LineString(places)).coords, axis=0)
    assert 80 < np.hypot(*steps.T).max() <= 100.05
    assert file["rallyPoints"]["points"] == []
    report = fleetcover.load(saved("quads")).report
    assert any(each["rally_points"] and each["unsafe_return_pct"] for each in report["sorties"])
    assert any("failsafe return" in warning for warning in report["warnings"])
