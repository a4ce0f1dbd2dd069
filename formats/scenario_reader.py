"""Reading a simulation's scenario. docs/flying.md describes the file."""

import json
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..algorithms.errors import InputError
from ..algorithms.simulation.scenario import Scenario, Thing
from .projection import Projection
from .site_reader import parse_position
from .text import decode, existing_file

MOST_BYTES, MOST_OBSTACLES, FARTHEST_M = 5_000_000, 500, 300_000
NUMBERS = {
    "radius_m": None,
    "speed_mps": 0.0,
    "height_m": math.inf,
    "from_s": 0.0,
    "until_s": math.inf,
}


def read_scenario(source: Path, projection: Projection, names: Sequence[str]) -> Scenario:
    path = existing_file(source)
    if path.stat().st_size > MOST_BYTES:
        raise InputError(
            f"{path.name} is too large for a scenario. Check that it is the right file."
        )
    try:
        body = json.loads(decode(path.read_bytes(), path.name, []).strip("\x1a \r\n"))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path.name} is not JSON ({error}). Correct it.") from error
    body = _object(path.name, body, ("obstacles", "failures", "watch_s"))
    things = [
        _thing(place, _object(place, row, ("at", "path", *NUMBERS)), projection)
        for place, row in _rows(path.name, body, "obstacles")
    ]
    failures_s = {}
    for place, row in _rows(path.name, body, "failures"):
        if _object(place, row, ("vehicle", "at_s")).get("vehicle") not in names:
            raise InputError(
                f"{place} names no vehicle of the plan. Use one of: {', '.join(names)}."
            )
        failures_s[row["vehicle"]] = _number(place, row, "at_s", None)
    return Scenario(things, failures_s, _number(path.name, body, "watch_s", Scenario.watch_s))


def _object(place: str, value: Any, keys: Sequence[str]) -> Mapping[str, Any]:
    if not isinstance(value, dict) or set(value) - set(keys):
        raise InputError(f"{place} must be an object with no other keys than {', '.join(keys)}.")
    return value


def _rows(source: str, body: Mapping[str, Any], key: str) -> list[tuple[str, Any]]:
    rows = body.get(key, [])
    if not isinstance(rows, list) or len(rows) > MOST_OBSTACLES:
        raise InputError(f"{source}: give {key} as a list of at most {MOST_OBSTACLES}.")
    return [(f"{source}, {key[:-1]} {number}", row) for number, row in enumerate(rows, 1)]


def _number(place: str, row: Mapping[str, Any], key: str, default: float | None) -> float:
    if key not in row and default is not None:
        return default
    if type(value := row.get(key)) not in (int, float) or not 0 <= row[key] <= 1e7:
        raise InputError(f"{place}: {key} is {value!r}. Give a number from 0 to 10,000,000.")
    return float(row[key])


def _thing(place: str, row: Mapping[str, Any], projection: Projection) -> Thing:
    places = [row["at"]] if "at" in row else row.get("path")
    if ("at" in row) == ("path" in row) or not (isinstance(places, list) and places):
        raise InputError(f"{place} needs either at, as [latitude, longitude], or a path of such.")
    path = projection.metres(np.array([parse_position(each, f"{place}:") for each in places]))
    if not (np.abs(path) < FARTHEST_M).all():
        raise InputError(f"{place} is far from the site. Give latitude, then longitude.")
    numbers = {key: _number(place, row, key, default) for key, default in NUMBERS.items()}
    if len(path) > 1 and not numbers["speed_mps"]:
        raise InputError(f"{place} has a path but does not move. Give its speed_mps.")
    return Thing(path, **numbers)
