"""Small geometric helpers that the planning stages share."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np
import shapely

from .model import Array, Geometry, Leg


def polygons_of(shape: Geometry) -> list[Geometry]:
    """The polygons in any geometry, without the lines and points that overlays leave behind."""
    if shape.geom_type == "Polygon":
        return [] if shape.is_empty else [shape]
    if hasattr(shape, "geoms"):
        return [polygon for part in shape.geoms for polygon in polygons_of(part)]
    return []


def polygonal(shape: Geometry) -> Geometry:
    return shapely.MultiPolygon(polygons_of(shape))


def grow(shape: Geometry, distance_m: float) -> Geometry:
    """A buffer with few vertices: corners are cut square, outside the true arc."""
    return mended(shape.buffer(distance_m, join_style="mitre", mitre_limit=2.0))


def grow_about(shape: Geometry, distance_m: float) -> Geometry:
    """By the distance, or up to 60 % more. A true wide buffer of a fine shore is very slow."""
    return mended(shape.simplify(abs(distance_m) / 4).buffer(1.35 * distance_m, quad_segs=4))


def mended(shape: Geometry) -> Geometry:
    """A buffer that overlays accept. GEOS can make an invalid one where two sides just touch."""
    return shape if shape.is_valid else polygonal(shapely.make_valid(shape, method="structure"))


def edges_of(shape: Geometry) -> Array:
    """A polygonal shape's boundary as rows of x0, y0, x1, y1."""
    return steps_of(shapely.get_rings(polygons_of(shape)))


def steps_of(lines: Array) -> Array:
    points, line = shapely.get_coordinates(lines, return_index=True)
    return np.hstack([points[:-1], points[1:]])[line[:-1] == line[1:]]


def segments_of(points: Array) -> Array:
    """A line's steps as an array of two-point LineStrings."""
    return shapely.linestrings(np.stack([points[:-1], points[1:]], axis=1))


def step_lengths(points: Array) -> Array:
    """The length on the map of each step of a line."""
    return np.hypot(*np.diff(points[:, :2], axis=0).T)


def without_repeats(points: Array) -> Array:
    return points[np.r_[True, np.abs(np.diff(points, axis=0)).max(axis=1) > 1e-6]]


def without_straight_points(points: Array) -> Array:
    """The same line, in two or three dimensions, through its ends and corners alone."""
    points = without_repeats(points)
    if len(points) < 3:
        return points
    steps = np.diff(points, axis=0)
    steps /= np.linalg.norm(steps, axis=1, keepdims=True)
    return points[np.r_[True, np.linalg.norm(np.diff(steps, axis=0), axis=1) > 1e-6, True]]


def frame_of(angle: float) -> Array:
    """Rows: the unit vectors along and across a direction, counterclockwise from east."""
    return np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])


def ragged_range(counts: Array) -> tuple[Array, Array]:
    """For rows of unequal length laid end to end: each element's row, and its place in it."""
    rows = np.repeat(np.arange(len(counts)), counts)
    return rows, np.arange(len(rows)) - (np.cumsum(counts) - counts)[rows]


def subdivided(line: Array, pieces: Array) -> tuple[Array, Array, Array]:
    """Each step in at least so many even pieces, and at least one.

    Gives the points, the step that each begins or lies in, and which are the line's own.
    """
    counts = np.maximum(np.ceil(pieces), 1).astype(np.int64)
    step, place = ragged_range(counts)
    between = line[step] + (place / counts[step])[:, None] * np.diff(line, axis=0)[step]
    return np.vstack([between, line[-1]]), np.r_[step, len(counts)], np.r_[place == 0, True]


def chords(edges: Array, angle: float, offsets: Array) -> tuple[Array, Array, Array]:
    """Where parallel lines, at ascending `offsets` across `angle`, run inside a boundary.

    Gives each chord's line (an index into `offsets`), and its start and end along `angle`.
    """
    frame = frame_of(angle)
    (u0, v0), (u1, v1) = frame @ edges[:, :2].T, frame @ edges[:, 2:].T
    # Half-open on each edge, so that a line through a vertex is still crossed an even number
    # of times.
    first, beyond = np.searchsorted(offsets, np.sort(np.array([v0, v1]), axis=0))
    edge, place = ragged_range(beyond - first)
    line = first[edge] + place
    along = u0[edge] + (u1 - u0)[edge] * (offsets[line] - v0[edge]) / (v1 - v0)[edge]
    order = np.lexsort((along, line))
    return line[order][::2], along[order][::2], along[order][1::2]


def chord_ends(angle: float, across: Array, starts: Array, ends: Array) -> Array:
    """Chords back on the map, shaped (n, 2 ends, 2)."""
    return np.stack([np.c_[starts, across], np.c_[ends, across]], axis=1) @ frame_of(angle)


def footprint(lines: Iterable[Array], swath_m: float) -> list[Geometry]:
    """What lines cover, in overlapping pieces.

    GEOS is slow on one long line near itself, and straightens slight bends between long steps.
    """
    pieces = []
    for line in lines:
        long = np.flatnonzero(step_lengths(line) > swath_m)
        cuts = np.unique(np.r_[np.arange(0, len(line), 16), long, long + 1, len(line) - 1])
        pieces += [shapely.LineString(line[first : last + 1, :2]) for first, last in pairwise(cuts)]
    return list(map(mended, shapely.buffer(pieces, swath_m / 2, quad_segs=8)))


def transit_level_m(legs: Iterable[Leg], vehicle_name: str) -> float:
    """The height of a vehicle's longest transit."""
    own = [leg for leg in legs if leg.vehicle == vehicle_name and leg.kind == "transit"]
    return max(own, key=lambda leg: step_lengths(leg.points).sum()).altitude_m
