"""Where a fixed wing leaves the ground and meets it again: two straights at its launch point."""

import cmath
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..model import DESCENT_MPS, Launch, Vehicle
from ..space.router import Router
from ..space.walls import is_clear
from .dubins import Pose, advanced, new_line
from .steering import can_turn_round, reversed_pose

CLIMB_OUT_S = 8.0  # straight ahead, before the first turn
APPROACH_HEIGHT_M = 25.0
GLIDE_SLOPE = math.tan(math.radians(4.8))  # PX4 refuses a landing steeper than 5°


@dataclass(frozen=True)
class Runway:
    climbed: Pose  # the end of the straight after take-off
    approach: Pose  # the start of the straight to the landing
    approach_height_m: float


def straights_m(vehicle: Vehicle) -> tuple[float, float]:
    """The lengths of the climb-out and of the approach."""
    slope = min(GLIDE_SLOPE, DESCENT_MPS / vehicle.fastest_mps)
    return CLIMB_OUT_S * vehicle.speed_mps, min(APPROACH_HEIGHT_M, vehicle.altitude_m) / slope


def lay_runway(vehicle: Vehicle, launch: Launch, router: Router, toward: float) -> Runway:
    """Along the launch point's heading, or else as near the direction `toward` as there is room."""
    out_m, in_m = straights_m(vehicle)

    def far_end(angle: float, length_m: float) -> Pose | None:
        for stretch in (1, 1.5, 2.5, 4):  # as along a corridor from the beach
            end = advanced((launch.x_m, launch.y_m, angle), 0.0, stretch * length_m, 1.0)
            if not is_clear(router.walls, launch.x_m, launch.y_m, end[0], end[1]):
                break
            if can_turn_round(router.walls, end, vehicle.radius_m, new_line()):
                return end
        return None

    if launch.heading_deg is None:
        turns = sorted(np.radians(np.arange(-180, 180, 5.0)).tolist(), key=abs)
        # With no room behind the launch point, it lands from where it took off to.
        choices = [(toward + turn, behind) for behind in (math.pi, 0.0) for turn in turns]
    else:
        choices = [(math.radians(90 - launch.heading_deg), math.pi)]
    for angle, behind in choices:
        if (climbed := far_end(angle, out_m)) and (approach := far_end(angle + behind, in_m)):
            height_m = min(APPROACH_HEIGHT_M, vehicle.altitude_m)
            return Runway(climbed, reversed_pose(approach), height_m)
    along = "in any direction" if launch.heading_deg is None else "along its heading"
    raise InputError(
        f"'{vehicle.name}' needs {out_m:.0f} m straight ahead to take off and {in_m:.0f} m to "
        f"land, with room to turn beyond. Zones leave launch point '{launch.name}' no such room "
        f"{along}. Move the point, change its heading, or allow --overfly-shore."
    )


def guessed_heading(launch: Launch, runway: Runway) -> str:
    take_off, landing = (
        (90 - math.degrees(end[2])) % 360 for end in (runway.climbed, runway.approach)
    )
    return (
        f"Launch point '{launch.name}' has no heading, so one was guessed: fixed wings take off "
        f"towards {take_off:.0f}° and land towards {landing:.0f}°. Check the wind and the ground, "
        "and give the point a heading."
    )


def tailwind(vehicle: Vehicle, launch: Launch) -> Iterator[str]:
    if vehicle.type == "fixed_wing" and launch.heading_deg is not None:
        along = vehicle.wind_mps * cmath.exp(-1j * math.radians(90 - launch.heading_deg))
        if along.real > 1:
            yield (
                f"Fixed wings take off and land at '{launch.name}' with {along.real:.0f} m/s of "
                "tailwind. Turn its heading into the wind."
            )
