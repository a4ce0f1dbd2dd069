"""The methods `dcrc` and `dcac`: Dubins coverage with route clustering or area clustering."""

from collections.abc import Callable

import numpy as np
from scipy.sparse.csgraph import dijkstra

from ..balance import given_shares
from ..job import Job
from ..join.coverage import Fitter
from ..model import Allocation, Array, Progress
from ..sweep.patterns import likely_angles
from .layout import Layout, Tour, allocation_of, lay_passes
from .tours import best_tour, tour_clock

MOST_PASSES = 20_000


def allocate(
    job: Job, _: Fitter, progress: Progress, *, cluster: Callable[[Job, Layout, Tour], list[Tour]]
) -> Allocation:
    progress(0.0, "Laying passes")
    layout = lay_passes(job, [(job.coverable, likely_angles(job.coverable, 3))], MOST_PASSES)
    progress(0.2, "Finding one tour of all passes")
    leader = max(job.members, key=lambda member: member.vehicle.radius_m)
    whole = best_tour(job, layout, leader, np.arange(len(layout.passes)))
    progress(0.6, "Sharing the passes")
    tours = cluster(job, layout, whole)
    speeds = _speeds(job)
    ideal_s = tour_clock(layout, leader, whole)[-1] * leader.vehicle.speed_mps / speeds.sum()
    longest_s = max(tour_clock(layout, *each)[-1] for each in zip(job.members, tours, strict=True))
    figures = {
        "longest_over_ideal": float(longest_s / ideal_s),
        "utilisation_pct": 100 * sum(map(bool, tours)) / len(tours),
    }
    return allocation_of(job, layout, tours, figures)


def _speeds(job: Job) -> Array:
    return np.array([member.vehicle.speed_mps for member in job.members])


def _pad_ways_m(job: Job, layout: Layout) -> Array:
    """[vehicle, pass]: the way to its nearer end."""
    ways = [member.ways.lengths(layout.passes.reshape(-1, 2)) for member in job.members]
    return np.minimum(ways, 1e7).reshape(len(ways), -1, 2).min(axis=2)


def by_route(job: Job, layout: Layout, whole: Tour) -> list[Tour]:
    """Frederickson's split of one tour. The end pieces are longer by the longest way out."""
    leader = max(job.members, key=lambda member: member.vehicle.radius_m)
    clock = tour_clock(layout, leader, whole)
    ways_m = _pad_ways_m(job, layout)[:, np.array(whole) // 2]
    shares = given_shares(job)
    farthest_s = ways_m.min(axis=0).max() / leader.vehicle.speed_mps if shares is None else 0.0
    # Vehicles take their pieces in the order in which the tour passes their launch points.
    order = np.argsort(ways_m.argmin(axis=1), kind="stable")
    parts = (_speeds(job) if shares is None else shares)[order].cumsum()
    thresholds = (clock[-1] - 2 * farthest_s) * parts[:-1] / parts[-1] + farthest_s
    middles = (np.r_[0, clock[:-2]] + clock[:-1]) / 2
    pieces = np.split(np.array(whole), np.searchsorted(middles, thresholds))
    return [pieces[place].tolist() for place in np.argsort(order)]


def by_area(job: Job, layout: Layout, _: Tour) -> list[Tour]:
    """Clusters grown breadth first, smaller when further from the start; then a tour of each."""
    ways_m, graph, shares = _pad_ways_m(job, layout), layout.neighbours(), given_shares(job)
    sizes_m = layout.lengths_m + job.narrowest.vehicle.swath_m
    rates = _speeds(job) if shares is None else shares
    travel_m = 2 * ways_m * (shares is None)

    def clusters(limit: float) -> tuple[Array, Array]:
        owner, loads = np.full(len(sizes_m), len(rates) - 1), np.zeros(len(rates))
        left = np.arange(len(sizes_m))
        for index, rate in enumerate(rates):
            if not len(left):
                break
            # From the side that is worst for the vehicles still to come, so their part stays whole.
            others = ways_m[index + 1 :, left].min(axis=0, initial=1e7)
            seed = int((others - 0.5 * ways_m[index, left]).argmax())
            steps = dijkstra(graph[left][:, left], indices=seed, unweighted=True)
            order = left[np.lexsort((dijkstra(graph, indices=left[seed])[left], steps))]
            needs = (sizes_m[order].cumsum() + np.minimum.accumulate(travel_m[index, order])) / rate
            count = len(left) if index == len(rates) - 1 else max((needs <= limit).sum(), 1)
            owner[order[:count]], loads[index], left = (
                index,
                needs[count - 1],
                np.sort(order[count:]),
            )
        return owner, loads

    low, high, tried = 0.0, (sizes_m.sum() + travel_m.max()) / rates.min(), []
    for _step in range(25):
        tried.append(clusters(limit := (low + high) / 2))
        low, high = (limit, high) if tried[-1][1][-1] > limit else (low, limit)
    owner = min(tried, key=lambda each: each[1].max())[0]
    return [
        best_tour(job, layout, member, np.flatnonzero(owner == index))
        for index, member in enumerate(job.members)
    ]
