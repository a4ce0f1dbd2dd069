import math

import numpy as np
import openpyxl
import pytest
import rasterio
import shapely
from samples import (
    frame,
    inspected,
    kml,
    lat_lon,
    lon_lat,
    placemark,
    qgc_plan,
    read,
    read_with_zones,
    written,
    zipped,
)

from fleetcover import InputError
from fleetcover.engine.inspection_text import inspection_lines

from builders import AREA, HOME, ZONE, Place

KM2 = pytest.approx(0.24, rel=1e-3)
CORNERS, BOUNDARY = lat_lon(AREA)[:-1], AREA.buffer(200, join_style="mitre")
OPEN_AREA = shapely.LineString(AREA.exterior.coords[:-1])
LAST_SIDE = shapely.LineString([(0, 0), (600, 0)])
NESTED = (
    placemark("", OPEN_AREA)
    .replace("<Line", "<MultiGeometry>" * 2 + "<Line")
    .replace("</Place", "</MultiGeometry>" * 2 + "</Place")
)


def rows(pattern, corners=CORNERS):
    return "\n".join(
        pattern.format(n=n, lat=lat, lon=lon, minutes=lat % 1 * 60, whole=int(lat))
        for n, (lat, lon) in enumerate(corners, 1)
    )


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.csv", "FID,lat,lon\n" + rows("{n},{lat},{lon}")),
        ("a.csv", "My field\n\nName;Longitude (deg);LATITUDE\n" + rows("P{n};{lon};{lat}")),
        ("a.csv", "x;y\n" + rows("{lon};{lat}").replace(".", ",")),
        ("a.txt", rows("{lon}E\t{whole}°{minutes:.6f}'N")),
        ("a.csv", f'WKT,name\n"{shapely.Polygon(lon_lat(AREA))}",Bay'),
        ("a.poly", "#saved by Mission Planner\n" + rows("{lat} {lon}", lat_lon(AREA))),
        ("a.poly", "bay\n1\n" + rows("  {lon:.9E}  {lat:.9E}") + "\nEND\nEND"),
        ("a.fen", rows("{lat}\t{lon}", lat_lon(ZONE)[:1] + lat_lon(AREA))),
        ("a.fen", rows("{lat} {lon}", lat_lon(AREA))),
        ("a.txt", "QGC WPL 110\n" + rows("{n}\t0\t0\t5001\t4\t0\t0\t0\t{lat}\t{lon}\t0\t1")),
        ("a.kml", kml(placemark("", OPEN_AREA))),
        ("a.kml", kml(placemark("", shapely.LineString(AREA.exterior.coords)))),
        ("a.kml", kml(NESTED)),
        ("a.kml", kml(placemark("", OPEN_AREA), placemark("", LAST_SIDE))),
    ],
)  # fmt: skip
def test_one_outline_in_many_forms(tmp_path, name, text):
    path = written(tmp_path, name, text)
    assert inspected(path)["area_km2"] == KM2
    projection = read(path)[1]
    assert (projection.latitude, projection.longitude) == pytest.approx((38, 23.5), abs=0.01)


def test_an_outline_in_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in [("lat", "lon"), *CORNERS]:
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    assert inspected(tmp_path / "a.xlsx")["area_km2"] == KM2


@pytest.mark.parametrize(
    ("order", "row"), [("lat-lon", "{lat}, {lon}"), ("lon-lat", "{lon} {lat}")]
)
def test_the_order_is_asked_for_when_nothing_shows_it(tmp_path, order, row):
    path = written(tmp_path, "a.csv", rows(row))
    with pytest.raises(InputError, match="--axis-order"):
        inspected(path)
    assert inspected(path, axis_order=order)["area_km2"] == KM2


@pytest.mark.parametrize(
    ("header", "row"), [("", "{lat},{lon}"), ("", "{n},{lon},{lat}"), ("lat,lon", "{lon},{lat}")]
)
def test_a_longitude_beyond_90_shows_the_order(tmp_path, header, row):
    corners = shapely.get_coordinates(Place(169, -77).degrees(AREA))[:, ::-1]
    found = inspected(written(tmp_path, "a.csv", f"{header}\n{rows(row, corners)}"))
    assert found["area_km2"] == KM2
    assert bool(header) == ("swapped" in str(found["warnings"]))


