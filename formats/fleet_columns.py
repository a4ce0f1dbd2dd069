"""The fleet table's columns: finding them in a header, and reading their numbers."""

import difflib
import math
import re
from collections.abc import Sequence
from dataclasses import fields

from ..algorithms.errors import InputError
from ..algorithms.model import Vehicle
from .cameras import CAMERA_COLUMNS
from .tables import Row
from .text import quoted

VEHICLE_COLUMNS = tuple(column.name for column in fields(Vehicle))
COLUMNS = (*VEHICLE_COLUMNS, *CAMERA_COLUMNS)
REQUIRED = ("name", "type", "speed_mps")
# The least and the most that each number can sensibly be.
RANGES = {
    "speed_mps": (0.05, 150),
    "swath_m": (0.1, 20_000),
    "altitude_m": (0, 10_000),
    "turn_radius_m": (0, 10_000),
    "endurance_min": (0.1, 1e6),
    "turnaround_min": (0, 1e5),
    "share": (1e-6, 1e9),
    "system_id": (1, 255),
    "trigger_distance_m": (0.1, 10_000),
    "resolution_cm": (0.01, 1000),
    "side_overlap_pct": (0, 99.9),
    "front_overlap_pct": (0, 99.9),
    "sensor_width_mm": (0.5, 200),
    "sensor_height_mm": (0.5, 200),
    "image_width_px": (16, 100_000),
    "image_height_px": (16, 100_000),
    "focal_length_mm": (0.5, 2000),
    "min_interval_s": (0, 600),
}
_SYNONYMS = {
    "trigger_m": "trigger_distance_m",
    "gsd_cm": "resolution_cm",
    "side_overlap": "side_overlap_pct",
    "front_overlap": "front_overlap_pct",
}
# Words that point to a column, though they are spelt nothing like it.
_HINTS = {
    "endurance_min": r"(battery|flight_?time|autonomy|battery_life)(_(min\w*|h|s))?",
    "altitude_m": r"(alt|height|agl|flight_height)(_(m|ft))?",
    "speed_mps": r"(velocity|cruise_speed|airspeed)(_\w+)?",
    "swath_m": r"(lane|line)_spacing(_\w+)?",
    "turn_radius_m": r"(min_)?(turning_)?radius(_\w+)?",
    "resolution_cm": r"(gsd|ground_resolution)(_\w+)?",
    "side_overlap_pct": r"(side_?lap|overlap)(_\w+)?",
    "front_overlap_pct": r"(front_?lap|forward_overlap|end_?lap)(_\w+)?",
}
_UNITS = {"mps": "m/s|mps", "pct": "%", "share": "%"}


def column_key(cell: str) -> str:
    words = re.findall(r"[^\W_]+", cell.lower().replace("m/s", "mps").replace("%", " pct"))
    key = "_".join(words)
    if key in _SYNONYMS:
        return _SYNONYMS[key]
    return next((each for each in COLUMNS if each.replace("_", "") == "".join(words)), key)


def meant_column(key: str, among: Sequence[str] = COLUMNS) -> str | None:
    """The column that a heading is, or is probably a slip for."""
    stems = (key, key.rpartition("_")[0] or key)
    meant = [each for each in among if key == each or (key and each.rpartition("_")[0] in stems)]
    meant += [each for each in among if each in _HINTS and re.fullmatch(_HINTS[each], key)]
    return next(iter(meant or difflib.get_close_matches(key[:50], among, 1, 0.75)), None)


def read_header(source: str, cells: Sequence[str], warnings: list[str]) -> list[str]:
    header = [column_key(cell) for cell in cells]
    absent = [column for column in COLUMNS if column not in header]
    for cell, key in zip(cells, header, strict=True):
        if key in COLUMNS and header.count(key) > 1:
            raise InputError(f"{source} has two columns called {key}. Remove one.")
        if not key or key in COLUMNS or key in ("fid", "id"):
            continue
        # An ignored "endurance" column would plan sorties that no battery lasts.
        if meant := meant_column(key, absent):
            raise InputError(
                f"{source} has the column {quoted(cell)}. Did you mean {meant}? Rename it."
            )
        warnings.append(f"{source}: the column {quoted(cell)} is not used.")
    if missing := [column for column in REQUIRED if column in absent]:
        raise InputError(f"{source} lacks the column {missing[0]}. Add it.")
    if {"swath_m", "camera", "focal_length_mm"} <= set(absent):
        raise InputError(f"{source} lacks the column swath_m. Add it, or the column camera.")
    return header


def refuse_if_marks_mix(source: str, header: Sequence[str], rows: Sequence[Row]) -> None:
    """Beside decimal commas, 1.200 is probably a thousand and two hundred."""
    numbers = [
        (line, column, cell)
        for line, cells in rows
        for column, cell in zip(header, cells, strict=False)
        if column in RANGES
    ]
    if any(re.fullmatch(r"\d+,\d+", cell) for _, _, cell in numbers):
        for line, column, cell in numbers:
            if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", cell):
                raise InputError(
                    f"{source}, {line}: {column} is '{cell}', which could be thousands or "
                    "decimals. Write it without the point, or with fewer decimals."
                )


def read_number(place: str, column: str, text: str) -> float:
    unit = column.rpartition("_")[2]
    digits = re.sub(rf"(?i)({_UNITS.get(unit, unit)})$", "", text).strip().removeprefix("'")
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", digits) and unit != "px":
        raise InputError(
            f"{place}: {column} is '{text}', which could be thousands or decimals. Write it "
            "without the comma, or with a point."
        )
    try:
        value = float(digits.replace(",", "" if unit == "px" else "."))
    except ValueError:
        value = math.nan
    if unit == "pct" and 0 < value < 1 and "%" not in text:
        raise InputError(f"{place}: {column} is '{text}'. Give per cent: {100 * value:g}.")
    low, high = RANGES[column]
    if not low <= value <= high or (column == "system_id" and value % 1):
        raise InputError(
            f"{place}: {column} is {quoted(text)}. Give a number from {low:g} to {high:,.10g}."
        )
    return value
