"""The one way from a site and a fleet to timed legs: method, join, shape, schedule."""

from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from .balance import given_shares
from .errors import InputError, PlanningError
from .job import Job, prepare_job
from .join.coverage import Fitter
from .join.sorties import Sortie
from .join.stage import join
from .methods import METHODS
from .model import Allocation, Options, Progress, Site, Solution, Vehicle
from .schedule import schedule
from .shape import legs_of


def solve(site: Site, fleet: Sequence[Vehicle], options: Options, progress: Progress) -> Solution:
    """The result has not been checked yet."""
    method = METHODS[options.method]
    if turning := [] if method.turning else [each.name for each in fleet if each.radius_m]:
        raise InputError(
            f"--method {options.method} cannot plan '{turning[0]}', which has a turn radius. Use "
            "--method auto."
        )
    progress(0.0, "Mapping the free space")
    job = prepare_job(site, fleet, options)
    fitter = Fitter(job)
    allocation = method.allocate(job, fitter, lambda done, text: progress(0.05 + 0.75 * done, text))
    progress(0.8, "Fitting the routes to the wanted coverage")
    sorties, figures = join(job, allocation, fitter)
    if not any(sorties):
        raise PlanningError(
            "No sortie fits both the battery and --max-items. Raise endurance_min or "
            "--max-items, or launch nearer to the area."
        )
    progress(0.95, "Scheduling the sorties")
    shaped = [
        [legs_of(member, sortie, number) for number, sortie in enumerate(own, 1)]
        for member, own in zip(job.members, sorties, strict=True)
    ]
    warnings = (*job.warnings, *_warnings(job, allocation, sorties))
    regions = {each.name: region for each, region in zip(fleet, allocation.regions, strict=True)}
    legs = tuple(schedule(job, shaped))
    return Solution(
        job.site, tuple(fleet), options, regions, legs, warnings, allocation.cells,
        {**allocation.figures, **figures},
    )  # fmt: skip


def _warnings(
    job: Job, allocation: Allocation, sorties: Sequence[Sequence[Sortie]]
) -> Iterator[str]:
    names = np.array([member.vehicle.name for member in job.members])
    if len(idle := names[[not own for own in sorties]]):
        yield (
            "These vehicles stay on the ground, because their range, their start or the size of "
            f"the area leaves them no useful work: {', '.join(idle)}."
        )
    if (beyond_m2 := job.site.target.area - job.coverable.area) > 1e-4 * job.site.target.area:
        yield (
            f"{beyond_m2:,.0f} m² ({100 * beyond_m2 / job.site.target.area:.2f} % of the area) "
            "cannot be reached: it is cut off by zones, too deep in their clearance, "
            + "too narrow to turn in, " * any(each.vehicle.radius_m > 0 for each in job.members)
            + "or beyond the batteries' range. It is drawn as uncovered."
        )
    if (wanted := given_shares(job)) is not None:
        got = shapely.area(allocation.regions) / job.coverable.area
        if len(off := names[np.abs(got - wanted / wanted.sum()) > 0.03]):
            yield (
                f"The share column could not be met for {', '.join(off)}: check their range, and "
                "that the area is many swaths wide."
            )
