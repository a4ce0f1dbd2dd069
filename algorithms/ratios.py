"""The figures by which the grid papers judge partitions and paths (Definitions 3.16 to 3.21)."""

from collections.abc import Sequence

import numpy as np

from .geometry import step_lengths
from .model import Array


def redundancy_ratio(regions: Sequence[Array]) -> float:
    return float(np.sum(regions) / np.any(regions, axis=0).sum())


def equality_ratio(regions: Sequence[Array], shares: Array | None = None) -> float:
    """The largest region over its due."""
    due = np.ones(len(regions)) if shares is None else shares
    sizes = np.sum(regions, axis=(1, 2))
    return float((sizes / due).max() * due.sum() / np.any(regions, axis=0).sum())


def length(paths: Sequence[Array]) -> float:
    return float(sum(step_lengths(path).sum() for path in paths))


def turns_deg(paths: Sequence[Array]) -> Array:
    """Every change of heading. A closed path turns at its start too."""
    found = [np.empty(0)]
    for path in paths:
        steps = np.diff(path[:, 0] + 1j * path[:, 1])
        steps = steps[np.abs(steps) > 1e-9]
        if (path[0] == path[-1]).all():
            steps = np.r_[steps, steps[:1]]
        found.append(np.abs(np.angle(steps[1:] / steps[:-1], deg=True)))
    return np.concatenate(found)


def curvature_ratio(paths: Sequence[Array]) -> float:
    """Degrees turned for each unit of length."""
    return float(turns_deg(paths).sum() / max(length(paths), 1e-9))


def turn_intensity(paths: Sequence[Array]) -> float:
    turns = turns_deg(paths)
    return float(np.sqrt((turns**2).sum() / max(len(turns), 1)))
