"""How far a plan has got, and the job that is left."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from .check.flight import fly
from .errors import InputError
from .geometry import footprint, polygonal, without_straight_points
from .model import Array, Geometry, Leg, Site, Solution, Start, Vehicle
from .turning.runway import APPROACH_HEIGHT_M

OFF_THE_GROUND_M = 1.0
SEAM_M = 0.05  # swaths that just touch leave hairlines of rounding between them


@dataclass(frozen=True, eq=False)
class Situation:
    covered: Geometry  # by this plan's sorties
    starts: Mapping[str, Start]


class Line:
    """A sortie's route, measured in metres along it."""

    def __init__(self, legs: Sequence[Leg]) -> None:
        self.points = np.concatenate([legs[0].points[:1], *(leg.points[1:] for leg in legs)])
        self.along_m = np.r_[0, np.linalg.norm(np.diff(self.points, axis=0), axis=1).cumsum()]
        senses = np.repeat([leg.sensing for leg in legs], [len(leg.points) - 1 for leg in legs])
        edges = np.flatnonzero(np.diff(senses, prepend=False, append=False))
        self._runs_m = self.along_m[edges].reshape(-1, 2)

    def sensed(self, from_m: float, to_m: float) -> list[Array]:
        found = []
        for first_m, last_m in np.clip(self._runs_m, from_m, to_m):
            if last_m > first_m:
                between = self.along_m[(self.along_m > first_m) & (self.along_m < last_m)]
                at = np.r_[first_m, between, last_m]
                found.append(np.c_[*(np.interp(at, self.along_m, x) for x in self.points.T[:2])])
        return found

    def heading_at(self, along_m: float) -> float:
        step = min(int(np.searchsorted(self.along_m, along_m, "right")), len(self.along_m) - 1)
        dx, dy, _ = self.points[step] - self.points[step - 1]
        return math.atan2(dy, dx)


def ground_covered(sensed: Iterable[tuple[Vehicle, Array]]) -> Geometry:
    lines = [(vehicle, without_straight_points(line)) for vehicle, line in sensed]
    parts = [each for vehicle, line in lines for each in footprint([line], vehicle.swath_m)]
    return shapely.union_all([shapely.Polygon(), *parts])


def first_starts(solution: Solution) -> dict[str, Start]:
    """Where the plan itself begins. A vehicle without a sortie may have no pad yet."""
    pads = {leg.vehicle: tuple(leg.points[-1, :2].tolist()) for leg in solution.legs}
    return {name: Start(pad) for name, pad in pads.items()} | dict(solution.site.starts)


def is_clear_of_the_ground(vehicle: Vehicle, height_m: float, pad_m: float) -> bool:
    """Whether it can be given a new route; `pad_m` is its distance from its pad."""
    if vehicle.type == "fixed_wing":
        is_near = pad_m < 12.5 * APPROACH_HEIGHT_M
        return not (is_near and abs(height_m) < 0.8 * min(APPROACH_HEIGHT_M, vehicle.altitude_m))
    return pad_m > 5 or (vehicle.flies and height_m > OFF_THE_GROUND_M)


def on_schedule(solution: Solution, at_s: float) -> Situation:
    """If everything has gone as planned."""
    starts, sensed = first_starts(solution), []
    for (name, number), legs in solution.sorties().items():
        vehicle, before, pad = solution.vehicle(name), starts[name], starts[name].pad
        resumed = solution.site.under_way(name, number)
        if at_s <= legs[0].start_s:
            if number == 1:
                used_s, ready_s = before.used_s + at_s * bool(resumed), before.ready_s - at_s
                starts[name] = replace(before, used_s=used_s, ready_s=max(ready_s, 0.0))
            continue
        line, flight = Line(legs), fly(vehicle, legs)
        flown_m = np.r_[0, np.linalg.norm(np.diff(flight.places, axis=0), axis=1).cumsum()]
        along_m = float(np.interp(at_s, flight.times_s, flown_m))
        sensed += [(vehicle, each) for each in line.sensed(0, along_m)]
        x, y, z = flight.places_at(np.array([at_s]))[0].tolist()
        if is_clear_of_the_ground(vehicle, z, math.dist((x, y), pad)):
            used_s = resumed.used_s + at_s if resumed else at_s - legs[0].start_s
            starts[name] = Start(pad, (x, y, z), line.heading_at(along_m), used_s)
        else:
            is_landing = along_m > line.along_m[-1] / 2
            ready_s = (legs[-1].end_s + vehicle.turnaround_s - at_s) * is_landing
            starts[name] = Start(pad, ready_s=max(ready_s, 0.0))
    return Situation(ground_covered(sensed), starts)


def what_is_left(
    solution: Solution, now: Situation, lost: Collection[str], added: Sequence[Vehicle],
    zones: Geometry,
) -> tuple[Site, list[Vehicle]]:  # fmt: skip
    """The site and the fleet for a replan."""
    site, fleet = solution.site, []
    starts = {name: start for name, start in now.starts.items() if name not in lost}
    for vehicle in (each for each in solution.fleet if each.name not in lost):
        if start := starts.get(vehicle.name):
            if zones.dwithin(shapely.Point(start.pad), solution.options.clearance_m):
                raise InputError(
                    f"The pad of '{vehicle.name}' is in the new zone or its clearance, so it has "
                    f"nowhere to land. Shrink the zone, or take it over by hand and give --lost."
                )
            home = min(site.launches, key=lambda each: math.dist(each.xy, start.pad))
            vehicle = replace(vehicle, launch=home.name)
        fleet.append(vehicle)
    if not fleet and not added:
        raise InputError("No vehicle is left. Add one with --add FILE.")
    fleet += added
    if not all(vehicle.share for vehicle in fleet):
        fleet = [replace(vehicle, share=None) for vehicle in fleet]
    launches = [
        each
        for each in site.launches
        if not zones.dwithin(shapely.Point(each.xy), solution.options.clearance_m + 1)
        or each.name in (vehicle.launch for vehicle in fleet)
    ]
    covered = site.covered.union(
        now.covered.buffer(SEAM_M, join_style="bevel").simplify(SEAM_M / 2)
    )
    return replace(
        site, launches=tuple(launches), starts=starts,
        covered=polygonal(shapely.make_valid(covered).intersection(site.area)),
        zones=polygonal(site.zones.union(zones)),
        new_zones=polygonal(site.new_zones.union(zones.difference(site.no_fly))),
    ), fleet  # fmt: skip
