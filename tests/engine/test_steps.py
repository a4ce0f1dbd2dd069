import json
import shutil

import geopandas
import numpy as np
import pyogrio
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

import fleetcover
from fleetcover.algorithms.grid.lattice import Lattice, lattice_under

from builders import AREA, HEADER, ZONE, Place, contents, fleet_file, site_file
from plans import run, saved

PLACE, SWATH_M = Place(), 60
ROWS = "a,multirotor,10,60,50", "b,multirotor,10,60,50"
CORNER = shapely.box(420, 240, 600, 400)


def step(name, source, out, *flags):
    quick = ["--effort=quick"] if name in ("route", "smooth") else []
    done = run("step", name, source, "--out", out, "--progress=none", *quick, *flags)
    assert done.exit_code == 0, done.output
    return out


def refusal(name, source, out, *flags):
    done = run("step", name, source, "--out", out, "--progress=json", *flags)
    assert done.exit_code == 2, done.output
    return json.loads(done.stderr.splitlines()[-1])["error"]


def layer(path, name):
    return geopandas.read_file(path, layer=name).to_crs(PLACE.crs)


def edited(path, folder, **layers):
    """A copy with these layers saved into it."""
    copy = shutil.copy(path, folder / "edited.gpkg")
    for name, table in layers.items():
        pyogrio.write_dataframe(table.to_crs(4326), copy, name, promote_to_multi=name != "routes")
    return copy


def drawn(*shapes, **columns):
    return geopandas.GeoDataFrame(columns, geometry=list(shapes), crs=PLACE.crs)


def sensed(path, vehicle=None):
    legs = layer(path, "routes").query("sensing")
    legs = legs[legs.vehicle == vehicle] if vehicle else legs
    return shapely.force_2d(legs.union_all())


def covered(path, ground, vehicle=None, swath_m=SWATH_M):
    seen = shapely.union_all(shapely.buffer(shapely.get_parts(sensed(path, vehicle)), swath_m / 2))
    return seen.intersection(ground).area / ground.area


def heart_of(region):
    """What no neighbour's swath can reach."""
    return region.buffer(-SWATH_M / 2)


def warnings_of(path):
    return " ".join(fleetcover.load(path).report["warnings"])


