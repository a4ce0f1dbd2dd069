"""A sortie as mission items, from take-off to landing."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..algorithms.geometry import without_straight_points
from ..algorithms.model import ACCEPTANCE_RADIUS_M, Array, Leg, Vehicle

NAV_WAYPOINT, NAV_LAND, NAV_TAKEOFF, DO_CHANGE_SPEED = 16, 21, 22, 178
# PX4 refuses a command in the wrong kind of frame.
FRAME_MISSION, FRAME_ABOVE_HOME = 2, 3
GROUND_SPEED, THROTTLE_UNCHANGED = 1, -1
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
    vehicle: Vehicle, legs: Sequence[Leg], to_degrees: Callable[[Array], Array]
) -> list[Item]:
    """The way home is spelt out as waypoints, because a return command flies straight."""
    track = without_straight_points(np.concatenate([leg.points for leg in legs]))
    places = [
        (round(latitude, 7), round((longitude + 180) % 360 - 180, 7), round(height, 2))
        for longitude, latitude, height in to_degrees(track).tolist()
    ]
    # The radius is given, since a vehicle's own may be set to cut corners by 10 m.
    corner = (ACCEPTANCE_RADIUS_M, 0, AUTOMATIC_YAW)
    holds_s = np.zeros(len(track))
    for leg in legs:
        if np.ptp(leg.points, axis=0).max() < 1e-3:
            holds_s[np.linalg.norm(track - leg.points[0], axis=1).argmin()] += (
                leg.end_s - leg.start_s
            )
    return [
        Item(NAV_TAKEOFF, FRAME_ABOVE_HOME, (0, 0, 0, AUTOMATIC_YAW), *places[1]),
        Item(
            DO_CHANGE_SPEED, FRAME_MISSION, (GROUND_SPEED, vehicle.speed_mps, THROTTLE_UNCHANGED, 0)
        ),
        *(
            Item(NAV_WAYPOINT, FRAME_ABOVE_HOME, (round(hold_s, 1), *corner), *place)
            for place, hold_s in zip(places[2:-1], holds_s[2:-1].tolist(), strict=True)
        ),
        Item(NAV_LAND, FRAME_ABOVE_HOME, (0, 0, 0, AUTOMATIC_YAW), *places[-1]),
    ]
