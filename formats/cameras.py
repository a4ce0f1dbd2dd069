"""From a camera, a height and overlaps to the swath and the distance between photos."""

import difflib
import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

from ..algorithms.errors import InputError
from .text import quoted

SIDE_OVERLAP_PCT, FRONT_OVERLAP_PCT = 70.0, 75.0
AGREEMENT = 0.02  # of two figures that say the same


@dataclass(frozen=True)
class Camera:
    """It looks straight down, with the picture's width across the track."""

    name: str
    sensor_width_mm: float
    sensor_height_mm: float
    image_width_px: float
    focal_length_mm: float
    min_interval_s: float | None = None

    @property
    def pixel_cm_per_m(self) -> float:
        return 100 * self.sensor_width_mm / self.focal_length_mm / self.image_width_px


_FIGURES = tuple(each.name for each in fields(Camera))[1:]
CAMERA_COLUMNS = (*_FIGURES, "image_height_px")
_FILE = Path(__file__).parent.parent / "resources" / "cameras.json"


def _key(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold().replace("α", "a"))  # noqa: RUF001


def _presets() -> dict[str, Camera]:
    """By each name, with and without the maker's."""
    presets = {}
    for row in json.loads(_FILE.read_text(encoding="utf-8")):
        maker, model = row["name"].split(" ", 1)
        for name in (model, *row["aliases"]):
            camera = Camera(row["name"], *(row[figure] for figure in _FIGURES))
            presets[_key(name)] = presets[_key(maker + name)] = camera
    return presets


PRESETS = _presets()


def camera_values(place: str, row: Mapping[str, Any], warnings: list[str]) -> dict[str, Any]:
    """What an aircraft's camera adds to its row of the fleet table."""
    camera = _camera(place, row, warnings)
    if camera is None:
        return {}
    altitude_m = row.get("altitude_m") or round(row["resolution_cm"] / camera.pixel_cm_per_m, 2)
    resolution_cm = altitude_m * camera.pixel_cm_per_m
    if abs(row.get("resolution_cm", resolution_cm) / resolution_cm - 1) > AGREEMENT:
        raise InputError(
            f"{place}: from {altitude_m:g} m the camera resolves {resolution_cm:.2f} cm, not "
            f"{row['resolution_cm']:g} cm. Give only one of altitude_m and resolution_cm."
        )
    scale = altitude_m / camera.focal_length_mm
    width_m, length_m = scale * camera.sensor_width_mm, scale * camera.sensor_height_mm
    found = {
        "camera": camera.name,
        "altitude_m": altitude_m,
        "resolution_cm": row.get("resolution_cm", float(f"{resolution_cm:.4g}")),
        **_spacing(place, row, width_m, "swath_m", "side_overlap_pct", SIDE_OVERLAP_PCT),
        **_spacing(
            place, row, length_m, "trigger_distance_m", "front_overlap_pct", FRONT_OVERLAP_PCT
        ),
    }
    interval_s = found["trigger_distance_m"] / row["speed_mps"]
    if camera.min_interval_s and interval_s < camera.min_interval_s:
        fastest_mps = int(10 * found["trigger_distance_m"] / camera.min_interval_s) / 10
        warnings.append(
            f"{place}: the camera of {quoted(row['name'])} cannot trigger that fast. It needs "
            f"{camera.min_interval_s:g} s between photos and would get {interval_s:.2f} s. Fly at "
            f"{fastest_mps:g} m/s or less, fly higher, or lower front_overlap_pct."
        )
    return found


def _camera(place: str, row: Mapping[str, Any], warnings: list[str]) -> Camera | None:
    name, own = row.get("camera", ""), {key: row[key] for key in _FIGURES if key in row}
    if preset := PRESETS.get(_key(name)):
        camera = replace(preset, **own)
        is_same = replace(camera, min_interval_s=preset.min_interval_s) == preset
        return camera if is_same else replace(camera, name=f"{preset.name} (changed)")
    if own.keys() - {"min_interval_s"}:
        if {"sensor_width_mm", "image_width_px", "image_height_px"} <= row.keys():
            pixel_mm = row["sensor_width_mm"] / row["image_width_px"]
            own.setdefault("sensor_height_mm", pixel_mm * row["image_height_px"])
        if missing := [key for key in _FIGURES[:-1] if key not in own]:
            raise InputError(f"{place}: the custom camera lacks {', '.join(missing)}. Add that.")
        return Camera(name or "custom", **own)
    if name and "swath_m" not in row:
        raise InputError(f"{place}: {_unknown(name)}")
    if name and "trigger_distance_m" not in row:
        warnings.append(f"{place}: no photos are triggered, since {_unknown(name)}")
    return None


def _unknown(name: str) -> str:
    close = [key for key in PRESETS if _key(name) in key]
    close = close or difflib.get_close_matches(_key(name), PRESETS, 3, 0.7)
    names = dict.fromkeys(PRESETS[key].name for key in close or PRESETS)
    return (
        f"the camera {quoted(name)} is not known. {'Did you mean' if close else 'Is it'} "
        f"{' or '.join(names)}? If not, add the columns {', '.join(_FIGURES[:-1])}."
    )


def _spacing(
    place: str, row: Mapping[str, Any], photo_m: float, step: str, overlap: str, usual_pct: float
) -> dict[str, float]:
    """The columns `step` and `overlap`, one from the other, along a photo's side of `photo_m`."""
    overlap_pct = row.get(overlap, usual_pct)
    step_m = photo_m * (1 - overlap_pct / 100)
    if step not in row:
        return {step: float(f"{step_m:.5g}"), overlap: overlap_pct}
    if overlap in row and abs(row[step] / step_m - 1) > AGREEMENT:
        raise InputError(
            f"{place}: a {overlap} of {overlap_pct:g} makes {step} {step_m:.1f}, not "
            f"{row[step]:g}. Give only one of the two."
        )
    if row[step] > (1 + AGREEMENT) * photo_m:
        raise InputError(
            f"{place}: {step} is {row[step]:g}, but a photo covers only {photo_m:.1f} m that way. "
            "Leave it empty, or fly higher."
        )
    left_pct = round(100 * (1 - row[step] / photo_m), 3)
    return {step: row[step], overlap: row.get(overlap, left_pct if left_pct >= 1 else 0.0)}
