import json

import pytest
from hypothesis import given
from hypothesis import strategies as st
from samples import inspected

from fleetcover import InputError
from fleetcover.formats.fleet_reader import read_fleet

from builders import ROOT, fleet_file

PRESETS = json.loads((ROOT / "resources" / "cameras.json").read_text())
CUSTOM = {
    "sensor_width_mm": 36,
    "sensor_height_mm": 24,
    "image_width_px": 6000,
    "focal_length_mm": 50,
}


def vehicle(warnings=None, **cells):
    row = {"name": "a", "type": "multirotor", "speed_mps": 5} | cells
    return read_fleet([row], [] if warnings is None else warnings)[0]


@pytest.mark.parametrize("height", [{"altitude_m": 100}, {"resolution_cm": 1.2}])
def test_height_or_resolution_gives_swath_and_trigger(height):
    # From 100 m a photo covers 72 m by 48 m.
    found = vehicle(**CUSTOM, **height, side_overlap_pct=60, front_overlap_pct="80 %")
    assert (found.altitude_m, found.resolution_cm) == pytest.approx((100, 1.2))
    assert (found.swath_m, found.trigger_distance_m) == pytest.approx((28.8, 9.6))


@pytest.mark.parametrize(
    ("name", "resolution_cm"), [("phantom 4 rtk", 100 / 36.5), ("Zenmuse P1 35 mm", 100 / 80)]
)
def test_presets_give_the_makers_resolution(name, resolution_cm):
    assert vehicle(camera=name, altitude_m=100).resolution_cm == pytest.approx(resolution_cm, 0.01)


@pytest.mark.parametrize("row", PRESETS, ids=lambda row: row["name"])
def test_every_preset_has_square_pixels_and_answers_to_its_names(row):
    pixel_mm = row["sensor_width_mm"] / row["image_width_px"]
    assert pixel_mm * row["image_height_px"] == pytest.approx(row["sensor_height_mm"], rel=0.01)
    assert {vehicle(camera=name).camera for name in (row["name"], *row["aliases"])} == {row["name"]}


@pytest.mark.parametrize(("speed_mps", "count"), [(6, 0), (6.1, 1)])
def test_a_camera_that_is_too_slow_is_said(speed_mps, count):
    vehicle(warnings := [], **CUSTOM, altitude_m=100, min_interval_s=2, speed_mps=speed_mps)
    assert ["Fly at 6 m/s" in warning for warning in warnings] == [True] * count


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"camera": "Phantom 4"}, "Did you mean DJI Phantom 4 Pro or DJI Phantom 4 RTK"),
        ({"focal_length_mm": 35}, "lacks sensor_width_mm"),
        (CUSTOM | {"altitude_m": 100, "resolution_cm": 3}, "Give only one"),
        (CUSTOM | {"swath_m": 30, "side_overlap_pct": 70}, "Give only one"),
        (CUSTOM | {"swath_m": 60}, "covers only 36.0 m"),
        (CUSTOM | {"side_overlap_pct": 0.7}, "per cent: 70"),
        (CUSTOM | {"resolution_cm": 0.02}, "make altitude_m 1.67"),
        ({"swath_m": 30, "resolution_cm": 2}, "needs a known camera"),
        ({"camera": "M3E", "type": "boat"}, "A boat needs it"),
    ],
)
def test_mistakes_are_named(cells, message):
    with pytest.raises(InputError, match=message):
        vehicle(**cells)


@given(
    st.sampled_from([CUSTOM, {"camera": "M3E"}, {"camera": "M3E", "focal_length_mm": 20}]),
    st.sampled_from(["altitude_m", "resolution_cm"]),
    st.floats(10, 40),
    st.sampled_from([{}, {"side_overlap_pct": 0}, {"swath_m": 4}, {"trigger_distance_m": 4}]),
)
def test_what_inspect_prints_is_the_same_fleet(tmp_path_factory, camera, key, size, spacing):
    row = {"name": "a", "type": "multirotor", "speed_mps": 5, key: size} | camera | spacing
    folder, cells = tmp_path_factory.mktemp("fleet"), ",".join(map(str, row.values()))
    path = fleet_file(folder, cells, header=",".join(row))
    assert read_fleet(inspected(path)["vehicles"], []) == read_fleet(path, [])