def test_a_table_in_metres_asks_for_its_system(tmp_path):
    corners = shapely.get_coordinates(frame([AREA], 32634).geometry)
    path = written(tmp_path, "a.csv", "northing,easting\n" + rows("{lon},{lat}", corners))
    with pytest.raises(InputError, match="--crs"):
        inspected(path)
    assert inspected(path, crs="EPSG:32634")["area_km2"] == KM2


@pytest.mark.parametrize("header", ["lat,lon\n", "# corners\n"])
def test_a_broken_first_corner_is_never_skipped(tmp_path, header):
    path = written(tmp_path, "a.csv", f"{header}38.0o1,23.5\n" + rows("{lat},{lon}"))
    with pytest.raises(InputError, match=r"line 2: '38\.0o1'"):
        inspected(path, axis_order="lat-lon")


def test_a_table_holds_several_shapes_and_obstacles(tmp_path):
    shapes = (
        ("area,", AREA),
        ("no_fly,", ZONE),
        ("launch,", HOME),
        ("no_fly,20", shapely.Point(50, 50)),
    )
    text = "\n".join(rows(f"{about},{{lat}},{{lon}}", lat_lon(shape)) for about, shape in shapes)
    site = read(written(tmp_path, "a.csv", f"role,radius_m,lat,lon\n{text}"))[0]
    assert site.target.area == pytest.approx(AREA.area - ZONE.area - math.pi * 400, rel=1e-3)
    assert len(site.launches) == 1


def test_a_name_on_only_the_first_corner_is_asked_about(tmp_path):
    path = written(tmp_path, "a.csv", "name,lat,lon\nBay" + rows(",{lat},{lon}"))
    with pytest.raises(InputError, match="name is filled in for only some rows"):
        inspected(path)


def test_named_obstacles_are_not_joined_into_an_outline(tmp_path):
    path = written(tmp_path, "z.csv", "name,lat,lon\n" + rows("Mast {n},{lat},{lon}"))
    with pytest.raises(InputError, match="--zone-radius"):
        read_with_zones(path)
    assert read_with_zones(path, zone_radius=10)[0].area == pytest.approx(400 * math.pi, 2e-3)


def test_a_plans_survey_fence_and_home(tmp_path):
    plan = qgc_plan(AREA, BOUNDARY, ZONE, shapely.Point(100, 100), HOME)
    site = read(written(tmp_path, "a.plan", plan))[0]
    assert site.target.area == pytest.approx(AREA.area - ZONE.area - math.pi * 900, rel=1e-3)
    assert [launch.name for launch in site.launches] == ["Home"]
    assert site.area.buffer(190).intersection(site.zones).area < 1.3e4
    assert site.zones.contains(site.area.buffer(300).exterior)


def test_without_a_survey_the_fence_is_the_area(tmp_path):
    found = inspected(written(tmp_path, "a.plan", qgc_plan(keep_in=AREA, keep_out=ZONE)))
    assert (found["area_km2"], found["no_fly_km2"]) == (KM2, pytest.approx(0.01, rel=1e-3))


def test_a_fence_that_the_launch_lies_outside_is_said(tmp_path):
    site, _, warnings = read(written(tmp_path, "a.plan", qgc_plan(keep_in=AREA, home=HOME)))
    assert site.zones.is_empty and "not kept as a fence" in warnings[0]


def test_a_bare_mission_has_no_area(tmp_path):
    text = "QGC WPL 110\n" + rows("{n}\t0\t3\t16\t0\t0\t0\t0\t{lat}\t{lon}\t50\t1")
    path = written(tmp_path, "way.txt", text)
    assert list(inspection_lines(inspected(path))) == ["Mission: 4 items, 4 of them waypoints"]
    with pytest.raises(InputError, match="no survey area and no fence"):
        read(path)


