"""The default method: share out the area, sweep each territory, measure, and share again."""

import cmath
import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import shapely

from ..balance import Pace, fair_shares, given_shares, guessed_pace, measured_pace
from ..geometry import edges_of, grow
from ..halving import first_territories
from ..job import Job, Member
from ..join.coverage import Fitter
from ..join.linking import own_router
from ..join.sorties import finish_s
from ..join.stage import routes_of, sorties_of
from ..model import Allocation, Array, Geometry, Progress
from ..network import regions_of
from ..ordering import KICKS, order_strokes
from ..space.router import Router
from ..subdivision import merged
from ..turning.linking import drivable_lanes
from .blocks import cut_into_blocks
from .combs import combed
from .lanes import Pattern, best_pattern, lay_lanes, likely_angles
from .parts import split_into_parts
from .territories import settle_borders, without_helpers

FIRST_HEAT, LATER_HEAT = 1.0, 0.2
TRIAL_PASSES = 2  # of fitting: enough to tell a route's time
BALANCED = 1.003  # the finish over what a perfect sharing would give


@dataclass(frozen=True)
class Effort:
    starts: int  # different first sharings
    rounds: int  # of sweeping and sharing again, for the best of them


EFFORTS = {"quick": Effort(1, 2), "normal": Effort(3, 5), "best": Effort(10, 12)}


@dataclass(frozen=True, eq=False)
class Trial:
    owner: Array
    allocation: Allocation
    paces: Sequence[Pace]
    finish_s: float
    fair_finish_s: float  # what it would be if the sharing were perfect


def allocate(job: Job, fitter: Fitter, progress: Progress) -> Allocation:
    progress(0.0, "Choosing sweep directions")
    sweep, effort = _Sweep(job, fitter), EFFORTS[job.options.effort]
    starts, rounds = (effort.starts, effort.rounds) if len(job.members) > 1 else (1, 0)
    trials: list[Trial] = []
    for step in range(starts + rounds):
        progress((step + 1) / (starts + rounds + 1), "Sharing the area and laying routes")
        if step < starts:
            trials.append(sweep.start(step))
        else:
            promising = min(trials, key=lambda trial: trial.fair_finish_s)
            last = promising if step == starts else trials[-1]
            if sweep.shares is not None or last.finish_s < BALANCED * last.fair_finish_s:
                break
            trials.append(sweep.share_again(last, step))
        if job.out_of_time:
            break
    best = min(trials, key=lambda trial: trial.finish_s)
    return (best if job.out_of_time else sweep.keep_areas_whole(best)).allocation


