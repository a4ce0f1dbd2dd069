"""The space in which vehicles may move: everywhere near the site but the zones and clearance."""

import math
from collections.abc import Sequence

import numpy as np
import shapely

from ..geometry import mended, polygonal
from ..model import Geometry, Launch

# Kept on top of the clearance. It pays for the walls' slack and for rounded coordinates.
MARGIN_M = 0.15
LEAST_SURROUNDINGS_M = 3000.0


def surroundings(area: Geometry, launches: Sequence[Launch]) -> Geometry:
    """The box that a route never leaves: the site, and room for a way round its zones."""
    places = shapely.GeometryCollection([area, *(shapely.Point(each.xy) for each in launches)])
    x0, y0, x1, y1 = places.bounds
    room = max(LEAST_SURROUNDINGS_M, math.hypot(x1 - x0, y1 - y0) / 2)
    return shapely.box(x0 - room, y0 - room, x1 + room, y1 + room)


def fine_keep_out(no_fly: Geometry, clearance_m: float) -> Geometry:
    """The zones grown by barely more than the clearance, at the price of many vertices."""
    # GEOS draws arcs as chords and may smooth its input by 1 % of the distance.
    return mended(no_fly.buffer(1.012 * clearance_m + MARGIN_M, quad_segs=16))


def free_space(
    no_fly: Geometry, box: Geometry, launches: Sequence[Launch], clearance_m: float, detail_m: float
) -> Geometry:
    """`box` less the zones and their clearance, without shore details smaller than `detail_m`."""
    near = polygonal(no_fly.intersection(box.buffer(2 * clearance_m + 1)))
    plain = shapely.simplify(near, detail_m)
    # Dropping details costs room everywhere, so it has to save a good share of the corners.
    if shapely.get_num_coordinates(plain) > 0.7 * shapely.get_num_coordinates(near):
        plain, detail_m = near, 0.0
    distance_m = 1.012 * clearance_m + MARGIN_M + detail_m
    keep_out = _squared_buffer(shapely.make_valid(plain), distance_m + 0.02)
    # Squared corners are not exact at every odd vertex; the true buffer has the last word.
    if not keep_out.covers(exact := fine_keep_out(near, clearance_m)):
        keep_out = keep_out.union(exact)
    # A launch point may lie in the room that was given up for fewer corners.
    for launch in launches:
        yard = shapely.Point(launch.xy).buffer(3 * distance_m, quad_segs=2)
        if keep_out.intersects(shapely.Point(launch.xy)):
            keep_out = keep_out.difference(yard).union(exact.intersection(yard.buffer(1)))
    return polygonal(box.difference(keep_out))


def _squared_buffer(shape: Geometry, distance_m: float) -> Geometry:
    with np.errstate(all="ignore"):
        return shapely.make_valid(shape.buffer(distance_m, join_style="mitre", mitre_limit=1.25))
