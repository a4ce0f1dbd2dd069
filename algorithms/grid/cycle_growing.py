"""Cycle growing (Algorithms 5 to 9): a walk round the region's rim, swollen until it fills it.

The cycle is a linked list of visits, since a corridor's cells are passed twice. So it is a path
already, and needs no conversion from a graph. Cells are indices into the padded, flattened grid.
"""

from collections import Counter

import numpy as np
from numpy.typing import ArrayLike

from ..model import Array
from .cells import as_region, is_horizontal


def cycle_growing_path(region: ArrayLike) -> Array:
    """A closed path through every cell's centre, as (row, col), in steps to a side neighbour."""
    cells = np.pad(as_region(region), 1)
    cycle = _Cycle(cells)
    # In this order, each unexplored part is met at its upper left corner.
    for cell in np.flatnonzero(cells).tolist():
        if cycle.unexplored[cell]:
            cycle.take_in(cell)
    path = _without_repeated_visits(cycle.path(), cells.shape[1])
    return np.column_stack(np.divmod(path, cells.shape[1])) - 1


def _without_repeated_visits(path: list[int], width: int) -> list[int]:
    """Cut out each two visits in a row that the rest of the path makes needless.

    Beyond the paper: a corner at a cell that is passed twice first moves to a spur's cell across
    from it, which makes that spur needless.
    """
    visits = Counter(path[:-1])
    spurs = {b for a, b, c in zip(path, path[1:], path[2:], strict=False) if a == c}
    for at in range(1, len(path) - 1):
        across = path[at - 1] + path[at + 1] - path[at]
        if visits[path[at]] > 1 and across in spurs and path[at - 1] != path[at + 1]:
            visits.update({path[at]: -1, across: 1})
            spurs.remove(across)
            path[at] = across
    kept: list[int] = []
    for cell in path:
        closes = len(kept) > 2 and abs(cell - kept[-3]) in (1, width)
        if closes and min(visits[kept[-1]], visits[kept[-2]]) > 1:
            visits.subtract([kept.pop(), kept.pop()])
        kept.append(cell)
    return kept


class _Cycle:
    def __init__(self, cells: Array) -> None:
        self._width = width = cells.shape[1]
        self._clockwise = (1, width, -1, -width)
        self._pair_steps = (1, width) if is_horizontal(cells) else (width, 1)
        self.unexplored: list[bool] = cells.ravel().tolist()
        self._cell: list[int] = []  # of each visit
        self._next: list[int] = []
        self._visit_to: dict[int, int] = {}

    def take_in(self, corner: int) -> None:
        """Add the unexplored part that has this upper left corner. A lone cell becomes a spur."""
        rim, first = self._rim(corner), len(self._cell)
        if first:
            at, host = next(
                (at, cell + step)
                for at, cell in enumerate(rim)
                for step in self._clockwise
                if cell + step in self._visit_to
            )
            loop = rim[at:] + rim[: at + 1] if len(rim) > 1 else rim
            self._insert(self._visit_to[host], [*loop, host])
        else:
            self._cell, self._next, self._visit_to = [corner], [0], {corner: 0}
            self.unexplored[corner] = False
            self._insert(0, rim[1:])
        self._grow(first)

    def _rim(self, start: int) -> list[int]:
        """Once round the unexplored part, by the left-hand rule.

        The walk ends when it would repeat its first step. Being back at the start is not enough,
        since the start may be where two corridors meet.
        """
        rim: list[int] = []
        cell, heading = start, 0
        while True:
            turns = ((heading + turn) % 4 for turn in (3, 0, 1, 2))
            heading = next(
                (way for way in turns if self.unexplored[cell + self._clockwise[way]]), -1
            )
            if heading < 0:
                return [start]
            onward = cell + self._clockwise[heading]
            if len(rim) > 1 and (cell, onward) == (start, rim[1]):
                return rim
            rim.append(cell)
            cell = onward

    def _grow(self, first: int) -> None:
        """Swell the steps from visit `first` on, by pairs of cells beside them."""
        before = -1
        while before < len(self._cell):
            before = len(self._cell)
            for along in self._pair_steps:
                for visit in range(first, len(self._cell)):
                    self._push_out(visit, along)

    def _push_out(self, visit: int, along: int) -> None:
        across = self._width + 1 - along
        for side in (across, -across):
            while True:
                one, other = self._cell[visit], self._cell[self._next[visit]]
                free = self.unexplored[one + side] and self.unexplored[other + side]
                if abs(other - one) != along or not free:
                    break
                self._insert(visit, [one + side, other + side])
                visit = self._next[visit]

    def _insert(self, visit: int, cells: list[int]) -> None:
        for cell in cells:
            self._cell.append(cell)
            self._next.append(self._next[visit])
            self._next[visit] = visit = self._visit_to[cell] = len(self._cell) - 1
            self.unexplored[cell] = False

    def path(self) -> list[int]:
        visits = [0]
        for _ in self._cell:
            visits.append(self._next[visits[-1]])
        return [self._cell[visit] for visit in visits]
