"""The space of a boat or rover: its area, and narrow ways to it and between its separate parts.

Nothing is known of the ground outside the area, so it takes no short cut there.
"""

from collections.abc import Sequence

import shapely

from ..geometry import polygonal, polygons_of
from ..model import Geometry, Launch
from .router import Router

SMALLEST_PART = 1e-3  # of the largest; it is not worth leaving the area for less


def with_approaches(
    inside: Geometry, free: Router, launches: Sequence[Launch], half_width_m: float
) -> Geometry:
    parts = polygons_of(inside)
    parts = [part for part in parts if part.area >= SMALLEST_PART * max(shapely.area(parts))]
    pads = [shapely.Point(launch.xy) for launch in launches]
    ways, reached = [], []
    for pad in pads:
        for part in sorted(parts, key=pad.distance):
            if part.intersects(pad) or (way := _way(free, pad, part)) is not None:
                ways += [] if part.intersects(pad) else [way]
                reached.append(part)
                break
    waiting = [part for part in parts if part not in reached]
    while waiting and reached:
        joined = shapely.GeometryCollection(reached)
        waiting.remove(part := min(waiting, key=joined.distance))
        if (way := _way(free, joined, part)) is not None:
            ways.append(way)
            reached.append(part)
    if not ways:
        return inside
    strips = shapely.union_all(shapely.buffer(ways, half_width_m, quad_segs=3))
    return polygonal(inside.union(strips.intersection(free.space)))


def _way(free: Router, one: Geometry, other: Geometry) -> Geometry | None:
    way = free.way(*shapely.get_coordinates(shapely.shortest_line(one, other)))
    return None if way is None else shapely.LineString(way)
