"""One vehicle's runs while they are being fitted to the wanted coverage."""

from abc import ABC, abstractmethod

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from ..geometry import grow_about
from ..job import Member
from ..model import Array, Geometry, Options
from ..motion import clock_of
from ..space.nearest import nearest_on
from ..space.router import Router
from .samples import Samples, stamp
from .window import Terms

CHEAPEST_BEND = 0.4  # as the open water that its time would cover, in squared half swaths


class Route(ABC):
    """Every change to the runs is mirrored in the samples' counts.

    A `price` is that of an uncovered square metre, as a multiple of the time that the vehicle
    needs for one in open water. `spare` is how many more samples may be left uncovered.
    """

    highest_price = 1e6

    def __init__(self, member: Member, region: Geometry, router: Router, samples: Samples) -> None:
        self.member, self._router, self._samples = member, router, samples
        self._radius = member.vehicle.swath_m / 2
        self._care = grow_about(region, 0.4 * self._radius)
        shapely.prepare(self._care)

    @property
    @abstractmethod
    def runs(self) -> list[Array]: ...

    @property
    def seconds(self) -> float:
        """The time that the runs take."""
        vehicle = self.member.vehicle
        return sum(clock_of(vehicle, np.c_[run[:, :2], 0 * run[:, 0]])[-1] for run in self.runs)

    def is_near(self, other: "Route") -> bool:
        """Whether a change to one might be judged by samples that the other can cover."""
        reach_m = 3 * (self._radius + other._radius) + 4 * self._samples.size
        return bool(self._router.space.dwithin(other._router.space, reach_m))

    @abstractmethod
    def shift_corners(self, price: float, spare: int, twist: float) -> None: ...

    @abstractmethod
    def bend_to_gaps(self, gaps: Array, sizes: Array, price: float, spare: int) -> None: ...

    @abstractmethod
    def detour_to_gaps(self, gaps: Array, sizes: Array, price: float, spare: int) -> None: ...

    @abstractmethod
    def _segments(self) -> tuple[Array, Array]:
        """The sensing steps as rows of x0, y0, x1, y1, and the track's row that each belongs to."""

    @abstractmethod
    def _stamp_all(self, change: int) -> None: ...

    def count_on(self, samples: Samples) -> None:
        """Go on with other samples, in which it is not counted yet."""
        self._samples = samples
        self._stamp_all(1)

    def curves(self, options: Options) -> list[Array]:
        """The runs after smoothing."""
        return self.runs

    def flown(self, options: Options) -> list[Array]:
        """The runs in their final shape."""
        return self.runs

    def fix_shape(self, options: Options) -> None:  # noqa: B027
        """Take on the final shape, if that is another."""

    def _own(self, gaps: Array) -> tuple[Array, Array, Array, Array]:
        """The gaps that this vehicle can cover, and for each a spot to do it from.

        Also the row of the segment nearest each spot, and the nearest place on that segment.
        """
        mine = np.flatnonzero(shapely.contains_xy(self._care, *gaps.T))
        spots = self._router.nearest(gaps[mine])
        within = np.hypot(*(spots - gaps[mine]).T) < self._radius
        mine, spots = mine[within], spots[within]
        segments, rows = self._segments()
        nearest, feet = nearest_on(segments, spots)
        return mine, spots, rows[nearest], feet

    def _worth_a_bend(
        self, gaps: Array, sizes: Array, price: float, width_m: float
    ) -> tuple[Array, Array, Array]:
        """The spots, rows and feet to try, nearest first. A bend takes in about `width_m`."""
        mine, spots, rows, feet = self._own(gaps)
        away = np.hypot(*(spots - feet).T)
        # At a low price no long bend pays, and there are many gaps to try it on.
        order = np.argsort(away, kind="stable")[: (away < price * self._radius).sum()]
        order = order[np.argsort(-sizes[mine[order]], kind="stable")]
        squares = (gaps[mine[order]] // width_m) @ (1, 1j)
        _, largest, square = np.unique(squares, return_index=True, return_inverse=True)
        gaps_m2 = np.bincount(square, sizes[mine[order]]) * self._samples.each_m2
        order = order[largest[price * gaps_m2 > CHEAPEST_BEND * self._radius**2]]
        order = order[np.argsort(away[order], kind="stable")]
        return spots[order], rows[order], feet[order]

    def _far_ends(self, gaps: Array, sizes: Array) -> list[tuple[int, Array, Array, int]]:
        """For each whole gap: the row, foot and spot of its far end, and its samples.

        They come from the track's end backwards, so that rows still to come keep their places.
        """
        mine, spots, rows, feet = self._own(gaps)
        if not len(spots):
            return []
        pairs = KDTree(gaps[mine]).query_pairs(2 * self._samples.size, output_type="ndarray")
        touching = coo_array((np.ones(len(pairs)), pairs.T), shape=(len(spots), len(spots)))
        group = connected_components(touching, directed=False)[1]
        away, counts = np.hypot(*(spots - feet).T), np.bincount(group, sizes[mine])
        by_distance = np.lexsort((-away, group))
        farthest = by_distance[np.r_[True, np.diff(group[by_distance]) > 0]]
        return [
            (rows[index], feet[index], spots[index], counts[group[index]])
            for index in sorted(farthest, key=lambda index: -rows[index])
            if away[index] >= 0.01
        ]

    def _terms(self, price: float) -> Terms:
        vehicle = self.member.vehicle
        sample_s = min(price, self.highest_price) * self._samples.each_m2 / vehicle.sweep_rate_m2ps
        return Terms(self._samples, self._router.walls, self._radius, vehicle.speed_mps, sample_s)

    def _would_cover(self, points: Array) -> int:
        gained = self._stamp(points, 1)
        self._stamp(points, -1)
        return gained

    def _stamp(self, points: Array, change: int) -> int:
        return stamp(self._samples, np.ascontiguousarray(points), self._radius, change)
