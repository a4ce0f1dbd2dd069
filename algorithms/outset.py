"""How a vehicle that is under way gets to a place from which it can be planned for.

That is where it is, unless a zone has been put round it or right ahead of it.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely

from .errors import PlanningError
from .geometry import polygons_of, step_lengths
from .model import Array, Geometry, Site, Vehicle
from .space.router import Router, WaysFrom
from .turning.dubins import ARC_STEP, Pose, advanced, new_line
from .turning.steering import as_pose, can_turn_round

RIM_POINTS = 20_000


@dataclass(frozen=True, eq=False)
class Outset:
    escape: Array  # x and y from where it is to free space; one point if it is there already
    pose: Pose  # at the end of that
    ways: WaysFrom  # from there
    height_m: float  # above its pad
    level_m: float  # above the ground
    battery_s: float


def outset_of(site: Site, vehicle: Vehicle, router: Router) -> Outset | None:
    start = site.starts.get(vehicle.name)
    if start is None or start.place is None:
        return None
    (*_, height_m), place = start.place, np.array(start.place[:2])
    free = min(polygons_of(router.space), key=shapely.Point(start.pad).distance)
    barred = site.barred_to(vehicle, place)
    shapely.prepare([free, barred])
    if vehicle.radius_m:
        ways = _turning_escapes(router, free, (*start.place[:2], start.heading), vehicle.radius_m)
    else:
        ways = _straight_escapes(free, place)
    way = next((way for way in ways if not barred.intersects(_line(way))), None)
    if way is None:
        raise PlanningError(
            f"'{vehicle.name}' has no way out of the zones round it. Take it over by hand, and "
            f"replan with --lost {vehicle.name}."
        )
    level_m = height_m
    if site.terrain is not None and vehicle.flies:
        level_m += site.terrain.height_m(np.array(start.pad)) - site.terrain.height_m(place)
    return Outset(
        way[:, :2], as_pose(way[-1]), WaysFrom(router, way[-1, :2].copy()), height_m,
        max(level_m, float(vehicle.flies)), vehicle.endurance_s - start.used_s,
    )  # fmt: skip


def _line(way: Array) -> Geometry:
    return shapely.LineString(way[:, :2]) if len(way) > 1 else shapely.Point(way[0, :2])


def _straight_escapes(free: Geometry, place: Array) -> Iterator[Array]:
    """As rows of x, y and a heading that does not matter, shortest first."""
    if shapely.intersects_xy(free, *place):
        yield np.array([[*place, 0.0]])
    nearest = shapely.get_coordinates(shapely.shortest_line(free, shapely.Point(place)))[:1]
    rim = shapely.get_coordinates(shapely.segmentize(free, free.length / RIM_POINTS))
    for end in np.vstack([nearest, rim[np.argsort(np.hypot(*(rim - place).T), kind="stable")]]):
        yield np.array([[*place, 0.0], [*end, 0.0]])


def _turning_escapes(router: Router, free: Geometry, pose: Pose, radius: float) -> Iterator[Array]:
    """A turn and a straight, to where there is room to turn round. The least trespass is first."""
    line, found = new_line(), []

    def is_safe(end: Pose) -> bool:
        inside = shapely.intersects_xy(free, *end[:2])
        return bool(inside and can_turn_round(router.walls, end, radius, line))

    if is_safe(pose):
        yield np.array([pose])
    lengths_m = np.r_[0, radius * 1.12 ** np.arange(-9, 60)]
    for side in (1.0, -1.0):
        arc = [advanced(pose, side, n * ARC_STEP * radius, radius) for n in range(20)]
        for count, turned in enumerate(arc):
            ends = (advanced(turned, 0.0, length_m, radius) for length_m in lengths_m)
            if end := next(filter(is_safe, ends), None):
                way = np.array(arc[: count + 1] + [end] * (math.dist(end, turned) > 0))
                trespass_m = _line(way).difference(free).length
                found.append((trespass_m + 0.01 * step_lengths(way).sum(), way))
    yield from (way for _, way in sorted(found, key=lambda each: each[0]))
