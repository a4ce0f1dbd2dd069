import numpy as np
import pytest
import shapely
from samples import frame, inspected, lat_lon, read

from fleetcover import InputError
from fleetcover.formats.shapes import files

from builders import AREA

WATER = tuple(lat_lon(shapely.Point(300, 390))[0])


def shore(y, start=-9000, end=9000):
    return shapely.segmentize(shapely.LineString([(start, y), (end, y)]), 200)


def water_m2(coast, **sources):
    site, _, warnings = read(frame([AREA]), coastline=coast, water=WATER, **sources)
    return pytest.approx(site.target.area, rel=2e-3), " ".join(warnings)


@pytest.mark.parametrize("pier_start", [98, 100, 102])
def test_loose_pieces_in_any_order_make_one_shore(pier_start):
    pieces = [
        shore(100, 500, 9000),
        shore(100, 230, 200),
        shore(100, -9000, 150),
        shore(100, 480, 260),
    ]
    pier = shapely.LineString([(50, pier_start), (50, 160)])
    found, warnings = water_m2(frame([*pieces, pier]))
    assert found == 600 * 300
    assert "3, the widest of 50 m" in warnings


def test_a_shore_that_ends_in_the_area_is_refused():
    with pytest.raises(InputError, match="ends inside the area"):
        water_m2(frame([shore(100, end=300)]))


def test_a_short_shore_says_how_far_it_holds():
    found, warnings = water_m2(frame([shore(100, -250, 900)]))
    assert found == 600 * 300 and "more than 250 m from the area" in warnings


def test_of_one_coast_on_several_dates_the_newest_is_taken(tmp_path):
    path = tmp_path / "coast.gpkg"
    frame([shore(-300)]).to_file(path, layer="Baseline")
    dates = ["11/27/2009", "01/02/2022", "04/27/1988"]
    frame([shore(150), shore(100), shore(200)], date=dates).to_file(path, layer="Shorelines")
    found, warnings = water_m2(path)
    assert found == 600 * 300 and "'Baseline'" in warnings and "newer line" in warnings
    assert water_m2(path, select=["04/27/1988"])[0] == 600 * 200
    assert inspected(path, "coastline")["shore_km"] == pytest.approx(18, rel=1e-3)


def test_pieces_of_different_dates_are_all_kept():
    pieces = frame([shore(100, end=300), shore(100, start=300)], year=[1990, 2020])
    assert water_m2(pieces) == (600 * 300, "")


def test_one_coast_drawn_twice_without_dates_is_refused():
    along = np.arange(-9000, 9000, 200)
    weaving = shapely.LineString(np.c_[along, 100 + 30 * np.sin(along / 300 + 0.1)])
    with pytest.raises(InputError, match="drawn twice"):
        water_m2(frame([shore(100), weaving]))


def test_a_point_in_the_water_may_not_lie_on_land():
    with pytest.raises(InputError, match="those are land"):
        water_m2(frame([shapely.box(200, 300, 400, 500)]))


@pytest.mark.parametrize("crs", [4326, 3857])
@pytest.mark.parametrize("whole_bytes", [0, files.READ_WHOLE_BYTES])
def test_a_world_file_is_cut_to_the_site(tmp_path, monkeypatch, crs, whole_bytes):
    monkeypatch.setattr(files, "READ_WHOLE_BYTES", whole_bytes)
    edge = lat_lon(shapely.Point(300, 100))[0][0]
    world = frame([AREA, AREA])
    # The first reaches the site's antipode, where no local projection works.
    world.geometry = [shapely.box(-179, -80, 179, edge).segmentize(0.05), shapely.box(0, 60, 9, 70)]
    world.to_crs(crs).to_file(tmp_path / "land.shp")
    assert water_m2(tmp_path / "land.shp")[0] == 600 * 300
