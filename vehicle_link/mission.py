"""A sortie's waypoints as mission items, from take-off to landing."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..algorithms.fence import Fence
from ..algorithms.model import Array, Vehicle
from . import items as mav
from .items import Item, Mission

AIR_SPEED, GROUND_SPEED, THROTTLE_UNCHANGED = 0, 1, -1
AUTOMATIC_YAW = None  # 0 would mean facing north


@dataclass(frozen=True, eq=False)
class Waypoints:
    """The way home is among them, because a return command flies straight."""

    points: Array
    radii_m: Array
    holds_s: Array
    sensing: Array  # on the leg after each
    speeds_mps: Array  # to be set for the leg after each; NaN for no change
    is_under_way: bool  # the first is where the vehicle is, and not its pad


def mission_of(
    vehicle: Vehicle, route: Waypoints, fence: Fence, rally_points: Array,
    to_degrees: Callable[[Array], Array], pad_above_sea_m: float = 0.0,
) -> Mission:  # fmt: skip
    def places(points: Array) -> list[tuple[float, ...]]:
        return [
            (
                round(latitude, 7),
                round((longitude + 180) % 360 - 180, 7),
                *np.round(rest, 2).tolist(),
            )
            for longitude, latitude, *rest in to_degrees(points).tolist()
        ]

    rings = [(mav.FENCE_OUTSIDE, ring) for ring in fence.exclusions]
    rings = [] if fence.inclusion is None else [(mav.FENCE_INSIDE, fence.inclusion), *rings]
    corners = [
        Item(command, mav.FRAME_ABOVE_SEA, (len(ring), 0, 0, 0), *place)
        for command, ring in rings
        for place in places(ring[::-1])  # clockwise, as QGroundControl has them
    ]
    rally = [
        Item(mav.RALLY_POINT, mav.FRAME_ABOVE_HOME, (0, 0, 0, 0), *at)
        for at in places(rally_points)
    ]
    # No item depends on the pad's height above the sea. PX4 keeps its own home, so for a vehicle
    # under way this one only tells other tools where the mission begins.
    (place,) = places(np.array([[*route.points[0, :2], pad_above_sea_m]]))
    home = Item(mav.NAV_WAYPOINT, mav.FRAME_ABOVE_SEA, (0, 0, 0, 0), *place)
    return Mission(vehicle.type, home, _items(vehicle, route, places(route.points)), corners, rally)


def _items(vehicle: Vehicle, route: Waypoints, places: list[tuple[float, ...]]) -> list[Item]:
    is_wing, last = vehicle.type == "fixed_wing", len(places) - 1
    speed = (AIR_SPEED if is_wing else GROUND_SPEED, vehicle.speed_mps, THROTTLE_UNCHANGED, 0)
    take_off = 1 if vehicle.flies and not route.is_under_way else None
    items = [] if take_off else [Item(mav.DO_CHANGE_SPEED, mav.FRAME_MISSION, speed)]
    is_triggering = False
    for at, place in enumerate(places):
        if is_wing and at == last - 1:
            items.append(Item(mav.DO_LAND_START, mav.FRAME_MISSION))
        if vehicle.flies and at in (take_off, last):
            command = mav.NAV_TAKEOFF if at == take_off else mav.NAV_LAND
            items.append(Item(command, mav.FRAME_ABOVE_HOME, (0, 0, 0, AUTOMATIC_YAW), *place))
            items += [Item(mav.DO_CHANGE_SPEED, mav.FRAME_MISSION, speed)] * (at == take_off)
        elif at or route.is_under_way:
            params = round(float(route.holds_s[at]), 1), float(route.radii_m[at]), 0, AUTOMATIC_YAW
            items.append(Item(mav.NAV_WAYPOINT, mav.FRAME_ABOVE_HOME, params, *place))
        if np.isfinite(told_mps := route.speeds_mps[at].item()):
            items.append(
                Item(mav.DO_CHANGE_SPEED, mav.FRAME_MISSION, (speed[0], told_mps, *speed[2:]))
            )
        if vehicle.trigger_distance_m and route.sensing[at] != is_triggering:
            is_triggering = not is_triggering
            trigger = (vehicle.trigger_distance_m, 0, 1, 0) if is_triggering else (0, 0, 0, 0)
            items.append(Item(mav.DO_TRIGGER_DISTANCE, mav.FRAME_MISSION, trigger))
    return items
