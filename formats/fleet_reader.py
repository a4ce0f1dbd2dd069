"""Reading the fleet table, however a spreadsheet saved it."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas

from ..algorithms.errors import InputError
from ..algorithms.model import VEHICLE_TYPES, Vehicle
from .cameras import camera_values
from .fleet_columns import (
    COLUMNS,
    RANGES,
    REQUIRED,
    VEHICLE_COLUMNS,
    column_key,
    meant_column,
    read_header,
    read_number,
    refuse_if_marks_mix,
)
from .limits import MOST_VEHICLES
from .tables import TOP_ROWS, Row, read_table
from .text import existing_file, printable, quoted

DEFAULT_ALTITUDE_M = 50.0
LOWEST_FLIGHT_M = 2
BANK_DEG = 30
LONGEST_TEXT = 200
BLANKS = ("", "-", "\u2013", "\u2014", "n/a", "na", "null", "none", "nan")


def read_fleet(source: Any, warnings: list[str]) -> tuple[Vehicle, ...]:
    """From a CSV or xlsx file, a DataFrame, or a list of rows as mappings."""
    if isinstance(source, str | os.PathLike):
        path = existing_file(source)
        return _fleet(path.name, read_table(path, _fit, warnings), warnings)
    if isinstance(source, list | tuple) and all(isinstance(row, Mapping) for row in source):
        source = pandas.DataFrame(list(source))
    if not isinstance(source, pandas.DataFrame):
        raise InputError(f"Expected the fleet as a path or a table, not {type(source).__name__}.")
    table = source.drop(columns="geometry", errors="ignore")
    cells = [
        ["" if pandas.isna(value) is True else str(value).strip() for value in row]
        for row in table.to_numpy(object)
    ]
    rows = [
        ("header", list(map(str, table.columns))),
        *((f"row {n}", row) for n, row in enumerate(cells, 1) if any(row)),
    ]
    return _fleet("The fleet table", rows, warnings)


def is_fleet_table(path: Path) -> bool:
    """Tables of places have names and types too, but no speeds or swaths."""
    return any(
        len(columns := _columns(cells)) > 1 and columns & {"speed_mps", "swath_m", "camera"}
        for _, cells in read_table(path, _fit, [])[:TOP_ROWS]
    )


def _columns(cells: Sequence[str]) -> set[str | None]:
    return {meant_column(column_key(cell[:50])) for cell in cells[:100] if cell} - {None}


def _likeness(cells: Sequence[str]) -> int:
    """Exact headings count most, so that a title which speaks of columns is not the header."""
    exact = {column_key(cell[:50]) for cell in cells[:100]}.intersection(COLUMNS)
    return len(exact) + len(_columns(cells)) if exact else 0


def _fit(rows: Sequence[Row]) -> int:
    return max((_likeness(cells) for _, cells in rows), default=0)


def _fleet(source: str, rows: Sequence[Row], warnings: list[str]) -> tuple[Vehicle, ...]:
    likeness = [_likeness(cells) for _, cells in rows[:TOP_ROWS]]
    if max(likeness, default=0) < 3:
        raise InputError(
            f"{source} has no fleet header. Save it as CSV or xlsx with the columns "
            f"{', '.join(REQUIRED)}, and swath_m or camera."
        )
    top = likeness.index(max(likeness))
    header = read_header(source, rows[top][1], warnings)
    body = [
        (line, cells)
        for line, cells in rows[top + 1 :]
        if cells != rows[top][1] and not (cells[0].startswith("#") and not any(cells[1:]))
    ]
    if len(body) > MOST_VEHICLES:
        raise InputError(f"{source} has more than {MOST_VEHICLES} vehicles. Split the job.")
    refuse_if_marks_mix(source, header, body)
    fleet: list[Vehicle] = []
    for line, cells in body:
        place = f"{source}, {line}"
        if any(cells[len(header) :]):
            raise InputError(
                f"{place} has more cells than the header. Write decimals with a point, and put "
                "quotes round text with a comma."
            )
        vehicle = _vehicle(place, _values(place, dict(zip(header, cells, strict=False))), warnings)
        if vehicle.name.casefold() in (other.name.casefold() for other in fleet):
            raise InputError(f"{place}: '{vehicle.name}' is named twice. Rename one.")
        fleet.append(_with_turn_radius(place, vehicle, warnings))
    if not fleet:
        raise InputError(f"{source} has no vehicles. Add a row for each, under the header.")
    if without := [
        each.name for each in fleet if each.share is None and any(v.share for v in fleet)
    ]:
        raise InputError(f"{source}: '{without[0]}' has no share. Give all one, or none.")
    return tuple(fleet)


def _values(place: str, cells: Mapping[str, str]) -> dict[str, Any]:
    """The cells that are filled in."""
    values: dict[str, Any] = {}
    for column in COLUMNS:
        text = printable(cells.get(column, ""))
        if len(text) > LONGEST_TEXT:
            raise InputError(f"{place}: {column} has over {LONGEST_TEXT} characters. Shorten it.")
        if text.lower() not in BLANKS or (text and column == "name"):
            values[column] = read_number(place, column, text) if column in RANGES else text
        elif column in REQUIRED:
            raise InputError(f"{place}: {column} is empty. Fill it in.")
    return values


def _vehicle(place: str, values: dict[str, Any], warnings: list[str]) -> Vehicle:
    typed = column_key(values["type"]).replace("_", "")
    kind = next((each for each in VEHICLE_TYPES if each.replace("_", "") == typed), None)
    if kind is None:
        raise InputError(
            f"{place}: the type is {quoted(values['type'])}. Use one of {', '.join(VEHICLE_TYPES)}."
        )
    values["type"] = kind
    if kind in ("boat", "rover"):
        values["altitude_m"] = 0.0
        if "swath_m" not in values:
            raise InputError(f"{place}: swath_m is empty. A {kind} needs it, camera or not.")
    else:
        _add_height_and_camera(place, values, warnings)
    if "system_id" in values:
        values["system_id"] = int(values["system_id"])
    return Vehicle(**{column: values[column] for column in VEHICLE_COLUMNS if column in values})


def _add_height_and_camera(place: str, values: dict[str, Any], warnings: list[str]) -> None:
    if "resolution_cm" not in values:
        values.setdefault("altitude_m", DEFAULT_ALTITUDE_M)
    if values.get("altitude_m", math.inf) < LOWEST_FLIGHT_M:
        raise InputError(
            f"{place}: altitude_m is {values['altitude_m']:g}. An aircraft needs at least "
            f"{LOWEST_FLIGHT_M} m."
        )
    found = camera_values(place, values, warnings)
    values |= found
    if "swath_m" not in values:
        raise InputError(f"{place}: swath_m is empty. Fill it in, or name a camera.")
    if "altitude_m" not in values:
        raise InputError(f"{place}: resolution_cm needs a known camera. Or give altitude_m.")
    for column in sorted(found.keys() & RANGES.keys()):
        low, high = RANGES[column]
        if not (LOWEST_FLIGHT_M if column == "altitude_m" else low) <= found[column] <= high:
            raise InputError(
                f"{place}: the camera's figures make {column} {found[column]:g}. Check them, "
                "resolution_cm and the overlaps."
            )
    if "camera" not in values and values.keys() & {"side_overlap_pct", "front_overlap_pct"}:
        warnings.append(f"{place}: overlaps need a camera, so swath_m is used as it stands.")


def _with_turn_radius(place: str, vehicle: Vehicle, warnings: list[str]) -> Vehicle:
    if vehicle.type != "fixed_wing" or vehicle.turn_radius_m:
        return vehicle
    radius_m = math.ceil(vehicle.speed_mps**2 / (9.81 * math.tan(math.radians(BANK_DEG))))
    warnings.append(
        f"{place}: '{vehicle.name}' has no turn_radius_m, so it gets {radius_m} m, for a bank "
        f"of {BANK_DEG}°."
    )
    return replace(vehicle, turn_radius_m=float(radius_m))
