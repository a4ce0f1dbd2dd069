"""The one way from a site and a fleet to timed legs: method, join, shape, schedule."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import shapely

from . import ratios
from .balance import given_shares
from .errors import InputError, PlanningError, UnsuitedError
from .job import Job, prepare_job
from .join.coverage import Fitter
from .join.sortie import Sortie
from .join.stage import Joined, join, sorties_of
from .methods import METHODS, Allocate
from .model import Allocation, Leg, Options, Progress, Site, Solution, Vehicle
from .schedule import DRIFT_S, schedule
from .shape import legs_of

MOST_RECUTS = 8
MORE_ROOM = "Raise endurance_min or --max-items, or launch nearer to the area."


def solve(
    site: Site, fleet: Sequence[Vehicle], options: Options, progress: Progress,
    allocate: Allocate | None = None,
) -> Solution:  # fmt: skip
    """The result has not been checked yet. `allocate` stands in for the method's."""
    allocate = allocate or _method_for(fleet, options.method)
    progress(0.0, "Mapping the free space")
    job = prepare_job(site, fleet, options)
    allocation, joined = Allocation((shapely.Polygon(),) * len(fleet), ()), Joined({}, {})
    if not job.coverable.is_empty:  # else a replan has only to bring the fleet home
        fitter = Fitter(job)
        allocation = allocate(job, fitter, lambda done, text: progress(0.05 + 0.75 * done, text))
        progress(0.8, "Fitting the routes to the wanted coverage")
        joined = join(job, allocation, fitter)
    progress(0.95, "Scheduling the sorties")
    sorties, legs = _timed(job, joined)
    dropped_m = ratios.length([run for runs in joined.runs.values() for run in runs])
    dropped_m -= ratios.length([run for own in sorties for sortie in own for run in sortie.runs])
    if not legs and job.coverable.is_empty:
        raise InputError("Nothing is left to cover, and all vehicles are home. No plan is needed.")
    if not legs:
        raise PlanningError(
            f"No sortie fits both the battery and --max-items. {MORE_ROOM}"
            if dropped_m
            else "There is too little room to turn between the launch point and the area. Check "
            "turn_radius_m, or move the launch point."
        )
    warnings = (*job.warnings, *_warnings(job, allocation, sorties, dropped_m))
    regions = {each.name: region for each, region in zip(fleet, allocation.regions, strict=True)}
    return Solution(
        job.site, tuple(each.vehicle for each in job.members), options, regions, tuple(legs),
        warnings, allocation.cells, {**allocation.figures, **joined.figures},
    )  # fmt: skip


def _timed(job: Job, joined: Joined) -> tuple[list[list[Sortie]], list[Leg]]:
    """A vehicle that waits in the air spends its battery, so its sorties may be cut again."""
    members = list(job.members)
    for _ in range(MOST_RECUTS):
        sorties = sorties_of(replace(job, members=tuple(members)), joined.runs)
        shaped = [
            [legs_of(member, sortie, number) for number, sortie in enumerate(own, 1)]
            for member, own in zip(job.members, sorties, strict=True)
        ]
        legs, fits = schedule(job, shaped), True
        landed_s = {leg.vehicle: leg.end_s for leg in legs if leg.sortie == 1}
        for index, (member, own) in enumerate(zip(job.members, sorties, strict=True)):
            outset = member.outset
            if outset and own[0].runs and landed_s[member.vehicle.name] > outset.battery_s:
                wait_s = landed_s[member.vehicle.name] - own[0].seconds(member)
                battery_s = min(outset.battery_s - wait_s, own[0].seconds(member)) - DRIFT_S
                members[index] = replace(member, outset=replace(outset, battery_s=battery_s))
                fits = False
        if fits:
            break
    return sorties, legs


def _method_for(fleet: Sequence[Vehicle], name: str) -> Allocate:
    if turning := [] if METHODS[name].turning else [each.name for each in fleet if each.radius_m]:
        raise UnsuitedError(
            f"--method {name} cannot plan '{turning[0]}', which has a turn radius. Use "
            "--method auto."
        )
    return METHODS[name].allocate


def _warnings(
    job: Job, allocation: Allocation, sorties: Sequence[Sequence[Sortie]], dropped_m: float
) -> Iterator[str]:
    names = np.array([member.vehicle.name for member in job.members])
    if len(idle := names[[not own for own in sorties]]) and job.coverable.area:
        yield (
            "These vehicles stay on the ground, because their range, their start or the size of "
            f"the area leaves them no useful work: {', '.join(idle)}."
        )
    if dropped_m > job.narrowest.vehicle.swath_m:
        yield (
            f"{dropped_m / 1000:.1f} km of route fit into no sortie, and are left out. {MORE_ROOM}"
        )
    afloat = [own for each, own in zip(job.members, sorties, strict=True) if not each.vehicle.flies]
    ways = [
        shapely.LineString(way[:, :2]) for own in afloat for sortie in own for way in sortie.ways
    ]
    if not shapely.covers(job.site.area, shapely.make_valid(np.array(ways, object))).all():
        yield (
            "Boats or rovers leave the area, to reach it or to go between its parts. Check that "
            "they can drive there; a --coastline or zones keep them off what they cannot."
        )
    if (beyond_m2 := job.unreachable_m2) > 1e-4 * job.site.target.area:
        yield (
            f"{beyond_m2:,.0f} m² ({100 * beyond_m2 / job.site.target.area:.2f} % of the area) "
            "cannot be reached: it is cut off by zones, too deep in their clearance, "
            + "too narrow to turn in, " * any(each.vehicle.radius_m > 0 for each in job.members)
            + "or beyond the batteries' range. It is drawn as uncovered."
        )
    if (wanted := given_shares(job)) is not None and job.coverable.area:
        got = shapely.area(allocation.regions) / job.coverable.area
        if len(off := names[np.abs(got - wanted / wanted.sum()) > 0.03]):
            yield (
                f"The share column could not be met for {', '.join(off)}: check their range, and "
                "that the area is many swaths wide."
            )
