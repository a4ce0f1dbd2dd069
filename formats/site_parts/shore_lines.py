"""Land from a coastline given as shore lines. Everything here is in local metres."""

from collections.abc import Callable, Sequence

import numpy as np
import scipy  # which loads `cluster` only when it is used
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from ...algorithms.errors import InputError
from ...algorithms.geometry import grow
from ...algorithms.model import Array, Geometry
from ...algorithms.subdivision import face_edges, faces_of

WIDEST_GAP_M = 500.0  # between two pieces of one shore, such as at a river's mouth
ROUNDING_GAP_M = 5.0  # not worth a warning


def land_behind(
    lines: Sequence[Geometry],
    box: Geometry,
    cores: Sequence[Geometry],
    water: Array | None,
    describe: Callable[[Array], str],
    warnings: list[str],
) -> tuple[Geometry, Geometry]:
    """The land and the water, in `box` or as far round one of `cores` as the lines run on.

    Every line changes water to land or back, starting from the point `water`.
    """
    _refuse_if_doubled(lines, describe)
    shore, spurs, loose_ends = _joined(lines, box, describe, warnings)
    domain = _domain(box, cores, loose_ends, describe, warnings)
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
    fence = shapely.union_all([*shapely.difference(shore, domain), *spurs]).buffer(
        0.1, cap_style="flat"
    )
    return land.union(fence), sea.union(fence)


def _domain(
    box: Geometry, cores: Sequence[Geometry], ends: Array, describe: Callable[[Array], str],
    warnings: list[str],
) -> Geometry:  # fmt: skip
    """The first core that holds none of the shore's ends, grown until it meets one."""
    if not len(ends):
        return box
    for core in cores:
        inside = ends[shapely.contains_xy(grow(core, -0.01), *ends.T)]
        if len(inside):
            continue
        distances_m = shapely.distance(core, shapely.points(ends))
        warnings.append(
            f"The coastline ends at {describe(ends[distances_m.argmin()])}, so more than "
            f"{distances_m.min():,.0f} m from the area only the line itself is avoided."
        )
        return box.intersection(core.buffer(distances_m.min() - 0.01))
    raise InputError(
        f"The coastline ends inside the area, at {describe(inside[0])}, so land and water "
        "cannot be told apart. Extend it across the area, or give land polygons."
    )


def _joined(
    lines: Sequence[Geometry], box: Geometry, describe: Callable[[Array], str], warnings: list[str]
) -> tuple[Array, Array, Array]:
    """The shore with its gaps closed, the spurs that stick out from it, and its loose ends."""
    pieces = shapely.get_parts(shapely.line_merge(shapely.union_all(list(lines))))
    ends = np.array([shapely.get_coordinates(line)[[0, -1]] for line in pieces])
    _, node, counts = np.unique(
        ends.reshape(-1, 2), axis=0, return_inverse=True, return_counts=True
    )
    nodes, lengths = node.reshape(-1, 2), shapely.length(pieces)
    is_loose, abuts = counts[nodes] == 1, _abuts(pieces, ends)
    # A pier, or a piece drawn past the next one. Of those that meet, two are the shore itself.
    is_spur = is_loose.any(axis=1) & (lengths < WIDEST_GAP_M) & shapely.contains(box, pieces)
    for piece in sorted(np.flatnonzero(is_spur), key=lambda piece: lengths[piece]):
        is_alone = is_loose[piece].all()
        is_spur[piece] = abuts[piece].any() if is_alone else counts[nodes[piece]].max() > 2
        counts[nodes[piece]] -= is_spur[piece]
    is_loose = (is_loose & ~is_spur[:, None]).ravel()
    # Beyond the box a line ends only because it was cut there.
    is_loose &= shapely.contains_xy(box, *ends.reshape(-1, 2).T)
    places, shore = ends.reshape(-1, 2)[is_loose], pieces[~is_spur]
    bridges, is_left = _bridges(places, np.flatnonzero(is_loose) // 2, pieces)
    if wide := [bridge for bridge in bridges if bridge.length > ROUNDING_GAP_M]:
        widest = max(wide, key=shapely.length)
        warnings.append(
            f"Gaps in the coastline were closed with straight lines: {len(wide)}, the widest of "
            f"{widest.length:.0f} m at {describe(np.array(widest.coords[0]))}."
        )
    return np.array([*shore, *bridges], object), pieces[is_spur], places[is_left]


def _abuts(pieces: Array, ends: Array) -> Array:
    """Which of the pieces' ends all but touch another piece, away from that one's own ends."""
    points, abuts = shapely.points(ends.reshape(-1, 2)), np.zeros(2 * len(pieces), bool)
    end, piece = shapely.STRtree(pieces).query(points, "dwithin", distance=ROUNDING_GAP_M)
    to_ends = np.linalg.norm(ends[piece] - ends.reshape(-1, 1, 2)[end], axis=2).min(axis=1)
    abuts[end[to_ends > 2 * ROUNDING_GAP_M]] = True
    return abuts.reshape(-1, 2)


def _bridges(places: Array, owners: Array, pieces: Array) -> tuple[list[Geometry], Array]:
    """Lines between the loose ends of pieces, nearest first; and which ends are still loose."""
    is_left, bridges = np.ones(len(places), bool), []
    tree, lengths = shapely.STRtree(pieces), shapely.length(pieces)
    chains = scipy.cluster.hierarchy.DisjointSet(owners)
    pairs = KDTree(places).query_pairs(WIDEST_GAP_M, output_type="ndarray")
    gaps_m = np.hypot(*(places[pairs[:, 0]] - places[pairs[:, 1]]).T)
    for at in np.lexsort((*pairs.T, gaps_m)):
        if not is_left[pair := pairs[at]].all():
            continue
        (one, other), bridge = owners[pair], shapely.LineString(places[pair])
        # Only a chain that goes nearly all the way round is an island.
        if (
            chains.connected(one, other)
            and 4 * gaps_m[at] > lengths[list(chains.subset(one))].sum()
        ):
            continue
        if gaps_m[at] <= ROUNDING_GAP_M or not len(tree.query(bridge, "crosses")):
            is_left[pair] = False
            chains.merge(one, other)
            bridges.append(bridge)
    return bridges, is_left


def _refuse_if_doubled(lines: Sequence[Geometry], describe: Callable[[Array], str]) -> None:
    """Two drawings of one coast weave about each other, and all between them would be land."""
    shapes = np.array(lines, object)
    one, other = shapely.STRtree(shapes).query(shapes, "crosses")
    for crossings in shapely.intersection(shapes[one], shapes[other]):
        if np.ptp(places := shapely.get_coordinates(crossings), axis=0).max() > WIDEST_GAP_M:
            raise InputError(
                f"The coastline's lines cross each other, at {describe(places[0])} and elsewhere, "
                "as if one coast were drawn twice. Pick one with --select NAME, or remove the rest."
            )
