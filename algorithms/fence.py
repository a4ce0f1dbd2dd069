"""A geofence for one sortie, within the few corners that PX4 can hold.

One polygon keeps the vehicle in. The nearest zones keep it out, grown until they have few corners.
"""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely

from .geometry import grow, mended, polygons_of, without_straight_points
from .model import Array, Geometry, Vehicle

ROUTE_MARGIN_M = 4.0  # PX4 has tripped on a fence 3 m from a waypoint
ROOM_M, LOITER_RADIUS_M = 50.0, 80.0
INCLUSION_CORNERS = 8
MOST_TRIED_ZONES = 40
MOST_SWELLING_M = 300.0  # of one corner, in one step


@dataclass(frozen=True, eq=False)
class Fence:
    inclusion: Array | None  # rings are counterclockwise, and not closed
    exclusions: tuple[Array, ...]
    left_out: tuple[Geometry, ...]  # the zones inside the inclusion that did not fit, nearest first


def fence_for(vehicle: Vehicle, route: Geometry, no_fly: Geometry, most_corners: int) -> Fence:
    room_m = ROOM_M + (2 * LOITER_RADIUS_M if vehicle.type == "fixed_wing" else 0)
    hull = route.convex_hull.buffer(room_m, quad_segs=2)
    rings = _swellings(_ring_of(hull), shapely.Polygon(), np.inf)
    inclusion = next(
        ring for ring in rings if len(ring) <= max(min(INCLUSION_CORNERS, most_corners), 4)
    )
    shapely.prepare(route)
    zones = list(_without_holes(no_fly.intersection(shapely.Polygon(inclusion)), route))
    zones = [zones[index] for index in np.argsort(shapely.distance(route, zones), kind="stable")]
    if len(inclusion) > most_corners:
        return Fence(None, (), tuple(zones))
    spare, chosen, left_out = most_corners - len(inclusion), [], []
    for rank, zone in enumerate(zones):
        forms = _forms(zone, route, spare) if spare >= 3 and rank < MOST_TRIED_ZONES else []
        if forms:
            chosen.append(forms)
            spare -= len(forms[-1])
        else:
            left_out.append(zone)
    # Corners that are left over go back where they take off most ground.
    while finer := [
        each for each in chosen if len(each) > 1 and len(each[-2]) - len(each[-1]) <= spare
    ]:
        forms = max(
            finer, key=lambda each: shapely.Polygon(each[-1]).area - shapely.Polygon(each[-2]).area
        )
        spare += len(forms.pop()) - len(forms[-1])
    return Fence(inclusion, tuple(forms[-1] for forms in chosen), tuple(left_out))


def _ring_of(polygon: Geometry) -> Array:
    return without_straight_points(np.array(shapely.orient_polygons(polygon).exterior.coords))[:-1]


def _without_holes(shape: Geometry, route: Geometry) -> Iterator[Geometry]:
    """PX4's polygons have none. Land round a lake is cut in two, and other holes are filled."""
    for polygon in polygons_of(shape):
        lakes = [hole for hole in map(shapely.Polygon, polygon.interiors) if route.intersects(hole)]
        if not lakes:
            yield shapely.Polygon(polygon.exterior)
            continue
        (x0, y0, x1, y1), x = polygon.bounds, lakes[0].point_on_surface().x
        for half in (
            shapely.box(x0 - 1, y0 - 1, x, y1 + 1),
            shapely.box(x, y0 - 1, x1 + 1, y1 + 1),
        ):
            yield from _without_holes(polygon.intersection(half), route)


def _forms(zone: Geometry, route: Geometry, most_corners: int) -> list[Array]:
    """Rings that hold the zone and keep off the route, with ever fewer corners."""
    slack_m = route.distance(zone) - ROUTE_MARGIN_M
    if slack_m < 0.1:
        return []
    # The first few centimetres pay for the rounding of coordinates.
    start = grow(zone, 0.03)
    if shapely.get_num_coordinates(zone) > 2 * most_corners:
        step_m = min(slack_m / 4, 10.0)
        start = mended(grow(zone, step_m).simplify(0.7 * step_m))
    forms = []
    for ring in _swellings(
        _ring_of(max(polygons_of(start), key=shapely.area)), route, MOST_SWELLING_M, most_corners
    ):
        polygon = shapely.Polygon(ring)
        if polygon.is_valid and polygon.covers(zone) and not route.dwithin(polygon, ROUTE_MARGIN_M):
            forms.append(ring)
    return forms


def _swellings(
    ring: Array, route: Geometry, reach_m: float, most: float = np.inf
) -> Iterator[Array]:
    """The ring with one corner less at a time, each time adding the least ground.

    Only rings of at most `most` corners are given.
    """
    points, count = list(ring[:, 0] + 1j * ring[:, 1]), len(ring)
    after, before = [*range(1, count), 0], [count - 1, *range(count - 1)]
    version = [0] * count
    queue: list[tuple[float, int, int, tuple[complex, ...], complex | None]] = []

    def offer(at: int) -> None:
        version[at] += 1
        a, b, c, d = (points[each] for each in (before[at], at, after[at], after[after[at]]))
        if _cross(b - a, c - b) <= 0:  # a dent is filled
            added, moved = (a, b, c), None
        elif min(_cross(c - b, d - c), turn := _cross(b - a, d - c)) > 1e-9:  # an edge grows a tip
            moved = b + (b - a) * _cross(c - b, d - c) / turn
            added = b, moved, c
        else:
            return
        if moved is None or abs(moved - b) < reach_m + abs(c - b):
            area = abs(_cross(added[1] - added[0], added[2] - added[0]))
            heapq.heappush(queue, (area, at, version[at], added, moved))

    def current(first: int) -> Array:
        order = [first]
        while after[order[-1]] != first:
            order.append(after[order[-1]])
        return np.array([(points[at].real, points[at].imag) for at in order])

    for at in range(count):
        offer(at)
    if count <= most:
        yield ring
    while queue and count > 3:
        _, at, offered, added, moved = heapq.heappop(queue)
        if offered != version[at]:
            continue
        if route.dwithin(
            shapely.multipoints([(z.real, z.imag) for z in added]).convex_hull, ROUTE_MARGIN_M
        ):
            continue
        first, last = before[at], after[at]
        points[last] = points[last] if moved is None else moved
        after[first], before[last], version[at], count = last, first, -1, count - 1
        for near in {before[first], first, last, after[last]}:
            offer(near)
        if count <= most:
            yield current(first)


def _cross(one: complex, other: complex) -> float:
    return (one.conjugate() * other).imag
