"""The method `milp`: passes along each area's longest edge, shared and ordered exactly."""

import math

import numpy as np
import shapely

from ..balance import given_shares
from ..errors import UnsuitedError
from ..geometry import edges_of, polygonal, polygons_of
from ..halving import first_territories
from ..job import Job
from ..join.coverage import Fitter
from ..model import Allocation, Geometry, Progress
from ..ordering import KICKS, search_order
from .layout import Layout, Tour, allocation_of, lay_passes
from .programme import Problem, solve
from .tours import cost_table

MOST_PASSES, MOST_LINKS = 40, 6_000
NODE_WORK = {"quick": 100_000, "normal": 3_000_000, "best": 50_000_000}
STARTS = 3


def allocate(job: Job, _: Fitter, progress: Progress) -> Allocation:
    if given_shares(job) is not None:
        raise UnsuitedError(
            "--method milp finds the shares itself. Drop the share column, or use --method auto."
        )
    progress(0.0, "Laying passes")
    areas = [
        (part, [_longest_edge_angle(polygon)])
        for polygon in polygons_of(job.site.area)
        if not (part := polygonal(polygon.intersection(job.coverable))).is_empty
    ]
    layout = lay_passes(
        job, areas, min(MOST_PASSES, math.isqrt(MOST_LINKS // (2 * len(job.members))))
    )
    problem = Problem(
        np.array([cost_table(layout.passes, member) for member in job.members]),
        np.array([layout.lengths_m / member.vehicle.speed_mps for member in job.members]),
    )
    known = min(
        (_rebalanced(problem, _searched(job, layout, start)) for start in range(STARTS)),
        key=problem.objective,
    )
    progress(0.2, "Solving the integer programme")
    tours, bound_s = solve(problem, known, job.deadline, NODE_WORK[job.options.effort])
    best_s = problem.objective(tours)
    figures = {
        "nodes": 2 * len(layout.passes) + len(tours),
        "objective_s": best_s,
        "heuristic_objective_s": problem.objective(known),
        "proven_gap_pct": max(100 * (1 - bound_s / best_s), 0.0),
    }
    return allocation_of(job, layout, tours, figures)


def _longest_edge_angle(polygon: Geometry) -> float:
    edges = edges_of(shapely.Polygon(polygon.exterior).simplify(0.05))
    dx, dy = max(edges[:, 2:] - edges[:, :2], key=lambda step: math.hypot(*step))
    return math.atan2(dy, dx)


def _searched(job: Job, layout: Layout, start: int) -> list[Tour]:
    """Tours from `auto`'s own halving and ordering search."""
    sizes, rng = (
        shapely.area(layout.network.faces),
        np.random.default_rng([job.options.seed, start]),
    )
    speeds = np.array([member.vehicle.speed_mps for member in job.members])
    wanted, trips = sizes.sum() * speeds / speeds.sum(), np.ones(len(speeds))
    held = np.zeros((len(layout.passes), len(speeds)))
    owner = first_territories(layout.network, layout.distances_m, sizes, wanted, trips, rng)
    np.add.at(held, (layout.pass_of, owner), sizes)
    vehicle_of = held.argmax(axis=1)
    for idle in np.setdiff1d(np.arange(len(speeds)), vehicle_of):
        if (spare := np.bincount(vehicle_of)[vehicle_of] > 1).any():
            vehicle_of[np.where(spare, held[:, idle], -1).argmax()] = idle
    tours = []
    for index, member in enumerate(job.members):
        own, settings = np.flatnonzero(vehicle_of == index), (KICKS[job.options.effort], start)
        entries = search_order(list(layout.passes[own]), member, member.survey_router, *settings)
        tours.append((2 * own[entries // 2] + entries % 2).tolist())
    return tours


def _rebalanced(problem: Problem, tours: list[Tour]) -> list[Tour]:
    """Move one pass at a time to another vehicle, for as long as that helps."""

    def moved(giver: int, end: int, taker: int) -> list[Tour]:
        old, new = tours[taker], list(tours)
        options = [
            [*old[:at], way, *old[at:]] for at in range(len(old) + 1) for way in (end, end ^ 1)
        ]
        new[taker] = min(options, key=lambda tour: problem.seconds(taker, tour))
        new[giver] = [each for each in tours[giver] if each != end]
        return new

    while True:
        moves = [
            moved(giver, end, taker)
            for giver, tour in enumerate(tours)
            for end in (tour if len(tour) > 1 else [])
            for taker in range(len(tours))
            if taker != giver
        ]
        if (best := min([tours, *moves], key=problem.objective)) is tours:
            return tours
        tours = best
