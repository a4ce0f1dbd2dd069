import zipfile

import numpy as np
import pytest
import shapely
from samples import PLACE, frame, placemark, read

from fleetcover import InputError

from builders import AREA, HOME, ZONE, Place, site_file


def assert_is_the_small_site(site):
    assert site.area.area == pytest.approx(600 * 400, rel=2e-4)
    assert site.no_fly.area == pytest.approx(100 * 100, rel=2e-4)
    (launch,) = site.launches
    assert site.zones.distance(shapely.Point(launch.xy)) == pytest.approx(ZONE.distance(HOME), 1e-4)


KML = (
    '<kml xmlns="http://www.opengis.net/kml/2.2"><Document>'
    f"{placemark('Search area', AREA)}{placemark('Home', HOME)}<Folder><name>No-fly</name>"
    f"<Folder><name>Masts</name>{placemark('Tall', ZONE)}</Folder></Folder></Document></kml>"
)


@pytest.mark.parametrize("where", [(23.5, 38), (11.9, 79), (179.997, -16.8), (-70.6, -53.2)])
def test_lengths_are_true_everywhere(tmp_path, where):
    assert_is_the_small_site(read(site_file(tmp_path, Place(*where)))[0])


def test_kml_and_kmz_give_roles_by_names_and_outer_folders(tmp_path):
    (tmp_path / "site.kml").write_text(KML)
    with zipfile.ZipFile(tmp_path / "site.kmz", "w") as archive:
        archive.writestr("files/doc.kml", KML)
    for name in ("site.kml", "site.kmz"):
        assert_is_the_small_site(read(tmp_path / name)[0])


@pytest.mark.parametrize("crs", [2100, 32634, 3857])
def test_geopackage_layers_and_shapefiles_in_any_system(tmp_path, crs):
    for layer, shape in (("area", AREA), ("No-fly", ZONE), ("launch", HOME)):
        frame([shape], crs).to_file(tmp_path / "site.gpkg", layer=layer)
        frame([shape], crs).to_file(tmp_path / f"{layer}.shp")
    assert_is_the_small_site(read(tmp_path / "site.gpkg")[0])
    files = {"no_fly": [tmp_path / "No-fly.shp"], "launch": [tmp_path / "launch.shp"]}
    assert_is_the_small_site(read(tmp_path / "area.shp", **files)[0])


def test_a_missing_coordinate_system_is_asked_for(tmp_path):
    frame([AREA], 32634).to_file(tmp_path / "area.shp")
    (tmp_path / "area.prj").unlink()
    with pytest.raises(InputError, match=r"area\.shp.*--crs"):
        read(tmp_path / "area.shp")
    site = read(tmp_path / "area.shp", crs="EPSG:32634")[0]
    assert site.area.area == pytest.approx(AREA.area, rel=1e-3)


def test_holes_are_no_fly_and_areas_add_up():
    site = read(frame([AREA.difference(ZONE), shapely.box(900, 0, 1000, 100)]))[0]
    assert site.zones.area == pytest.approx(ZONE.area, rel=1e-3)
    assert site.target.area == pytest.approx(AREA.area, rel=1e-3)


def test_a_nameless_polygon_inside_another_is_asked_about():
    nested = frame([AREA, ZONE], name=["bay", "rock"])
    with pytest.raises(InputError, match="may be a no-fly zone"):
        read(nested)
    site, _, warnings = read(nested, select=["rock"])
    assert site.area.area == pytest.approx(ZONE.area, rel=1e-3)
    assert "'bay'" in warnings[0]


def test_a_zone_that_crosses_itself_keeps_both_halves():
    bow_tie = shapely.Polygon([(100, 100), (200, 200), (200, 100), (100, 200)])
    assert read(frame([AREA]), no_fly=[frame([bow_tie])])[0].zones.area == pytest.approx(5000, 1e-3)


def test_a_zone_without_extent_is_never_dropped():
    with pytest.raises(InputError, match="its extent is unknown"):
        read(frame([AREA]), no_fly=[frame([ZONE, shapely.Point(20, 20)])])


@pytest.mark.parametrize("spelling", ['"type": "feature",', ""])
def test_a_zone_with_a_sloppy_type_is_still_read(tmp_path, spelling):
    first, *rest = (path := site_file(tmp_path)).read_text().rsplit('"type": "Feature",', 2)
    path.write_text(spelling.join([first, *rest]))
    assert_is_the_small_site(read(path)[0])


def test_other_pins_are_not_launch_points_when_one_is_called_so():
    drawn = frame([AREA, HOME, shapely.Point(9, 9)], name=["Bay", "Home", "Radio mast"])
    site, _, (warning,) = read(drawn)
    assert [launch.name for launch in site.launches] == ["Home"]
    assert "'Radio mast'" in warning


@pytest.mark.parametrize("name", ["Airport", "Flood hazard survey area"])
def test_a_doubtful_role_is_said(name):
    drawn = frame([AREA, shapely.box(700, 0, 900, 99)], name=["Survey area", name])
    assert name in read(drawn)[2][0]


def test_a_file_of_zones_far_from_the_site_is_said():
    far = frame([shapely.box(9e5, 0, 9.1e5, 999)])
    assert "no zone near the site" in read(frame([AREA]), no_fly=[frame([ZONE]), far])[2][0]


LAND = shapely.box(-9000, -9000, 9000, 100)


@pytest.mark.parametrize(("cover", "height"), [("water", 300), ("land", 100)])
@pytest.mark.parametrize("coast", [LAND, shapely.LineString([(-9000, 100), (9000, 100)])])
def test_the_coastline_splits_the_area(coast, cover, height):
    longitude, latitude = PLACE.degrees(shapely.Point(300, 300)).coords[0]
    sources = {"coastline": frame([shapely.segmentize(coast, 200)]), "water": (latitude, longitude)}
    site = read(frame([AREA]), cover=cover, **sources)[0]
    assert site.target.area == pytest.approx(600 * height, rel=2e-3)
    assert site.no_fly.intersection(site.area).area == pytest.approx(600 * (400 - height), 2e-3)
    overflown = read(frame([AREA]), cover=cover, overfly_shore=True, **sources)[0]
    assert overflown.no_fly.is_empty
    assert overflown.target.area == pytest.approx(site.target.area)


def test_a_shore_line_without_a_side_asks_for_water():
    with pytest.raises(InputError, match="--water LAT,LON"):
        read(frame([AREA]), coastline=frame([shapely.LineString([(-9000, 100), (9000, 100)])]))


def test_launch_takes_latitude_first():
    longitude, latitude = PLACE.degrees(HOME).coords[0]
    site = read(frame([AREA]), launch=[f"{latitude},{longitude}"])[0]
    assert site.area.distance(shapely.Point(site.launches[0].xy)) == pytest.approx(np.hypot(50, 50))
    with pytest.raises(InputError, match="latitude first"):
        read(frame([AREA]), launch=[f"{longitude},{latitude}"])


@pytest.mark.parametrize("name", ["a.geojson", "a.kml", "a.kmz", "a.shp", "a.gpkg", "a.zip"])
@pytest.mark.parametrize("content", [b"", b"\x00\xff junk", b"{}", b"PK\x03\x04"])
def test_damaged_files_are_named(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=name):
        read(tmp_path / name)
