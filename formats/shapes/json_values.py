"""JSON as people edit it, and the values in it. Faults are raised as ValueError."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ...algorithms.errors import InputError
from ...algorithms.model import Array

Members = dict[str, Any]


def parse_json(text: str, name: str) -> Any:
    """With every key in lower case."""

    def members(pairs: list[tuple[str, Any]]) -> Members:
        found: Members = {}
        for key, value in pairs:
            key = key.strip().lower()
            # Files pasted together by hand would lose all but the last.
            if key in found and key in ("features", "geometry", "geometries", "coordinates"):
                if isinstance(value, list | dict) and value != found[key]:
                    raise ValueError(f"one object has '{key}' twice")
                continue
            found[key] = value
        return found

    try:
        return json.loads(text.strip("\x00\x1a"), strict=False, object_pairs_hook=members)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} cannot be read as JSON ({error}). Save it again.") from error


@contextmanager
def reading_of(place: str) -> Iterator[None]:
    """Turns a fault in a value into a message that says where it is."""
    try:
        yield
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"{place} cannot be read: {error}. Correct it in the file.") from error


def as_object(value: Any, what: str) -> Members:
    if not isinstance(value, dict | None):
        raise ValueError(f"{what} must be an object")
    return value or {}


def as_list(value: Any, what: str) -> list[Any]:
    """Converters write a list of one object without its brackets."""
    if not isinstance(value, list | dict | None):
        raise ValueError(f"{what} must be a list")
    return [value] if isinstance(value, dict) else value or []


def as_number(value: Any, what: str) -> float:
    try:
        return float(str(value))
    except ValueError:
        raise ValueError(f"{what} must be a number") from None


def as_points(value: Any) -> Array:
    """A list of positions, without their heights."""
    rows = as_list(value, "the coordinates")
    try:
        points = np.array([row[:2] for row in rows], float).reshape(len(rows), 2)
    except (TypeError, ValueError, LookupError, OverflowError):
        points = np.array([np.nan])
    if not (np.abs(points) < 1e12).all():
        raise ValueError("each position must be a list of two numbers, at the depth its type says")
    return points


def as_text(value: Any) -> str:
    """A single value, or the English or first entry of a list of texts and languages."""
    if isinstance(value, list):
        entries = [each for each in value if isinstance(each, dict)]
        english = [each for each in entries if str(each.get("lang")).lower().startswith("en")]
        value = next(iter(english + entries), {}).get("text")
    return str(value).strip() if isinstance(value, str | int | float) else ""
