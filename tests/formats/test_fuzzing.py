"""Damaged files may fail only with an input error. FUZZ_EXAMPLES makes a longer run."""

import json
import os
import re
from contextlib import suppress

import openpyxl
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from samples import (
    ed269_zone,
    ed318_zone,
    frame,
    inspected,
    kml,
    lat_lon,
    lon_lat,
    openair_place,
    placemark,
    qgc_plan,
    read,
    zipped,
)

from fleetcover import InputError

from builders import AREA, HOME, ZONE

EXAMPLES = settings(max_examples=int(os.environ.get("FUZZ_EXAMPLES", 25)))
SITE, SHORE = frame([AREA]), shapely.LineString([(-900, 100), (200, 90), (1900, 100)])
A, B, C = (openair_place(*at) for at in ((300, 200), (300, 250), (350, 200)))
CORNERS = [f"{lat:.5f} {lon:.5f}" for lat, lon in lat_lon(ZONE)]
TREES = {
    "ed269.json": {"features": [ed269_zone(ZONE, 50), ed269_zone(HOME, unit="FT", radius=30)]},
    "ed318.json": {"type": "FeatureCollection", "features": [ed318_zone(HOME, ZONE)]},
    "site.geojson": json.loads(
        frame(
            [AREA, shapely.MultiPolygon([ZONE]), HOME, SHORE], 32634, date=["2001"] * 4,
            role=["area", "no_fly", "launch", "no_fly"], heading=[0, 0, 90, 0], radius=[0, 0, 0, 5],
        ).to_json()
    ),
    "survey.plan": qgc_plan(AREA, AREA.buffer(99, 1), ZONE, ZONE.centroid, HOME),
}  # fmt: skip
TEXTS = {
    "site.kml": kml(
        placemark("Area", AREA), placemark("Home", HOME), placemark("Shore", SHORE),
        f"<Folder><name>No-fly</name>{placemark('Mast', ZONE)}</Folder>",
    ),
    "air.txt": f"AC R\nAN One\nAL 50m AGL\nAH FL65\nV X={A}\nDC 0.02\nAC D\nAN Two\nAL GND\nV D=-\n"
    f"DP {A}\nDB {B}, {C}\nDA 0.03,90,10\nAC E\nV W=0.01\nDY {A}\nDY {B}\n",
    "places.csv": "name,radius_m,lat,lon\n"
    + "".join(f"a,,{each.replace(' ', ',')}\n" for each in CORNERS) + "b,9,38°0'1\"N,23:30:1E\n",
    "bare.csv": "\n".join(f"{n} 1{each}" for n, each in enumerate(CORNERS)),
    "shapes.csv": f'wkt;role\n"{shapely.Polygon(lon_lat(ZONE))}";area\nPOINT Z(23.5 38 1);launch',
    "area.poly": "# saved\n" + "\n".join(CORNERS),
    "osmosis.poly": "title\n1\n23.5 38\n23.51 38\n23.5 38.01\nEND\n!2\n23.501 38.001\n"
    "23.502 38.001\n23.501 38.002\nEND\nEND",
    "fence.fen": "\n".join(["38.002 23.503", *CORNERS]),
    "fence.txt": "QGC WPL 110\n"
    + "".join(f"0 0 0 5002 5 0 0 0 {each} 0 1\n" for each in CORNERS)
    + "5 0 0 5003 900 0 0 0 38.0 23.5 0 1",
    "fleet.csv": "name,type,speed_mps,swath_m,camera,resolution_cm,focal_length_mm,system_id,"
    "side_overlap_pct\na,multirotor,10,,M3E,2,12,1,70\nb,fixed_wing,20,90,,,,2,\n",
    **{name: json.dumps(tree) for name, tree in TREES.items()},
}  # fmt: skip
WORDS = st.text(max_size=3) | st.sampled_from(
    ["", "0", "-1", "90", "-90", "180", "359", "1e-9", "1e308", "9" * 400, "nan", "inf", "\n", ",",
     '"', "\x00", "END", "DC", "AC", "no_fly", "fence", "launch", "38", "23.5", "<Point>", "EMPTY"]
)  # fmt: skip
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | WORDS
    | st.sampled_from([[23.5, 38], "Point", "Circle", "LineString", "MultiPolygon", "EPSG:4978"]),
    lambda inner: st.lists(inner, max_size=3)
    | st.dictionaries(st.sampled_from(["type", "features", "radius", "text", "crs"]), inner),
    max_leaves=5,
)  # fmt: skip


