"""The join stage, whole."""

from collections.abc import Mapping, Sequence

import shapely

from .. import ratios
from ..job import Job
from ..model import Allocation, Array
from ..space.router import Router
from .coverage import Fitter
from .linking import link, own_router, pieces_within
from .route import Route
from .sorties import Sortie, split

SETTLING_PASSES = {"quick": 2, "normal": 5, "best": 12}


def routes_of(
    job: Job, allocation: Allocation, routers: Sequence[Router], fitter: Fitter
) -> dict[int, Route]:
    """The linked strokes of each vehicle that has any, by its place in the fleet."""
    samples, routes = fitter.reset(), {}
    for index, (member, router) in enumerate(zip(job.members, routers, strict=True)):
        region, strokes = allocation.regions[index], allocation.strokes[index]
        if not strokes and not (region.is_empty or router.space.is_empty):
            # A region too small for the method still needs a route to which gaps can be added.
            spot = router.nearest(shapely.get_coordinates(region.point_on_surface()))
            strokes = pieces_within(router, spot)
        if strokes:
            routes[index] = Route(
                member, region, router, link(job, member, router, strokes), samples
            )
    return routes


def sorties_of(job: Job, runs: Mapping[int, list[Array]]) -> list[list[Sortie]]:
    return [split(job, member, runs.get(index, [])) for index, member in enumerate(job.members)]


def join(
    job: Job, allocation: Allocation, fitter: Fitter
) -> tuple[list[list[Sortie]], dict[str, float]]:
    """Each vehicle's sorties, and the figures of any smoothing."""
    routers = [own_router(job, allocation.regions, index) for index in range(len(job.members))]
    routes = routes_of(job, allocation, routers, fitter)
    figures = {}
    if job.options.smoothing and routes:  # as the papers measure it: on the method's own paths
        curves = [curve for route in routes.values() for curve in route.curves(job.options)]
        plain_m = ratios.length([run for route in routes.values() for run in route.runs])
        figures = {
            "length_increase_ratio": ratios.length(curves) / plain_m,
            "turn_intensity_deg": ratios.turn_intensity(curves),
        }
    if not job.options.as_published:
        fitter.settle(list(routes.values()), SETTLING_PASSES[job.options.effort])
        fitter.finish(list(routes.values()))
    flown = {index: route.flown(job.options) for index, route in routes.items()}
    return sorties_of(job, flown), figures
