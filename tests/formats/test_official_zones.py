import math

import pytest
import shapely
from samples import (
    ed269_zone,
    ed318_zone,
    frame,
    inspected,
    lon_lat,
    openair_place,
    read,
    read_with_zones,
    written,
)

from fleetcover import InputError
from fleetcover.formats.site_reader import SiteSources, read_zones

from builders import AREA, HOME, ZONE

MIDDLE = shapely.Point(300, 200)
RADIUS_M = 0.1 * 1852
CENTRE, NORTH, EAST = (
    openair_place(300 + x, 200 + y) for x, y in ((0, 0), (0, RADIUS_M), (RADIUS_M, 0))
)


def airspace(*lines, floor="GND", name="Range"):
    return "\n".join(["AC R", f"AN {name}", f"AL {floor}", "AH FL660", *lines, ""])


@pytest.mark.parametrize("key", ["features", "UASZoneList", None])
@pytest.mark.parametrize(("unit", "radius_m"), [("M", 150), ("FT", 45.72)])
def test_an_ed269_circle_is_held_whole(tmp_path, key, unit, radius_m):
    zones = [ed269_zone(MIDDLE, "0", unit=unit, radius=150)]
    found, warnings = read_with_zones(written(tmp_path, "z.json", {key: zones} if key else zones))
    assert found.area == pytest.approx(math.pi * radius_m**2, rel=2e-3)
    assert found.boundary.distance(found.centroid) >= radius_m - 1e-3
    assert ("in feet" in warnings) == (unit == "FT")


def test_each_layer_of_an_ed318_zone_has_its_own_heights(tmp_path):
    collection = {"type": "FeatureCollection", "features": [ed318_zone(HOME, ZONE)]}
    path, circle_m2 = written(tmp_path, "z.json", collection), math.pi * 40**2
    found, warnings = read_with_zones(path, ceiling_m=120)
    assert found.area == pytest.approx(circle_m2, rel=2e-3)
    assert "ignored" in warnings and "'Castle' (feature 1) from 500 ft AGL" in warnings
    assert read_with_zones(path, ceiling_m=150)[0].area == pytest.approx(circle_m2 + 1e4, 2e-3)
    counted = inspected(path)
    assert (counted["zones"], counted["area_km2"]) == (1, 0)
    assert counted["no_fly_km2"] == pytest.approx((circle_m2 + 1e4) / 1e6, rel=2e-3)


@pytest.mark.parametrize(
    ("floor", "ground_m", "applies"),
    [
        ("GND", None, True),
        ("120m AGL", None, True),
        ("400 ft AGL", None, True),
        ("500ft agl", None, False),
        ("150 M ASFC", None, False),
        ("500 AGL", None, False),
        ("300 AGL", None, True),
        ("5000ft AMSL", None, True),
        ("5000ft AMSL", math.nan, True),
        ("5000ft AMSL", 1400, True),
        ("5000ft AMSL", 1000, False),
        ("1000MSL", 500, True),
        ("1000m MSL", 500, False),
        ("FL 50", 1000, True),
        ("FL95", 1000, False),
        ("FL500", None, False),
        ("see NOTAM", 0, True),
        ("900m AGL/423m AMSL", 0, True),
    ],
)
def test_a_zone_is_ignored_only_when_it_is_clearly_above(tmp_path, floor, ground_m, applies):
    path = written(tmp_path, "air.txt", airspace(f"V X={CENTRE}", "DC 0.1", floor=floor))
    ground = None if ground_m is None else lambda bounds: ground_m
    found, warnings = read_with_zones(path, ceiling_m=120, highest_ground_m=ground)
    assert found.is_empty != applies
    assert ("ignored" in warnings and f"'Range' (feature 1) from {floor}" in warnings) != applies


def test_only_the_ignored_zones_near_the_site_are_listed(tmp_path):
    far = shapely.box(9e4, 0, 9.1e4, 900)
    zones = [ed269_zone(ZONE, 300, name="Near"), ed269_zone(far, 300, name="Far")]
    warnings = read_with_zones(written(tmp_path, "z.json", zones), ceiling_m=120)[1]
    assert "'Near'" in warnings and "'Far'" not in warnings and "no zone near" not in warnings


@pytest.mark.parametrize(
    "about",
    [
        {"restriction": "NO_RESTRICTION"},
        {"applicability": [{"permanent": "NO", "endDateTime": "2001-01-01T00:00:00Z"}]},
    ],
)
def test_a_zone_that_may_be_inactive_is_kept_and_said(tmp_path, about):
    found, warnings = read_with_zones(written(tmp_path, "z.json", [ed269_zone(ZONE, **about)]))
    assert found.area == pytest.approx(ZONE.area, rel=1e-3)
    assert "kept as zones" in warnings and "'Z1'" in warnings


