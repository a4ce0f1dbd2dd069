"""The one way from a site and a fleet to timed legs: method, join, shape, schedule."""

from collections.abc import Sequence

from .errors import PlanningError
from .job import prepare_job
from .join.coverage import Fitter
from .join.stage import join
from .methods import METHODS
from .model import Options, Progress, Site, Solution, Vehicle
from .schedule import schedule
from .shape import legs_of


def solve(site: Site, fleet: Sequence[Vehicle], options: Options, progress: Progress) -> Solution:
    """The result has not been checked yet."""
    progress(0.0, "Mapping the free space")
    job = prepare_job(site, fleet, options)
    fitter = Fitter(job)
    allocation = METHODS[options.method](
        job, fitter, lambda done, text: progress(0.05 + 0.75 * done, text)
    )
    progress(0.8, "Fitting the routes to the wanted coverage")
    sorties = join(job, allocation, fitter)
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
    warnings = list(job.warnings)
    if idle := [vehicle.name for vehicle, own in zip(fleet, sorties, strict=True) if not own]:
        warnings.append(f"These vehicles get no work and stay on the ground: {', '.join(idle)}.")
    if (beyond_m2 := job.site.target.area - job.coverable.area) > 1e-4 * job.site.target.area:
        warnings.append(
            f"{beyond_m2:,.0f} m² ({100 * beyond_m2 / job.site.target.area:.2f} % of the area) "
            "cannot be reached: it is cut off by zones, too deep in their clearance, or beyond "
            "the batteries' range. It is drawn as uncovered."
        )
    regions = {each.name: region for each, region in zip(fleet, allocation.regions, strict=True)}
    legs = tuple(schedule(job, shaped))
    return Solution(job.site, tuple(fleet), options, regions, legs, tuple(warnings))
