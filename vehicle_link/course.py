"""Where a mission's items lead, in the order in which they are carried out."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..algorithms.model import ACCEPTANCE_RADIUS_M, GENERAL_ACCEPTANCE_M, Array, Vehicle
from . import items as mav
from .feasibility import distance_m, height_m
from .items import Item, Mission

MOST_STEPS = 200_000


@dataclass(frozen=True)
class Stop:
    """A place that is flown to, and how."""

    number: int  # its item's, from 1
    item: Item  # with its true position, and its height above home
    speed_mps: float | None
    is_triggering: bool
    wait_s: float = 0.0


@dataclass(frozen=True)
class Course:
    stops: list[Stop]  # from home
    spare: list[tuple[Stop, Stop]]  # legs that may be flown too, as when the pilot skips to an item
    ending: str  # landing, return, loiter, loop or nothing


def course_of(mission: Mission, is_multirotor: bool) -> Course:
    home = Stop(0, replace(mission.home, altitude_m=0.0), None, False)
    stops, ending = _follow(mission, home, 0, is_multirotor, set())
    seen, spare = {stop.number for stop in stops}, []
    if is_multirotor and len(stops) > 2 and stops[1].item.command == mav.NAV_TAKEOFF:
        spare.append((home, stops[2]))  # its take-off ends at the height, wherever it then is
    for index, item in enumerate(mission.items):
        if item.is_place and index + 1 not in seen and (item.latitude or item.longitude):
            branch = _follow(mission, home, index, False, seen)[0][1:]
            spare += list(zip(branch[:1] + branch, branch, strict=False))
            seen |= {stop.number for stop in branch}
    return Course(stops, spare, ending)


def _follow(
    mission: Mission, home: Stop, index: int, is_multirotor: bool, known: set[int]
) -> tuple[list[Stop], str]:
    """From one item on, until the mission ends or an item in `known` is reached."""
    stops, jumps, speed, is_triggering = [home], Counter[int](), None, False
    base = home.item

    def go(item: Item, wait_s: float = 0.0) -> None:
        stops.append(Stop(index + 1, item, speed, is_triggering, wait_s))

    for _ in range(MOST_STEPS):
        if not 0 <= index < len(mission.items):
            return stops, "landing" if stops[-1].item.command in (
                mav.NAV_LAND,
                mav.NAV_VTOL_LAND,
            ) else "nothing"
        item, here = mission.items[index], stops[-1].item
        if item.command == mav.DO_JUMP and (item.param(2) < 0 or jumps[index] < item.param(2)):
            if item.param(2) < 0 and jumps[index]:
                return stops, "loop"
            jumps[index], index = jumps[index] + 1, int(item.param(1))
            continue
        if item.command == mav.DO_CHANGE_SPEED and item.param(2) > 0:
            speed = item.param(2)
        elif item.command == mav.DO_TRIGGER_DISTANCE:
            is_triggering = item.param(1) > 0
        elif item.command == mav.DO_SET_HOME:
            base = here if item.param(1) == 1 or not (item.latitude or item.longitude) else item
        elif item.command == mav.NAV_DELAY:
            stops[-1] = replace(stops[-1], wait_s=stops[-1].wait_s + max(item.param(1), 0))
        elif item.command == mav.NAV_RETURN:
            goal = min([base, *mission.rally], key=partial(distance_m, here))
            for height in (here.altitude_m, 0.0):
                go(replace(goal, command=mav.NAV_RETURN, altitude_m=height))
            return stops, "return"
        elif item.is_place:
            item = replace(item, altitude_m=height_m(mission, item))
            if not (item.latitude or item.longitude):  # 0, 0 stands for where the vehicle is
                item = replace(item, latitude=here.latitude, longitude=here.longitude)
            if is_multirotor and item.command == mav.NAV_LAND:
                go(replace(item, altitude_m=here.altitude_m))
            waits = item.command in (mav.NAV_WAYPOINT, mav.NAV_LOITER_TIME)
            go(item, max(item.param(1), 0) * waits)
            if item.command == mav.NAV_LOITER_UNLIM or index + 1 in known:
                return stops, "loiter"
        index += 1
    return stops, "loop"


def acceptance_radii_m(course: Course, vehicle: Vehicle) -> Array:
    usual_m = ACCEPTANCE_RADIUS_M if vehicle.type == "multirotor" else GENERAL_ACCEPTANCE_M
    given = [stop.item.param(2) * (stop.item.command == mav.NAV_WAYPOINT) for stop in course.stops]
    return np.array([min(radius, 1000) if radius > 0 else usual_m for radius in given])
