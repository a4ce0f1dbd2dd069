"""A boundary filed in a grid, to tell quickly whether a straight line crosses it."""

import math
from typing import NamedTuple

import numpy as np
import shapely

from ..compiled import compiled, lean
from ..geometry import edges_of, ragged_range
from ..model import Array, Geometry

SQUARES_PER_EDGE = 16
MOST_SQUARES_A_SIDE = 2048
ROUNDING_M = 1e-6


class Walls(NamedTuple):
    edges: Array  # rows of x0, y0, x1, y1, square by square; an edge is in each that it touches
    starts: Array  # where each square's edges begin
    x0: float
    y0: float
    size: float
    columns: int
    rows: int


def walls_of(shape: Geometry) -> Walls:
    if shape.is_empty:
        return Walls(np.empty((0, 4)), np.zeros(2, np.int64), 0.0, 0.0, 1.0, 1, 1)
    x0, y0, x1, y1 = shape.bounds
    squares = SQUARES_PER_EDGE * int(shapely.get_num_coordinates(shape))
    size = max(x1 - x0, y1 - y0) / min(math.sqrt(squares), MOST_SQUARES_A_SIDE)
    columns, rows = int((x1 - x0) / size) + 1, int((y1 - y0) / size) + 1
    edges = _cut_short(edges_of(shape), size)
    low, high = (
        np.clip((corner - (x0, y0)) // size, 0, (columns - 1, rows - 1)).astype(np.int64)
        for corner in (
            np.minimum(edges[:, :2], edges[:, 2:]) - ROUNDING_M,
            np.maximum(edges[:, :2], edges[:, 2:]) + ROUNDING_M,
        )
    )
    wide, tall = (high - low + 1).T
    edge, place = ragged_range(wide * tall)
    square = (low[edge, 0] + place // tall[edge]) * rows + low[edge, 1] + place % tall[edge]
    starts = np.r_[0, np.cumsum(np.bincount(square, minlength=columns * rows))]
    return Walls(
        edges[edge[np.argsort(square, kind="stable")]], starts, x0, y0, size, columns, rows
    )


def _cut_short(edges: Array, longest_m: float) -> Array:
    """Edges in pieces that overlap a little, so that no line slips between two."""
    steps = edges[:, 2:] - edges[:, :2]
    counts = (np.hypot(*steps.T) // longest_m).astype(np.int64) + 1
    edge, place = ragged_range(counts)
    begin, end = ((place + shift) / counts[edge] for shift in (-1e-7, 1 + 1e-7))
    return np.hstack([edges[edge, :2] + at[:, None] * steps[edge] for at in (begin, end)])


@lean
def is_clear(walls: Walls, ax: float, ay: float, bx: float, by: float) -> bool:
    """Whether the line from a to b touches no wall. Squares nearest a are tried first."""
    dx, dy = bx - ax, by - ay
    first = min(max(int((ax - walls.x0) / walls.size), 0), walls.columns - 1)
    last = min(max(int((bx - walls.x0) / walls.size), 0), walls.columns - 1)
    step = 1 if last >= first else -1
    enter_y = ay
    for column in range(first, last + step, step):
        leave_y = by
        if column != last:
            leave_y = ay + dy * (walls.x0 + (column + (step > 0)) * walls.size - ax) / dx
        low = min(max(int((min(enter_y, leave_y) - walls.y0) / walls.size), 0), walls.rows - 1)
        high = min(max(int((max(enter_y, leave_y) - walls.y0) / walls.size), 0), walls.rows - 1)
        square = column * walls.rows
        for edge in range(walls.starts[square + low], walls.starts[square + high + 1]):
            px, py = walls.edges[edge, 0] - ax, walls.edges[edge, 1] - ay
            qx, qy = walls.edges[edge, 2] - ax, walls.edges[edge, 3] - ay
            if (dx * py - dy * px) * (dx * qy - dy * qx) <= 0:
                side_of_a = px * qy - py * qx
                side_of_b = (px - dx) * (qy - dy) - (py - dy) * (qx - dx)
                if side_of_a * side_of_b <= 0:
                    return False
        enter_y = leave_y
    return True


@compiled
def clear_steps(walls: Walls, line: Array) -> Array:
    clear = np.empty(len(line) - 1, np.bool_)
    for i in range(len(clear)):
        clear[i] = is_clear(walls, line[i, 0], line[i, 1], line[i + 1, 0], line[i + 1, 1])
    return clear
