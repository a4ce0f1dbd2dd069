"""Reading the fleet table, however a spreadsheet saved it."""

import csv
import difflib
import io
import math
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

import pandas

from ..algorithms.errors import InputError
from ..algorithms.model import VEHICLE_TYPES, Vehicle
from .text import decode, existing_file

COLUMNS = tuple(column.name for column in fields(Vehicle))
REQUIRED = ("name", "type", "speed_mps", "swath_m")
DEFAULT_ALTITUDE_M = 50.0
BANK_DEG = 30
MOST_VEHICLES = 200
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
}
BLANKS = ("", "-", "n/a", "na", "null", "none", "nan")

Row = tuple[str, Sequence[str]]  # how a message refers to it, and its cells


def read_fleet(source: Any, warnings: list[str]) -> tuple[Vehicle, ...]:
    """From a CSV file, a DataFrame, or a list of rows as mappings."""
    if isinstance(source, str | os.PathLike):
        path = existing_file(source)
        return _fleet(
            path.name,
            _csv_rows(decode(path.read_bytes(), path.name, warnings), path.name),
            warnings,
        )
    if isinstance(source, list | tuple) and all(isinstance(row, Mapping) for row in source):
        source = pandas.DataFrame(list(source))
    if not isinstance(source, pandas.DataFrame):
        raise InputError(f"Expected the fleet as a path or a table, not {type(source).__name__}.")
    table = source.drop(columns="geometry", errors="ignore")
    cells = [
        ["" if pandas.isna(value) else str(value) for value in row]
        for row in table.to_numpy(object)
    ]
    rows = [
        ("header", list(map(str, table.columns))),
        *((f"row {n}", row) for n, row in enumerate(cells, 1)),
    ]
    return _fleet("The fleet table", rows, warnings)


def _key(cell: str) -> str:
    key = "_".join(re.findall(r"[^\W_]+", cell.lower().replace("m/s", "mps")))
    return "trigger_distance_m" if key == "trigger_m" else key


def _known(cells: Sequence[str]) -> int:
    return sum(_key(cell) in COLUMNS for cell in cells)


def _csv_rows(text: str, source: str) -> list[Row]:
    """The rows under whichever separator gives the best header."""
    readings: list[list[Row]] = []
    for separator in ",;\t|":
        reader = csv.reader(
            io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True
        )
        try:
            readings.append([(f"line {reader.line_num}", row) for row in reader])
        except csv.Error:
            continue
    if not readings:
        raise InputError(f"{source} is not a text table. Save it as CSV.")
    return max(readings, key=lambda rows: max((_known(row) for _, row in rows[:50]), default=0))


def _fleet(source: str, rows: Sequence[Row], warnings: list[str]) -> tuple[Vehicle, ...]:
    top = next((index for index, (_, cells) in enumerate(rows) if _known(cells) >= 2), None)
    if top is None:
        raise InputError(
            f"{source} has no fleet header. Save it as CSV with the columns {', '.join(REQUIRED)}."
        )
    header = _header(source, rows[top][1], warnings)
    fleet: list[Vehicle] = []
    for place, cells in rows[top + 1 :]:
        cells = [cell.strip(" \t\r\n\xa0\x1a") for cell in cells]
        if not any(cells) or (cells[0].startswith("#") and not any(cells[1:])):
            continue
        if any(cells[len(header) :]):
            raise InputError(
                f"{source}, {place} has more cells than the header. Write decimals with a point, "
                "and put quotes round text with a comma."
            )
        vehicle = _vehicle(f"{source}, {place}", dict(zip(header, cells, strict=False)))
        if vehicle.name.casefold() in (other.name.casefold() for other in fleet):
            raise InputError(f"{source}, {place}: '{vehicle.name}' is named twice. Rename one.")
        if vehicle.type == "fixed_wing" and not vehicle.turn_radius_m:
            radius_m = math.ceil(vehicle.speed_mps**2 / (9.81 * math.tan(math.radians(BANK_DEG))))
            vehicle = replace(vehicle, turn_radius_m=float(radius_m))
            warnings.append(
                f"{source}, {place}: '{vehicle.name}' has no turn_radius_m, so it gets "
                f"{radius_m} m, for a bank of {BANK_DEG}°."
            )
        fleet.append(vehicle)
        if len(fleet) > MOST_VEHICLES:
            raise InputError(f"{source} has more than {MOST_VEHICLES} vehicles. Split the job.")
    if not fleet:
        raise InputError(f"{source} has no vehicles. Add a row for each, under the header.")
    if without := [
        each.name for each in fleet if each.share is None and any(v.share for v in fleet)
    ]:
        raise InputError(f"{source}: '{without[0]}' has no share. Give all one, or none.")
    return tuple(fleet)


def _header(source: str, cells: Sequence[str], warnings: list[str]) -> list[str]:
    header = [_key(cell) for cell in cells]
    absent = [column for column in COLUMNS if column not in header]
    for cell, key in zip(cells, header, strict=True):
        if key in COLUMNS and header.count(key) > 1:
            raise InputError(f"{source} has two columns called {key}. Remove one.")
        if not key or key in COLUMNS or key in ("fid", "id"):
            continue
        # An ignored "endurance" column would plan sorties that no battery lasts.
        meant = [
            column
            for column in absent
            if column.rpartition("_")[0] in (key, key.rpartition("_")[0] or key)
        ]
        if meant := meant or difflib.get_close_matches(key, absent, 1, 0.75):
            raise InputError(
                f"{source} has the column '{cell}'. Did you mean {meant[0]}? Rename it."
            )
        warnings.append(f"{source}: the column '{cell}' is not used.")
    if missing := [column for column in REQUIRED if column in absent]:
        raise InputError(f"{source} lacks the column {missing[0]}. Add it.")
    return header


def _vehicle(place: str, cells: Mapping[str, str]) -> Vehicle:
    values: dict[str, Any] = {}
    for column in COLUMNS:
        text = cells.get(column, "")
        if column in RANGES and text.lower() not in BLANKS:
            values[column] = _number(place, column, text)
        elif column not in RANGES and text:
            values[column] = "".join(filter(str.isprintable, " ".join(text.split())))
        if column in REQUIRED and not values.get(column):
            raise InputError(f"{place}: {column} is empty. Fill it in.")
    kind = _key(values["type"]).replace("multi_", "multi").replace("fixedwing", "fixed_wing")
    if kind not in VEHICLE_TYPES:
        raise InputError(
            f"{place}: the type is '{values['type']}'. Use one of {', '.join(VEHICLE_TYPES)}."
        )
    flies = kind in ("multirotor", "fixed_wing")
    if flies and values.setdefault("altitude_m", DEFAULT_ALTITUDE_M) < 2:
        raise InputError(
            f"{place}: altitude_m is {values['altitude_m']:g}. An aircraft needs at least 2 m."
        )
    if "system_id" in values:
        values["system_id"] = int(values["system_id"])
    values["type"], values["altitude_m"] = kind, values["altitude_m"] if flies else 0.0
    return Vehicle(**values)


def _number(place: str, column: str, text: str) -> float:
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):
        raise InputError(
            f"{place}: {column} is '{text}', which could be thousands or decimals. Write it "
            "without the comma, or with a point."
        )
    try:
        value = float(text.removesuffix("%" if column == "share" else "").replace(",", "."))
    except ValueError:
        value = math.nan
    low, high = RANGES[column]
    if not low <= value <= high or (column == "system_id" and value % 1):
        raise InputError(
            f"{place}: {column} is '{text}'. Give a number from {low:g} to {high:,.0f}."
        )
    return value
