"""What the grid algorithms ask of a set of cells, given as a boolean array."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from ..errors import InputError
from ..model import Array


def as_cells(cells: ArrayLike, name: str) -> Array:
    array = np.asarray(cells, bool)
    if array.ndim != 2 or not array.any():
        raise InputError(f"{name} must be a two-dimensional boolean array with a true cell.")
    return array


def as_region(cells: ArrayLike) -> Array:
    region = as_cells(cells, "region")
    if (parts := ndimage.label(region)[1]) > 1:
        raise InputError(
            f"region is in {parts} parts that share no side. Split it with scipy.ndimage.label, "
            "and make a path for each."
        )
    return region


def is_horizontal(region: Array) -> bool:
    return bool(region.any(axis=0).sum() >= region.any(axis=1).sum())


def block_counts(cells: Array) -> Array:
    """How many cells each 2×2 block holds."""
    even = np.pad(cells, [(0, size % 2) for size in cells.shape])
    return even.reshape(len(even) // 2, 2, -1, 2).sum(axis=(1, 3))


def merge(free: Array) -> Array | None:
    """One cell for each 2×2 block, or None if a block is partly free (Algorithm 3)."""
    counts = block_counts(free)
    return None if (counts % 4).any() else counts == 4
