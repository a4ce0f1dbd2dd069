"""A sortie as mission items, from take-off to landing."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..algorithms.model import ACCEPTANCE_RADIUS_M, Array, Leg, Vehicle
from ..algorithms.space.walls import Walls
from ..algorithms.waypoints import waypoints

NAV_WAYPOINT, NAV_LAND, NAV_TAKEOFF, DO_CHANGE_SPEED, DO_LAND_START = 16, 21, 22, 178, 189
# PX4 refuses a command in the wrong kind of frame.
FRAME_MISSION, FRAME_ABOVE_HOME = 2, 3
AIR_SPEED, GROUND_SPEED, THROTTLE_UNCHANGED = 0, 1, -1
AUTOMATIC_YAW = None  # NaN on the wire; 0 would mean facing north


@dataclass(frozen=True)
class Item:
    """Unused parameters are 0: recent PX4 refuses anything else but NaN."""

    command: int
    frame: int
    params: tuple[float, float, float, float | None]
    latitude: float = 0.0
    longitude: float = 0.0
    altitude_m: float = 0.0


def mission_items(
    vehicle: Vehicle, legs: Sequence[Leg], to_degrees: Callable[[Array], Array], keep_out: Walls
) -> list[Item]:
    """The way home is spelt out as waypoints, because a return command flies straight."""
    track = waypoints(vehicle, np.concatenate([leg.points for leg in legs]), keep_out)
    places = [
        (round(latitude, 7), round((longitude + 180) % 360 - 180, 7), round(height, 2))
        for longitude, latitude, height in to_degrees(track).tolist()
    ]
    holds_s = np.zeros(len(track))
    for leg in legs:
        if np.ptp(leg.points, axis=0).max() < 1e-3:
            holds_s[np.linalg.norm(track - leg.points[0], axis=1).argmin()] += (
                leg.end_s - leg.start_s
            )
    # The radius is given, since a vehicle's own may be set to cut corners by 10 m.
    items = [
        Item(
            NAV_WAYPOINT,
            FRAME_ABOVE_HOME,
            (round(hold_s, 1), ACCEPTANCE_RADIUS_M, 0, AUTOMATIC_YAW),
            *place,
        )
        for place, hold_s in zip(places[1:], holds_s[1:].tolist(), strict=True)
    ]
    is_wing = vehicle.type == "fixed_wing"
    kind = AIR_SPEED if is_wing else GROUND_SPEED
    speed = Item(DO_CHANGE_SPEED, FRAME_MISSION, (kind, vehicle.speed_mps, THROTTLE_UNCHANGED, 0))
    if not vehicle.flies:
        return [speed, *items]
    take_off = Item(NAV_TAKEOFF, FRAME_ABOVE_HOME, (0, 0, 0, AUTOMATIC_YAW), *places[1])
    landing = Item(NAV_LAND, FRAME_ABOVE_HOME, (0, 0, 0, AUTOMATIC_YAW), *places[-1])
    marker = [Item(DO_LAND_START, FRAME_MISSION, (0, 0, 0, 0))] * is_wing
    return [take_off, speed, *items[1:-2], *marker, items[-2], landing]