@pytest.fixture(scope="module", params=["mesh", "grid"])
def chain(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp(request.param)
    flags = "--fleet", fleet_file(folder, *ROWS), "--clearance=20"
    made = {"cells": step(request.param, site_file(folder), folder / "cells.gpkg", *flags)}
    for name, before in (("partition", "cells"), ("route", "partition"), ("smooth", "route")):
        made[name] = step(name, made[before], folder / f"{name}.gpkg")
    return made


mesh_only = pytest.mark.parametrize("chain", ["mesh"], indirect=True)


def test_the_chain_covers_the_area_with_the_first_steps_clearance(chain, tmp_path):
    for path in (chain["route"], chain["smooth"]):
        assert covered(path, AREA - ZONE) > 0.994
        assert layer(path, "routes").distance(ZONE).min() > 19.99
    regions = layer(chain["partition"], "regions")
    assert regions.area.sum() == pytest.approx((AREA - ZONE).area, rel=1e-3)
    assert regions.area.min() > 0.8 * regions.area.max()
    assert len(layer(chain["route"], "cells")) == len(layer(chain["cells"], "cells"))
    assert run("export", chain["smooth"], "--out", tmp_path).exit_code == 0
    missions = sorted((tmp_path / "missions").iterdir())
    assert [path.name for path in missions] == ["a_1.plan", "b_1.plan"]
    site = chain["cells"].with_name("site.geojson")
    assert run("check", *missions, "--site", site).exit_code == 0


def test_smoothing_rounds_the_corners(chain):
    def sharp_corners(path):
        lines = shapely.get_parts(shapely.line_merge(sensed(path)))
        steps = [np.diff(shapely.get_coordinates(line) @ (1, 1j)) for line in lines]
        return sum((np.abs(np.angle(own[1:] / own[:-1])) > np.radians(60)).sum() for own in steps)

    assert sharp_corners(chain["smooth"]) < 0.85 * sharp_corners(chain["route"])


def test_reassigned_cells_are_flown_by_their_new_vehicle(chain, tmp_path):
    cells = layer(chain["partition"], "cells")
    moved = cells.centroid.within(CORNER)
    giver = cells.vehicle[moved].mode()[0]
    cells.loc[moved, "vehicle"] = (taker := {"a": "b", "b": "a"}[giver]).upper()
    out = step("route", edited(chain["partition"], tmp_path, cells=cells), tmp_path / "r.gpkg")
    ground = cells[moved].union_all().intersection(AREA)
    assert covered(out, heart_of(ground), taker) > 0.98
    assert not sensed(out, giver).intersects(ground.buffer(-1))
    assert covered(out, AREA - ZONE) > 0.994


def test_deleted_cells_stay_out_through_every_step_and_count_as_gaps(chain, tmp_path):
    cells = layer(chain["cells"], "cells")
    gone = cells.centroid.within(CORNER)
    cells[~gone].to_file(tmp_path / "kept.shp")
    path = step("partition", chain["cells"], tmp_path / "p.gpkg", "--cells", tmp_path / "kept.shp")
    for name in ("route", "smooth"):
        path = step(name, path, tmp_path / f"{name}.gpkg")
    ground = cells[gone].union_all().intersection(AREA)
    assert covered(path, ground.buffer(-SWATH_M)) == 0
    assert covered(path, AREA - ZONE - ground.buffer(SWATH_M / 2)) > 0.99
    assert "lie in no region" in warnings_of(path)
    measured_pct = 100 * covered(path, AREA - ZONE)
    assert fleetcover.load(path).report["coverage_pct"] == pytest.approx(measured_pct, abs=0.1)


def test_a_region_drawn_over_its_neighbour_takes_that_ground(chain, tmp_path):
    regions = layer(chain["partition"], "regions")
    taker = regions.intersection(CORNER).area.idxmin()
    regions.loc[taker, "geometry"] = regions.geometry[taker] | CORNER
    regions.to_crs(4326).to_crs(2100).to_file(tmp_path / "greek.shp")
    out = step(
        "route", chain["partition"], tmp_path / "r.gpkg", "--regions", tmp_path / "greek.shp"
    )
    assert covered(out, heart_of(CORNER), regions.vehicle[taker]) > 0.98
    assert not sensed(out, regions.vehicle[1 - taker]).intersects(CORNER.buffer(-1))
    assert "regions overlap" in warnings_of(out)


def test_a_zone_drawn_between_steps_is_kept_out_of(chain, tmp_path):
    mast = shapely.box(80, 80, 140, 140)
    path = edited(chain["route"], tmp_path, no_fly=drawn(ZONE, mast, kind=["zone", None]))
    assert run("export", path).exit_code == 1
    out = step("smooth", path, tmp_path / "s.gpkg")
    assert layer(out, "routes").distance(mast).min() > 19.99
    assert "were laid again" in warnings_of(out)


@mesh_only
def test_a_hole_cut_into_the_area_is_a_zone(chain, tmp_path):
    hole = shapely.box(80, 80, 140, 140)
    out = step(
        "route", edited(chain["partition"], tmp_path, area=drawn(AREA - hole)), tmp_path / "r.gpkg"
    )
    assert layer(out, "routes").distance(hole).min() > 19.99


@mesh_only
def test_smoothing_as_published_passes_through_a_moved_corner(chain, tmp_path):
    routes = layer(chain["route"], "routes")
    row = routes[routes.sensing & (routes.count_coordinates() > 3)].index[0]
    points = shapely.get_coordinates(routes.geometry[row], include_z=True)
    region = layer(chain["route"], "regions").set_index("vehicle").geometry[routes.vehicle[row]]
    between_lanes = region.buffer(-40) - sensed(chain["route"]).buffer(5)
    points[1, :2] = shapely.shortest_line(between_lanes, shapely.Point(points[1])).coords[0]
    routes.loc[row, "geometry"] = shapely.LineString(points)
    routes.to_file(tmp_path / "mine.gpkg")
    flags = "--routes", tmp_path / "mine.gpkg", "--as-published"
    out = step("smooth", chain["route"], tmp_path / "s.gpkg", *flags)
    corner = shapely.Point(points[1, :2])
    assert sensed(out).distance(corner) < 2 < sensed(chain["route"]).distance(corner)


@mesh_only
def test_a_new_fleet_shares_the_same_cells_by_capability(chain, tmp_path):
    fleet = fleet_file(
        tmp_path, "x,multirotor,10,60,50,1", "y,multirotor,10,40,50,3", header=f"{HEADER},share"
    )
    path = step("partition", chain["cells"], tmp_path / "p.gpkg", "--fleet", fleet)
    sizes = layer(path, "regions").set_index("vehicle").area
    assert sizes["y"] / sizes.sum() == pytest.approx(0.75, abs=0.02)
    out = step("route", path, tmp_path / "r.gpkg")
    assert covered(out, heart_of(layer(out, "regions").geometry[1]), "y", swath_m=40) > 0.98


@pytest.mark.parametrize("fleet", ["quads", "wing"])
def test_regions_drawn_by_hand_for_any_plan_get_lanes(fleet, tmp_path):
    west, east = shapely.box(-50, -50, 200, 450), shapely.box(200, -50, 650, 450)
    drawn(west, east, vehicle=["b" if fleet == "quads" else "a", "a"]).to_file(
        tmp_path / "mine.shp"
    )
    flags = "--regions", tmp_path / "mine.shp", "--folder", tmp_path / "plan"
    out = step("route", saved(fleet), tmp_path / "r.gpkg", *flags)
    assert covered(out, (AREA - ZONE) & east, "a", 60 if fleet == "quads" else 120) > 0.97
    assert (tmp_path / "plan" / "missions" / "a_1.plan").exists()


@mesh_only
def test_a_plans_own_file_must_say_which_layer_was_edited(chain, tmp_path):
    site = chain["cells"].with_name("site.geojson")
    fleetcover.plan(site, site.with_name("fleet.csv"), method="mesh", effort="quick").save(tmp_path)
    step("route", tmp_path, tmp_path / "unedited.gpkg")
    regions = layer(tmp_path / "plan.gpkg", "regions").assign(vehicle=["b", "a"])
    path = edited(tmp_path / "plan.gpkg", tmp_path, regions=regions)
    assert "disagree" in refusal("route", path, tmp_path / "r.gpkg")
    out = step("route", path, tmp_path / "r.gpkg", "--regions", path)
    assert covered(out, heart_of(regions.geometry[0]), "b") > 0.98


@pytest.mark.parametrize(
    ("flags", "row", "is_water"),
    [
        ([], "a,multirotor,10,60,50\nb,boat,3,60,", True),
        (["--overfly-shore"], "a,multirotor,10,60,50", True),
        (["--cover=land"], "a,rover,3,60,", False),
    ],
)
def test_a_coastline_holds_through_the_chain(flags, row, is_water, tmp_path):
    land = shapely.box(-9000, -9000, 200, 9000) | shapely.box(380, 150, 480, 250)
    site = PLACE.write(
        tmp_path / "site.geojson", (AREA, "area"), (shapely.Point(170, 200), "launch")
    )
    coast = PLACE.write(tmp_path / "coast.geojson", (land.segmentize(300), {}))
    path = step("area", site, tmp_path / "area.gpkg", "--coastline", coast, *flags)
    ground = AREA - land if is_water else AREA & land
    assert layer(path, "area").area.sum() == pytest.approx(ground.area, rel=1e-3)
    path = step("mesh", path, tmp_path / "mesh.gpkg", "--fleet", fleet_file(tmp_path, row))
    for name in ("partition", "route", "smooth"):
        path = step(name, path, tmp_path / f"{name}.gpkg")
    reached = ground if is_water else shapely.box(0, 0, 200, 400)
    assert covered(path, reached) > 0.99
    zones = layer(path, "no_fly")
    if "--overfly-shore" in flags:
        assert zones.empty
    else:
        assert set(zones.kind) == {"shore"}
        legs = layer(path, "routes").query("vehicle != 'a'" if is_water else "vehicle == 'a'")
        assert legs.distance(land if is_water else AREA - land).min() > 9.9
    if flags:
        boat = fleet_file(tmp_path, "b,boat,3,60,")
        assert "is a boat" in refusal("grid", path, tmp_path / "g.gpkg", "--fleet", boat)


@mesh_only
def test_mistakes_are_explained_and_lose_nothing(chain, tmp_path):
    cells, shared, out = chain["cells"], chain["partition"], tmp_path / "out.gpkg"
    site, before = cells.with_name("site.geojson"), contents(cells.parent)
    assert "grid or mesh first" in refusal("partition", site, out)
    assert "partition first" in refusal("route", cells, out)
    assert "route first" in refusal("smooth", shared, out)
    assert "route first" in run("export", shared).stderr
    assert "replace an input" in refusal("route", shared, shared)
    assert "ends in .gpkg" in refusal("route", shared, tmp_path)
    assert "belongs with the missions" in refusal("route", shared, saved("quads") / "plan.gpkg")
    assert "zones below 120 m" in refusal("route", shared, out, "--ceiling=200")
    drawn(AREA, vehicle=["zed"]).to_file(mine := tmp_path / "mine.gpkg")
    assert "not written by fleetcover" in refusal("route", shared, mine)
    assert "'zed', which is not in the fleet" in refusal("route", shared, out, "--regions", mine)
    far = edited(shared, tmp_path, launch=drawn(shapely.Point(-9000, 0), name=["home"]))
    assert "far beyond the site" in refusal("route", far, out)
    assert contents(cells.parent) == before
    assert not out.exists()


@mesh_only
def test_exports_of_two_plans_never_lie_side_by_side(chain, tmp_path):
    def exported(source, form):
        assert run("export", source, "--format", form, "--out", tmp_path).exit_code == 0
        return sorted(path.name for path in (tmp_path / "missions").iterdir())

    exported(chain["route"], "plan")
    assert exported(chain["route"], "gpx") == ["a_1.gpx", "a_1.plan", "b_1.gpx", "b_1.plan"]
    assert exported(saved("wing"), "plan") == ["a_1.plan"]
    assert "holds another plan" in run("export", chain["route"], "--out", saved("wing")).stderr


@settings(max_examples=15)
@given(st.floats(-3, 3), st.floats(1, 300), st.integers(0, 1000))
def test_a_lattice_is_found_again_from_its_squares(angle, size_m, seed):
    rng = np.random.default_rng(seed)
    free = rng.random((6, 9)) < 0.6
    laid = Lattice(angle, rng.uniform(-5000, 5000, 2), size_m, free)
    squares = rng.permutation(shapely.reverse(laid.squares(np.argwhere(free))))
    found = lattice_under(squares, shapely.union_all(squares).buffer(size_m))
    centres = shapely.points(found.on_map(np.argwhere(found.free)))
    assert len(centres) == len(squares)
    assert shapely.distance(shapely.centroid(squares), shapely.multipoints(centres)).max() < 1e-6
