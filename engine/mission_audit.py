"""One mission, from any tool, held against a site."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from ..algorithms.check.autopilot import enters, flown_shapes
from ..algorithms.check.flight import fly
from ..algorithms.check.heights import SAMPLES_PER_CELL
from ..algorithms.fence import LOITER_RADIUS_M
from ..algorithms.geometry import step_lengths, subdivided
from ..algorithms.model import Array, Geometry, Leg, Start, Vehicle
from ..algorithms.returns import places_along, unsafe_returns
from ..algorithms.terrain import Terrain
from ..formats.projection import Projection
from ..vehicle_link import items as mav
from ..vehicle_link.course import Course, Stop, acceptance_radii_m, course_of
from ..vehicle_link.feasibility import numbered, px4_faults
from ..vehicle_link.items import Item, Mission

ROUNDING_M, SAME_LEVEL_M = 0.03, 1.0
OLD_LONGEST_LEG_M = 900.0
MOST_SAMPLES = 10_000_000
ENDINGS = {
    "loop": "it loops for ever, so its time is for one round",
    "loiter": "it ends in a loiter without a limit",
    "nothing": "it ends in the air, where the vehicle will loiter",
}


@dataclass(frozen=True, eq=False)
class Relief:
    """The terrain that a plan's aircraft follow."""

    terrain: Terrain
    tolerance_m: float


@dataclass(frozen=True, eq=False)
class Rules:
    no_fly: Geometry
    clearance_m: float
    most_items: int
    projection: Projection
    relief: Relief | None = None
    start: Start | None = None  # of a vehicle that a replan found under way
    escape: Geometry | None = None  # its planned way out of a new zone

    def metres(self, items: Sequence[Item]) -> Array:
        rows = [(item.longitude, item.latitude, item.altitude_m) for item in items]
        return self.projection.metres(np.array(rows, float).reshape(-1, 3))


@dataclass(frozen=True, eq=False)
class Findings:
    faults: list[str]
    warnings: list[str]
    length_m: float
    duration_s: float
    no_fly_m: float
    nearest_zone_m: float | None
    sensed: Array  # the legs that count as covering