class _Sweep:
    """The parts, lane patterns and blocks of a job, on which sharings are tried."""

    def __init__(self, job: Job, fitter: Fitter) -> None:
        self.job, self.fitter = job, fitter
        # Blocks follow the narrowest lanes; the others lay their own over them.
        narrowest = job.narrowest.vehicle
        bearing = job.options.sweep_angle_deg
        self.fixed_angle = None if bearing is None else math.radians(90 - bearing)
        self.parts = (
            split_into_parts(job.coverable, narrowest) if bearing is None else [job.coverable]
        )
        self.patterns = [
            best_pattern(
                part,
                self._room(job.narrowest.survey_router, part),
                narrowest,
                self._angles(part, 4),
            )
            for part in self.parts
        ]
        self.blocks = cut_into_blocks(job, self.parts, self.patterns, narrowest)
        self.shares = given_shares(job)
        self.sizes = self.blocks.work_m2 if self.shares is None else shapely.area(self.blocks.faces)

    def start(self, step: int) -> Trial:
        typical_m = [
            np.quantile(row[np.isfinite(row)], 0.25) if np.isfinite(row).any() else 0.0
            for row in self.blocks.distances_m
        ]
        paces = list(map(guessed_pace, self.job.members, typical_m))
        rng = np.random.default_rng([self.job.options.seed, step])
        wanted, trips = self._wanted(paces)
        owner = first_territories(
            self.blocks, self.blocks.distances_m, self.sizes, wanted, trips, rng
        )
        return self._share(owner, paces, FIRST_HEAT, step)

    def share_again(self, last: Trial, step: int) -> Trial:
        return self._share(last.owner, last.paces, LATER_HEAT, step)

    def keep_areas_whole(self, trial: Trial) -> Trial:
        """Helping out in another's field takes a hop, which can cost more than it saves."""
        owner = without_helpers(self.blocks, trial.owner, self.sizes)
        if self.shares is not None or (owner == trial.owner).all():
            return trial
        return min(trial, self._try(owner, trial.paces, 0), key=lambda each: each.finish_s)

    def _wanted(self, paces: Sequence[Pace]) -> tuple[Array, Array]:
        wanted, seconds = fair_shares(paces, self.sizes.sum())
        if self.shares is not None:
            wanted = self.sizes.sum() * self.shares / self.shares.sum()
        return wanted, np.array([pace.trips_by(seconds) for pace in paces])

    def _share(self, owner: Array, paces: Sequence[Pace], heat: float, step: int) -> Trial:
        seed = int(np.random.default_rng([self.job.options.seed, step]).integers(2**31))
        owner = settle_borders(self.blocks, owner, self.sizes, *self._wanted(paces), heat, seed)
        return self._try(owner, paces, seed)

    def _try(self, owner: Array, paces: Sequence[Pace], seed: int) -> Trial:
        job, blocks = self.job, self.blocks
        fleet = range(len(job.members))
        regions = regions_of(blocks, owner, len(fleet))
        routers = [own_router(job, regions, index) for index in fleet]
        lanes = [self._lanes(owner == index, routers[index], index) for index in fleet]
        kicks = KICKS[job.options.effort]

        def order(own: list[Array], member: Member, router: Router) -> list[Array]:
            if member.vehicle.radius_m or not own:
                return order_strokes(own, member, router, kicks, seed)
            return combed(np.array(own), member, router, kicks, seed)

        with ThreadPoolExecutor() as pool:
            strokes = tuple(pool.map(order, lanes, job.members, routers))
        routes = routes_of(job, Allocation(regions, strokes), routers, self.fitter)
        self.fitter.settle(list(routes.values()), TRIAL_PASSES)
        sorties = sorties_of(job, {index: route.runs for index, route in routes.items()})
        paces = [
            measured_pace(member, own, self.sizes[owner == index].sum())
            if any(sortie.runs for sortie in own)
            else paces[index]
            for index, (member, own) in enumerate(zip(job.members, sorties, strict=True))
        ]
        # A turning vehicle's runs are no strokes, so its lanes are linked again later.
        runs = tuple(
            routes[index].runs
            if index in routes and not member.vehicle.radius_m
            else strokes[index]
            for index, member in enumerate(job.members)
        )
        latest_s = max(map(finish_s, job.members, sorties))
        fair_s = fair_shares(paces, self.sizes.sum())[1]
        return Trial(owner, Allocation(regions, runs), paces, latest_s, fair_s)

    def _lanes(self, owned: Array, router: Router, index: int) -> list[Array]:
        if router.space.is_empty or not owned.any():
            return []
        vehicle, lanes = self.job.members[index].vehicle, []
        for part in np.unique(self.blocks.part[owned]):
            region = merged(self.blocks.faces[owned & (self.blocks.part == part)])
            room, shared = self._room(router, region), self.patterns[part]
            inherited = Pattern(shared.angle, vehicle.swath_m, shared.phase_m)
            angles = list(dict.fromkeys([shared.angle, *self._angles(region, 1)]))
            pattern = best_pattern(region, room, vehicle, angles, inherited)
            lanes += list(lay_lanes(edges_of(region), room, pattern))
        if vehicle.radius_m:
            return drivable_lanes(self.job, self.job.members[index], router, lanes)
        return lanes

    def _angles(self, region: Geometry, count: int) -> list[float]:
        if self.fixed_angle is not None:
            return [self.fixed_angle]
        winds = {each.vehicle.wind_mps for each in self.job.members} - {0}
        return likely_angles(region, count) + [cmath.phase(1j * wind) % math.pi for wind in winds]

    def _room(self, router: Router, region: Geometry) -> Array:
        """The boundary of the router's space about a region."""
        widest_m = max(member.vehicle.swath_m for member in self.job.members)
        return edges_of(router.space.intersection(grow(region.envelope, widest_m)))
