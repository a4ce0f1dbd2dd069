"""Fitting routes to the wanted coverage: adding what is missing, dropping what is not needed.

One price on uncovered ground holds for the whole fleet. It is raised or lowered until just the
allowed amount stays uncovered, so the gaps that remain are those that cost most time to close.
"""

from collections.abc import Sequence
from statistics import fmean

import numpy as np
import shapely

from ..geometry import footprint
from ..job import Job
from .route import Route
from .samples import Samples, scatter

FIRST_PRICE, LOWEST_PRICE = 12.0, 0.5
OVERDRAFT = 1.5  # gaps opened beyond this many times the allowance close only in zigzags
ROOMY = 0.08  # with more of the area allowed to stay uncovered, trying every gap is too slow
UNLIMITED = 1 << 40
SAFETY_PCT = 0.01  # above the wanted coverage, for other people's rounding
GOLDEN = 0.618034  # its multiples, less their whole part, never repeat and spread evenly


class Fitter:
    """Remembers its price, so that a later fit of similar routes starts near the answer."""

    def __init__(self, job: Job) -> None:
        self._job, self._price, self._passes = job, FIRST_PRICE, 0
        swaths = [member.vehicle.swath_m for member in job.members]
        self.samples: Samples = scatter(job.coverable, min(fmean(swaths), 2 * min(swaths)))
        target_m2 = job.site.target.area
        budget_m2 = max(100 - job.options.coverage_pct - SAFETY_PCT, 0) / 100 * target_m2
        left_m2 = budget_m2 - (job.site.left.area - job.coverable.area)
        # Where the wanted coverage is out of reach, it is asked of what can be reached.
        self._allowed_m2 = left_m2 if left_m2 > 0 else budget_m2 * job.coverable.area / target_m2

    def reset(self) -> Samples:
        """Samples that nothing covers, for a new set of routes."""
        self.samples = self.samples.cleared()
        return self.samples

    def settle(self, routes: Sequence[Route], passes: int) -> None:
        """Trade time against gaps, ending near the wanted coverage on either side of it."""
        allowed = self._allowed_m2 / self.samples.each_m2
        roomy = ROOMY * self._job.coverable.area / self.samples.each_m2
        for _ in range(passes):
            self._close_gaps(routes, self._price, int(allowed) if allowed > roomy else -UNLIMITED)
            self._shift(routes, self._price, int(OVERDRAFT * allowed))
            ratio = (self.samples.uncovered() + 1) / (allowed + 1)
            self._price *= float(np.clip(ratio, 0.5, 2))
            self._price = min(max(self._price, LOWEST_PRICE), Route.highest_price)

    def finish(self, routes: Sequence[Route]) -> None:
        """End at the wanted coverage, measured exactly, or as near it as the gaps allow."""
        if not self._tighten(routes) and self._job.options.smoothing:
            # Smoothing itself opens more gaps than are allowed, so the curves have to be bent.
            for route in routes:
                route.fix_shape(self._job.options)
            self._tighten(routes)

    def _tighten(self, routes: Sequence[Route]) -> bool:
        allowed = int(self._allowed_m2 / self.samples.each_m2)
        for attempt in range(12):
            reached = self._reach(routes, allowed)
            if attempt == 0:
                self._shift(routes, self._price, allowed)
            # Routes learn where the samples are, so the true gaps are a little larger.
            excess_m2 = self._uncovered_m2(routes) - self._allowed_m2
            if excess_m2 <= 0 or not reached or not self.samples.uncovered():
                break
            extra = int(1.2 * excess_m2 / self.samples.each_m2) + 2**attempt
            allowed = max(self.samples.uncovered() - extra, 0)
        return excess_m2 <= 0

    def _reach(self, routes: Sequence[Route], allowed: int) -> bool:
        price, growth = self._price, 1.2
        highest = max((route.highest_price for route in routes), default=price)
        while (before := self.samples.uncovered()) > allowed:
            self._close_gaps(routes, price, allowed)
            if self.samples.uncovered() > allowed:
                self._shift(routes, price, allowed)
            if price >= highest and before - self.samples.uncovered() <= (before - allowed) // 20:
                return False
            price, growth = (
                min(price * growth, highest),
                growth**1.4 if growth < 10 else growth,
            )
        return True

    def _close_gaps(self, routes: Sequence[Route], price: float, allowed: int) -> None:
        gaps, _ = self.samples.gaps()
        for route in routes:
            route.bend_to_gaps(gaps, price, allowed - self.samples.uncovered())
        gaps, sizes = self.samples.gaps()
        for route in routes:
            route.detour_to_gaps(gaps, sizes, price, allowed - self.samples.uncovered())

    def _shift(self, routes: Sequence[Route], price: float, allowed: int) -> None:
        self._passes += 1
        if self._job.site.last_seen:  # a search gives up no ground to save time
            allowed = 0
        for route in routes:
            route.shift_corners(
                price, allowed - self.samples.uncovered(), self._passes * GOLDEN % 1
            )

    def _uncovered_m2(self, routes: Sequence[Route]) -> float:
        seen = [
            part
            for route in routes
            for part in footprint(route.flown(self._job.options), route.member.vehicle.swath_m)
        ]
        return float(self._job.coverable.difference(shapely.union_all(seen)).area)
