"""The outlines in ground stations' files: .plan, .poly, .fen and fences saved as waypoints."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from ...algorithms.errors import InputError
from ...algorithms.model import Array, Geometry
from ..limits import refuse_if_many
from ..text import lines_of, quoted
from .curves import circle, widened
from .feature import AREA, FENCE, LAUNCH, NO_FLY, Feature, outline, path
from .json_values import Members, as_list, as_number, as_object, as_points, as_text, reading_of
from .reading import Reading

Drawn = tuple[str, str, Geometry]  # a role, a name and a shape
# MAVLink's fence items, and whether each keeps the vehicle in.
_FENCE_CORNERS, _FENCE_CIRCLES = {5001: True, 5002: False}, {5003: True, 5004: False}


class NoOutlineError(InputError):
    """A mission that is only a route."""


def is_plan(whole: Any) -> bool:
    return isinstance(whole, dict) and bool(whole.keys() & {"filetype", "mission", "geofence"})


def read_plan_outlines(plan: Members, name: str, reading: Reading) -> list[Feature]:
    """QGroundControl's surveys, corridors, scanned structures, fence and home."""
    with reading_of(name):
        mission = as_object(plan.get("mission"), "mission")
        items = [as_object(each, "an item") for each in as_list(mission.get("items"), "items")]
        drawn = [each for item in items for each in _pattern(item)]
        # A fence saved on its own has no wrapper.
        drawn += _plan_fence(as_object(plan.get("geofence", plan), "geoFence"))
        home = mission.get("plannedhomeposition") if reading.role in (None, LAUNCH) else None
        if (drawn or reading.role == LAUNCH) and home and _places([home]).any():
            drawn.append((LAUNCH, "Home", path(_places([home]))))
    return _features(drawn, name)


def _places(value: Any) -> Array:
    return as_points(value)[:, ::-1]


def _pattern(item: Members) -> Iterator[Drawn]:
    if "polygon" in item:
        is_structure = as_text(item.get("complexitemtype")).lower() == "structurescan"
        role, name = (NO_FLY, "Structure") if is_structure else (AREA, "Survey")
        yield role, name, outline(_places(item["polygon"]))
    elif len(line := _places(item.get("polyline"))):
        width_m = as_number(item.get("corridorwidth"), "CorridorWidth")
        yield AREA, "Corridor", widened(path(line), width_m / 2)


def _fence(keeps_in: bool, shape: Geometry) -> Drawn:
    return (FENCE, "Fence", shape) if keeps_in else (NO_FLY, "Keep-out", shape)


def _plan_fence(fence: Members) -> Iterator[Drawn]:
    if fence.get("polygon"):  # the first version of the format
        yield _fence(True, outline(_places(fence["polygon"])))
    for each in (one for key in ("polygons", "circles") for one in as_list(fence.get(key), key)):
        entry = as_object(each, "a fence")
        inclusion = as_text(entry.get("inclusion")).lower()
        if inclusion not in ("true", "false", "1", "0"):
            raise ValueError("a fence's inclusion must be true or false")
        if about := as_object(entry.get("circle"), "a circle"):
            radius_m = as_number(about.get("radius"), "a radius")
            shape = circle(_places([about.get("center")])[0], radius_m)
        else:
            shape = outline(_places(entry.get("polygon")))
        yield _fence(inclusion in ("true", "1"), shape)


