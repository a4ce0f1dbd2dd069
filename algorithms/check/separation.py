"""How near vehicles come to each other."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ..model import LEVEL_GAP_M
from .flight import Flight


@dataclass(frozen=True)
class Approach:
    distance_m: float
    time_s: float
    vehicles: tuple[str, str]


def closest_approach(flights: Sequence[Flight]) -> Approach | None:
    """The least distance on the map between two vehicles in flight that height does not part."""
    found = (_between(a, b) for a, b in combinations(flights, 2) if a.vehicle != b.vehicle)
    return min(filter(None, found), key=lambda approach: approach.distance_m, default=None)


def _between(a: Flight, b: Flight) -> Approach | None:
    begin, end = max(a.times_s[0], b.times_s[0]), min(a.times_s[-1], b.times_s[-1])
    if begin >= end:
        return None
    times = np.unique(np.clip(np.r_[a.times_s, b.times_s], begin, end))
    gaps = a.places_at(times) - b.places_at(times)
    first, change = gaps[:-1], np.diff(gaps, axis=0)
    # Between two moments the gap changes evenly. Find the part of that span spent at one level,
    # and in it the least gap.
    rise = np.where(np.abs(change[:, 2]) < 1e-12, 1e-12, change[:, 2])
    crossings = (np.array([[-1.0], [1.0]]) * (LEVEL_GAP_M - 1e-3) - first[:, 2]) / rise
    low, high = np.maximum(crossings.min(axis=0), 0), np.minimum(crossings.max(axis=0), 1)
    closing = -(first[:, :2] * change[:, :2]).sum(axis=1)
    at = np.clip(closing / np.maximum((change[:, :2] ** 2).sum(axis=1), 1e-12), low, high)
    distances = np.where(low <= high, np.hypot(*(first + at[:, None] * change)[:, :2].T), np.inf)
    span = int(distances.argmin())
    if np.isinf(distances[span]):
        return None
    time_s = times[span] + at[span] * (times[span + 1] - times[span])
    return Approach(float(distances[span]), float(time_s), (a.vehicle, b.vehicle))
