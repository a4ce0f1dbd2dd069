"""Terrain and wind, from the files to the missions."""

import csv
import json
import re
from itertools import combinations

import geopandas
import numpy as np
import pytest
import rasterio
import shapely
from pyproj import Transformer

import fleetcover
from fleetcover import InputError, PlanningError

import judge
from builders import AREA, HEADER, Place, fleet_file, site_file
from plans import run

PLACE = Place()


def hills(x, y):
    return 300 + 0.05 * x + 45 * np.sin(x / 130) * np.cos(y / 170)


def write_dem(path, ground=hills, crs="EPSG:32634", cell=10.0, spoil=None, **profile):
    corners = PLACE.degrees(shapely.box(-1500, -1500, 3000, 2500))
    west, south, east, north = Transformer.from_crs(4326, crs, always_xy=True).transform_bounds(
        *corners.bounds
    )
    columns, rows = np.meshgrid(np.arange(west, east, cell), np.arange(north, south, -cell))
    x, y = Transformer.from_crs(crs, PLACE.crs, always_xy=True).transform(
        columns + cell / 2, rows - cell / 2
    )
    heights = ground(x, y)
    if spoil:
        heights[shapely.contains_xy(spoil[0], x, y)] = spoil[1]
    transform = rasterio.Affine(cell, 0, west, 0, -cell, north)
    with rasterio.open(
        path, "w", "GTiff", *heights.shape[::-1], 1, crs, transform, "float32", **profile
    ) as file:
        file.write(heights, 1)
    return path


def waypoints(path):
    """A mission's places in metres, from its pad, and the speed that is set on the way to each."""
    mission = json.loads(path.read_text())["mission"]
    rows, speed = [[*mission["plannedHomePosition"][:2], 0, 0]], 0
    for item in mission["items"]:
        speed = item["params"][1] if item["command"] == 178 else speed
        rows += [[*item["params"][4:], speed]] * (item["frame"] == 3)
    rows = np.array(rows)
    return np.c_[shapely.get_coordinates(PLACE.metres(shapely.points(rows[:, 1::-1]))), rows[:, 2:]]


def heights_above(ground, points):
    """A row for each line between two waypoints, with a value every few metres."""
    x, y, z = np.linspace(points[:-1, :3], points[1:, :3], 200).T
    return z + ground(*points[0, :2]) - ground(x, y)


def plan(tmp_path, *rows, site=None, header=HEADER, **options):
    made = fleetcover.plan(
        site or site_file(tmp_path),
        fleet_file(tmp_path, *rows, header=header),
        effort="quick",
        **options,
    )
    made.save(tmp_path / "out")
    return made


@pytest.mark.parametrize(
    ("crs", "cell", "tolerance"),
    [("EPSG:32634", 10, 10), ("EPSG:4326", 2e-4, 10), ("EPSG:3857", 4, 3)],
)
def test_the_height_above_the_ground_holds_along_every_leg(tmp_path, crs, cell, tolerance):
    dem = write_dem(tmp_path / "dem.tif", crs=crs, cell=cell)
    made = plan(tmp_path, "a,multirotor,10,40,60", dem=dem, height_tolerance=tolerance)
    points = waypoints(tmp_path / "out" / "missions" / "a_1.plan")
    assert np.abs(heights_above(hills, points)[1:-1] - 60).max() <= tolerance + 0.3
    assert len(points) < {10: 70, 3: 130}[tolerance]
    for leg in made.routes.itertuples():
        rises = np.diff(shapely.get_coordinates(leg.geometry, include_z=True)[:, 2])
        assert np.maximum(rises / 3, -rises / 1.5).sum() <= leg.end_s - leg.start_s + 1e-6
    assert "Heights above the sea" in (tmp_path / "out" / "report.html").read_text()
    dem.unlink()
    assert run("export", tmp_path / "out", "--format=waypoints").exit_code == 0
    assert (
        run(
            "replan", tmp_path / "out", "--at=300", "--effort=quick", "--out", tmp_path / "two"
        ).exit_code
        == 0
    )
    assert json.loads(run("simulate", tmp_path / "two", "--json").stdout)["coverage_pct"] > 99


