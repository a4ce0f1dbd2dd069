"""Shortest ways through one space."""

from functools import cached_property

import numpy as np
import shapely

from ..geometry import edges_of, grow, polygonal
from ..model import Array, Geometry
from .nearest import nearest_on
from .visibility import Graph, arrivals, graph_of, search
from .walls import is_clear, walls_of

# Walls stand this far outside their space, so that a way may run along its very edge. A space
# cut from another takes the smaller slack, and so stays within the other's walls.
OUTER_SLACK_M = 0.05
INNER_SLACK_M = 0.02


class Router:
    def __init__(self, space: Geometry, slack_m: float = OUTER_SLACK_M) -> None:
        self.space = polygonal(space)
        self._walled = grow(self.space, slack_m)
        self.walls = walls_of(self._walled)
        shapely.prepare([self.space, self._walled])

    @cached_property
    def graph(self) -> Graph:
        return graph_of(self.space, self.walls)

    @cached_property
    def _edges(self) -> Array:
        return edges_of(self.space)

    def holds(self, points: Array) -> Array:
        return shapely.contains_xy(self._walled, points[..., 0], points[..., 1])

    def nearest(self, points: Array) -> Array:
        """The places in the space that are nearest to (n, 2) points."""
        moved = np.array(points, float)
        outside = ~shapely.contains_xy(self.space, *moved.T)
        if outside.any():
            moved[outside] = nearest_on(self._edges, moved[outside])[1]
        return moved

    def way(self, start: Array, end: Array) -> Array | None:
        """The shortest way, both ends included, or None if the space holds none."""
        if not (self.holds(start) and self.holds(end)):
            return None
        if is_clear(self.walls, *start, *end):
            return np.array([start, end])
        _, last, before, _ = search(
            self.graph, self.walls, start[0], start[1], end[0], end[1], False
        )
        return _trace(self.graph, start, before, last, end) if last >= 0 else None


class WaysFrom:
    """The shortest ways from one place to anywhere in a router's space."""

    def __init__(self, router: Router, source: Array) -> None:
        self._router, self.source = router, source
        x, y = source
        _, _, self._before, self._distances = search(router.graph, router.walls, x, y, x, y, True)

    def _arrivals(self, points: Array) -> tuple[Array, Array]:
        corners, walls = self._router.graph.corners, self._router.walls
        return arrivals(corners, walls, self.source, self._distances, np.ascontiguousarray(points))

    def lengths(self, points: Array) -> Array:
        """Infinite where there is no way."""
        return self._arrivals(points)[0]

    def bends(self, points: Array) -> Array:
        """How many corners the way to each point has."""
        corners = self._arrivals(points)[1]
        counts = np.zeros(len(points), np.int64)
        while (going := corners >= 0).any():
            counts += going
            corners[going] = self._before[corners[going]]
        return counts

    def ways(self, points: Array) -> list[Array]:
        """One for each point; all must be reachable."""
        lengths, lasts = self._arrivals(points)
        if not np.isfinite(lengths).all():
            raise ValueError("there is no way to one of the points")
        return [
            _trace(self._router.graph, self.source, self._before, last, point)
            for point, last in zip(points, lasts, strict=True)
        ]


def _trace(graph: Graph, start: Array, before: Array, corner: int, end: Array) -> Array:
    backwards = [end]
    while corner >= 0:
        backwards.append(graph.corners[corner, :2])
        corner = before[corner]
    return np.array([start, *reversed(backwards)])
