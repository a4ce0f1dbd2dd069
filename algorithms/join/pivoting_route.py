"""The route of a vehicle that turns on the spot: straight lines between corners."""

import math

import numpy as np

from ..geometry import step_lengths, without_straight_points
from ..job import Member
from ..model import Array, Geometry, Options
from ..motion import corner_loss_s
from ..parallel import side_by_side
from ..smoothing import curve_within, thinned
from ..space.router import Router
from .linking import dab
from .polish import shift_corners, visit_spots
from .route import Route
from .samples import Samples
from .window import MOST_GROWTH, MOVABLE, SENSES, SHORTEST_STEP_M

TRIES = {"quick": 20, "normal": 40, "best": 80}  # random moves for each corner, in one pass


class PivotingRoute(Route):
    def __init__(
        self, member: Member, region: Geometry, router: Router, runs: list[Array], samples: Samples
    ) -> None:
        super().__init__(member, region, router, samples)
        self._track, self._is_final = np.concatenate([_rows(run) for run in runs]), False
        self._stamp_all(1)

    @property
    def runs(self) -> list[Array]:
        ends = np.flatnonzero(self._track[:, SENSES] == 0) + 1
        runs = [without_straight_points(run[:, :2]) for run in np.split(self._track, ends)[:-1]]
        return [run for run in runs if len(run) > 1]

    def flown(self, options: Options) -> list[Array]:
        if self._is_final or not options.smoothing:
            return self.runs
        return [
            thinned(each, self._router.walls, 2 * self._radius) for each in self.curves(options)
        ]

    def curves(self, options: Options) -> list[Array]:
        settings = self._router.walls, 2 * self._radius, options.smooth_p, options.smooth_mu
        return [curve_within(run, *settings) for run in self.runs]

    def fix_shape(self, options: Options) -> None:
        """Take on the final shape. Bends can still be added, but its points no longer move."""
        self._stamp_all(-1)
        self._track = np.concatenate([_rows(run) for run in self.flown(options)])
        self._track[:, MOVABLE], self._is_final = 0, True
        self._stamp_all(1)

    def shift_corners(self, price: float, spare: int, twist: float) -> None:
        spare = self._trim_ends(price, spare)
        track, size = self._roomy_track(len(self._track)), len(self._track)
        search = TRIES[self.member.options.effort], int(twist * 1e6)
        with side_by_side():
            self._track = track[: shift_corners(self._terms(price), track, size, spare, *search)[0]]

    def _trim_ends(self, price: float, spare: int) -> int:
        """Begin later and end earlier, where the first and last metres cover too little."""
        sample_s, speed = self._terms(price).sample_s, self.member.vehicle.speed_mps
        for end, inner in ((0, 1), (-1, -2))[self.member.outset is not None :]:
            old = self._track[[end, inner]]
            length_m = step_lengths(old)[0]
            cuts_m = self._radius * np.array([0, 0.2, 0.5, 1, 2])
            cuts_m = cuts_m[cuts_m < length_m - SHORTEST_STEP_M]
            # The whole segment can go if the run has another.
            if len(self._track) > 2 and self._track[1 if end == 0 else -3, SENSES]:
                cuts_m = np.r_[cuts_m, length_m]
            if len(cuts_m) < 2:
                continue
            places = old[0, :2] + (cuts_m / length_m)[:, None] * (old[1, :2] - old[0, :2])
            self._stamp(old, -1)
            covered = np.array([self._would_cover(np.array([at, old[1, :2]])) for at in places])
            costs = (self.member.ways.lengths(places) - cuts_m) / speed - sample_s * covered
            costs[cuts_m == length_m] -= corner_loss_s(0.0, speed)
            best = int(np.where(covered[0] - covered <= max(spare, 0), costs, np.inf).argmin())
            spare -= covered[0] - covered[best]
            self._track[end, :2] = places[best]
            if cuts_m[best] == length_m:
                self._track[inner, 2:] = self._track[end, 2:]
                self._track = np.delete(self._track, end, axis=0)
            else:
                self._stamp(self._track[[end, inner]], 1)
        return spare

    def bend_to_gaps(self, gaps: Array, sizes: Array, price: float, spare: int) -> None:
        """Bend towards the gaps that are in sight of the route, nearest first."""
        spots = self._worth_a_bend(gaps, sizes, price, 1.5 * self._radius)[0]
        track, size = self._roomy_track(len(spots)), len(self._track)
        with side_by_side():
            self._track = track[: visit_spots(self._terms(price), track, size, spots, spare)[0]]

    def detour_to_gaps(self, gaps: Array, sizes: Array, price: float, spare: int) -> None:
        """Go to the far end of whole gaps, round corners or by a hop, where no bend would pay."""
        sample_s, speed = self._terms(price).sample_s, self.member.vehicle.speed_mps
        corner_s = corner_loss_s(-1.0, speed)
        for row, foot, spot, count in self._far_ends(gaps, sizes):
            worth_s = sample_s * count - 3 * corner_s - 2 * math.dist(foot, spot) / speed
            if spare >= 0 or worth_s <= 0:
                continue
            way = self._router.way(foot, spot)
            if way is None:
                if worth_s > 2 * self.member.level_change_s:
                    spare += self._hop(row, foot, spot)
                continue
            gained = self._would_cover(way)
            if sample_s * gained > 2 * step_lengths(way).sum() / speed + 2 * len(way) * corner_s:
                self._insert(row, _rows(np.concatenate([way, way[-2::-1]]), free=True))
                spare += gained

    def _hop(self, row: int, foot: Array, spot: Array) -> int:
        stroke = dab(self._router, spot)
        if stroke is None:
            return 0
        gained = self._would_cover(stroke)
        stop, resume = [*foot, 0.0, 0.0], [*foot, 1.0, 0.0]
        self._insert(row, np.vstack([stop, _rows(stroke), resume]))
        return gained

    def _insert(self, row: int, added: Array) -> None:
        self._stamp(self._track[row : row + 2], -1)
        self._track = np.insert(self._track, row + 1, added, axis=0)
        for at in range(row, row + len(added) + 1):
            if self._track[at, SENSES]:
                self._stamp(self._track[at : at + 2], 1)

    def _segments(self) -> tuple[Array, Array]:
        rows = np.flatnonzero(self._track[:-1, SENSES])
        return np.c_[self._track[rows, :2], self._track[rows + 1, :2]], rows

    def _roomy_track(self, moves: int) -> Array:
        return np.concatenate([self._track, np.empty((MOST_GROWTH * (moves + 1), 4))])

    def _stamp_all(self, change: int) -> None:
        for run in np.split(self._track, np.flatnonzero(self._track[:-1, SENSES] == 0) + 1):
            self._stamp(run, change)


def _rows(points: Array, free: bool = False) -> Array:
    """A run as track rows; with `free`, a stretch for the middle of a run."""
    rows = np.c_[points, np.ones((len(points), 2))]
    if not free:
        rows[-1, SENSES] = rows[[0, -1], MOVABLE] = 0
    return rows
