"""Between longitude and latitude and the local metres in which planning is done."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from pyproj import Geod, Transformer

from ..algorithms.geometry import polygons_of
from ..algorithms.model import Array, Geometry

WGS84 = Geod(ellps="WGS84")


def wrapped(longitude: Array | float) -> Array:
    """The same meridian, from -180 to 180."""
    return np.where(np.abs(longitude) <= 180, longitude, (np.add(longitude, 180)) % 360 - 180)


@dataclass(frozen=True)
class Projection:
    """Azimuthal equidistant about the site: right to 0.01 % within 150 km, at any latitude."""

    longitude: float
    latitude: float

    @cached_property
    def _transformer(self) -> Transformer:
        local = f"+proj=aeqd +lon_0={self.longitude!r} +lat_0={self.latitude!r} +ellps=WGS84"
        return Transformer.from_crs("+proj=longlat +ellps=WGS84", local, always_xy=True)

    def metres(self, points: Array) -> Array:
        """(n, 2) longitudes and latitudes as x and y. Further columns pass through."""
        return np.column_stack([*self._transformer.transform(*points.T[:2]), points[:, 2:]])

    def degrees(self, points: Array) -> Array:
        """The reverse. Longitudes run on past 180°, so that shapes stay in one piece."""
        longitudes, latitudes = self._transformer.transform(
            points[:, 0], points[:, 1], direction="INVERSE"
        )
        longitudes = longitudes - 360 * np.round((longitudes - self.longitude) / 360)
        return np.column_stack([longitudes, latitudes, points[:, 2:]])

    def to_metres(self, shape: Geometry) -> Geometry:
        return shapely.transform(shape, self.metres)

    def to_degrees(self, shape: Geometry) -> Geometry:
        return shapely.transform(shape, self.degrees)


def projection_for(shapes: list[Geometry]) -> Projection:
    longitudes, latitudes = shapely.get_coordinates(shapes).T
    longitudes = longitudes - 360 * np.round((longitudes - longitudes[0]) / 360)
    middle = wrapped((longitudes.min() + longitudes.max()) / 2)
    return Projection(
        round(float(middle), 6), round(float(latitudes.min() + latitudes.max()) / 2, 6)
    )


def unwrapped(line: Array) -> Array:
    """A line's longitudes without the jump where it crosses the 180° meridian."""
    jumps = np.diff(line[:, 0])
    # A step of exactly one whole turn is the edge of a world map, unless it stays at one place.
    turns = np.round(jumps / 360) * ((np.abs(jumps) < 360) | (np.abs(line[1:, 1]) < 85))
    closed = (line[0] == line[-1]).all()
    if (
        not turns.any()
        or (closed and turns.sum() != 0)
        or np.ptp(line[:, 0] - 360 * np.r_[0, turns.cumsum()]) == 0
    ):
        return line
    return np.c_[line[:, 0] - 360 * np.r_[0, turns.cumsum()], line[:, 1]]


def near_meridian(shape: Geometry, longitude: float) -> Geometry:
    """One shape moved by whole turns, to lie as near a meridian as it can."""
    west, _, east, _ = shape.bounds
    turns = round((longitude - (west + east) / 2) / 360)
    return (
        shapely.transform(shape, lambda points: points + np.array([360 * turns, 0]))
        if turns
        else shape
    )


def union_of(shapes: Sequence[Geometry]) -> Geometry:
    """Shapes in longitude and latitude as one, also where they meet at the 180° meridian."""
    shapes = [shape for shape in shapes if not shape.is_empty]
    return shapely.union_all([near_meridian(each, shapes[0].bounds[0]) for each in shapes])


def area_km2(shape: Geometry) -> float:
    """The true area of polygons in longitude and latitude."""
    oriented = shapely.orient_polygons(polygons_of(shape))
    return sum(abs(WGS84.geometry_area_perimeter(polygon)[0]) for polygon in oriented) / 1e6
