"""One vehicle's best tour of some passes: exact for a few, and by the shared search for more."""

import numpy as np

from ..compiled import compiled
from ..job import Job, Member
from ..model import Array
from ..ordering import KICKS, link_seconds, search_order
from .layout import Layout, Tour

MOST_EXACT = 14


def cost_table(passes: Array, member: Member) -> Array:
    """Seconds between any two ends. The last row and column are the pad's."""
    ends = np.r_[np.arange(2 * len(passes)), -1]
    pairs = np.stack(np.meshgrid(ends, ends, indexing="ij"), axis=2).reshape(-1, 2)
    seconds = link_seconds(list(passes), member, member.survey_router, pairs)
    return np.minimum(seconds, 1e7).reshape(len(ends), -1)


def best_tour(job: Job, layout: Layout, member: Member, chosen: Array) -> Tour:
    if not len(chosen):
        return []
    if len(chosen) <= MOST_EXACT:
        entries = exact_tour(cost_table(layout.passes[chosen], member))
    else:
        settings = KICKS[job.options.effort], job.options.seed
        entries = search_order(list(layout.passes[chosen]), member, member.survey_router, *settings)
    return [int(2 * chosen[end // 2] + end % 2) for end in entries]


def tour_clock(layout: Layout, member: Member, tour: Tour) -> Array:
    """When each pass is done, and then when the vehicle is home."""
    if not tour:
        return np.zeros(1)
    entries = np.array(tour)
    pairs = np.c_[np.r_[-1, entries ^ 1], np.r_[entries, -1]]
    seconds = link_seconds(list(layout.passes), member, member.survey_router, pairs)
    seconds[:-1] += layout.lengths_m[entries // 2] / member.vehicle.speed_mps
    return np.minimum(seconds, 1e7).cumsum()


@compiled
def exact_tour(costs: Array) -> Array:
    """Held and Karp's method, on a `cost_table`."""
    pad = len(costs) - 1
    sets = 1 << (pad // 2)
    least, before = np.full((sets, pad), np.inf), np.full((sets, pad), -1)
    for end in range(pad):
        least[1 << (end // 2), end] = costs[pad, end]
    for done in range(1, sets):
        for last in range(pad):
            for end in range(pad if least[done, last] < np.inf else 0):
                more, seconds = done | 1 << (end // 2), least[done, last] + costs[last ^ 1, end]
                if more != done and seconds < least[more, end]:
                    least[more, end], before[more, end] = seconds, last
    tour, done, last = np.empty(pad // 2, np.int64), sets - 1, 0
    for end in range(pad):
        if least[done, end] + costs[end ^ 1, pad] < least[done, last] + costs[last ^ 1, pad]:
            last = end
    for at in range(len(tour) - 1, -1, -1):
        tour[at] = last
        last, done = before[done, last], done ^ 1 << (last // 2)
    return tour
