"""The safety rules, and the figures that a report may claim."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import shapely

from ..model import Array, Geometry, Leg, Solution, Start, Vehicle
from .flight import Flight, fly
from .heights import broken_heights
from .separation import Approach, closest_approach

ROUNDING_M = 0.01
ROUNDING_S = 0.05
LAUNCH_REACH_M = 25.0
ARC_STEP = np.radians(15.5)  # the largest kink that may stand for part of an arc


@dataclass(frozen=True, eq=False)
class Audit:
    faults: tuple[str, ...]  # broken safety rules; a plan with any must not be flown
    coverage_pct: float
    uncovered: Geometry
    no_fly_m: float  # the distance flown inside a zone or its clearance
    nearest_zone_m: float | None
    closest: Approach | None
    escapes_m: Mapping[str, float]  # each vehicle's way out of a new zone; not part of `no_fly_m`


def audit(solution: Solution) -> Audit:
    for leg in solution.legs:  # no comparison with NaN holds, so it would break no rule
        if not np.isfinite([*leg.points.ravel(), leg.start_s, leg.end_s, leg.altitude_m]).all():
            fault = f"'{leg.vehicle}', sortie {leg.sortie}, lacks a place, a height or a time"
            return Audit((fault,), 0.0, solution.site.left, 0.0, None, None, {})
    fleet = {vehicle.name: vehicle for vehicle in solution.fleet}
    zones_for = {
        flies: _Zones(solution.site.no_fly_for(vehicle), solution.options.clearance_m)
        for flies, vehicle in {vehicle.flies: vehicle for vehicle in solution.fleet}.items()
    }
    faults, flights, inside_m, nearest_m = [], [], 0.0, np.inf
    landed_s: dict[str, float] = {}
    escapes_m: dict[str, float] = {}
    for (name, number), legs in sorted(solution.sorties().items()):
        vehicle, zones = fleet[name], zones_for[fleet[name].flies]
        start = solution.site.under_way(name, number)
        flights.append(
            _placed(fly(vehicle, legs), solution.site.base_m(vehicle, legs[-1].points[-1]), start)
        )
        found = [
            *_broken_path(solution, vehicle, legs, start),
            *_broken_time(vehicle, legs, flights[-1], start),
            *broken_heights(solution, vehicle, legs),
        ]
        if start and is_escape(solution, vehicle, legs[0]):
            escapes_m[name], legs = zones.measure(legs[0].points)[1], legs[1:]
        distance_m, metres = zones.measure(np.concatenate([leg.points for leg in legs]))
        if distance_m == 0 or distance_m < zones.clearance_m - ROUNDING_M:
            found.append(f"flies {metres:.1f} m inside a no-fly zone or its clearance")
        if legs[0].start_s < landed_s.get(name, -np.inf) + vehicle.turnaround_s - ROUNDING_S:
            found.append("starts before the turnaround from the last sortie is over")
        landed_s[name] = legs[-1].end_s
        inside_m, nearest_m = inside_m + metres, min(nearest_m, distance_m)
        faults += [f"'{name}', sortie {number}, {fault}" for fault in found]
    closest = closest_approach(flights)
    if closest and closest.distance_m < solution.options.separation_m - ROUNDING_M:
        one, other = closest.vehicles
        faults.append(
            f"'{one}' and '{other}' come within {closest.distance_m:.1f} m of each other at "
            f"{closest.time_s:.0f} s, under the separation of {solution.options.separation_m:g} m"
        )
    uncovered = _uncovered(solution, fleet)
    coverage_pct = 100 * (1 - uncovered.area / solution.site.target.area)
    nearest = float(nearest_m) if np.isfinite(nearest_m) else None
    return Audit(tuple(faults), coverage_pct, uncovered, inside_m, nearest, closest, escapes_m)


def _placed(flight: Flight, base_m: float, start: Start | None) -> Flight:
    """On the fleet's scale of heights. One that is under way waits where it is until it starts."""
    times_s, places = flight.times_s, flight.places + np.array([0, 0, base_m])
    if start:
        times_s, places = np.r_[0.0, times_s], np.vstack([places[0], places])
    return replace(flight, times_s=times_s, places=places)


def is_escape(solution: Solution, vehicle: Vehicle, leg: Leg) -> bool:
    """Whether a leg is the one exception: the way out of a zone that a vehicle is found in.

    One that needs room to turn may also be found heading into it.
    """
    site, clearance_m = solution.site, solution.options.clearance_m
    if leg.seq or leg.sensing or not site.under_way(leg.vehicle, leg.sortie):
        return False
    no_fly, line = site.no_fly_for(vehicle), shapely.LineString(leg.points[:, :2])
    first, last = shapely.points(leg.points[[0, -1], :2])
    return bool(
        no_fly.dwithin(line, clearance_m + ROUNDING_M)
        and no_fly.dwithin(first, clearance_m + 2.5 * vehicle.radius_m + ROUNDING_M)
        and not no_fly.dwithin(last, max(clearance_m - ROUNDING_M, 0))
        and not site.barred_to(vehicle, leg.points[0]).intersects(line)
    )


def escape_of(solution: Solution, name: str) -> Geometry | None:
    """The line of a vehicle's way out of a new zone, if it has one."""
    leg = next((leg for leg in solution.legs if (leg.vehicle, leg.sortie) == (name, 1)), None)
    if leg is None or not is_escape(solution, solution.vehicle(name), leg):
        return None
    return shapely.LineString(leg.points[:, :2])


