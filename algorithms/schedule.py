"""The schedule stage: a start time for each sortie, such that no two vehicles meet."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np
import shapely
from scipy.spatial import KDTree

from .geometry import step_lengths, subdivided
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
    heights: Array  # each slice's lowest and highest, on one scale for the whole fleet
    clock: Array
    at_pad_s: Array  # its take-off, unless it is under way, and its landing

    @cached_property
    def middles(self) -> KDTree:
        return KDTree((self.points[1:, :2] + self.points[:-1, :2]) / 2)

    @cached_property
    def longest_m(self) -> float:
        return float(step_lengths(self.points).max())

    def after_waiting(self, seconds: float) -> "_Flight":
        """A vehicle that is under way is in the others' way while it waits."""
        if len(self.at_pad_s) > 1 or not seconds:
            return self
        return replace(
            self, points=np.vstack([self.points[0], self.points]),
            heights=np.vstack([self.heights[0], self.heights]), clock=np.r_[-seconds, self.clock],
        )  # fmt: skip


def schedule(job: Job, sorties: Sequence[Sequence[list[Leg]]]) -> list[Leg]:
    """Every vehicle's legs, numbered and on one clock. Each sortie starts as early as it can."""
    flights = [
        [_flight(member.vehicle, legs, job.site) for legs in own]
        for member, own in zip(job.members, sorties, strict=True)
    ]
    batteries_s = {at: each.outset.battery_s for at, each in enumerate(job.members) if each.outset}
    first = sorted(batteries_s, key=lambda at: batteries_s[at] - flights[at][0].clock[-1])
    for _ in range(len(first) ** 2 + 1):
        starts_s, in_the_way = _book(job, flights, first)
        if in_the_way is None:
            break
        first.insert(0, first.pop(first.index(in_the_way)))
    timed = []
    for own, own_starts_s in zip(sorties, starts_s, strict=True):
        pairs = [(leg, at_s) for legs, at_s in zip(own, own_starts_s, strict=True) for leg in legs]
        timed += [
            replace(leg, seq=seq, start_s=leg.start_s + start_s, end_s=leg.end_s + start_s)
            for seq, (leg, start_s) in enumerate(pairs)
        ]
    return timed


def _book(
    job: Job, flights: Sequence[Sequence[_Flight]], first: Sequence[int]
) -> tuple[list[list[float]], int | None]:
    """Each sortie's start, and any of those who go `first` that would be met while it waits."""
    waiting = {index: list(own) for index, own in enumerate(flights) if own}
    starts = [job.site.starts.get(member.vehicle.name) for member in job.members]
    ready_s = [start.ready_s if start else 0.0 for start in starts]
    booked: list[tuple[_Flight, float]] = []
    starts_s: list[list[float]] = [[] for _ in flights]
    queue, in_the_way = list(first), None

    def urgency(index: int) -> tuple[float, float]:
        return ready_s[index], -sum(flight.clock[-1] for flight in waiting[index])

    def earliest(flight: _Flight, from_s: float) -> float:
        barred = [
            _clashes(flight, other, job.options.separation_m) + start_s
            for other, start_s in booked
            if other.vehicle != flight.vehicle and start_s + other.clock[-1] + RUNWAY_S > from_s
        ]
        return _earliest(from_s, np.concatenate([np.empty((0, 2)), *barred]))

    while waiting:
        index = queue.pop(0) if queue else min(waiting, key=urgency)
        flight = waiting[index].pop(0)
        start_s = earliest(flight, ready_s[index])
        held = flight.after_waiting(start_s)
        if held is not flight and in_the_way is None and earliest(held, start_s) > start_s:
            in_the_way = index
        booked.append((held, start_s))
        starts_s[index].append(start_s)
        ready_s[index] = start_s + flight.clock[-1] + flight.vehicle.turnaround_s
        if not waiting[index]:
            del waiting[index]
    return starts_s, in_the_way


def _flight(vehicle: Vehicle, legs: Sequence[Leg], site: Site) -> _Flight:
    corners = np.concatenate([legs[0].points[:1], *(leg.points[1:] for leg in legs)])
    seconds = clock_of(vehicle, corners)
    # Timed at an even pace within each step; DRIFT_S is several times the error in that.
    timed, step, _ = subdivided(np.c_[corners, seconds], np.diff(seconds) / SLICE_S)
    points, clock, pad = timed[:, :3], timed[:, 3], corners[-1, :2]
    launch = min(site.launches, key=lambda each: np.hypot(*(each.xy - pad)))
    heights = np.sort(np.c_[points[:-1, 2], points[1:, 2]], axis=1)
    if vehicle.type == "fixed_wing":  # it may climb or sink faster than planned
        spans = [(leg.points[:, 2].min(), leg.points[:, 2].max()) for leg in legs]
        heights = np.repeat(spans, [len(leg.points) - 1 for leg in legs], axis=0)[step[:-1]]
    heights = heights + site.base_m(vehicle, pad)
    at_pad_s = clock[[-1] if site.under_way(vehicle.name, legs[0].sortie) else [0, -1]]
    return _Flight(vehicle, launch, points, heights, clock, at_pad_s)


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
    together = (old.at_pad_s - new.at_pad_s[:, None]).reshape(-1, 1)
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