def audit_mission(mission: Mission, vehicle: Vehicle, rules: Rules) -> Findings:
    """A vehicle whose altitude is NaN senses at any height, unless the mission has a camera."""
    course = course_of(mission, vehicle.type == "multirotor")
    points = rules.metres([stop.item for stop in course.stops])
    pad, used_s = points[0, :2], 0.0
    if rules.start and rules.start.place:  # its file's home is only where the mission begins
        pad, used_s = np.array(rules.start.pad), rules.start.used_s
        points[0, 2] = rules.start.place[2]
    pairs = [*zip(course.stops, course.stops[1:], strict=False), *course.spare]
    ends = rules.metres([stop.item for pair in pairs for stop in pair] or [mission.home] * 2)
    legs = shapely.make_valid(shapely.linestrings(ends[:, :2].reshape(-1, 2, 2)))[: len(pairs)]
    stops = [stop for _, stop in pairs]
    shapes = np.array(
        [_with_loiter(leg, stop, vehicle, rules) for leg, stop in zip(legs, stops, strict=True)],
        object,
    )
    faults, warnings = px4_faults(mission, vehicle.type, rules.most_items), list[str]()
    distances = shapely.distance(rules.no_fly, shapes)
    out = 0  # the stop at which it has left a new zone
    if rules.escape is not None:
        is_on_it = shapely.dwithin(rules.escape, shapely.points(points[:, :2]), ROUNDING_M)
        out = max(int(np.argmin([*is_on_it, False])) - 1, 0)
        distances[:out] = np.inf
        warnings += ["it begins with the planned way out of a new zone"] * (out > 0)
    faults += _naming(stops, distances == 0, "enters a no-fly zone")
    near = (distances > 0) & (distances < rules.clearance_m - ROUNDING_M)
    faults += _naming(stops, near, f"comes within the clearance of {rules.clearance_m:g} m")
    real = legs[out:]
    if len(points) > out + 1:
        real = flown_shapes(vehicle, points[out:], acceptance_radii_m(course, vehicle)[out:])
    faults += _fence_faults(mission, stops, shapes, real if vehicle.flies else legs, rules)
    if not (distances == 0).any() and enters(real, rules.no_fly).any():
        # How early a boat or rover turns is a setting of the vehicle, which is not known here.
        (faults if vehicle.flies else warnings).append(
            "cutting its corners, it may enter a no-fly zone"
        )
    rally = rules.metres(mission.rally)[:, :2]
    if shapely.intersects_xy(rules.no_fly, *rally.T).any():
        faults.append("a rally point is in a no-fly zone")
    warnings += _doubts(course, points, pad, rally, vehicle, rules)
    flown = legs[: len(points) - 1]
    duration_s = _duration_s(course, points, vehicle)
    if duration_s > (left_s := vehicle.endurance_s - used_s) + 0.5:
        faults.append(
            f"it takes {duration_s:.0f} s, more than the endurance of {left_s:.0f} s"
            + " that is left" * bool(used_s)
        )
    inside = shapely.intersection(flown[distances[: len(flown)] == 0], rules.no_fly)
    length_m, no_fly_m = (float(shapely.length(lines).sum()) for lines in (flown, inside))
    nearest_m = None if rules.no_fly.is_empty or len(legs) <= out else float(distances.min())
    off_m = np.abs(points[:, 2] - vehicle.altitude_m)
    is_off_level = np.maximum(off_m[:-1], off_m[1:]) > SAME_LEVEL_M
    if rules.relief is not None and len(points) > 1:
        least_m, mean_m = _above_ground_m(mission, course, points, pad, rules.relief.terrain)
        faults += _naming(course.stops[1:], least_m < -SAME_LEVEL_M, "runs into the ground")
        warnings += _naming(course.stops[1:], np.isnan(mean_m), "leaves the plan's terrain")
        is_off_level = abs(mean_m - vehicle.altitude_m) > rules.relief.tolerance_m + SAME_LEVEL_M
    triggering = np.array([stop.is_triggering for stop in course.stops[1:]], bool)
    sensed = flown[triggering if triggering.any() else ~is_off_level]
    return Findings(faults, warnings, length_m, duration_s, no_fly_m, nearest_m, sensed)


def _doubts(
    course: Course, points: Array, pad: Array, rally: Array, vehicle: Vehicle, rules: Rules
) -> Iterator[str]:
    if course.ending in ENDINGS and vehicle.flies:
        yield ENDINGS[course.ending]
    longest_m = np.hypot(*np.diff(points[:, :2], axis=0).T).max(initial=0)
    has_approach = vehicle.type == "fixed_wing" and course.ending == "landing"
    goals = np.vstack([points[-2, :2] if has_approach else pad, rally])
    if longest_m and (unsafe := unsafe_returns(places_along(points), goals, rules.no_fly).mean()):
        share = f"{max(100 * unsafe, 1):.0f} % of its route"
        yield f"a failsafe return straight home would cross a no-fly zone from {share}"
    if longest_m > OLD_LONGEST_LEG_M:
        yield f"a leg is {longest_m:,.0f} m long; PX4 before about 1.14 refuses more than 900 m"
    if course.stops[-1].speed_mps is None:
        yield f"no item sets its speed, so it is timed at {vehicle.speed_mps:g} m/s"


def _naming(stops: Sequence[Stop], hit: Array, what: str) -> Iterator[str]:
    found = [stop for stop, is_hit in zip(stops, hit, strict=True) if is_hit]
    if numbers := sorted({stop.number for stop in found if stop.item.command != mav.NAV_RETURN}):
        yield f"the way to {numbered('item', numbers)} {what}"
    if returning := [stop.number for stop in found if stop.item.command == mav.NAV_RETURN]:
        yield f"the return straight home (item {returning[0]}) {what}"