class _Zones:
    def __init__(self, no_fly: Geometry, clearance_m: float) -> None:
        self.no_fly, self.clearance_m = no_fly, clearance_m
        shapely.prepare(no_fly)
        rings = shapely.get_rings(shapely.get_parts(no_fly))
        self._rim = shapely.STRtree(
            [edge for ring in rings for edge in _steps(np.array(ring.coords))]
        )

    def measure(self, points: Array) -> tuple[float, float]:
        """A line's least distance from the zones, and its length within their clearance."""
        if self.no_fly.is_empty:
            return np.inf, 0.0
        steps = _steps(points)
        distances = self._rim.query_nearest(steps, return_distance=True, all_matches=False)[1]
        distances[shapely.intersects(self.no_fly, steps)] = 0
        near = steps[(distances == 0) | (distances < self.clearance_m - ROUNDING_M)]
        if not len(near):
            return float(distances.min()), 0.0
        keep_out = self.no_fly.buffer(self.clearance_m, quad_segs=16)
        return float(distances.min()), float(
            shapely.length(shapely.intersection(near, keep_out)).sum()
        )


def _steps(points: Array) -> Array:
    """A line's steps on the map. A climb on the spot is a point."""
    ends = np.stack([points[:-1, :2], points[1:, :2]], axis=1)
    moving = (ends[:, 0] != ends[:, 1]).any(axis=1)
    return np.where(moving, shapely.linestrings(ends), shapely.points(ends[:, 0]))


def _broken_path(
    solution: Solution, vehicle: Vehicle, legs: Sequence[Leg], start: Start | None
) -> Iterator[str]:
    options, site = solution.options, solution.site
    track = np.concatenate([leg.points for leg in legs])
    if any(np.linalg.norm(a.points[-1] - b.points[0]) > ROUNDING_M for a, b in pairwise(legs)):
        yield "has legs that do not join"
    if start and np.linalg.norm(track[0] - start.place) > 1.0 + ROUNDING_M:
        yield "does not start where the vehicle is"
    for x, y, height in track[[-1] if start else [0, -1]]:
        away_m = min(np.hypot(x - launch.x_m, y - launch.y_m) for launch in site.launches)
        if away_m > LAUNCH_REACH_M or abs(height) > ROUNDING_M:
            yield "does not start and end on the ground at a launch point"
            break
    sensing = [leg.points for leg in legs if leg.sensing]
    if (options.stay_inside or not vehicle.flies) and sensing:
        area = site.area.buffer(ROUNDING_M)
        shapely.prepare(area)
        if not shapely.covers(area, np.concatenate([_steps(points) for points in sensing])).all():
            yield "leaves the area while surveying"
    if vehicle.radius_m and _turns_tighter(track, vehicle.radius_m):
        yield f"turns tighter than its radius of {vehicle.radius_m:.4g} m"


def _turns_tighter(track: Array, radius_m: float) -> bool:
    """Whether a corner needs more of its two steps than they have, or is too sharp for an arc."""
    moves = np.diff(track[:, 0] + 1j * track[:, 1])
    moves = moves[np.abs(moves) > 1e-3]
    turns = np.abs(np.angle(moves[1:] / moves[:-1]))
    # Three points on a circle: the turn between two chords is half the angle that they span.
    spans = np.arcsin(np.minimum(np.abs(moves) / (2 * radius_m), 1))
    return bool((turns > np.minimum(1.01 * (spans[:-1] + spans[1:]) + 1e-4, ARC_STEP)).any())


def _broken_time(
    vehicle: Vehicle, legs: Sequence[Leg], flight: Flight, start: Start | None
) -> Iterator[str]:
    claimed_s = legs[-1].end_s - legs[0].start_s
    seconds = max(claimed_s, flight.needed_s) + (start.used_s + legs[0].start_s if start else 0)
    # A vehicle whose battery is already too low can do no better than to come home.
    is_homeward = start and not any(leg.sensing for leg in legs)
    if seconds > vehicle.endurance_s + ROUNDING_S and not is_homeward:
        yield f"takes {seconds:.0f} s, more than its endurance of {vehicle.endurance_s:.0f} s"
    if claimed_s < 0.999 * flight.needed_s - ROUNDING_S:
        yield f"is timed at {claimed_s:.0f} s but needs {flight.needed_s:.0f} s"
    if any(abs(a.end_s - b.start_s) > ROUNDING_S for a, b in pairwise(legs)):
        yield "has legs whose times do not join"


def _uncovered(solution: Solution, fleet: dict[str, Vehicle]) -> Geometry:
    legs = [leg for leg in solution.legs if leg.sensing]
    lines = [shapely.LineString(leg.points[:, :2]) for leg in legs]
    seen = shapely.buffer(
        np.array(lines, object), [fleet[leg.vehicle].swath_m / 2 for leg in legs], quad_segs=12
    )
    broken = ~shapely.is_valid(seen)  # as where the two sides of a turn just touch
    seen[broken] = shapely.make_valid(seen[broken], method="structure", keep_collapsed=False)
    gaps = shapely.get_parts(
        solution.site.left.difference(shapely.union_all([shapely.Polygon(), *seen]))
    )
    # Lanes that just touch leave hairlines of rounding between them.
    return shapely.MultiPolygon([gap for gap in gaps if gap.area > 1e-3 * gap.length > 0])