@pytest.fixture(scope="module")
def hilly(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hilly")
    plan(folder, "a,multirotor,10,40,60", dem=write_dem(folder / "dem.tif"))
    return folder / "out"


def test_tracks_and_home_have_heights_above_the_sea(hilly, tmp_path):
    for form in ("kml", "gpx", "csv"):
        assert run("export", hilly, "--format", form, "--out", tmp_path).exit_code == 0
    stem, tracks = tmp_path / "missions" / "a_1", []
    for path in (hilly / "plan.kml", stem.with_suffix(".kml")):
        line = re.search(r"<LineString.*</LineString>", path.read_text(), re.DOTALL)[0]
        assert "<altitudeMode>absolute<" in line
        tracks.append([each.split(",") for each in re.search("nates>(.*)<", line)[1].split()])
    gpx = geopandas.read_file(stem.with_suffix(".gpx"), layer="route_points")
    rows = csv.DictReader(stem.with_suffix(".csv").read_text().splitlines())
    tracks += [
        np.c_[gpx.geometry.x, gpx.geometry.y, gpx.ele],
        [(row["longitude"], row["latitude"], row["above_sea_m"]) for row in rows],
    ]
    for track in (np.array(each, float) for each in tracks):
        places = shapely.get_coordinates(PLACE.metres(shapely.points(track[:, :2])))
        above_m = track[:, 2] - hills(*places.T)
        assert above_m[[0, -1]] == pytest.approx(0, abs=0.2)
        assert above_m[1:-1] == pytest.approx(60, abs=10.3)
    home = json.loads((hilly / "missions" / "a_1.plan").read_text())["mission"]
    assert home["plannedHomePosition"][2] == pytest.approx(hills(-50, -50), abs=0.2)


def checked(folder, *missions):
    missions = missions or (folder / "missions").iterdir()
    return json.loads(run("check", *missions, "--site", folder, "--json").stdout)


def test_check_holds_missions_against_a_plans_terrain_and_what_it_has_covered(hilly, tmp_path):
    run("replan", hilly, "--at=400", "--effort=quick", "--out", tmp_path / "two")
    for folder in (hilly, tmp_path / "two"):
        found = checked(folder)
        assert (found["safe"], found["coverage_pct"] > 99) == (True, True), found
        (planned,), (row,) = fleetcover.load(folder).report["sorties"], found["missions"]
        assert row["duration_s"] == pytest.approx(planned["duration_s"], abs=3)
    file = json.loads((hilly / "missions" / "a_1.plan").read_text())
    for item in (each for each in file["mission"]["items"] if each["command"] in (16, 22)):
        item["params"][6] = 60  # as if the ground were level
    (tmp_path / "a_1.plan").write_text(json.dumps(file))
    assert heights_above(hills, waypoints(tmp_path / "a_1.plan")).min() < -5
    found = checked(hilly, tmp_path / "a_1.plan")
    assert "runs into the ground" in found["missions"][0]["faults"][0]
    assert found["coverage_pct"] < 80


@pytest.mark.parametrize(("floor_m", "applies"), [(450, True), (900, False)])
def test_a_replan_judges_a_new_zones_floor_by_the_terrain(hilly, tmp_path, floor_m, applies):
    zone = shapely.box(450, 0, 550, 100)
    corners = "\n".join(
        f"DP {y // 1:.0f}:{y % 1 * 60:.4f} N {x // 1:.0f}:{x % 1 * 60:.4f} E"
        for x, y in PLACE.degrees(zone).exterior.coords
    )
    (file := tmp_path / "zone.txt").write_text(f"AC R\nAN Lid\nAL {floor_m}m AMSL\n{corners}\n")
    flags = "--at=0", "--no-fly", file, "--effort=quick", "--out", tmp_path / "two"
    assert ("ignored" in run("replan", hilly, *flags).stderr) != applies
    route = PLACE.metres(fleetcover.load(tmp_path / "two").routes.union_all())
    assert route.intersects(zone) != applies


def test_vehicles_from_pads_at_different_heights_stay_apart(tmp_path):
    pads = [(shapely.Point(*at), "launch") for at in ((-50, -50), (620, 420), (200, -30))]
    site = PLACE.write(tmp_path / "site.geojson", (AREA, "area"), *pads)
    rows = [
        f"{name},multirotor,10,40,60,{minutes}"
        for name, minutes in zip("abc", (4, 5, 6), strict=True)
    ]
    made = plan(
        tmp_path,
        *rows,
        site=site,
        header=f"{HEADER},endurance_min",
        dem=write_dem(tmp_path / "dem.tif"),
        separation=40,
    )
    ticks, places = np.arange(0, made.report["makespan_s"], 0.5), []
    for _, legs in made.routes.groupby("vehicle"):
        places.append(np.full((len(ticks), 3), np.nan))
        pad = PLACE.metres(shapely.Point(legs.geometry.iloc[0].coords[0][:2]))
        for leg in legs.itertuples():
            points = shapely.get_coordinates(leg.geometry, include_z=True)
            points[:, :2] = shapely.get_coordinates(PLACE.metres(shapely.points(points[:, :2])))
            along = np.r_[0, np.linalg.norm(np.diff(points, axis=0), axis=1).cumsum()]
            now = (leg.start_s <= ticks) & (ticks < leg.end_s)
            at = np.interp(ticks[now], [leg.start_s, leg.end_s], [0, along[-1]])
            places[-1][now] = np.column_stack(
                [np.interp(at, along, x) for x in points.T]
            ) + np.array([0, 0, hills(pad.x, pad.y)])
    gaps = np.concatenate([a - b for a, b in combinations(places, 2)])
    assert np.hypot(*gaps[np.abs(gaps[:, 2]) < 4, :2].T).min() > 36
    assert max(each["endurance_pct"] for each in made.report["sorties"]) <= 100


def test_a_fixed_wing_climbs_early_for_a_ridge(tmp_path):
    def ridge(x, y):
        return 100 + 70 * np.exp(-(((x - 1200) / 150) ** 2)) + 0 * y

    launch = shapely.Point(-100, 300), {"role": "launch", "heading": 0}
    site = PLACE.write(tmp_path / "site.geojson", (shapely.box(0, 0, 2000, 600), "area"), launch)
    arguments = {"site": site, "dem": write_dem(tmp_path / "dem.tif", ridge)}
    with pytest.raises(PlanningError, match="raise --ceiling"):
        plan(tmp_path, "a,fixed_wing,18,120,100", **arguments)
    made = plan(tmp_path, "a,fixed_wing,18,120,100", ceiling=200, **arguments)
    points = waypoints(tmp_path / "out" / "missions" / "a_1.plan")
    rates = 18 * np.diff(points[:, 2]) / np.hypot(*np.diff(points[:, :2], axis=0).T)
    assert -1.6 < rates.min() < rates.max() < 3.1
    assert made.report["sorties"][0]["survey_height_m"][0] >= 90
    over = np.flatnonzero(np.maximum(points[1:, 0], points[:-1, 0]) > 1200)
    assert heights_above(ridge, points)[over].min() > 89
    assert any("cannot follow" in text for text in made.report["warnings"])


def test_a_fixed_wing_does_not_land_through_a_hill(tmp_path):
    def hill(x, y):
        return 100 + 40 * np.exp(-(((y + 200) / 80) ** 2)) + 0 * x

    launch = shapely.Point(-100, 100), {"role": "launch", "heading": 0}
    site = PLACE.write(tmp_path / "site.geojson", (shapely.box(0, 100, 600, 500), "area"), launch)
    dem = write_dem(tmp_path / "dem.tif", hill)
    with pytest.raises(PlanningError, match=r"too steep for 'a' to land: .* bearing of 1[5-9]\d°"):
        plan(tmp_path, "a,fixed_wing,18,120,100", site=site, dem=dem)


@pytest.mark.parametrize(
    ("value", "profile"),
    [(-9999, {"nodata": -9999}), (-10_000, {}), (0, {}), (np.nan, {}), (32767, {})],
)
def test_missing_cells_are_never_ground(tmp_path, value, profile):
    lake, speck = shapely.box(50, 50, 200, 300), shapely.box(100, 100, 125, 300)
    with pytest.raises(InputError, match=r"has no heights for .* of the area, as at 38\.00"):
        plan(tmp_path, dem=write_dem(tmp_path / "dem.tif", spoil=(lake, value), **profile))
    made = plan(
        tmp_path,
        "a,multirotor,10,40,60",
        dem=write_dem(tmp_path / "dem.tif", spoil=(speck, value), **profile),
    )
    assert any("taken to be as high" in text for text in made.report["warnings"])
    points = waypoints(tmp_path / "out" / "missions" / "a_1.plan")
    assert heights_above(hills, points)[1:-1].min() > 49.7


def test_a_sea_floor_is_not_followed(tmp_path):
    plan(
        tmp_path,
        "a,multirotor,10,40,30",
        dem=write_dem(tmp_path / "dem.tif", lambda x, y: -0.1 * x + 0 * y),
    )
    assert waypoints(tmp_path / "out" / "missions" / "a_1.plan")[1:-1, 2].min() > 30 - 10 - 5


def test_a_model_of_elsewhere_or_no_model_is_refused(tmp_path):
    dem = write_dem(tmp_path / "dem.tif")
    with pytest.raises(InputError, match="no heights near the site"):
        plan(tmp_path, site=site_file(tmp_path, Place(10, 50)), dem=dem)
    with pytest.raises(InputError, match="cannot be read as an elevation model"):
        plan(tmp_path, dem=site_file(tmp_path))


def square(tmp_path, side=1200):
    features = (shapely.box(0, 0, side, side), "area"), (shapely.Point(-20, -20), "launch")
    return PLACE.write(tmp_path / "site.geojson", *features)


def test_a_multirotor_is_timed_and_told_the_speed_that_the_wind_leaves(tmp_path):
    made = plan(
        tmp_path, "a,multirotor,10,100,50", site=square(tmp_path), wind="6,270", sweep_angle=90
    )
    points = waypoints(tmp_path / "out" / "missions" / "a_1.plan")
    dx, dy = np.diff(points[:, :2], axis=0).T
    lanes = (np.abs(dx) > 800) & (np.abs(dy) < 1)
    assert lanes.sum() >= 8
    assert points[1:, 3][lanes] == pytest.approx(np.where(dx[lanes] > 0, 10, 4), abs=0.1)
    moving = np.hypot(dx, dy) > 0.1
    told_s = (np.hypot(dx, dy)[moving] / points[1:, 3][moving]).sum()
    assert 1 < made.report["makespan_s"] / told_s < 1.1
    (row,) = checked(tmp_path / "out")["missions"]
    assert row["duration_s"] == pytest.approx(made.report["makespan_s"], rel=0.02)


@pytest.mark.parametrize("bearing", [0, 270])
def test_lanes_run_across_the_wind(tmp_path, bearing):
    made = plan(tmp_path, "a,multirotor,10,100,50", site=square(tmp_path), wind=(6, bearing))
    moves = np.abs(
        np.diff(waypoints(tmp_path / "out" / "missions" / "a_1.plan")[:, :2], axis=0)
    ).sum(axis=0)
    assert moves[int(bearing > 0)] > 3 * moves[int(bearing == 0)]
    # 14.4 km of lanes, at the 8 m/s that a side wind of 6 leaves of 10.
    assert 1 < made.report["makespan_s"] / 1800 < 1.3


def test_a_fixed_wing_gets_room_to_turn_downwind_and_takes_off_into_the_wind(tmp_path):
    made = plan(
        tmp_path,
        "a,fixed_wing,16,150,80,40",
        header=f"{HEADER},turn_radius_m",
        site=square(tmp_path),
        wind="8,0",
    )
    line = np.concatenate(
        [shapely.get_coordinates(PLACE.metres(each)) for each in made.routes.geometry]
    )
    judge.assert_drivable(line, 40 * 1.5**2)
    assert "take off towards 0°" in " ".join(made.report["warnings"]).replace("360°", "0°")
    (row,) = checked(tmp_path / "out")["missions"]
    assert row["faults"] == []
    assert row["duration_s"] == pytest.approx(made.report["makespan_s"], rel=0.03)


@pytest.mark.parametrize(
    ("wind", "message"),
    [("10,90", "cannot beat a wind of 10"), ("5", "--wind 6,270"), ("-1,0", "--wind 6,270")],
)
def test_wind_that_cannot_be_beaten_or_read_is_refused(tmp_path, wind, message):
    with pytest.raises(InputError, match=message):
        plan(tmp_path, wind=wind)
