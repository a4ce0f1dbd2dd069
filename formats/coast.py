"""Land from a coastline given as shore lines. Everything here is in local metres."""

from collections.abc import Callable, Sequence

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from ..algorithms.errors import InputError
from ..algorithms.geometry import grow
from ..algorithms.model import Array, Geometry
from ..algorithms.subdivision import face_edges, faces_of

WIDEST_GAP_M = 5.0  # between two pieces of one shore


def land_behind(
    lines: Sequence[Geometry],
    domains: Sequence[Geometry],
    water: Array | None,
    describe: Callable[[Array], str],
    warnings: list[str],
) -> tuple[Geometry, Geometry]:
    """The land and the water, within the first of `domains` that the lines run right across.

    Every line changes water to land or back, starting from the point `water`.
    """
    shore = shapely.get_parts(shapely.line_merge(shapely.union_all(list(lines))))
    shore, loose_ends = _bridge_gaps(shore)
    for domain in domains:
        inside = loose_ends[shapely.contains_xy(grow(domain, -0.01), *loose_ends.T)]
        if not len(inside):
            break
    else:
        raise InputError(
            f"The coastline ends inside the area, at {describe(inside[0])}, so land and water "
            "cannot be told apart. Extend it across the area, or give land polygons."
        )
    faces = faces_of(domain, shore)
    if water is not None:
        seed = int(shapely.distance(faces, shapely.Point(water)).argmin())
    elif not len(loose_ends) and not shapely.intersects(shore, domain.boundary).any():
        seed = int(
            shapely.length(shapely.intersection(faces, domain.boundary.buffer(0.01))).argmax()
        )
        warnings.append(
            "The coastline's closed lines were taken for islands. If one is a lake's shore, give "
            "a point in the water with --water LAT,LON."
        )
    else:
        raise InputError(
            "The coastline is a line, and does not say on which side the water is. Give a point "
            "in the water with --water LAT,LON."
        )
    one, other, _ = face_edges(faces)
    pairs = one[other >= 0], other[other >= 0]
    touching = coo_array((np.ones(len(pairs[0])), pairs), shape=(len(faces),) * 2)
    crossings = dijkstra(touching, directed=False, indices=seed, unweighted=True)
    if not np.isfinite(crossings).all() or (crossings[pairs[0]] == crossings[pairs[1]]).any():
        raise InputError(
            "The coastline's lines branch, or the areas lie apart from them, so land and water "
            "cannot be told apart. Keep one shore line, or give land polygons."
        )
    is_land = crossings % 2 == 1
    land, sea = (
        shapely.union_all([shapely.Polygon(), *faces[side]]) for side in (is_land, ~is_land)
    )
    # Beyond the domain the sides are unknown, but the shore itself is still not to be crossed.
    fence = shapely.union_all(shapely.difference(shore, domain)).buffer(0.1, cap_style="flat")
    return land.union(fence), sea.union(fence)


def _bridge_gaps(shore: Array) -> tuple[Array, Array]:
    """The lines with small gaps closed, and the ends that are still loose."""
    ends = [line.coords[at] for line in shore if not line.is_closed for at in (0, -1)]
    places, counts = np.unique(np.array(ends).reshape(-1, 2), axis=0, return_counts=True)
    places = places[counts == 1]
    loose, bridges = np.ones(len(places), bool), []
    pairs = KDTree(places).query_pairs(WIDEST_GAP_M)
    for a, b in sorted(pairs, key=lambda pair: np.hypot(*(places[pair[0]] - places[pair[1]]))):
        if loose[a] and loose[b]:
            loose[[a, b]] = False
            bridges.append(shapely.LineString(places[[a, b]]))
    return np.array([*shore, *bridges], object), places[loose]
