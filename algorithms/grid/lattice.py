"""Square cells laid over a real area, turned and shifted to cover the most of it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
import shapely

from ..geometry import chords, edges_of, frame_of, ragged_range
from ..model import Array, Geometry
from ..sweep.patterns import likely_angles
from .cells import block_counts

MOST_TRIED_SQUARES = 30_000_000  # over all the lattices that are tried


@dataclass(frozen=True, eq=False)
class Lattice:
    """Columns count along `angle`, and rows across it."""

    angle: float
    corner: Array  # of cell (0, 0), along and across
    size_m: float
    free: Array

    def on_map(self, cells: Array) -> Array:
        """(row, column), whole or not, as x and y."""
        return (self.corner + (cells[..., ::-1] + 0.5) * self.size_m) @ frame_of(self.angle)

    def cells_at(self, points: Array) -> Array:
        along_across = (points @ frame_of(self.angle).T - self.corner) // self.size_m
        return np.clip(along_across[:, ::-1].astype(np.int64), 0, np.array(self.free.shape) - 1)

    def squares(self, cells: Array) -> Array:
        corners = np.array([(-0.5, -0.5), (-0.5, 0.5), (0.5, 0.5), (0.5, -0.5)])
        return shapely.polygons(self.on_map(cells[:, None] + corners))


def lay_lattice(
    area: Geometry, room: Geometry, swath_m: float, split: int, angle: float | None
) -> Lattice:
    """Cells `split` swaths wide. A free one is at least half in `area`, and flyable in `room`."""
    angles = [*likely_angles(area, 3), *np.arange(9) * np.pi / 18] if angle is None else [angle]
    edges, walls = edges_of(area), edges_of(room)
    squares = (area.envelope.length / 4 / swath_m + 4) ** 2
    placings = list(_placings(edges, angles, split * swath_m))
    tried = [
        _lattice(edges, walls, *placing, swath_m, split)
        for placing in placings[: max(int(MOST_TRIED_SQUARES / squares), 1)]
    ]
    # Counting centres ranks them well enough to measure only the first few exactly.
    leading = [lattice for _, lattice in sorted(tried, key=lambda each: -each[0])[:12]]
    return max([tried[0][1], *leading], key=lambda lattice: _worth_m2(lattice, area))


def lattice_under(shapes: Array, area: Geometry) -> Lattice | None:
    """The lattice that cells were laid on, reaching over `area`; None if none of them is a square.

    Its free cells are those whose centres the shapes hold, so they may have been merged or split.
    """
    sides_m = shapely.length(shapes) / 4
    is_square = np.isclose(shapely.area(shapes), sides_m**2, rtol=1e-6)
    squares = np.flatnonzero(is_square & (shapely.get_num_coordinates(shapes) == 5))
    if not len(squares):
        return None
    usual = np.isclose(sides_m[squares], np.quantile(sides_m[squares], 0.5, method="lower"), 1e-4)
    size_m = float(sides_m[squares[usual]].mean())
    first, second = shapely.get_coordinates(shapes[squares[usual][0]])[:2]
    angle = float(np.arctan2(*(second - first)[::-1]))
    reach = shapely.get_coordinates([area, *shapes]) @ frame_of(angle).T
    corner = first @ frame_of(angle).T
    corner -= size_m * ((corner - reach.min(axis=0)) // size_m + 1)
    columns, rows = ((reach.max(axis=0) - corner) // size_m + 2).astype(int)
    lattice = Lattice(angle, corner, size_m, np.zeros((rows, columns), bool))
    centres = shapely.points(lattice.on_map(np.argwhere(~lattice.free)))
    held = shapely.STRtree(centres).query(shapes, "dwithin", 1e-3 * size_m)[1]
    lattice.free.flat[held] = True
    return lattice


def _placings(
    edges: Array, angles: Sequence[float], size_m: float
) -> Iterator[tuple[float, Array]]:
    """Angles and corners: first flush with the area's extent, then shifted by quarter cells."""
    for shift, angle in product(product((0, 0.5, 0.25, 0.75), repeat=2), angles):
        low = (edges[:, :2] @ frame_of(angle).T).min(axis=0)
        yield angle, low - size_m * (1 + np.array(shift))


def _lattice(
    edges: Array, walls: Array, angle: float, corner: Array, swath_m: float, split: int
) -> tuple[int, Lattice]:
    """The lattice, and how many of its free cells' swath-wide squares are in the area."""
    high = (edges[:, :2] @ frame_of(angle).T).max(axis=0)
    counts = split * ((high - corner) // (split * swath_m) + 2).astype(int)
    along, across = (corner[axis] + (np.arange(counts[axis]) + 0.5) * swath_m for axis in (0, 1))
    inside = _chord_numbers(edges, angle, across, along) > 0
    in_rows = _chord_numbers(walls, angle, across, along)
    in_columns = _chord_numbers(walls, angle - np.pi / 2, along, -across[::-1])[:, ::-1].T
    flyable = (in_rows > 0) & (in_columns > 0)
    # Two neighbours on different chords have a zone between them, so one of them has to go.
    flyable[:, 1:] &= (in_rows[:, :-1] == 0) | (in_rows[:, :-1] == in_rows[:, 1:])
    flyable[1:] &= (in_columns[:-1] == 0) | (in_columns[:-1] == in_columns[1:])
    if split == 1:
        free, covered = flyable & inside, inside.astype(int)
    else:
        covered = block_counts(inside)
        free = (block_counts(flyable) == 4) & (covered >= 2)
    return int(covered[free].sum()), Lattice(angle, corner, split * swath_m, free)


def _chord_numbers(edges: Array, angle: float, offsets: Array, places: Array) -> Array:
    """For points on parallel lines: the chord of a boundary that each is on, from 1, or else 0."""
    line, starts, ends = chords(edges, angle, offsets)
    first, beyond = np.searchsorted(places, starts), np.searchsorted(places, ends)
    chord, place = ragged_range(beyond - first)
    numbers = np.zeros((len(offsets), len(places)), np.int32)
    numbers[line[chord], first[chord] + place] = chord + 1
    return numbers


def _worth_m2(lattice: Lattice, area: Geometry) -> float:
    """The area that free cells cover, less a little for what they cover outside it."""
    row, column = np.nonzero(np.diff(lattice.free, axis=1, prepend=False, append=False))
    corners = np.stack([row[::2, None] + (0, 0, 1, 1), column.reshape(-1, 2)[:, [0, 1, 1, 0]]], 2)
    stretches = shapely.polygons(lattice.on_map(corners - 0.5))
    covered_m2 = shapely.area(shapely.intersection(stretches, area)).sum()
    return round(float(covered_m2 - 0.1 * shapely.area(stretches).sum()), 2)