def test_a_site_under_a_doubtful_floor_is_told_of_the_terrain(tmp_path):
    path = written(tmp_path, "z.json", [ed269_zone(AREA.buffer(900), 1500, "AMSL", name="TMA")])
    with pytest.raises(InputError, match=r"'TMA'.*1500 m AMSL.*--dem"):
        read_with_zones(path, ceiling_m=120)


@pytest.mark.parametrize(
    ("lines", "share"),
    [
        (["DC 0.1"], 1),
        ([f"DP {CENTRE}", "DA 0.1, 0, 90"], 1 / 4),
        (["V D=-", f"DP {CENTRE}", "DA 0.1,0,90"], 3 / 4),
        (["DA 0.1,270,90"], 1 / 2),
        ([f"DP {CENTRE} * the mast", f"DB {NORTH}, {EAST}"], 1 / 4),
        (["V D=-", f"DP {CENTRE}", f"DB {NORTH},{EAST}"], 3 / 4),
        (["AY RMZ", "AF 123.300", "AA NONE", "SP 0,1,0,0,255", "V Z=100", "dc .1"], 1),
        (["V W=0.2", f"DY {CENTRE}", f"DY {EAST}"], 1 + 2 / math.pi),
    ],
)
def test_openair_curves(tmp_path, lines, share):
    # An earlier airspace's direction must not carry over.
    text = airspace("V D=-", "V X=10:00.0S 020:00.0W", "DC 1") + airspace(f"V X={CENTRE}", *lines)
    found = read_with_zones(written(tmp_path, "air.txt", text))[0]
    assert found.area == pytest.approx(share * math.pi * RADIUS_M**2, rel=5e-3)


@pytest.mark.parametrize("line", ["DP 38:00:00 N", "DC", "DP 38:99:00N 23:30:00E", "38:00:00 N 23"])
def test_a_broken_openair_line_is_never_skipped(tmp_path, line):
    with pytest.raises(InputError, match=r"air\.txt, line 6"):
        inspected(written(tmp_path, "air.txt", airspace(f"V X={CENTRE}", line)))


def test_a_cable_needs_a_radius_only_near_the_site(tmp_path):
    zone = airspace(f"V X={CENTRE}", "DC 0.01")
    far = airspace("DP 47:00:00N 008:00:00E", "DP 47:00:10N 008:00:00E", name="Lift")
    near = airspace(f"DP {NORTH}", f"DP {EAST}", name="Cable")
    assert "'Lift'" in read_with_zones(written(tmp_path, "far.txt", zone + far))[1]
    path = written(tmp_path, "near.txt", zone + near)
    with pytest.raises(InputError, match=r"'Cable'.*--zone-radius"):
        read_with_zones(path)
    expected_m2 = math.pi * (18.52**2 + 20**2) + 40 * math.sqrt(2) * RADIUS_M
    assert read_with_zones(path, zone_radius=20)[0].area == pytest.approx(expected_m2, rel=5e-3)
    assert inspected(path)["zones"] == 2 and "'Cable'" in inspected(path)["warnings"][0]


def test_a_radius_column_makes_a_circle():
    drawn = frame([AREA, MIDDLE, HOME], name=["Bay", "Obstacle", "Home"], radius_m=[None, 50, 5])
    site = read(drawn)[0]
    assert site.zones.area == pytest.approx(math.pi * 50**2, rel=2e-3)
    assert len(site.launches) == 1


def test_zones_with_swapped_coordinates_are_noticed(tmp_path):
    ring = [place[::-1] for place in lon_lat(ZONE)]
    path = written(tmp_path, "z.geojson", {"type": "Polygon", "coordinates": [ring]})
    with pytest.raises(InputError, match="--axis-order lat-lon"):
        read_with_zones(path)
    assert read_with_zones(path, axis_order="lat-lon")[0].area == pytest.approx(ZONE.area, 1e-3)
    assert read_with_zones(path, axis_order="lon-lat")[0].is_empty


def test_zones_added_later_are_read_alike(tmp_path):
    path = written(tmp_path, "z.json", [ed269_zone(ZONE), ed269_zone(MIDDLE, 200, radius=180)])
    site, projection, warnings = read(frame([AREA]), no_fly=[path], ceiling_m=120)
    later = read_zones(SiteSources(None, no_fly=[path], ceiling_m=120), site, projection)
    assert later[0].equals(site.zones) and later[1] == warnings != []
