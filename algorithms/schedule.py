"""The schedule stage: a start time for each sortie, such that no two vehicles meet."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import shapely
from scipy.spatial import KDTree

from .geometry import ragged_range
from .job import Job
from .model import LEVEL_GAP_M, Array, Launch, Leg, Site, Solution, Vehicle
from .motion import clock_of

DRIFT_S = 10.0  # two vehicles may be this far off their timetable, together, and still not meet
TURN_S = 15.0  # between any two take-offs or landings at one launch point
RUNWAY_S = 45.0  # the same, where one is a fixed wing's
SLICE_S = 2.0


@dataclass(frozen=True, eq=False)
class _Flight:
    """A sortie in slices of a few seconds, timed from its take-off."""

    vehicle: Vehicle
    launch: Launch
    points: Array
    heights: Array  # each slice's lowest and highest
    clock: Array
    middles: KDTree
    longest_m: float


def schedule(job: Job, sorties: Sequence[Sequence[list[Leg]]]) -> list[Leg]:
    """Every vehicle's legs, numbered and on one clock. Each sortie starts as early as it can."""
    waiting = {index: list(own) for index, own in enumerate(sorties) if own}
    ready_s = dict.fromkeys(waiting, 0.0)
    booked: list[tuple[_Flight, float]] = []
    timed: list[list[Leg]] = [[] for _ in sorties]

    def urgency(index: int) -> tuple[float, float]:
        return ready_s[index], -sum(legs[-1].end_s for legs in waiting[index])

    while waiting:
        index = min(waiting, key=urgency)
        vehicle, legs = job.members[index].vehicle, waiting[index].pop(0)
        flight = _flight(vehicle, legs, job.site)
        barred = [
            _clashes(flight, other, job.options.separation_m) + start_s
            for other, start_s in booked
            if other.vehicle != vehicle and start_s + other.clock[-1] + RUNWAY_S > ready_s[index]
        ]
        start_s = _earliest(ready_s[index], np.concatenate([np.empty((0, 2)), *barred]))
        booked.append((flight, start_s))
        timed[index] += [
            replace(leg, seq=seq, start_s=leg.start_s + start_s, end_s=leg.end_s + start_s)
            for seq, leg in enumerate(legs, len(timed[index]))
        ]
        ready_s[index] = timed[index][-1].end_s + vehicle.turnaround_s
        if not waiting[index]:
            del waiting[index]
    return [leg for legs in timed for leg in legs]


def _flight(vehicle: Vehicle, legs: Sequence[Leg], site: Site) -> _Flight:
    corners = np.concatenate([legs[0].points[:1], *(leg.points[1:] for leg in legs)])
    seconds = np.diff(clock_of(vehicle, corners))
    counts = np.maximum(np.ceil(seconds / SLICE_S), 1).astype(np.int64)
    step, place = ragged_range(counts)
    between = corners[step] + (place / counts[step])[:, None] * np.diff(corners, axis=0)[step]
    points = np.vstack([between, corners[-1]])
    # Timed at an even pace within each step; DRIFT_S is several times the error in that.
    clock = np.r_[0, np.cumsum((seconds / counts)[step])]
    longest_m = float(np.hypot(*np.diff(points[:, :2], axis=0).T).max())
    launch = min(site.launches, key=lambda each: np.hypot(*(each.xy - points[0, :2])))
    middles = KDTree((points[1:, :2] + points[:-1, :2]) / 2)
    heights = np.sort(np.c_[points[:-1, 2], points[1:, 2]], axis=1)
    if vehicle.type == "fixed_wing":  # it may climb or sink faster than planned
        spans = [(leg.points[:, 2].min(), leg.points[:, 2].max()) for leg in legs]
        heights = np.repeat(spans, [len(leg.points) - 1 for leg in legs], axis=0)[step]
    return _Flight(vehicle, launch, points, heights, clock, middles, longest_m)


def _clashes(new: _Flight, old: _Flight, separation_m: float) -> Array:
    """The spans of start times, counted from the start of `old`, that are barred to `new`."""
    reach_m = separation_m + (new.longest_m + old.longest_m) / 2 + 0.1
    near = new.middles.sparse_distance_matrix(old.middles, reach_m, output_type="ndarray")
    i, j = near["i"], near["j"]
    mine, theirs = new.points[np.c_[i, i + 1]], old.points[np.c_[j, j + 1]]
    above, below = new.heights[i, 0] - old.heights[j, 1], old.heights[j, 0] - new.heights[i, 1]
    level = np.flatnonzero(np.maximum(above, below) < LEVEL_GAP_M - 1e-6)
    apart_m = shapely.distance(shapely.linestrings(mine[level]), shapely.linestrings(theirs[level]))
    i, j = (index[level[apart_m < separation_m + 0.1]] for index in (i, j))
    spans = np.c_[
        old.clock[j] - new.clock[i + 1] - DRIFT_S, old.clock[j + 1] - new.clock[i] + DRIFT_S
    ]
    if new.launch != old.launch:
        return spans
    together = (old.clock[[0, -1]] - new.clock[[0, -1], None]).reshape(-1, 1)
    turn_s = RUNWAY_S if "fixed_wing" in (new.vehicle.type, old.vehicle.type) else TURN_S
    return np.concatenate([spans, together + np.array([-turn_s, turn_s])])


def _earliest(ready_s: float, barred: Array) -> float:
    """The first whole second from `ready_s` on that lies in no barred span."""
    start_s = np.ceil(ready_s)
    for begin_s, end_s in barred[np.argsort(barred[:, 0])].tolist():
        if begin_s < start_s < end_s:
            start_s = np.ceil(end_s)
    return float(start_s)


def rests_on_timing(solution: Solution) -> bool:
    """Whether some two vehicles could meet if their sorties started at other times."""
    fleet = {vehicle.name: vehicle for vehicle in solution.fleet}
    flights = [
        _flight(fleet[name], legs, solution.site) for (name, _), legs in solution.sorties().items()
    ]
    return any(
        len(_clashes(one, other, solution.options.separation_m))
        for one, other in combinations(flights, 2)
        if one.vehicle != other.vehicle
    )
