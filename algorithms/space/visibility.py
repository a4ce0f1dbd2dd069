"""The visibility graph of a space, and shortest ways on it.

A shortest way bends only at corners that jut into the space, and meets each at a tangent.
Keeping only such corners and edges makes the graph small enough for real shores.
"""

import heapq
import math
from typing import NamedTuple

import numpy as np
import shapely

from ..compiled import compiled, lean
from ..geometry import polygons_of, without_repeats
from ..model import Array, Geometry
from .walls import Walls, is_clear

ON_EDGE_M = 0.11  # a point this near an edge's line counts as on it; more than any wall's slack


class Graph(NamedTuple):
    corners: Array  # rows of x, y, and the unit vectors along the corner's two edges
    starts: Array  # where each corner's neighbours begin
    neighbours: Array


def graph_of(space: Geometry, walls: Walls) -> Graph:
    found = [np.empty((0, 6))]
    for ring in shapely.get_rings(shapely.orient_polygons(polygons_of(space))):
        points = without_repeats(shapely.get_coordinates(ring))[:-1]
        if len(points) < 3:
            continue
        back, ahead = (np.roll(points, shift, axis=0) - points for shift in (1, -1))
        back, ahead = (step / np.hypot(*step.T)[:, None] for step in (back, ahead))
        juts = back[:, 0] * ahead[:, 1] - back[:, 1] * ahead[:, 0] > 1e-9
        found.append(np.hstack([points, back, ahead])[juts])
    corners = np.concatenate(found)
    pairs = np.array(_tangent_pairs(corners, walls), np.int64).reshape(-1, 2)
    pairs = np.concatenate([pairs, pairs[:, ::-1]])
    starts = np.r_[0, np.cumsum(np.bincount(pairs[:, 0], minlength=len(corners)))]
    return Graph(corners, starts, pairs[np.argsort(pairs[:, 0], kind="stable"), 1])


@lean
def _is_tangent(corners: Array, corner: int, x: float, y: float) -> bool:
    dx, dy = x - corners[corner, 0], y - corners[corner, 1]
    one = dx * corners[corner, 3] - dy * corners[corner, 2]
    other = dx * corners[corner, 5] - dy * corners[corner, 4]
    return min(one, other) > -ON_EDGE_M or max(one, other) < ON_EDGE_M


@lean
def _distance(corners: Array, corner: int, x: float, y: float) -> float:
    return math.sqrt((corners[corner, 0] - x) ** 2 + (corners[corner, 1] - y) ** 2)


@compiled
def _tangent_pairs(corners: Array, walls: Walls) -> list[tuple[int, int]]:
    pairs = []
    for i in range(len(corners)):
        x, y = corners[i, 0], corners[i, 1]
        for j in range(i):
            if (
                _is_tangent(corners, i, corners[j, 0], corners[j, 1])
                and _is_tangent(corners, j, x, y)
                and is_clear(walls, x, y, corners[j, 0], corners[j, 1])
            ):
                pairs.append((i, j))
    return pairs


@compiled
def search(
    graph: Graph, walls: Walls, ax: float, ay: float, bx: float, by: float, spread: bool
) -> tuple[float, int, Array, Array]:
    """A* from a to b, which must not see each other; with `spread`, from a to every corner.

    Gives the length, the last corner, and each corner's predecessor and distance from a.
    """
    corners = graph.corners
    distances = np.full(len(corners), np.inf)
    offered = np.full(len(corners), np.inf)
    before = np.full(len(corners), -1)
    pull = 0.0 if spread else 1.0
    # Most ways are short, so far corners join the queue only when the search gets that far.
    queue, reach, width = [(0.0, -1, -1)], -1.0, 2 * math.hypot(bx - ax, by - ay) + 1
    while queue:
        estimate, corner, parent = heapq.heappop(queue)
        if corner < 0:
            is_last = True
            for i in range(len(corners)):
                least = _distance(corners, i, ax, ay) + pull * _distance(corners, i, bx, by)
                is_last &= least <= width
                # Whether a sees a corner is asked only when that corner's turn comes.
                if reach < least <= width and _is_tangent(corners, i, ax, ay):
                    heapq.heappush(queue, (least, i, -1))
            if not is_last:
                heapq.heappush(queue, (width, -1, -1))
            reach, width = width, 3 * width
            continue
        x, y = corners[corner, 0], corners[corner, 1]
        if distances[corner] < np.inf or (parent < 0 and not is_clear(walls, ax, ay, x, y)):
            continue
        distances[corner] = estimate - pull * _distance(corners, corner, bx, by)
        before[corner] = parent
        if not spread and _is_tangent(corners, corner, bx, by) and is_clear(walls, bx, by, x, y):
            return estimate, corner, before, distances
        for at in range(graph.starts[corner], graph.starts[corner + 1]):
            onward = graph.neighbours[at]
            length = distances[corner] + _distance(corners, onward, x, y)
            if length < offered[onward]:
                offered[onward] = length
                rest = pull * _distance(corners, onward, bx, by)
                heapq.heappush(queue, (length + rest, onward, corner))
    return np.inf, -1, before, distances


@compiled
def arrivals(
    corners: Array, walls: Walls, source: Array, distances: Array, points: Array
) -> tuple[Array, Array]:
    """After a spread from `source`: each point's distance, and its last corner (-1 for none)."""
    lengths = np.full(len(points), np.inf)
    last = np.full(len(points), -1)
    for i in range(len(points)):
        x, y = points[i, 0], points[i, 1]
        if is_clear(walls, x, y, source[0], source[1]):
            lengths[i] = math.hypot(x - source[0], y - source[1])
            continue
        for corner in range(len(corners)):
            if distances[corner] < lengths[i] and _is_tangent(corners, corner, x, y):
                length = distances[corner] + _distance(corners, corner, x, y)
                if length < lengths[i] and is_clear(
                    walls, x, y, corners[corner, 0], corners[corner, 1]
                ):
                    lengths[i], last[i] = length, corner
    return lengths, last
