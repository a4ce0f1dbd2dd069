"""The join stage, whole."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from .. import ratios
from ..job import Job, Member
from ..model import Allocation, Array, Geometry
from ..space.router import Router
from ..turning.linking import circle_track, link_lanes
from ..turning.route import TurningRoute
from .coverage import Fitter
from .linking import link, own_router, pieces_within
from .pivoting_route import PivotingRoute
from .route import Route
from .samples import Samples
from .sortie import Sortie
from .sorties import finish_s, split

SETTLING_PASSES = {"quick": 2, "normal": 8, "best": 20}


def routes_of(
    job: Job, allocation: Allocation, routers: Sequence[Router], fitter: Fitter
) -> dict[int, Route]:
    """The linked strokes of each vehicle that has any, by its place in the fleet."""
    parts = zip(job.members, allocation.regions, routers, allocation.strokes, strict=True)
    routes = [_route(job, *each, fitter.samples) for each in parts]
    return {index: route for index, route in enumerate(routes) if route is not None}


def _route(
    job: Job,
    member: Member,
    region: Geometry,
    router: Router,
    strokes: list[Array],
    samples: Samples,
) -> Route | None:
    if member.vehicle.radius_m:
        if not len(track := link_lanes(job, member, router, strokes)):
            track = circle_track(member, router, region)
        return TurningRoute(member, region, router, track, samples) if len(track) else None
    if not strokes and not (region.is_empty or router.space.is_empty):
        # A region too small for the method still needs a route to which gaps can be added.
        spot = router.nearest(shapely.get_coordinates(region.point_on_surface()))
        strokes = pieces_within(router, spot)
    runs = link(job, member, router, strokes)
    return PivotingRoute(member, region, router, runs, samples) if runs else None


def sorties_of(job: Job, runs: Mapping[int, list[Array]]) -> list[list[Sortie]]:
    return [split(member, runs.get(index, [])) for index, member in enumerate(job.members)]


@dataclass(frozen=True, eq=False)
class Joined:
    runs: dict[int, list[Array]]  # by the vehicle's place in the fleet
    figures: dict[str, float]  # of any smoothing


def join(job: Job, allocation: Allocation, fitter: Fitter) -> Joined:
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
        finishes_s = [
            finish_s(each.member, split(each.member, each.runs)) for each in routes.values()
        ]
        passes = SETTLING_PASSES[job.options.effort]
        fitter.settle(list(routes.values()), passes, np.array(finishes_s))
        fitter.finish(list(routes.values()))
    return Joined({index: route.flown(job.options) for index, route in routes.items()}, figures)
