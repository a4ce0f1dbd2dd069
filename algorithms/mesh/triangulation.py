"""A constrained Delaunay triangulation that fills a shape exactly, evened out by Lloyd's method."""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from ..errors import PlanningError, UnsuitedError
from ..geometry import chord_ends, chords, edges_of, grow, polygonal, ragged_range, steps_of
from ..model import Array, Geometry
from ..sweep.patterns import likely_angles

# Of the longest edge allowed. Over √3/2, a new point makes new long edges, right across the mesh.
SEED_SPACING = 0.85
SNAP_M = 1e-3
MOST_SPLITTINGS = 500


@dataclass(frozen=True, eq=False)
class Mesh:
    points: Array
    triangles: Array  # rows of three points, counterclockwise

    def faces(self) -> Array:
        return shapely.polygons(self.points[self.triangles])

    def edges(self) -> tuple[Array, Array]:
        """Each edge's two points, and each triangle's three edges."""
        pairs = np.sort(self.triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2), axis=1)
        keys, edge = np.unique(pairs @ np.array([len(self.points), 1]), return_inverse=True)
        return np.column_stack(np.divmod(keys, len(self.points))), edge.reshape(-1, 3)


def triangulate(shape: Geometry, longest_m: float, iterations: int) -> Mesh:
    """No edge is longer than `longest_m`, and the boundary stays where it is."""
    # Triangle can crash on repeated points and on rings that cross. After snapping, rings meet
    # only in shared vertices, and each of those is passed once.
    shape = polygonal(shapely.set_precision(shapely.make_valid(shape), SNAP_M))
    if shape.is_empty:
        return Mesh(np.empty((0, 2)), np.empty((0, 3), np.int64))
    rim = steps_of(
        shapely.segmentize(
            shapely.get_parts(shapely.node(shape.boundary)), SEED_SPACING * longest_m
        )
    )
    corners, ends = np.unique(rim.reshape(-1, 2), axis=0, return_inverse=True)
    segments = np.unique(np.sort(ends.reshape(-1, 2), axis=1), axis=0)
    segments = segments[segments[:, 0] != segments[:, 1]]
    roomy = grow(shape, -0.02 * longest_m)
    shapely.prepare([shape, roomy])

    def mesh_of(inner: Array) -> Mesh:
        return _constrained(np.vstack([corners, inner]), segments, shape)

    mesh = mesh_of(_honeycomb(shape, SEED_SPACING * longest_m))
    for step in range(iterations + MOST_SPLITTINGS):
        inner = mesh.points[len(corners) :]
        # The points that long edges need come halfway, so that they are evened out too.
        if step >= iterations or step == iterations // 2:
            middles = _middles_of_long_edges(mesh, longest_m)
            if step >= iterations and not len(middles):
                return mesh
            inner = np.vstack([inner, middles])
        else:
            moved = _voronoi_centroids(mesh)[len(corners) :]
            inner = np.where(shapely.contains_xy(roomy, *moved.T)[:, None], moved, inner)
        mesh = mesh_of(inner)
    raise UnsuitedError("The area could not be meshed. Use --method auto.")


def _honeycomb(shape: Geometry, spacing_m: float) -> Array:
    """The corners of equal-sided triangles, kept back from the boundary."""
    core = edges_of(grow(shape, -0.5 * spacing_m))
    if not len(core):
        return np.empty((0, 2))
    angle, rise = likely_angles(shape, 1)[0], spacing_m * math.sqrt(3) / 2
    across = core[:, :2] @ (-math.sin(angle), math.cos(angle))
    offsets = np.arange(across.min() + np.ptp(across) % rise / 2, across.max(), rise)
    line, starts, ends = chords(core, angle, offsets)
    first, beyond = (np.ceil(x / spacing_m - line % 2 / 2).astype(np.int64) for x in (starts, ends))
    chord, place = ragged_range(beyond - first)
    along = (first[chord] + place + line[chord] % 2 / 2) * spacing_m
    return chord_ends(angle, offsets[line[chord]], along, along)[:, 0]


def _constrained(points: Array, segments: Array, shape: Geometry) -> Mesh:
    # Its licence restricts commercial redistribution, so only this method may depend on it.
    try:
        import triangle
    except ImportError as error:
        raise PlanningError("--method mesh needs the package triangle. Install it.") from error
    made = triangle.triangulate({"vertices": points, "segments": segments}, "pQ")
    points, triangles = made["vertices"], made["triangles"].astype(np.int64)
    return Mesh(points, triangles[shapely.contains_xy(shape, *points[triangles].mean(axis=1).T)])


def _middles_of_long_edges(mesh: Mesh, longest_m: float) -> Array:
    """Of each triangle only its longest edge, so that two new points are never close together."""
    corners = mesh.points[mesh.triangles]
    onward = np.roll(corners, -1, axis=1)
    lengths = np.linalg.norm(onward - corners, axis=2)
    long = np.flatnonzero(lengths.max(axis=1) > longest_m)
    return np.unique(((corners + onward) / 2)[long, lengths[long].argmax(axis=1)], axis=0)


def _voronoi_centroids(mesh: Mesh) -> Array:
    """The centroid of the ground nearest each point, within its own triangles."""
    corner = mesh.points @ np.array([1, 1j])
    here = corner[mesh.triangles]
    ahead, behind = np.roll(here, -1, axis=1) - here, np.roll(here, 1, axis=1) - here
    # Barycentric weights of the circumcentre; an obtuse triangle's is kept on its longest edge.
    weights = np.abs(ahead - behind) ** 2 * (ahead * behind.conj()).real
    obtuse = (weights < 0).any(axis=1)
    weights[obtuse] = weights[obtuse] >= 0
    centre = (weights * here).sum(axis=1, keepdims=True) / weights.sum(axis=1, keepdims=True) - here
    one, other = (ahead.conj() * centre).imag, (centre.conj() * behind).imag
    moments = (one * (ahead / 2 + centre) + other * (behind / 2 + centre)).ravel() / 3
    x, y, mass = (
        np.bincount(mesh.triangles.ravel(), values, len(corner))
        for values in (moments.real, moments.imag, (one + other).ravel())
    )
    return mesh.points + np.c_[x, y] / np.maximum(mass, 1e-12)[:, None]