def use_in_every_way(path):
    for use in (
        lambda: json.dumps(inspected(path), allow_nan=False),
        lambda: json.dumps(inspected(path, "no-fly", zone_radius=9), allow_nan=False),
        lambda: json.dumps(inspected(path, "coastline"), allow_nan=False),
        lambda: assert_is_sound(read(path, axis_order="lat-lon")[0]),
        lambda: assert_is_sound(read(SITE, no_fly=[path], ceiling_m=40)[0]),
        lambda: assert_is_sound(read(SITE, coastline=path, water="38.0035,23.5001")[0]),
    ):
        with suppress(InputError):
            use()


def assert_is_sound(site):
    assert all(shape.is_valid for shape in (site.area, site.zones, site.shore))


def edits(values):
    return st.lists(st.tuples(st.integers(0, 9999), values), min_size=1, max_size=3)


@pytest.mark.parametrize("name", TEXTS)
def test_the_samples_are_sound(tmp_path, name):
    (tmp_path / name).write_text(TEXTS[name], encoding="utf-8")
    found = inspected(tmp_path / name)
    assert found.get("vehicles") or found["area_km2"] or found["no_fly_km2"]


@pytest.mark.parametrize("name", TEXTS)
@EXAMPLES
@given(edits(WORDS))
def test_texts_with_words_changed(tmp_path_factory, name, changes):
    words = re.findall(r"[\d.]+|\w+|.", TEXTS[name], re.DOTALL)
    for at, word in changes:
        words[at % len(words)] = word
    (path := tmp_path_factory.mktemp("fuzz") / name).write_text("".join(words), encoding="utf-8")
    use_in_every_way(path)


def slots(tree):
    for key, value in tree.items() if isinstance(tree, dict) else enumerate(tree):
        yield tree, key
        if isinstance(value, dict | list):
            yield from slots(value)


@pytest.mark.parametrize("name", TREES)
@EXAMPLES
@given(edits(VALUES))
def test_json_with_values_changed(tmp_path_factory, name, changes):
    tree = json.loads(TEXTS[name])
    for at, value in changes:
        parent, key = (found := list(slots(tree)))[at % len(found)]
        parent[key] = json.loads(json.dumps(value))
    (path := tmp_path_factory.mktemp("fuzz") / name).write_text(json.dumps(tree))
    use_in_every_way(path)


@pytest.fixture(scope="module")
def binaries(tmp_path_factory):
    folder, book = tmp_path_factory.mktemp("whole"), openpyxl.Workbook()
    for name in ("a.shp", "a.gpkg"):
        frame([AREA, ZONE], 32634, role=["area", "no_fly"]).to_file(folder / name)
    zipped(folder / "a.kmz", {"doc.kml": TEXTS["site.kml"]})
    zipped(folder / "a.zip", {each.name: each.read_bytes() for each in folder.glob("a.[sdp]*")})
    for line in TEXTS["fleet.csv"].splitlines():
        book.active.append(line.split(","))
    book.save(folder / "a.xlsx")
    return {each.name: each.read_bytes() for each in folder.iterdir()}


@pytest.mark.parametrize("suffix", ["shp", "shx", "dbf", "prj", "gpkg", "kmz", "zip", "xlsx"])
@EXAMPLES
@given(edits(st.integers(0, 255)))
def test_binary_files_with_bytes_changed(tmp_path_factory, binaries, suffix, changes):
    folder, data = tmp_path_factory.mktemp("fuzz"), bytearray(binaries[f"a.{suffix}"])
    used = [at for at, byte in enumerate(data) if byte or suffix != "gpkg"]
    for at, byte in changes:
        data[used[at * 7 % len(used)]] = byte
    for name, content in (binaries | {f"a.{suffix}": data}).items():
        (folder / name).write_bytes(content)
    use_in_every_way(folder / f"a.{'shp' if suffix in ('shx', 'dbf', 'prj') else suffix}")
