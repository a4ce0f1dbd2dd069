"""QGroundControl's .plan files, written and read."""

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from ..algorithms.errors import InputError
from . import items as mav
from .items import Item, Mission

FIRMWARE_PX4 = 12


def qgc_plan(mission: Mission) -> str:
    simple_items = [
        {
            "type": "SimpleItem",
            "command": item.command,
            "frame": item.frame,
            "autoContinue": True,
            "doJumpId": number,
            "params": [*item.params, item.latitude, item.longitude, item.altitude_m],
        }
        for number, item in enumerate(mission.items, 1)
    ]
    polygons = [
        {
            "version": 1,
            "inclusion": corners[0].command == mav.FENCE_INSIDE,
            "polygon": [[corner.latitude, corner.longitude] for corner in corners],
        }
        for corners in mission.fence_shapes()
    ]
    speed = next(item.param(2) for item in mission.items if item.command == mav.DO_CHANGE_SPEED)
    rally = [[each.latitude, each.longitude, each.altitude_m] for each in mission.rally]
    plan = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "fleetcover",
        "mission": {
            "version": 2,
            "firmwareType": FIRMWARE_PX4,
            "vehicleType": mav.MAV_TYPES[str(mission.vehicle_type)][0],
            "cruiseSpeed": speed,
            "hoverSpeed": speed,
            "globalPlanAltitudeMode": 1,  # above home
            "plannedHomePosition": [
                mission.home.latitude,
                mission.home.longitude,
                mission.home.altitude_m,
            ],
            "items": simple_items,
        },
        "geoFence": {"version": 2, "polygons": polygons, "circles": []},
        "rallyPoints": {"version": 2, "points": rally},
    }
    return json.dumps(plan, indent=1, allow_nan=False) + "\n"


def read_qgc_plan(text: str, source: str) -> Mission:
    try:
        return _mission(json.loads(text), source)
    except InputError:
        raise
    except (
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        ArithmeticError,
        RecursionError,
    ) as error:
        reason = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(
            f"{source} is not a whole .plan file ({reason}). Save it again from QGroundControl."
        ) from error


def _mission(plan: Mapping[str, Any], source: str) -> Mission:
    body, fence = plan["mission"], plan.get("geoFence") or {}
    rows = [row for each in body["items"] for row in _simple_rows(each, source)]
    index_of = {row.get("doJumpId"): index for index, row in enumerate(rows)}
    items = [
        _item(row["command"], row["frame"], *row["params"], *row.get("coordinate", ()))
        for row in rows
    ]
    for index, item in enumerate(items):
        if item.command == mav.DO_JUMP:
            items[index] = replace(item, params=(index_of.get(item.param(1), -1), *item.params[1:]))
    shapes = fence.get("polygons", [])
    if fence.get("polygon"):  # the first version of the format
        shapes = [{"inclusion": True, "polygon": fence["polygon"]}]
    corners = [
        _item(
            mav.FENCE_INSIDE + (not each["inclusion"]), 0, len(each["polygon"]), 0, 0, 0, *at[:2], 0
        )
        for each in shapes
        for at in each["polygon"]
    ]
    for each in fence.get("circles", []):
        command = mav.CIRCLE_INSIDE if each["inclusion"] else mav.CIRCLE_OUTSIDE
        circle = each["circle"]
        corners.append(_item(command, 0, circle["radius"], 0, 0, 0, *circle["center"][:2], 0))
    points = (plan.get("rallyPoints") or {}).get("points", [])
    rally = [_item(mav.RALLY_POINT, mav.FRAME_ABOVE_HOME, 0, 0, 0, 0, *at) for at in points]
    home = _item(mav.NAV_WAYPOINT, mav.FRAME_ABOVE_SEA, 0, 0, 0, 0, *body["plannedHomePosition"])
    return Mission(mav.type_named(int(body.get("vehicleType") or 0)), home, items, corners, rally)


def _simple_rows(row: Mapping[str, Any], source: str) -> Iterator[Mapping[str, Any]]:
    if row.get("type") != "ComplexItem":
        yield row
    elif nested := row.get("TransectStyleComplexItem", {}).get("Items"):
        yield from nested
    elif "landCoordinate" in row:
        frame = (
            mav.FRAME_ABOVE_HOME if row.get("altitudesAreRelative", True) else mav.FRAME_ABOVE_SEA
        )
        approach = row.get("landingApproachCoordinate") or row["loiterCoordinate"]
        circles = row.get("useLoiterToAlt", True)
        first = (mav.NAV_LOITER_TO_ALT, row["loiterRadius"]) if circles else (mav.NAV_WAYPOINT, 0)
        yield {"command": mav.DO_LAND_START, "frame": mav.FRAME_MISSION, "params": [0] * 7}
        yield {"command": first[0], "frame": frame, "params": [0, first[1], 0, 0, *approach]}
        yield {
            "command": mav.NAV_LAND,
            "frame": frame,
            "params": [0, 0, 0, 0, *row["landCoordinate"]],
        }
    else:
        raise InputError(
            f"{source} has a pattern ({row.get('complexItemType')}) whose waypoints are not in the "
            "file. Upload it, download it again in QGroundControl, and save that."
        )


def _item(command: Any, frame: Any, *values: Any) -> Item:
    return item_of(int(command), int(frame), [math.nan if v is None else float(v) for v in values])


def item_of(command: int, frame: int, values: list[float]) -> Item:
    """From a file's seven numbers. Raises ValueError if they make no item."""
    if len(values) != 7 or any(abs(value) > 1e30 for value in values):
        raise ValueError("an item needs seven numbers")
    latitude, longitude, altitude_m = (0.0 if math.isnan(value) else value for value in values[4:])
    is_position = command in mav.PLACE_COMMANDS or command >= mav.FENCE_INSIDE
    if is_position and not (abs(latitude) <= 90 and abs(longitude) <= 360):
        raise ValueError(f"{latitude},{longitude} is not on the globe")
    params = tuple(None if math.isnan(value) else value for value in values[:4])
    return Item(command, frame, params, latitude, longitude, altitude_m)
