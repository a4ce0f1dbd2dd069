"""Sending one vehicle of a plan to a point and back."""

from dataclasses import replace

import numpy as np
import shapely

from .errors import InputError
from .job import SHORE_DETAIL
from .mesh.goal import way_to_goal
from .model import Array, Launch, Leg, Solution
from .motion import arrival_times
from .space.free_space import fine_keep_out, free_space, surroundings


def errand(plan: Solution, name: str, goal: Array, hold_s: float) -> Solution:
    """From the vehicle's pad, at its transit altitude, with a wait over the goal."""
    fleet = {vehicle.name: vehicle for vehicle in plan.fleet}
    if name not in fleet:
        raise InputError(f"The plan has no vehicle '{name}'. Use one of: {', '.join(fleet)}.")
    vehicle, site, clearance_m = fleet[name], plan.site, plan.options.clearance_m
    first = next((leg for leg in plan.legs if leg.vehicle == name), None)
    if first is None:
        raise InputError(f"'{name}' has no pad, since it does not fly in this plan. Pick another.")
    # Zones far from the site were cut away when it was read.
    box = surroundings(site.area, site.launches)
    if not shapely.contains_xy(box, *goal):
        raise InputError(
            "The goal is beyond the surroundings whose zones this plan holds. Check that --to "
            "gives latitude first, or plan a site that reaches it."
        )
    if shapely.intersects_xy(fine_keep_out(site.no_fly, clearance_m), *goal):
        raise InputError(
            f"The goal is in a no-fly zone or its clearance of {clearance_m:g} m. Move it."
        )
    pad = first.points[0, :2]
    ends = [Launch("", *pad), Launch("", *goal)]
    way = way_to_goal(
        free_space(site.no_fly, box, ends, clearance_m, SHORE_DETAIL * vehicle.swath_m), pad, goal
    )
    if way is None:
        raise InputError("No-fly zones and their clearance cut the goal off. Move it.")
    out = np.vstack([[*pad, 0.0], np.c_[way, np.full(len(way), first.altitude_m)]])
    each_way_s = [arrival_times(points, vehicle.speed_mps)[-1] for points in (out, out[::-1])]
    clock = np.cumsum([0, each_way_s[0], hold_s, each_way_s[1]]).tolist()
    if clock[-1] > vehicle.endurance_s:
        raise InputError(
            f"There and back takes {clock[-1] / 60:.1f} min, more than the endurance of '{name}'. "
            "Send another vehicle, or lower --hold."
        )
    legs = tuple(
        Leg(name, 1, seq, "transit", False, points, clock[seq], clock[seq + 1], first.altitude_m)
        for seq, points in enumerate((out, out[[-1, -1]], out[::-1]))
    )
    warning = (
        f"This sortie is not timed against the other vehicles' sorties. Keep {name} clear of them."
    )
    options = replace(plan.options, method="goto")
    return Solution(site, (vehicle,), options, {}, legs, (warning,))
