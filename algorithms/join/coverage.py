"""Fitting routes to the wanted coverage: adding what is missing, dropping what is not needed.

One price on uncovered ground holds for the whole fleet. It is raised or lowered until just the
allowed amount stays uncovered, so the gaps that remain are those that cost most time to close.
A vehicle that would finish late pays less of it, and one that would finish early more.
"""

import copy
from collections.abc import Callable, Sequence
from functools import cached_property
from statistics import fmean

import numpy as np
import shapely

from ..geometry import footprint
from ..job import Job
from ..model import Array, Geometry
from ..parallel import in_parallel, side_by_side
from .route import Route
from .samples import FEWEST_BUCKETS, SIDE, Samples, scatter

# At a price of 1 even a lane in open water only just pays. Prices are scaled about this base.
BASE_PRICE, LOWEST_PRICE, HIGHEST_FIRST_PRICE = 0.8, 0.9, 12.0
OVERDRAFT = 1.5  # gaps opened beyond this many times the allowance close only in zigzags
ROOMY = 0.08  # with more of the area allowed to stay uncovered, trying every gap is too slow
HIDDEN_PER_SWATH, MOST_HIDDEN = 1.7, 0.5  # samples for each swath of shore; of the allowance
UNLIMITED = 1 << 40
SAFETY_PCT = 0.01  # above the wanted coverage, for other people's rounding
GOLDEN = 0.618034  # its multiples, less their whole part, never repeat and spread evenly
URGENCY, MOST_WEIGHT = 25.0, 5.0  # how a route's price follows its lead on the others


