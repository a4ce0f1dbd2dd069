"""A turning vehicle's route while it is being fitted to the wanted coverage."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import shapely

from ..job import Member
from ..join.route import Route
from ..join.samples import Samples
from ..model import Array, Geometry
from ..parallel import side_by_side
from ..space.router import Router
from .dubins import MOST_POINTS, drawn, new_line
from .knees import with_knees
from .refine import SENSES, Chain, shift_poses, stamp_links, visit_spots
from .steering import as_pose, can_turn_round, steer

MOST_FAILED_DETOURS = 5  # in one pass: a search that fails is slow
LONGEST_BEND_RADII = 8.0
LONGEST_LINK_RADII, LONGEST_LINK_TURNS = 4.0, 3.0


class TurningRoute(Route):
    """Its runs have a third column: the heading, at the points where they may be cut."""

    highest_price = 60.0  # beyond this, whole circles would be flown for specks

    def __init__(
        self, member: Member, region: Geometry, room: Router, track: Array, samples: Samples
    ) -> None:
        super().__init__(member, region, room, samples)
        self._turn_m = member.vehicle.radius_m
        self._track = self._with_knees(track)
        self._stamp_all(1)

    @property
    def runs(self) -> list[Array]:
        runs = np.split(self._track, np.flatnonzero(self._track[:-1, SENSES] == 0) + 1)
        return [drawn(self._router.walls, run, self._turn_m) for run in runs]

    def shift_corners(self, price: float, spare: int, twist: float) -> None:
        with self._chain(len(self._track)) as chain, side_by_side():
            shift_poses(self._terms(price), chain, spare, int(twist * 1e6))

    def bend_to_gaps(self, gaps: Array, sizes: Array, price: float, spare: int) -> None:
        width_m = max(self._radius, self._turn_m / 2)
        spots, rows, feet = self._worth_a_bend(gaps, sizes, price, width_m)
        near = np.hypot(*(spots - feet).T) < LONGEST_BEND_RADII * self._radius
        with self._chain(4 * near.sum()) as chain, side_by_side():
            visit_spots(self._terms(price), chain, np.c_[spots, feet, rows][near], spare)

    def detour_to_gaps(self, gaps: Array, sizes: Array, price: float, spare: int) -> None:
        """Steer to the far end of whole gaps that no bend reaches, where there is room to turn."""
        sample_m = self._terms(price).sample_s * self.member.vehicle.speed_mps
        failures = 0
        for row, foot, spot, count in self._far_ends(gaps, sizes):
            if failures >= MOST_FAILED_DETOURS:
                break
            if spare >= 0 or sample_m * count < 2 * math.dist(foot, spot) + 4 * self._turn_m:
                continue
            via = self._pose_near(foot, spot)
            if via is None:
                continue
            there = steer(self._router, as_pose(self._track[row]), via, self._turn_m)
            back = steer(self._router, via, as_pose(self._track[row + 1]), self._turn_m)
            if there is not None and back is not None:
                spare += self._try_detour(row, np.vstack([there[1:], back[1:-1]]), sample_m)
            else:
                failures += 1
        self._renew_knees(self._track)

    def _pose_near(self, foot: Array, spot: Array) -> tuple[float, float, float] | None:
        """The first pose found, if any, that sees the spot and can be entered and left."""
        line, walls, turn_m = new_line(), self._router.walls, self._turn_m
        way = self._router.way(spot, foot)
        if way is None:
            return None
        path = shapely.LineString(way)
        for back_m in np.arange(
            0.3 * self._radius, path.length - self._radius / 2, turn_m / 2 + self._radius / 4
        ):
            x, y = path.interpolate(back_m).coords[0]
            for heading in np.arange(12) * math.pi / 12:
                poses = (x, y, float(heading)), (x, y, float(heading) + math.pi)
                if all(can_turn_round(walls, pose, turn_m, line) for pose in poses):
                    return poses[0]
        return None

    def _try_detour(self, row: int, poses: Array, sample_m: float) -> int:
        old, terms = self._track[row : row + 2].copy(), self._terms(1.0)
        new = np.insert(old, 1, np.c_[poses, np.ones((len(poses), 2))], axis=0)
        lines = [drawn(self._router.walls, each, self._turn_m)[:, :2] for each in (old, new)]
        before_m, after_m = (shapely.LineString(line).length for line in lines)
        self._stamp(lines[0], -1)
        gained = self._would_cover(lines[1]) - self._would_cover(lines[0])
        pays = gained * sample_m > after_m - before_m
        stamp_links(terms, new if pays else old, self._turn_m, 1)
        if pays:
            self._track = np.insert(self._track, row + 1, new[1:-1], axis=0)
        return gained * pays

    @contextmanager
    def _chain(self, spare_rows: int) -> Iterator[Chain]:
        count = len(self._track)
        rows = np.concatenate([self._track, np.zeros((spare_rows, 5))])
        numbers = np.arange(len(rows))
        after, lines = numbers + 1, np.empty((2, MOST_POINTS, 4))
        after[count - 1] = -1
        yield Chain(rows, after, numbers - 1, np.array([count]), self._turn_m, lines)
        order, successors = [0], after.tolist()
        while successors[order[-1]] >= 0:
            order.append(successors[order[-1]])
        self._renew_knees(rows[order])

    def _renew_knees(self, track: Array) -> None:
        self._track = track
        self._stamp_all(-1)
        self._track = self._with_knees(track)
        self._stamp_all(1)

    def _with_knees(self, track: Array) -> Array:
        longest_m = max(LONGEST_LINK_RADII * self._radius, LONGEST_LINK_TURNS * self._turn_m)
        return with_knees(self._router.walls, track, self._turn_m, longest_m)

    def _segments(self) -> tuple[Array, Array]:
        runs = self.runs
        rows = np.cumsum(~np.isnan(np.concatenate(runs)[:, 2])) - 1
        senses = np.concatenate([np.arange(len(run), 0, -1) > 1 for run in runs])[:-1]
        points = np.concatenate(runs)[:, :2]
        return np.c_[points[:-1], points[1:]][senses], rows[:-1][senses]

    def _stamp_all(self, change: int) -> None:
        stamp_links(self._terms(1.0), self._track, self._turn_m, change)
