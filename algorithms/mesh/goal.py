"""Going to a goal on a mesh, by branch identifiers (Section 5.1)."""

import numpy as np
import shapely
from scipy.sparse.csgraph import dijkstra

from ..geometry import grow, polygons_of
from ..model import Array, Geometry
from ..network import network_of
from ..space.router import INNER_SLACK_M, Router
from .triangulation import triangulate

CELLS = 20_000  # about; a finer mesh would hardly shorten the way


def branches(before: Array, root: int) -> Array:
    """For each cell of a tree, the child of `root` that it descends from."""
    branch = np.where((before == root) | (before < 0), np.arange(len(before)), before)
    while (branch != branch[branch]).any():
        branch = branch[branch]
    return branch


def way_to_goal(space: Geometry, start: Array, goal: Array) -> Array | None:
    """A way through `space`, pulled taut within the cells of the goal's branch."""
    ends = shapely.points([start, goal])
    holding = [part for part in polygons_of(space) if shapely.dwithin(part, ends, 1e-3).all()]
    if not holding:
        return None
    faces = triangulate(holding[0], (holding[0].area / CELLS / 0.3) ** 0.5, 0).faces()
    root, leaf = shapely.STRtree(faces).nearest(ends)
    before = dijkstra(network_of(faces).steps_m, indices=root, return_predecessors=True)[1]
    branch = branches(before, root)
    # The other branches are pruned, but for a margin in which the way can straighten.
    kept = shapely.coverage_union_all(faces[(branch == branch[leaf]) | (branch == root)])
    room = grow(shapely.make_valid(kept), faces[root].length).intersection(holding[0])
    return Router(room, INNER_SLACK_M).way(start, goal)