class Fitter:
    def __init__(self, job: Job) -> None:
        self._job, self._passes = job, 0
        self._weights: dict[Route, float] = {}
        swaths = [member.vehicle.swath_m for member in job.members]
        self._swath_m = min(fmean(swaths), 2 * min(swaths))
        target_m2 = job.site.target.area
        budget_m2 = max(100 - job.options.coverage_pct - SAFETY_PCT, 0) / 100 * target_m2
        left_m2 = budget_m2 - (job.site.left.area - job.coverable.area)
        # Where the wanted coverage is out of reach, it is asked of what can be reached.
        self._allowed_m2 = left_m2 if left_m2 > 0 else budget_m2 * job.coverable.area / target_m2
        # Routes hide gaps between the samples, so a long shore and few gaps call for many.
        hidden = HIDDEN_PER_SWATH * job.coverable.length / self._swath_m
        count = job.coverable.area * hidden / max(MOST_HIDDEN * self._allowed_m2, 1.0)
        self.samples = scatter(
            job.coverable, self._swath_m, max(int(count) // SIDE**2, FEWEST_BUCKETS)
        )
        self._allowed = self._allowed_m2 / self.samples.each_m2
        # A first guess. Gaps lie along the boundary, in a strip whose width falls with the price.
        strip = self._allowed_m2 / job.coverable.length / fmean(swaths)
        self.price = min(1 + 0.02 / max(strip, 1e-3) ** 1.5, HIGHEST_FIRST_PRICE)

    def fresh(self) -> "Fitter":
        """A rougher one with the same price and nothing covered, for routes to be tried."""
        rough, other = self._rough_samples, copy.copy(self)
        other.samples, other._allowed = rough.cleared(), self._allowed_m2 / rough.each_m2
        return other

    @cached_property
    def _rough_samples(self) -> Samples:
        return scatter(self._job.coverable, self._swath_m, FEWEST_BUCKETS // 4)

    def gaps_m2(self, regions: Sequence[Geometry]) -> Array:
        gaps, sizes = self.samples.gaps()
        region, gap = shapely.STRtree(shapely.points(gaps)).query(regions, "intersects")
        return np.bincount(region, sizes[gap], len(regions)) * self.samples.each_m2

    def sketch(self, routes: Sequence[Route], passes: int) -> None:
        """A rough fit at one price, after which sets of routes can be compared."""
        crew = _Crew(routes)
        for _ in range(passes):
            self._trade(crew)
        self._reprice()

    def settle(self, routes: Sequence[Route], passes: int, finishes_s: Array) -> None:
        """Trade time against gaps, ending near the wanted coverage on either side of it."""
        crew, weights = _Crew(routes), np.ones(len(routes))
        besides_s = finishes_s - [route.seconds for route in routes]
        for done in range(passes):
            if done == passes // 2 > 1:
                self._calibrate(routes)
            ends_s = besides_s + [route.seconds for route in routes]
            lead = np.log(ends_s.mean() / ends_s)
            weights *= np.exp(np.clip(URGENCY * lead, -0.7, 0.7))
            weights = np.clip(
                weights / np.exp(np.log(weights).mean()), 1 / MOST_WEIGHT, MOST_WEIGHT
            )
            self._weights = dict(zip(routes, weights.tolist(), strict=True))
            self._trade(crew)
            self._reprice()

    def finish(self, routes: Sequence[Route]) -> None:
        """End at the wanted coverage, measured exactly, or as near it as the gaps allow."""
        crew = _Crew(routes)
        if not self._tighten(crew) and self._job.options.smoothing:
            # Smoothing itself opens more gaps than are allowed, so the curves have to be bent.
            for route in routes:
                route.fix_shape(self._job.options)
            self._tighten(crew)

    def _trade(self, crew: "_Crew") -> None:
        is_roomy = self._allowed_m2 > ROOMY * self._job.coverable.area
        self._close_gaps(crew, self.price, int(self._allowed) if is_roomy else -UNLIMITED)
        overdraft = min((OVERDRAFT - 1) * self._allowed, 0.01 * self.samples.counts.size)
        self._shift(crew, self.price, int(self._allowed + overdraft))

    def _calibrate(self, routes: Sequence[Route]) -> None:
        """Routes learn where the samples are, so the true gaps are larger than those counted."""
        hidden = self._uncovered_m2(routes) / self.samples.each_m2 - self.samples.uncovered()
        self._allowed = max(self._allowed - 1.1 * hidden, self._allowed / 3)

    def _reprice(self) -> None:
        ratio = (self.samples.uncovered() + 1) / (self._allowed + 1)
        self.price = _scaled(self.price, float(np.clip(ratio**2, 0.4, 2.5)))

    def _tighten(self, crew: "_Crew") -> bool:
        allowed, is_fine = int(self._allowed), False
        for attempt in range(12):
            reached = self._reach(crew, allowed)
            if attempt < 3:
                self._use_up(crew, allowed)
            excess_m2 = self._uncovered_m2(crew.routes) - self._allowed_m2
            if excess_m2 <= 0 or not reached:
                break
            extra = int(1.2 * excess_m2 / self.samples.each_m2) + 2**attempt
            if extra > self.samples.uncovered():  # the gaps lie between the samples
                if is_fine:
                    break
                is_fine, self.samples = True, scatter(self._job.coverable, self._swath_m, UNLIMITED)
                for route in crew.routes:
                    route.count_on(self.samples)
                self._allowed = 0.75 * self._allowed_m2 / self.samples.each_m2
                allowed = int(self._allowed)
            else:
                allowed = self.samples.uncovered() - extra
        return excess_m2 <= 0

    def _use_up(self, crew: "_Crew", allowed: int) -> None:
        """Give up ground, the dearest first, until little more is covered than is wanted."""
        price = self.price
        for _ in range(12):
            self._shift(crew, price, allowed)
            spare_m2 = (allowed - self.samples.uncovered()) * self.samples.each_m2
            if spare_m2 * price < 2e-3 * self._job.coverable.area or self._job.site.last_seen:
                break
            price = _scaled(price, 0.6)

    def _reach(self, crew: "_Crew", allowed: int) -> bool:
        price, growth = self.price, 1.2
        highest = max((route.highest_price for route in crew.routes), default=price)
        while (before := self.samples.uncovered()) > allowed:
            self._shift(crew, price, allowed)
            if self.samples.uncovered() > allowed:
                self._close_gaps(crew, price, allowed)
            if price >= highest and before - self.samples.uncovered() <= (before - allowed) // 20:
                return False
            price, growth = min(price * growth, highest), growth**1.4 if growth < 10 else growth
        return True

    def _close_gaps(self, crew: "_Crew", price: float, allowed: int) -> None:
        gaps = self.samples.gaps()
        self._each(crew, price, allowed, lambda route, *terms: route.bend_to_gaps(*gaps, *terms))
        gaps = self.samples.gaps()
        self._each(crew, price, allowed, lambda route, *terms: route.detour_to_gaps(*gaps, *terms))

    def _shift(self, crew: "_Crew", price: float, allowed: int) -> None:
        self._passes += 1
        if self._job.site.last_seen:  # a search gives up no ground to save time
            allowed = 0
        twist = self._passes * GOLDEN % 1
        self._each(crew, price, allowed, lambda route, *terms: route.shift_corners(*terms, twist))

    def _each(self, crew: "_Crew", price: float, allowed: int, change: Callable[..., None]) -> None:
        """Change each route, at its own price and with its part of the samples to spare."""
        waiting = len(crew.routes)
        for team in crew.teams:
            spare = (allowed - self.samples.uncovered()) // waiting
            prices = [_scaled(price, self._weights.get(route, 1.0)) for route in team]
            in_parallel(change, team, prices, [spare] * len(team))
            waiting -= len(team)

    def _uncovered_m2(self, routes: Sequence[Route]) -> float:
        def seen_by(route: Route) -> Geometry:
            lines = route.flown(self._job.options)
            with side_by_side():
                return shapely.union_all(footprint(lines, route.member.vehicle.swath_m))

        seen = shapely.union_all(in_parallel(seen_by, routes))
        return float(self._job.coverable.difference(seen).area)


def _scaled(price: float, factor: float) -> float:
    return min(max(BASE_PRICE + (price - BASE_PRICE) * factor, LOWEST_PRICE), Route.highest_price)


class _Crew:
    """Routes in teams whose members share no samples, and so can be changed at the same time."""

    def __init__(self, routes: Sequence[Route]) -> None:
        self.routes = routes
        self.teams: list[list[Route]] = []
        for route in routes:
            apart = (team for team in self.teams if not any(map(route.is_near, team)))
            if (team := next(apart, None)) is None:
                self.teams.append(team := [])
            team.append(route)
