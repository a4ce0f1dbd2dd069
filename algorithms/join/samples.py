"""Points scattered over the area, each counting the route segments that cover it.

They are a fast stand-in for the exact coverage. They lie in square buckets, which all hold the
same jittered pattern: a regular one would hide the gaps between lanes that run along its rows.
"""

import math
from typing import NamedTuple

import numpy as np
import shapely

from ..compiled import compiled
from ..geometry import chords, edges_of, grow_about, ragged_range
from ..model import Array, Geometry

SIDE = 6  # samples along a bucket's side
OUTSIDE = 10_000  # the count of a sample that is not in the area: always covered
FEWEST_BUCKETS, MOST_BUCKETS = 6_000, 1_500_000
ROW_SPAN = 1 << 31


class Samples(NamedTuple):
    keys: Array  # each bucket's column × ROW_SPAN + row, ascending
    counts: Array  # one row a bucket
    pattern: Array  # x and y of a bucket's samples, from its corner
    x0: float
    y0: float
    size: float

    @property
    def each_m2(self) -> float:
        return (self.size / SIDE) ** 2

    def uncovered(self) -> int:
        return self.counts.size - int(np.count_nonzero(self.counts))

    def corners(self, buckets: Array) -> Array:
        return np.c_[np.divmod(self.keys[buckets], ROW_SPAN)] * self.size + (self.x0, self.y0)

    def cleared(self) -> "Samples":
        return self._replace(counts=np.where(self.counts >= OUTSIDE, OUTSIDE, 0).astype(np.int16))

    def gaps(self) -> tuple[Array, Array]:
        """For each bucket with uncovered samples: the one nearest their middle, and how many."""
        buckets = np.flatnonzero((self.counts == 0).any(axis=1))
        bare = self.counts[buckets] == 0
        middles = bare @ self.pattern.T / bare.sum(axis=1, keepdims=True)
        away = np.linalg.norm(middles[:, :, None] - self.pattern, axis=1)
        central = np.where(bare, away, np.inf).argmin(axis=1)
        return self.corners(buckets) + self.pattern.T[central], bare.sum(axis=1)


def scatter(area: Geometry, swath_m: float, fewest_buckets: int = FEWEST_BUCKETS) -> Samples:
    size = min(swath_m / 2, max(swath_m / 5, math.sqrt(area.area / fewest_buckets)))
    size = max(min(size, math.sqrt(area.area / 20)), math.sqrt(area.area / MOST_BUCKETS))
    around = grow_about(area, 0.75 * size)
    x0, y0, _, y1 = around.bounds
    row, starts, ends = chords(edges_of(around), 0.0, np.arange(y0 + size / 2, y1, size))
    first, last = (np.ceil((x - x0) / size - 0.5).astype(np.int64) for x in (starts, ends))
    chord, place = ragged_range(last - first)
    keys = np.sort((first[chord] + place) * ROW_SPAN + row[chord])
    jitter = np.random.default_rng(0).random((2, SIDE * SIDE))
    pattern = (np.mgrid[:SIDE, :SIDE].reshape(2, -1) + jitter) * size / SIDE
    samples = Samples(keys, np.zeros((len(keys), SIDE * SIDE), np.int16), pattern, x0, y0, size)

    corners, inner = samples.corners(np.arange(len(keys))), grow_about(area, -0.75 * size)
    shapely.prepare([area, inner])
    rim = np.flatnonzero(~shapely.contains_xy(inner, *(corners + size / 2).T))
    inside = shapely.contains_xy(area, corners[rim, :1] + pattern[0], corners[rim, 1:] + pattern[1])
    samples.counts[rim] = np.where(inside, 0, OUTSIDE)
    return samples


Segment = tuple[float, float, float, float, float]  # x, y, dx, dy and 1 / length²


@compiled
def segment(ax: float, ay: float, bx: float, by: float) -> Segment:
    dx, dy = bx - ax, by - ay
    return ax, ay, dx, dy, 1 / max(dx * dx + dy * dy, 1e-12)


@compiled
def fraction_along(line: Segment, x: float, y: float) -> float:
    """Where on a segment, from 0 to 1, a point is nearest."""
    return min(max(((x - line[0]) * line[2] + (y - line[1]) * line[3]) * line[4], 0.0), 1.0)


@compiled
def squared_distance(line: Segment, x: float, y: float) -> float:
    at = fraction_along(line, x, y)
    return (x - line[0] - at * line[2]) ** 2 + (y - line[1] - at * line[3]) ** 2


@compiled
def buckets_near(samples: Samples, line: Segment, reach: float) -> list[tuple[int, float, float]]:
    """Each bucket that may hold a sample within `reach` of a segment: its index and corner."""
    size, found = samples.size, []
    ax, ay, dx, dy = line[0] - samples.x0, line[1] - samples.y0, line[2], line[3]
    first, last = int((ax + min(dx, 0) - reach) / size), int((ax + max(dx, 0) + reach) / size)
    for column in range(max(first, 0), last + 1):
        enter, leave = 0.0, 1.0
        if abs(dx) > 1e-9:
            enter = min(max((column * size - reach - ax) / dx, 0.0), 1.0)
            leave = min(max((column * size + size + reach - ax) / dx, 0.0), 1.0)
        low = column * ROW_SPAN + max(int((ay + min(enter * dy, leave * dy) - reach) / size), 0)
        high = column * ROW_SPAN + int((ay + max(enter * dy, leave * dy) + reach) / size)
        bucket, beyond = 0, len(samples.keys)
        while bucket < beyond:
            middle = (bucket + beyond) // 2
            if samples.keys[middle] < low:
                bucket = middle + 1
            else:
                beyond = middle
        while bucket < len(samples.keys) and samples.keys[bucket] <= high:
            x = samples.x0 + column * size
            y = samples.y0 + (samples.keys[bucket] - column * ROW_SPAN) * size
            if squared_distance(line, x + size / 2, y + size / 2) <= (reach + 0.71 * size) ** 2:
                found.append((bucket, x, y))
            bucket += 1
    return found


@compiled
def stamp(samples: Samples, points: Array, radius: float, change: int) -> int:
    """Add a line to the counts (`change` 1) or take it out (-1). Gives how many it newly covers."""
    counts, pattern, fresh = samples.counts, samples.pattern, 0
    for i in range(len(points) - 1):
        line = segment(points[i, 0], points[i, 1], points[i + 1, 0], points[i + 1, 1])
        for bucket, x, y in buckets_near(samples, line, radius):
            for k in range(SIDE * SIDE):
                covers = squared_distance(line, x + pattern[0, k], y + pattern[1, k]) <= radius**2
                fresh += covers & (counts[bucket, k] == 0)
                counts[bucket, k] += change * covers
    return fresh
