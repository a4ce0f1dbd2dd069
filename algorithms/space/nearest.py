"""The nearest places on a line or a boundary."""

import numpy as np

from ..compiled import compiled
from ..model import Array

BUNCH = 16  # edges that follow one another, and are passed over together if their box is far


def nearest_on(edges: Array, points: Array) -> tuple[Array, Array]:
    """For each point the nearest of the rows x0, y0, x1, y1, and the nearest place on it."""
    firsts = np.arange(0, len(edges), BUNCH)
    low = np.minimum.reduceat(np.minimum(edges[:, :2], edges[:, 2:]), firsts)
    high = np.maximum.reduceat(np.maximum(edges[:, :2], edges[:, 2:]), firsts)
    rows, feet = np.zeros(len(points), np.int64), np.empty((len(points), 2))
    _find(np.ascontiguousarray(edges), low, high, np.ascontiguousarray(points), rows, feet)
    return rows, feet


@compiled
def _find(edges: Array, low: Array, high: Array, points: Array, rows: Array, feet: Array) -> None:
    squares = np.empty(len(low))
    for k in range(len(points)):
        x, y, least, first = points[k, 0], points[k, 1], np.inf, 0
        for box in range(len(low)):
            dx = max(low[box, 0] - x, x - high[box, 0], 0.0)
            dy = max(low[box, 1] - y, y - high[box, 1], 0.0)
            squares[box] = dx * dx + dy * dy
            if squares[box] < squares[first]:
                first = box
        for turn in range(-1, len(low)):
            box = first if turn < 0 else turn
            if squares[box] >= least:
                continue
            for row in range(box * BUNCH, min(box * BUNCH + BUNCH, len(edges))):
                ax, ay = edges[row, 0], edges[row, 1]
                dx, dy = edges[row, 2] - ax, edges[row, 3] - ay
                at = ((x - ax) * dx + (y - ay) * dy) / max(dx * dx + dy * dy, 1e-18)
                at = min(max(at, 0.0), 1.0)
                square = (ax + at * dx - x) ** 2 + (ay + at * dy - y) ** 2
                if square < least:
                    least, rows[k], feet[k, 0], feet[k, 1] = square, row, ax + at * dx, ay + at * dy
