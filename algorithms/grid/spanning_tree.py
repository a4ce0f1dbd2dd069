"""Spanning-tree coverage (Algorithm 4): a path round a tree of long, straight branches."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import coo_array
from scipy.sparse.csgraph import minimum_spanning_tree

from ..model import Array
from .cells import as_region, is_horizontal


def spanning_tree_path(region: ArrayLike) -> Array:
    """A closed path through each cell's four subcell centres, at (row ± 0.25, col ± 0.25)."""
    cells = as_region(region)
    if is_horizontal(cells):
        return _round_tree(cells)
    # Turned so that columns become rows, and the lowermost cells the leftmost.
    turned = _round_tree(cells[::-1].T)
    return np.c_[len(cells) - 1 - turned[:, 1], turned[:, 0]]


def _joints(cells: Array) -> Array:
    """The cells that the tree joins to the one below: the leftmost where two branches touch."""
    branch = np.cumsum(np.diff(cells, axis=1, prepend=False) & cells).reshape(cells.shape)
    touching = cells[:-1] & cells[1:]
    rows, columns = np.nonzero(np.diff(touching, axis=1, prepend=False) & touching)
    # Round a hole two branches meet twice, and a tree may keep only one of the joints.
    pairs = branch[rows, columns], branch[rows + 1, columns]
    ranks = np.argsort(columns, kind="stable").argsort()
    tree = minimum_spanning_tree(coo_array((ranks + 1.0, pairs), shape=(branch.max() + 1,) * 2))
    kept = np.isin(ranks + 1.0, tree.data)
    joints = np.zeros_like(cells)
    joints[rows[kept], columns[kept]] = True
    return joints


def _round_tree(cells: Array) -> Array:
    down = _joints(cells)
    right = cells & np.pad(cells[:, 1:], ((0, 0), (0, 1)))
    up, left = np.roll(down, 1, axis=0), np.roll(right, 1, axis=1)
    # Counterclockwise round each cell, unless a branch is in the way: then along the branch.
    width = 2 * cells.shape[1]
    steps = np.zeros((2 * len(cells), width), np.int64)
    steps[::2, ::2] = np.where(left, -1, width)
    steps[1::2, ::2] = np.where(down, width, 1)
    steps[1::2, 1::2] = np.where(right, 1, -width)
    steps[::2, 1::2] = np.where(up, -width, -1)
    row, column = np.argwhere(cells)[0]
    path, flat = [int(2 * row * width + 2 * column)], steps.ravel().tolist()
    for _ in range(4 * int(cells.sum())):
        path.append(path[-1] + flat[path[-1]])
    return np.column_stack(np.divmod(path, width)) / 2 - 0.25