def read_waypoint_fence(text: str, name: str) -> list[Feature]:
    """The fence items of a file that begins QGC WPL."""
    drawn, corners = list[Drawn](), list[list[float]]()
    for number, line in lines_of(text)[1:]:
        if line.startswith("#"):
            continue
        with reading_of(f"{name}, line {number}"):
            cells = [as_number(cell, "each cell") for cell in line.replace(",", " ").split()]
            if len(cells) < 11:
                raise ValueError("an item needs twelve numbers")
            command, size, place = cells[3], cells[4], cells[8:10]
            if command in _FENCE_CIRCLES:
                shape = circle(_places([place])[0], size)
                drawn.append(_fence(_FENCE_CIRCLES[int(command)], shape))
            elif command in _FENCE_CORNERS:
                corners.append(place)
                if len(corners) >= size:
                    drawn.append(_fence(_FENCE_CORNERS[int(command)], outline(_places(corners))))
                    corners = []
        refuse_if_many(name, len(drawn))
    if corners:
        raise InputError(f"{name} ends within a fence. Save it again.")
    return _features(drawn, name)


def _features(drawn: list[Drawn], name: str) -> list[Feature]:
    if not drawn:
        raise NoOutlineError(
            f"{name} is a mission with no survey area and no fence. Add one in the ground station, "
            "or draw the area in another file. To test the mission, use fleetcover check."
        )
    return [
        Feature(name, number, shape, {"role": role, "name": title})
        for number, (role, title, shape) in enumerate(drawn, 1)
    ]


def read_corner_list(text: str, name: str, reading: Reading) -> list[Feature]:
    """Mission Planner's .poly, and ArduPilot's .fen, whose first row is the return point."""
    lines = [(number, line) for number, line in lines_of(text) if not line.startswith("#")]
    refuse_if_many(name, vertices=len(lines))
    if any(line.upper() == "END" for _, line in lines):
        return _osmosis_rings(lines, name)
    corners = np.array([_pair(name, *each) for each in lines]).reshape(-1, 2)[:, ::-1]
    if not name.lower().endswith(".fen"):
        return [Feature(name, 1, outline(corners))]
    if len(corners) > 3 and _starts_with_return_point(corners):
        corners = corners[1:]
        reading.warnings.append(f"{name}: its first row is the return point, which is not used.")
    role = NO_FLY if reading.role == NO_FLY else FENCE
    if role == NO_FLY:
        reading.warnings.append(
            f"{name} was given as a zone, so its inside is avoided. To stay inside it, give it as "
            "the site."
        )
    return [Feature(name, 1, outline(corners), {"role": role, "name": "Fence"})]


def _starts_with_return_point(rows: Array) -> bool:
    """Files written by hand may lack it."""
    if (rows[1] == rows[-1]).all() or (rows[0] == rows[-1]).all():
        return bool((rows[1] == rows[-1]).all())
    return bool(shapely.intersects_xy(shapely.Polygon(rows[1:]), *rows[0]))


def _pair(name: str, number: int, line: str) -> list[float]:
    words = line.replace(";", " ").split()
    if "." in line or len(words) == 1:
        words = " ".join(words).replace(",", " ").split()
    with reading_of(f"{name}, line {number}: {quoted(line)}"):
        pair = [as_number(word.replace(",", "."), "each coordinate") for word in words[:2]]
        if len(words) not in (2, 3) or not all(abs(each) <= 360 for each in pair):
            raise ValueError("it needs a latitude and a longitude, in degrees")
        return pair


def _osmosis_rings(lines: list[tuple[int, str]], name: str) -> list[Feature]:
    """OpenStreetMap's .poly: a title, then named rings with longitude first. "!" marks a hole."""
    shells: list[tuple[str, Array, list[Array]]] = []
    title, corners = None, list[list[float]]()
    for number, line in lines[1:]:
        if line.upper() != "END":
            corners += [] if title is None else [_pair(name, number, line)]
            title = title or line
        elif title is not None:
            ring = np.array(corners).reshape(-1, 2)
            if title.startswith("!") and shells:
                shells[-1][2].append(ring)
            else:
                shells.append((title, ring, []))
            title, corners = None, []
    if title is not None:
        raise InputError(f"{name} ends within the ring {quoted(title)}. Save it again.")
    return [
        Feature(name, number, outline(ring, holes), {"name": title})
        for number, (title, ring, holes) in enumerate(shells, 1)
    ]
