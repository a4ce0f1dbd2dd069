"""The rules by which PX4 refuses a mission, with its default parameters."""

import math
from collections.abc import Iterator, Sequence

from . import items as mav
from .items import Item, Mission

EARTH_RADIUS_M = 6_371_000.0  # as in PX4
MOST_FENCE_ITEMS, MOST_RALLY_POINTS = 64, 32
STEEPEST_LANDING_DEG = 5.1
SUPPORTED = frozenset({
    16, 17, 19, 20, 21, 22, 31, 84, 85, 93, 177, 178, 179, 183, 187, 189, 195, 196, 197, 201, 202,
    203, 204, 205, 206, 211, 214, 260, 530, 531, 532, 534, 1000, 1001, 2000, 2001, 2003, 2500, 2501,
    3000, 4501, 42600,
})  # fmt: skip
WITH_POSITION = mav.PLACE_COMMANDS | {179, 195, 201, 4501}
UNUSED_PARAMS = {
    mav.NAV_WAYPOINT: (3,),
    mav.NAV_RETURN: (1, 2, 3, 4),
    mav.DO_CHANGE_SPEED: (4,),
    mav.DO_LAND_START: (1, 2, 3, 4),
}
TAKE_OFFS = (mav.NAV_TAKEOFF, mav.NAV_VTOL_TAKEOFF)


def distance_m(one: Item, other: Item) -> float:
    a, b = math.radians(one.latitude), math.radians(other.latitude)
    across = math.sin(math.radians(other.longitude - one.longitude) / 2)
    chord = math.hypot(math.sin((b - a) / 2), math.sqrt(abs(math.cos(a) * math.cos(b))) * across)
    return 2 * EARTH_RADIUS_M * math.asin(min(chord, 1.0))


def height_m(mission: Mission, item: Item) -> float:
    """Above home."""
    return item.altitude_m - mission.home.altitude_m * (item.frame in mav.ABOVE_SEA_FRAMES)


def px4_faults(mission: Mission, vehicle_type: str, most_items: int) -> list[str]:
    """Items are numbered from 1, as in PX4's own messages."""
    faults = [
        f"it has {len(own)} {name}, over the limit of {most}"
        for name, own, most in (
            ("items", mission.items, most_items),
            ("fence items", mission.fence, MOST_FENCE_ITEMS),
            ("rally points", mission.rally, MOST_RALLY_POINTS),
        )
        if len(own) > most
    ]
    if any(
        len(shape) < 3 for shape in mission.fence_shapes() if shape[0].command <= mav.FENCE_OUTSIDE
    ):
        faults.append("a fence polygon has fewer than 3 corners")
    if not mission.items:
        faults.append("it has no items")
    spans = ([item.longitude for item in shape] for shape in mission.fence_shapes())
    if any(max(longitudes) - min(longitudes) > 180 for longitudes in spans):
        faults.append("a fence polygon crosses the 180° meridian, so PX4 reads it inside out")
    by_fault: dict[str, list[int]] = {}
    for index in range(len(mission.items)):
        for fault in _item_faults(mission, index, vehicle_type):
            by_fault.setdefault(fault, []).append(index + 1)
    faults += [f"{numbered('item', numbers)}: {fault}" for fault, numbers in by_fault.items()]
    if vehicle_type in ("fixed_wing", "vtol"):
        faults += _landing_faults(mission)
    return faults


def numbered(word: str, numbers: Sequence[object]) -> str:
    more = f" and {len(numbers) - 5} more" if len(numbers) > 5 else ""
    return f"{word}{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers[:5]))}{more}"


def _item_faults(mission: Mission, index: int, vehicle_type: str) -> Iterator[str]:
    item = mission.items[index]
    if item.frame not in (mav.FRAME_MISSION, *mav.ABOVE_SEA_FRAMES, *mav.ABOVE_HOME_FRAMES):
        yield f"PX4 does not take frame {item.frame} (terrain and local frames)"
    elif (
        item.command in SUPPORTED
        and item.command != 201
        and ((item.frame == mav.FRAME_MISSION) == (item.command in WITH_POSITION))
    ):
        yield f"PX4 does not take command {item.command} in frame {item.frame}"
    if item.command not in SUPPORTED:
        yield f"PX4 does not know command {item.command}"
    if any(map(item.param, UNUSED_PARAMS.get(item.command, ()))):
        yield "recent PX4 refuses a value in a parameter that it does not use"
    if item.command in (mav.NAV_VTOL_TAKEOFF, mav.NAV_VTOL_LAND, 3000) and vehicle_type != "vtol":
        yield "this command needs a VTOL"
    if item.command == mav.DO_JUMP and not 0 <= item.param(1) < len(mission.items):
        yield "it jumps to no item"
    if item.command in (*TAKE_OFFS, mav.NAV_LAND) and vehicle_type in ("boat", "rover"):
        yield f"a {vehicle_type} neither takes off nor lands"
    elif item.command in TAKE_OFFS:
        if any(each.is_place for each in mission.items[:index]):
            yield "the take-off must be the first item with a position"
        if height_m(mission, item) <= 0:
            yield "the take-off must be above home"
    elif item.command == mav.NAV_LAND and not index:
        yield "a mission cannot start with a landing"


def _landing_faults(mission: Mission) -> Iterator[str]:
    commands = [item.command for item in mission.items]
    landings = [at for at, each in enumerate(commands) if each in (mav.NAV_LAND, mav.NAV_VTOL_LAND)]
    if not landings:
        yield "a fixed wing needs a landing item; a return does not count"
    if commands.count(mav.DO_LAND_START) > 1:
        yield "it has more than one start of landing"
    if mav.DO_LAND_START in commands:
        start = commands.index(mav.DO_LAND_START)
        if mav.NAV_RETURN in commands[start:] or (landings and start >= landings[-1] - 1):
            yield "the start of landing must come before the approach, with no return after it"
    for at in landings:
        land, places = mission.items[at], [item for item in mission.items[:at] if item.is_place]
        if land.command != mav.NAV_LAND or not places:
            continue
        approach = places[-1]
        radius_m = abs(approach.param(2)) * (approach.command == mav.NAV_LOITER_TO_ALT)
        drop_m = height_m(mission, approach) - height_m(mission, land)
        run_m = math.sqrt(max(distance_m(approach, land) ** 2 - radius_m**2, 0))
        if approach.command not in (mav.NAV_WAYPOINT, mav.NAV_LOITER_TO_ALT) or drop_m <= 0:
            yield f"item {at + 1}: a landing needs a waypoint or a loiter to altitude above it"
        elif (slope := math.degrees(math.atan2(drop_m, run_m))) > STEEPEST_LANDING_DEG:
            yield f"item {at + 1}: the landing's slope is {slope:.1f}°, and PX4 allows 5°"
