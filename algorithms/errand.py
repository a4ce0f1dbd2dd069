"""Sending one vehicle of a plan to a point and back."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import shapely

from .draping import draped
from .errors import InputError
from .geometry import step_lengths, transit_level_m, without_repeats
from .job import Member, prepare_job
from .mesh.goal import way_to_goal
from .model import Array, Leg, Solution
from .motion import clock_of
from .space.free_space import surroundings
from .space.router import WaysFrom
from .turning.steering import as_pose
from .turning.ways import way_home, way_out


def errand(plan: Solution, name: str, goal: Array, hold_s: float) -> Solution:
    """From the vehicle's pad, at its transit altitude, with a wait over the goal if it can stop."""
    member = _member(plan, name)
    vehicle, warnings = member.vehicle, ["This sortie is not timed against the other vehicles'."]
    # Zones far from the site were cut away when it was read.
    if not shapely.contains_xy(surroundings(plan.site.area, plan.site.launches), *goal):
        raise InputError(
            "The goal is beyond the surroundings whose zones this plan holds. Check that --to "
            "gives latitude first, or plan a site that reaches it."
        )
    ways = (_turning_ways if vehicle.radius_m else _straight_ways)(member, goal)
    if ways is None:
        raise InputError(
            f"'{name}' cannot reach the goal: it is in a no-fly zone or its clearance, or cut off"
            + ", or has no room to turn" * bool(vehicle.radius_m)
            + ", or is outside the area" * (not vehicle.flies)
            + ". Move it."
        )
    if vehicle.type != "multirotor" and hold_s:
        hold_s = 0.0
        warnings.append("Only a multirotor waits at the goal; this vehicle passes it and returns.")
    out, home = map(without_repeats, ways)
    if member.terrain is not None:
        out, home = draped(member, member.terrain, ways)
    parts = [
        (out, clock_of(vehicle, out)[-1]),
        (out[[-1, -1]], hold_s),
        (home, clock_of(vehicle, home)[-1]),
    ]
    parts = [(points, seconds) for points, seconds in parts if seconds > 0]
    clock = np.cumsum([0, *(seconds for _, seconds in parts)]).tolist()
    if not parts or clock[-1] > vehicle.endurance_s:
        raise InputError(
            f"There and back takes {clock[-1] / 60:.1f} min, which '{name}' cannot do. Check the "
            "goal and its endurance, or lower --hold."
        )
    legs = tuple(
        Leg(name, 1, seq, "transit", False, points, *times, member.transit_m)
        for seq, ((points, _), times) in enumerate(zip(parts, pairwise(clock), strict=True))
    )
    options = replace(plan.options, method="goto")
    site = replace(plan.site, starts={})
    return Solution(site, (vehicle,), options, {}, legs, tuple(warnings))


def _member(plan: Solution, name: str) -> Member:
    """As in the plan, but surveying at its transit altitude."""
    fleet = {vehicle.name: vehicle for vehicle in plan.fleet}
    if name not in fleet:
        raise InputError(f"The plan has no vehicle '{name}'. Use one of: {', '.join(fleet)}.")
    transits = [leg for leg in plan.legs if leg.vehicle == name and leg.kind == "transit"]
    if not transits:
        raise InputError(f"'{name}' has no pad, since it has no sortie in this plan. Pick another.")
    pad = transits[0].points[0, :2]
    level_m = transit_level_m(transits, name)
    launch = min(plan.site.launches, key=lambda each: math.dist(each.xy, pad))
    vehicle = replace(fleet[name], launch=launch.name, altitude_m=level_m)
    member = prepare_job(replace(plan.site, starts={}), [vehicle], plan.options).members[0]
    pad = member.router.nearest(pad[None])[0]
    return replace(member, ways=WaysFrom(member.router, pad), transit_m=level_m)


def _straight_ways(member: Member, goal: Array) -> tuple[Array, Array] | None:
    way = way_to_goal(member.router.space, member.ways.source, goal)
    if way is None:
        return None
    out = member.lifted(way, 0.0, member.transit_m)
    return out, out[::-1]


def _turning_ways(member: Member, goal: Array) -> tuple[Array, Array] | None:
    """Through the goal on the heading that makes the shortest round."""
    rounds = []
    for heading in np.arange(8) * math.pi / 4:
        pose = as_pose(np.r_[goal, heading])
        if (out := way_out(member, pose)) is not None and (
            home := way_home(member, pose)
        ) is not None:
            rounds.append((out, home))
    return min(rounds, key=lambda ways: step_lengths(np.vstack(ways)).sum(), default=None)
