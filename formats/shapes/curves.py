"""Circles, arcs and corridors on the ellipsoid, as longitudes and latitudes."""

import math

import numpy as np
import shapely

from ...algorithms.model import Array, Geometry
from ..projection import WGS84

CHORD_GAP_M = 0.25  # the most by which a chord leaves its arc, up to a radius of 100 km
FEWEST_SIDES, MOST_SIDES = 64, 1440
LARGEST_RADIUS_M = 2_000_000


def _sides(radius_m: float) -> int:
    if not 0 < radius_m <= LARGEST_RADIUS_M:
        raise ValueError(f"a radius must be above 0 and at most {LARGEST_RADIUS_M // 1000:,} km")
    wanted = math.ceil(math.pi * math.sqrt(radius_m / (2 * CHORD_GAP_M)))
    return min(max(wanted, FEWEST_SIDES), MOST_SIDES)


def _away(centre: Array, bearings_deg: Array, distances_m: Array) -> Array:
    if not (np.abs(centre) <= (360, 90)).all():
        raise ValueError("its centre is not on the globe; check the order of the coordinates")
    if polar(centre, np.array([[centre[0], math.copysign(90, centre[1])]]))[1] <= distances_m.max():
        raise ValueError("a curve that reaches a pole is not supported")
    longitudes, latitudes = np.tile(centre, (len(distances_m), 1)).T
    places = np.column_stack(WGS84.fwd(longitudes, latitudes, bearings_deg, distances_m)[:2])
    places[:, 0] -= 360 * np.round((places[:, 0] - centre[0]) / 360)
    return places


def polar(centre: Array, places: Array) -> tuple[Array, Array]:
    """The bearings and distances of places from a centre."""
    longitudes, latitudes = np.tile(centre, (len(places), 1)).T
    bearings_deg, _, distances_m = WGS84.inv(longitudes, latitudes, places[:, 0], places[:, 1])
    return bearings_deg, distances_m


def circle(centre: Array, radius_m: float) -> Geometry:
    """A polygon that holds the whole circle. Raises ValueError if there is no such circle."""
    sides = _sides(radius_m)
    reach_m = np.full(sides, radius_m / math.cos(math.pi / sides))
    return shapely.Polygon(_away(centre, np.arange(sides) * 360 / sides, reach_m))


def arc(centre: Array, bearings_deg: Array, radii_m: Array, is_clockwise: bool) -> Array:
    """From the first bearing and radius to the second. Equal bearings make a whole turn."""
    sign = 1 if is_clockwise else -1
    turn_deg = (sign * (bearings_deg[1] - bearings_deg[0])) % 360 or 360
    count = 1 + math.ceil(_sides(max(radii_m)) * turn_deg / 360)
    bearings = bearings_deg[0] + sign * np.linspace(0, turn_deg, count)
    return _away(centre, bearings, np.linspace(radii_m[0], radii_m[1], count))


def widened(shape: Geometry, radius_m: float) -> Geometry:
    """All that is within `radius_m` of a point or a line."""
    centre = shapely.get_coordinates(shape)[0]
    if not shape.length:
        return circle(centre, radius_m)

    def to_metres(places: Array) -> Array:
        bearings_deg, distances_m = polar(centre, places)
        angles = np.radians(bearings_deg)
        return np.c_[np.sin(angles), np.cos(angles)] * distances_m[:, None]

    def to_degrees(points: Array) -> Array:
        return _away(centre, np.degrees(np.arctan2(*points.T)), np.hypot(*points.T))

    quarter = _sides(radius_m) // 4
    # GEOS may draw a corner with chords half as long again as it was asked for.
    reach_m = radius_m / math.cos(1.5 * math.pi / (4 * quarter))
    if not (np.abs(shape.bounds) <= (720, 90, 720, 90)).all():
        raise ValueError("it is not on the globe; check the order of the coordinates")
    wide = shapely.transform(shape, to_metres).buffer(reach_m, quad_segs=quarter)
    return shapely.transform(wide, to_degrees)
