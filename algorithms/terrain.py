"""The ground's height: a window of an elevation model, and where its cells lie in local metres."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval2d
from numpy.typing import NDArray

Array = NDArray[Any]
UNIT_M = 10_000.0  # keeps the polynomials' terms of like size


class Ground(NamedTuple):
    """Three readings of a model at some places. They are NaN where it has no height."""

    smooth: Array  # interpolated between cell centres
    cell: Array  # of the cell that the place lies in
    top: Array  # of the highest of the four nearest cells


@dataclass(frozen=True, eq=False)
class Terrain:
    heights_m: Array  # above the sea; NaN where unknown
    to_cells: Array  # (4, 4, 2): cubics in x and y that give row and column, 0 at a centre
    cell_m: float  # a cell's shorter side
    known: Any  # the shape, in metres, within which no height is missing

    def at(self, points: Array) -> Ground:
        rows, columns = polyval2d(points[:, 0] / UNIT_M, points[:, 1] / UNIT_M, self.to_cells)
        limits = np.array(self.heights_m.shape) - 2
        row, column = (
            np.clip(np.floor(each), 0, limit).astype(np.int64)
            for each, limit in zip((rows, columns), limits, strict=True)
        )
        down, right = rows - row, columns - column
        corners = np.array([self.heights_m[row + i, column + j] for i in (0, 1) for j in (0, 1)])
        corners = np.where(np.maximum(abs(down - 0.5), abs(right - 0.5)) > 0.5, np.nan, corners)
        weights = [a * b for a in (1 - down, down) for b in (1 - right, right)]
        nearest = 2 * (down > 0.5) + (right > 0.5)
        return Ground(
            (corners * weights).sum(axis=0), corners[nearest, np.arange(len(row))].astype(float),
            corners.max(axis=0).astype(float),
        )  # fmt: skip

    def height_m(self, place: Array) -> float:
        return float(self.at(np.reshape(place[:2], (1, 2))).smooth[0])
