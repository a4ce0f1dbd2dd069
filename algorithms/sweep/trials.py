"""Trying one sharing of the area, with one choice of lanes, to see when it would finish."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import shapely

from ..balance import Pace, fair_shares, given_shares, guessed_pace, measured_pace
from ..geometry import edges_of
from ..halving import first_territories
from ..job import Job
from ..join.coverage import Fitter
from ..join.linking import own_router
from ..join.sorties import finish_s
from ..join.stage import routes_of, sorties_of
from ..model import Allocation, Array, Geometry
from ..network import regions_of
from ..parallel import in_parallel
from ..space.router import Router
from ..subdivision import merged
from .blocks import cut_into_blocks
from .lanes import widths_across
from .layouts import Part, strokes_over
from .parts import split_into_parts
from .patterns import best_pattern, lane_angles
from .territories import settle_borders, without_helpers

FIRST_HEAT, LATER_HEAT = 1.0, 0.2
TRIAL_PASSES = 2  # of fitting: enough to tell a route's time


@dataclass(frozen=True, eq=False)
class TriedRoute:
    strokes: list[Array]
    cost_s: float  # its finish, and the time that its gaps are worth


@dataclass(frozen=True, eq=False)
class Trial:
    owner: Array
    regions: tuple[Geometry, ...]
    routers: Sequence[Router]
    routes: Sequence[TriedRoute]
    paces: Sequence[Pace]
    finish_s: float
    fair_finish_s: float  # what it would be if the sharing were perfect
    price: float  # of uncovered ground, as it should be next


class Sweep:
    """The parts, lane patterns and blocks of a job, on which sharings are tried."""

    def __init__(self, job: Job, fitter: Fitter) -> None:
        self._job, self._fitter = job, fitter
        # Blocks follow the narrowest lanes; the others lay their own over them.
        narrowest = job.narrowest.vehicle
        parts = split_into_parts(job, job.coverable, narrowest)
        self._patterns = [
            best_pattern(part, narrowest, lane_angles(job, part, 4), fitter.price) for part in parts
        ]
        self._blocks = blocks = cut_into_blocks(job, parts, self._patterns, narrowest)
        self.shares = given_shares(job)
        self._sizes = blocks.work_m2 if self.shares is None else shapely.area(blocks.faces)
        edges = edges_of(job.coverable)
        # About so many lanes end on the boundary, each with a stop.
        self.strokes = widths_across(edges[:, 2:] - edges[:, :2]).sum(0).min() / narrowest.swath_m

    def start(self, step: int) -> Trial:
        blocks = self._blocks
        typical_m = [
            np.quantile(row[np.isfinite(row)], 0.25) if np.isfinite(row).any() else 0.0
            for row in blocks.distances_m
        ]
        paces = list(map(guessed_pace, self._job.members, typical_m))
        rng = np.random.default_rng([self._job.options.seed, step])
        owner = first_territories(
            blocks, blocks.distances_m, self._sizes, *self._wanted(paces), rng
        )
        return self._share(owner, paces, FIRST_HEAT, step)

    def share_again(self, last: Trial, step: int) -> Trial:
        return self._share(last.owner, last.paces, LATER_HEAT, step)

    def keep_areas_whole(self, trial: Trial) -> Trial:
        """Helping out in another's field takes a hop, which can cost more than it saves."""
        owner = without_helpers(self._blocks, trial.owner, self._sizes)
        if (owner == trial.owner).all():
            return trial
        return min(trial, self._try(owner, trial.paces, 0), key=lambda each: each.finish_s)

    def vary(self, trial: Trial, step: int) -> Trial:
        """The same territories with other lanes; every second time in one direction only."""
        parts = [
            self._parts(trial.owner == index) if step % 2 or region.is_empty else [(region, None)]
            for index, region in enumerate(trial.regions)
        ]
        sharing = trial.owner, trial.regions, trial.routers
        return self._sweep(*sharing, parts, trial.paces, self._seed(step), is_varied=True)

    def _seed(self, step: int) -> int:
        return int(np.random.default_rng([self._job.options.seed, step]).integers(2**31))

    def _wanted(self, paces: Sequence[Pace]) -> tuple[Array, Array]:
        wanted, seconds = fair_shares(paces, self._sizes.sum())
        if self.shares is not None:
            wanted = self._sizes.sum() * self.shares / self.shares.sum()
        return wanted, np.array([pace.trips_by(seconds) for pace in paces])

    def _share(self, owner: Array, paces: Sequence[Pace], heat: float, step: int) -> Trial:
        seed = self._seed(step)
        owner = settle_borders(self._blocks, owner, self._sizes, *self._wanted(paces), heat, seed)
        return self._try(owner, paces, seed)

    def _try(self, owner: Array, paces: Sequence[Pace], seed: int) -> Trial:
        fleet = range(len(paces))
        regions = regions_of(self._blocks, owner, len(fleet))
        routers = in_parallel(lambda index: own_router(self._job, regions, index), fleet)
        parts = [self._parts(owner == index) for index in fleet]
        return self._sweep(owner, regions, routers, parts, paces, seed)

    def _parts(self, owned: Array) -> list[Part]:
        blocks = self._blocks
        return [
            (merged(blocks.faces[owned & (blocks.part == part)]), self._patterns[part])
            for part in np.unique(blocks.part[owned])
        ]

    def _sweep(
        self, owner: Array, regions: tuple[Geometry, ...], routers: Sequence[Router],
        parts: Sequence[Sequence[Part]], paces: Sequence[Pace], seed: int, is_varied: bool = False,
    ) -> Trial:  # fmt: skip
        job, fitter, price = self._job, self._fitter.fresh(), self._fitter.price
        lay = partial(strokes_over, job, price=price, seed=seed, is_varied=is_varied)
        strokes = in_parallel(lay, job.members, routers, parts)
        routes = routes_of(job, Allocation(regions, tuple(strokes)), routers, fitter)
        fitter.sketch(list(routes.values()), TRIAL_PASSES)
        sorties = sorties_of(job, {index: route.runs for index, route in routes.items()})
        tried, paces, finishes_s = [], list(paces), list(map(finish_s, job.members, sorties))
        gaps_m2 = fitter.gaps_m2(regions)
        for index, (member, own) in enumerate(zip(job.members, sorties, strict=True)):
            if any(sortie.runs for sortie in own):
                paces[index] = measured_pace(member, own, self._sizes[owner == index].sum())
            # A turning vehicle's runs are no strokes, so its lanes are linked again later.
            if index in routes and not member.vehicle.radius_m:
                strokes[index] = routes[index].runs
            gaps_s = price * gaps_m2[index] / member.vehicle.sweep_rate_m2ps
            tried.append(TriedRoute(strokes[index], finishes_s[index] + gaps_s))
        fair_s = fair_shares(paces, self._sizes.sum())[1]
        return Trial(owner, regions, routers, tried, paces, max(finishes_s), fair_s, fitter.price)
