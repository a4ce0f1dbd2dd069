"""Whether a list that was read back is the one sent. Autopilots rebuild items; they do not echo."""

import math
from collections.abc import Sequence
from dataclasses import replace

from . import items as mav
from .feasibility import distance_m
from .items import Item, Mission

# The parameters that PX4 keeps.
_KEPT = {
    mav.NAV_WAYPOINT: (1, 2, 4),
    mav.NAV_TAKEOFF: (4,),
    mav.NAV_LAND: (2, 4),
    mav.DO_CHANGE_SPEED: (1, 2, 3),
    mav.DO_TRIGGER_DISTANCE: (1, 3),
    mav.FENCE_INSIDE: (1,),
    mav.FENCE_OUTSIDE: (1,),
}
_KEPT_BY_ARDUPILOT = _KEPT | {mav.NAV_WAYPOINT: (), mav.NAV_TAKEOFF: (), mav.NAV_LAND: ()}


def difference(sent: Sequence[Item], held: Sequence[Item], is_ardupilot: bool) -> str | None:
    if len(sent) != len(held):
        return f"it holds {len(held)} items, not {len(sent)}"
    kept = _KEPT_BY_ARDUPILOT if is_ardupilot else _KEPT
    for number, (ours, theirs) in enumerate(zip(sent, held, strict=True), 1):
        same = {"command": ours.command == theirs.command}
        for param in kept.get(ours.command, ()):
            same[f"param{param}"] = _close(ours.params[param - 1], theirs.params[param - 1])
        if ours.frame != mav.FRAME_MISSION:
            places = [
                (round(each.latitude * 1e7), round(each.longitude * 1e7)) for each in (ours, theirs)
            ]
            same["position"] = places[0] == places[1]
        if ours.is_place:
            same["frame"] = theirs.frame in mav.ABOVE_HOME_FRAMES
            # ArduPilot keeps whole centimetres.
            same["altitude"] = abs(ours.altitude_m - theirs.altitude_m) < 0.011
        if wrong := [name for name, holds in same.items() if not holds]:
            return f"item {number} differs in its {wrong[0]}"
    return None


def is_same_mission(planned: Mission, held: Sequence[Item]) -> bool:
    """Whether `held` is `planned`, maybe with its long legs split by --max-leg."""
    waiting, before = list(reversed(planned.items)), planned.home
    for item in held:
        if waiting and _is_same_step(waiting[-1], item):
            before = item if waiting.pop().is_place else before
        elif not (waiting and item.command == mav.NAV_WAYPOINT and waiting[-1].is_place):
            return False
        else:
            ends = before, waiting[-1]
            if sum(distance_m(item, end) for end in ends) > distance_m(*ends) + 0.01:
                return False
    return not waiting


def _is_same_step(ours: Item, theirs: Item) -> bool:
    """Splitting a leg may change the acceptance radii at its ends."""
    if ours.command == mav.NAV_WAYPOINT:
        ours = replace(ours, params=(ours.params[0], *theirs.params[1:]))
    return difference([ours], [theirs], is_ardupilot=False) is None


def _close(one: float | None, other: float | None) -> bool:
    if one is None or other is None:
        return one is other
    return math.isclose(one, other, rel_tol=1e-6, abs_tol=1e-4)