def _with_loiter(leg: Geometry, stop: Stop, vehicle: Vehicle, rules: Rules) -> Geometry:
    param = {17: 3, 18: 3, 19: 3, mav.NAV_LOITER_TO_ALT: 2}.get(stop.item.command)
    if param is None or vehicle.type not in ("fixed_wing", "vtol"):
        return leg
    centre = shapely.Point(rules.metres([stop.item])[0, :2])
    return leg.union(
        centre.buffer(min(abs(stop.item.param(param)), 1e5) or LOITER_RADIUS_M).exterior
    )


def _fence_faults(
    mission: Mission, stops: Sequence[Stop], shapes: Array, real: Array, rules: Rules
) -> Iterator[str]:
    """PX4 holds only the waypoints against the fence, and drops a shape that home violates."""
    home = shapely.Point(rules.metres([mission.home])[0, :2])
    for corners in mission.fence_shapes():
        points, command = rules.metres(corners)[:, :2], corners[0].command
        if command >= mav.CIRCLE_INSIDE:
            name, shape = (
                "circle",
                shapely.Point(points[0]).buffer(corners[0].param(1), quad_segs=64),
            )
        elif len(points) > 2:
            name, shape = "polygon", shapely.Polygon(points)
        else:
            continue
        if not shape.is_valid:
            yield "a polygon of its fence crosses itself"
            shape = shapely.make_valid(shape)
        if command in (mav.FENCE_INSIDE, mav.CIRCLE_INSIDE):
            hit, what = ~shapely.covers(shape, [*shapes, home]), f"leaves its keep-in {name}"
        else:
            hit, what = shapely.intersects(shape, [*shapes, home]), f"crosses its keep-out {name}"
        yield from _naming(stops, hit[:-1], what)
        if not hit.any() and enters(real, shape.boundary).any():
            yield f"cutting its corners, it may cross a {name} of its fence"
        if hit[-1]:
            yield f"home is on the wrong side of a {name} of its fence, so PX4 would drop that"


def _duration_s(course: Course, points: Array, vehicle: Vehicle) -> float:
    """At the speeds that it sets, with corners, climbs, waits and a plan's wind."""
    if len(points) < 2:
        return 0.0
    leg = Leg(vehicle.name, 1, 0, "transit", False, points, 0.0, 1.0, 0.0)
    told_mps = np.array([stop.speed_mps or vehicle.speed_mps for stop in course.stops[1:]])
    if vehicle.type == "fixed_wing" and vehicle.wind_mps:  # it is told its speed in the air
        flight = fly(vehicle, [leg])
    else:
        flight = fly(replace(vehicle, speed_mps=max(vehicle.speed_mps, *told_mps)), [leg], told_mps)
    return flight.needed_s + sum(stop.wait_s for stop in course.stops)


def _above_ground_m(
    mission: Mission, course: Course, points: Array, pad: Array, terrain: Terrain
) -> tuple[Array, Array]:
    """Each leg's least height, and its mean. They are NaN where the ground is unknown."""
    home_m, lengths_m = terrain.height_m(pad), step_lengths(points)
    is_above_sea = [
        stop.number and stop.item.frame in mav.ABOVE_SEA_FRAMES for stop in course.stops
    ]
    line = np.c_[
        points[:, :2], points[:, 2] + np.where(is_above_sea, mission.home.altitude_m, home_m)
    ]
    pieces = np.minimum(lengths_m * SAMPLES_PER_CELL / terrain.cell_m, MOST_SAMPLES / len(line))
    samples, _, is_corner = subdivided(line, pieces)
    above_m, firsts = samples[:, 2] - terrain.at(samples).smooth, np.flatnonzero(is_corner)
    least_m = np.fmin.reduceat(above_m, firsts[:-1])
    mean_m = np.add.reduceat(above_m[:-1], firsts[:-1]) / np.diff(firsts)
    return least_m, mean_m
