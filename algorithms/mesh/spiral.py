"""The border-to-centre cost of a mesh, and the spiral that follows it (Algorithms 2 and 4).

The cost spreads across corners as well as sides. The cells of one cost then form unbroken strips,
and the middles of the edges across a strip lie in a line, where its centroids would zigzag.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components, depth_first_order, dijkstra
from scipy.spatial import KDTree

from ..model import Array
from .triangulation import Mesh

LAG_SWATHS = 2.0  # a search goes this far back for each strip by which another side lags


@dataclass(frozen=True, eq=False)
class _Strip:
    line: Array  # closed, if the strip is
    depth: int
    outer: frozenset[int]  # the mesh's points on its side towards depth 0
    inner: frozenset[int]


def _graph(pairs: Array, size: int) -> csr_array:
    links = coo_array((np.ones(len(pairs)), pairs.T), shape=(size, size))
    return (links + links.T).tocsr()


def point_depths(mesh: Mesh, sources: Array | None = None) -> Array:
    """The edges from each point to the border, or to the points nearest `sources`."""
    ends, edges = mesh.edges()
    graph = _graph(ends, len(mesh.points))
    roots = np.unique(ends[np.bincount(edges.ravel()) == 1])
    if sources is not None:  # each separate part is searched from its side nearest a source
        part = connected_components(graph, directed=False)[1][ends.ravel()]
        gaps = KDTree(sources).query(mesh.points[ends.ravel()])[0]
        order = np.lexsort((gaps, part))
        nearest = order[np.unique(part[order], return_index=True)[1]]
        roots = ends.ravel()[np.r_[nearest, KDTree(mesh.points[ends.ravel()]).query(sources)[1]]]
    depths = dijkstra(graph, indices=np.unique(roots), unweighted=True, min_only=True)
    return np.nan_to_num(depths, posinf=0).astype(np.int64)


def border_costs(mesh: Mesh) -> Array:
    """For each cell: highest at the border, and 1 in the centre."""
    depths = point_depths(mesh)[mesh.triangles].min(axis=1)
    return depths.max() + 1 - depths


def spiral(
    mesh: Mesh, swath_m: float, start: Array, outward: bool, last_seen: Array | None
) -> list[Array]:
    """Lines that cover the mesh, in flying order: from the border or from `last_seen`."""
    depths = point_depths(mesh, last_seen)
    strips = list(_strips(mesh, depths))
    for walk in _leftovers(mesh, depths, strips, swath_m):
        _take_in(strips, walk, swath_m)
    if last_seen is not None:
        return _in_order(strips, last_seen[0], LAG_SWATHS * swath_m)
    lines = _in_order(strips, start, 0.0)
    return [line[::-1] for line in reversed(lines)] if outward else lines


def _walks(graph: csr_array) -> Iterator[Array]:
    """Each connected part's nodes, depth first from an end if it has one."""
    part, degrees = connected_components(graph, directed=False)[1], np.diff(graph.indptr)
    order = np.lexsort((degrees, part))
    for root in order[np.unique(part[order], return_index=True)[1]]:
        yield depth_first_order(graph, root, return_predecessors=False)


def _strips(mesh: Mesh, depths: Array) -> Iterator[_Strip]:
    ends, edges = mesh.edges()
    crossed = depths[ends[:, 0]] != depths[ends[:, 1]]
    if not crossed.any():
        return
    # A cell has two crossed edges or none, and leads from the one to the other.
    graph = _graph((np.cumsum(crossed) - 1)[edges[crossed[edges]]].reshape(-1, 2), crossed.sum())
    ends = ends[crossed]
    ends = np.take_along_axis(ends, np.argsort(depths[ends], axis=1), axis=1)
    for walk in _walks(graph):
        line = mesh.points[ends[walk]].mean(axis=1)
        calm = (np.roll(line, 1, axis=0) + 2 * line + np.roll(line, -1, axis=0)) / 4
        is_closed = len(walk) > 2 and graph[walk[0], walk[-1]] > 0
        line = np.vstack([calm, calm[0]] if is_closed else [line[0], calm[1:-1], line[-1]])
        outer, inner = (frozenset(side.tolist()) for side in ends[walk].T)
        yield _Strip(line, int(depths[ends[walk[0], 0]]), outer, inner)


def _leftovers(mesh: Mesh, depths: Array, strips: list[_Strip], swath_m: float) -> list[_Strip]:
    """Walks through the cells that no strip comes near, as in a channel one cell wide."""
    centres = mesh.points[mesh.triangles].mean(axis=1)
    flown = KDTree(np.concatenate([np.empty((0, 2)), *(strip.line for strip in strips)]))
    cells = np.flatnonzero(flown.query(centres)[0] > swath_m / 2)
    if not len(cells):
        return []
    pairs = KDTree(centres[cells]).query_pairs(0.7 * swath_m, output_type="ndarray")
    return [
        _Strip(centres[own], int(depths[corners].min()), frozenset(corners.tolist()), frozenset())
        for walk in _walks(_graph(pairs, len(cells)))
        for own in [cells[walk]]
        for corners in [mesh.triangles[own].ravel()]
    ]


def _take_in(strips: list[_Strip], walk: _Strip, swath_m: float) -> None:
    """As a side trip from the nearest strip, or else as a strip of its own."""
    gaps = [np.hypot(*(strip.line - walk.line[0]).T) for strip in strips]
    nearest = min(range(len(gaps)), key=lambda index: gaps[index].min(), default=None)
    if nearest is None or gaps[nearest].min() > 1.5 * swath_m:
        strips.append(walk)
    else:
        at, line = max(int(gaps[nearest].argmin()), 1), strips[nearest].line
        strips[nearest] = replace(strips[nearest], line=np.insert(line, at, walk.line, axis=0))


def _in_order(strips: list[_Strip], place: Array, per_depth_m: float) -> list[Array]:
    """Always the nearest strip of those that have none left to fly on their outer side."""
    outside = {
        strip: {other for other in strips if not other.inner.isdisjoint(strip.outer)}
        for strip in strips
    }
    lines = []
    while outside:
        options = []
        for strip in (strip for strip, waiting in outside.items() if not waiting):
            gaps = np.hypot(*(strip.line - place).T)
            if (strip.line[0] != strip.line[-1]).any():
                gaps[1:-1] = np.inf
            options.append((gaps.min() + per_depth_m * strip.depth, int(gaps.argmin()), strip))
        _, at, strip = min(options, key=lambda option: option[0])
        line = strip.line
        if at:
            is_closed = (line[0] == line[-1]).all()
            line = np.concatenate([line[at:-1], line[: at + 1]]) if is_closed else line[::-1]
        lines.append(line)
        place = line[-1]
        del outside[strip]
        for waiting in outside.values():
            waiting.discard(strip)
    return lines
