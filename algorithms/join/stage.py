"""The join stage, whole."""

from collections.abc import Sequence

from ..job import Job
from ..model import Allocation
from ..space.router import Router
from .coverage import Fitter
from .linking import link, own_router
from .route import Route
from .sorties import Sortie, split

SETTLING_PASSES = {"quick": 2, "normal": 5, "best": 12}


def routes_of(
    job: Job, allocation: Allocation, routers: Sequence[Router], fitter: Fitter
) -> dict[int, Route]:
    """The linked strokes of each vehicle that has any, by its place in the fleet."""
    samples = fitter.reset()
    return {
        index: Route(member, region, router, link(job, member, router, strokes), samples)
        for index, (member, region, router, strokes) in enumerate(
            zip(job.members, allocation.regions, routers, allocation.strokes, strict=True)
        )
        if strokes
    }


def sorties_of(job: Job, routes: dict[int, Route]) -> list[list[Sortie]]:
    return [
        split(job, member, routes[index].runs if index in routes else [])
        for index, member in enumerate(job.members)
    ]


def join(job: Job, allocation: Allocation, fitter: Fitter) -> list[list[Sortie]]:
    """Each vehicle's sorties."""
    routers = [own_router(job, allocation.regions, index) for index in range(len(job.members))]
    routes = routes_of(job, allocation, routers, fitter)
    fitter.settle(list(routes.values()), SETTLING_PASSES[job.options.effort])
    fitter.finish(list(routes.values()))
    return sorties_of(job, routes)