def test_nested_outlines_are_listed_and_the_boundary_is_kept(tmp_path):
    text = kml(placemark("Flight boundary", BOUNDARY), placemark("Search area", AREA))
    path = written(tmp_path, "a.kml", text)
    with pytest.raises(InputError, match=r"--select.*'Flight boundary'.* 0\.8 km².*'Search area'"):
        inspected(path)
    site = read(path, select=["search AREA"])[0]
    assert site.target.area / 1e6 == KM2
    assert site.zones.distance(site.area) == pytest.approx(200, rel=1e-3)


def test_fields_are_listed_and_picked_by_any_column(tmp_path):
    frame([AREA, shapely.box(900, 0, 1000, 100)], parcel=["A7", "B9"]).to_file(tmp_path / "a.gpkg")
    assert "  2. no name: 0.01 km²" in inspection_lines(inspected(tmp_path / "a.gpkg"))
    assert inspected(tmp_path / "a.gpkg", select=["a7"])["area_km2"] == KM2


def test_kml_zones_as_lines_with_pins_and_notes(tmp_path):
    text = kml(
        placemark("Field", shapely.LineString(ZONE.exterior.coords[:-1])),
        placemark("Pin", ZONE.centroid),
        "<Placemark><name>Read me</name></Placemark>",
    )
    found, warnings = read_with_zones(written(tmp_path, "z.kml", text))
    assert found.area == pytest.approx(ZONE.area, rel=1e-3)
    assert all(name in warnings for name in ("'Field'", "'Pin'", "'Read me'"))


def test_outlines_listed_as_holes_are_not_lost(tmp_path):
    rings = [lon_lat(each) for each in (shapely.box(9e4, 0, 9.1e4, 900), ZONE)]
    path = written(tmp_path, "z.geojson", {"type": "Polygon", "coordinates": rings})
    assert read_with_zones(path)[0].area == pytest.approx(ZONE.area, rel=1e-3)


def test_kml_in_a_declared_encoding(tmp_path):
    text = '<?xml version="1.0" encoding="Shift_JIS"?>' + kml(placemark("田んぼ", AREA))
    (tmp_path / "a.kml").write_bytes(text.encode("shift_jis"))
    assert inspected(tmp_path / "a.kml")["outlines"][0]["name"] == "田んぼ"


def test_a_zip_of_shapefiles_in_feet_with_heights_in_folders(tmp_path):
    members = {"job/notes.gml": "", "__MACOSX/job/._x.shp": ""}
    for folder, shape in (("Fields", AREA), ("No fly", ZONE)):
        in_feet = frame([shapely.force_3d(shape, 9)], "+proj=utm +zone=34 +units=us-ft")
        in_feet.to_file(tmp_path / "x.shp")
        members |= {f"job/{folder}/{each.name}": each.read_bytes() for each in tmp_path.glob("x.*")}
    found = inspected(zipped(tmp_path / "a.zip", members))
    assert (found["area_km2"], found["no_fly_km2"]) == (KM2, pytest.approx(0.01, rel=1e-3))
    assert "notes.gml" in found["warnings"][0]


def test_a_shapefile_cut_short_is_refused(tmp_path):
    frame([AREA, shapely.box(900, 0, 1000, 100)]).to_file(path := tmp_path / "a.shp")
    path.write_bytes(path.read_bytes()[:-60])
    with pytest.raises(InputError, match="cut short"):
        inspected(path)


def test_a_terrain_model_is_described_and_is_no_site(tmp_path):
    heights = np.array([[[5, 6, 7, -10_000], [8, 9, 10, 11]]], np.float32)
    grid = {"crs": "EPSG:32634", "transform": rasterio.Affine(9, 0, 5e5, 0, -9, 4e6)}
    with rasterio.open(
        path := tmp_path / "a.tif", "w", "GTiff", 4, 2, 1, dtype="float32", **grid
    ) as file:
        file.write(heights)
    (line,) = inspection_lines(inspected(path))
    assert line == "Terrain: 4 × 2 cells, from 5 to 11 m; 12.5 % have no height"
    with pytest.raises(InputError, match="--dem"):
        read(path)
