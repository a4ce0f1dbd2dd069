"""Cutting a shape into faces that fit together exactly, and finding which faces touch."""

import numpy as np
import shapely

from .geometry import chord_ends, chords, edges_of, frame_of, mended, polygonal, polygons_of
from .model import Array, Geometry

OVERSHOOT_M = 1e-3  # a cut must cross the boundary; one that ends on it may miss by rounding
SNAP_M = 1e-5


def cutting_lines(shape: Geometry, angle: float, spacing_m: float, phase_m: float = 0.0) -> Array:
    """Parallel LineStrings across a shape, one of them `phase_m` from the origin."""
    edges = edges_of(shape)
    across = edges[:, :2] @ frame_of(angle)[1]
    # A line along an extreme edge would cut off nothing but a sliver.
    first = np.ceil((across.min() + spacing_m / 20 - phase_m) / spacing_m) * spacing_m + phase_m
    return lines_at(edges, angle, np.arange(first, across.max() - spacing_m / 20, spacing_m))


def lines_at(edges: Array, angle: float, offsets: Array) -> Array:
    line, starts, ends = chords(edges, angle, offsets)
    ends = chord_ends(angle, offsets[line], starts - OVERSHOOT_M, ends + OVERSHOOT_M)
    return shapely.linestrings(ends)


def faces_of(shape: Geometry, lines: Array) -> Array:
    """The polygons into which `lines` cut `shape`. Neighbours share their vertices."""
    rings = shapely.get_rings(polygons_of(shape))
    noded = shapely.union_all(np.concatenate([rings, lines]), grid_size=SNAP_M)
    faces = shapely.get_parts(shapely.polygonize([noded]))
    shapely.prepare(shape)
    return faces[shapely.contains(shape, shapely.point_on_surface(faces))]


def face_edges(faces: Array) -> tuple[Array, Array, Array]:
    """Every edge once: the face on one side, the face on the other (-1 for none), its vector."""
    rings, face = shapely.get_rings(faces, return_index=True)
    points, ring = shapely.get_coordinates(rings, return_index=True)
    _, vertex = np.unique(points[:, 0] + 1j * points[:, 1], return_inverse=True)
    at = np.flatnonzero(ring[:-1] == ring[1:])
    keys = np.minimum(vertex[at], vertex[at + 1]) * len(points)
    keys += np.maximum(vertex[at], vertex[at + 1])
    order = np.argsort(keys, kind="stable")
    at, keys = at[order], keys[order]
    twinned = np.r_[keys[1:] == keys[:-1], False]
    firsts = ~np.roll(twinned, 1)
    other = np.where(twinned, np.roll(face[ring[at]], -1), -1)
    return face[ring[at]][firsts], other[firsts], (points[at + 1] - points[at])[firsts]


def merged(faces: Array) -> Geometry:
    """Faces as one shape, without the vertices that only the cuts needed."""
    whole = shapely.coverage_union_all(faces) if len(faces) else shapely.Polygon()
    if not whole.is_valid:  # faces that meet in a point can pinch a ring
        whole = shapely.union_all(faces)
    return polygonal(mended(shapely.simplify(whole, 10 * SNAP_M)))
