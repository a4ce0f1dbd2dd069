"""The site's surroundings. Files are cut to them first: far places do not project well."""

from collections.abc import Sequence

import numpy as np
import shapely

from ...algorithms.errors import InputError
from ...algorithms.geometry import grow, polygonal, polygons_of
from ...algorithms.model import Array, Geometry
from ..limits import MOST_SITE_VERTICES
from ..projection import Projection, near_meridian, wrapped
from ..shapes.feature import Feature, bounds_of

EDGE_STEP_DEG = 0.02  # over this length, a straight edge is the same in degrees and in metres
LONGEST_EDGE_DEG = 3.0
CUT_ROOM_M = 2000.0


class Window:
    def __init__(self, projection: Projection, box: Geometry) -> None:
        self.projection, self.box = projection, box
        self._degrees = shapely.box(*self.bounds_deg(CUT_ROOM_M))

    def bounds_deg(self, room_m: float = 0.0) -> tuple[float, float, float, float]:
        outline = shapely.segmentize(grow(self.box, room_m), self.box.length / 100)
        west, south, east, north = self.projection.to_degrees(outline).bounds
        return west, south, east, north

    def nearby(self, features: Sequence[Feature], room_m: float) -> list[Feature]:
        """The features that may come within `room_m`, found without repairing any."""
        west, south, east, north = self.bounds_deg(room_m)
        x0, y0, x1, y1 = bounds_of(features).T
        apart = np.abs(((x0 + x1 - west - east) / 2 + 180) % 360 - 180)
        is_near = (2 * apart <= x1 - x0 + east - west) | (x1 - x0 > 180)
        # A long edge, read as a shortest line, bows towards the pole.
        bow = np.radians(x1 - x0) * (x1 - x0) / 16
        is_near &= (y0 - bow <= north) & (y1 + bow >= south)
        return [feature for feature, near in zip(features, is_near, strict=True) if near]

    def cut(self, shapes: Sequence[Geometry]) -> list[Geometry]:
        """The shapes that come near the site, cut down where they are large. Still in degrees."""
        moved = [near_meridian(shape, self.projection.longitude) for shape in shapes]
        moved += [
            shapely.transform(shape, lambda points, turn=turn: points + np.array([turn, 0]))
            for shape in moved
            if shape.bounds[2] - shape.bounds[0] > 180
            for turn in (-360, 360)
        ]
        near = shapely.intersects(shapely.envelope(np.array(moved, object)), self._degrees)
        return [self._cut(shape) for shape, wanted in zip(moved, near, strict=True) if wanted]

    def _cut(self, shape: Geometry) -> Geometry:
        if self._degrees.contains(shape):
            return shape
        # Whole edges are kept where possible, since a cut changes what "straight" means.
        longest = np.abs(np.diff(shapely.get_coordinates(shape), axis=0)).max(initial=0)
        room = min(longest, LONGEST_EDGE_DEG) + EDGE_STEP_DEG
        west, south, east, north = self._degrees.bounds
        roomy = shapely.box(west - room, max(south - room, -90), east + room, min(north + room, 90))
        return shape if roomy.contains(shape) else shape.intersection(roomy)

    def polygons(self, shapes: Sequence[Geometry]) -> Geometry:
        """The shapes as one, in metres.

        A long edge bows differently as a shortest line and as a straight line on a map in
        degrees. Files do not say which is meant, so it gets both readings.
        """
        found = []
        for polygon in (each for shape in self.cut(shapes) for each in polygons_of(shape)):
            found.append(self.projection.to_metres(polygon))
            if not shapely.segmentize(polygon, EDGE_STEP_DEG).equals_exact(polygon, 0):
                dense = shapely.segmentize(polygon, EDGE_STEP_DEG / 2)
                found.append(self.projection.to_metres(dense))
        valid = shapely.make_valid(np.array(found, object), method="structure")
        within = shapely.intersection(valid, self.box)
        refuse_if_detailed(within, "The zones or the coast around the site have")
        return polygonal(shapely.union_all(within))

    def lines(self, shapes: Sequence[Geometry], room_m: float = 0.0) -> list[Geometry]:
        """What there is of points or lines within `room_m` of the box, in metres."""
        box = grow(self.box, room_m)
        found = [self.projection.to_metres(each).intersection(box) for each in self.cut(shapes)]
        refuse_if_detailed(found, "The lines around the site have")
        return [each for each in found if not each.is_empty]

    def describe(self, place: Array) -> str:
        longitude, latitude = self.projection.degrees(place[None])[0]
        return f"{latitude:.5f},{wrapped(longitude):.5f}"


def refuse_if_detailed(shapes: Sequence[Geometry], subject: str) -> None:
    if (count := shapely.get_num_coordinates(np.array(shapes, object)).sum()) > MOST_SITE_VERTICES:
        raise InputError(
            f"{subject} {count:,} vertices; the limit is {MOST_SITE_VERTICES:,}. Simplify the "
            "shapes, or plan a smaller area."
        )
