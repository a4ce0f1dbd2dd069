"""Which parts of its routes a vehicle has flown, from what it reports.

Ground counts as covered between two sightings on one route, if the mission has got that far and
there was time to fly it. So a gap in the link loses nothing, and a short cut claims nothing.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from .model import Array, Vehicle
from .progress import Line
from .waypoints import corner_cut_m

LEAST_SLACK_M, HEIGHT_SLACK_M = 5.0, 10.0
SPEED_SLACK = 1.25


@dataclass(frozen=True)
class Sighting:
    clock_s: float  # the vehicle's own, from when it was switched on
    place: tuple[float, float, float]
    is_armed: bool
    follows_mission: bool  # or is paused in it
    seq: int | None  # the item that it is at
    total: int | None  # how many its mission has


@dataclass(frozen=True, eq=False)
class Route:
    line: Line
    items_m: Array  # for each item of its mission, how far along the vehicle then heads
    seconds: float


class Tracker:
    def __init__(self, vehicle: Vehicle, routes: Mapping[int, Route], used_s: float) -> None:
        """`used_s` is what its first sortie begins with."""
        self.vehicle, self.routes, self.sortie = vehicle, routes, min(routes, default=1)
        self.along_m, self.used_s, self._first_used_s = 0.0, used_s, used_s
        self.strayed = 0  # sightings in a mission that are on none of its routes
        self._spans: dict[int, list[list[float]]] = {number: [] for number in routes}
        self._slack_m = max(vehicle.swath_m / 4, LEAST_SLACK_M) + 2 * corner_cut_m(vehicle)
        self._finished: set[int] = set()
        self._last: Sighting | None = None
        self._on_route_s: float | None = 0.0  # when it was at `along_m`, unless it has left since

    @property
    def current_item(self) -> int:
        """Of its sortie's mission as planned; past the last, once it has landed for good."""
        items_m, last = self.routes[self.sortie].items_m, self._last
        if last and not last.is_armed:
            return len(items_m) * (self.sortie in self._finished)
        if last and last.seq is not None and last.total in (None, len(items_m)):
            return last.seq
        return int(np.searchsorted(items_m, self.along_m))

    def sensed(self) -> Iterator[Array]:
        for number, spans in self._spans.items():
            for span in spans:
                yield from self.routes[number].line.sensed(*span)

    def take(self, now: Sighting) -> list[Array]:
        """Gives the lines that it has sensed since the last sighting."""
        last, self._last, fresh = self._last, now, []
        if last and now.clock_s < last.clock_s:  # it was switched off, as for a new battery
            last, self.along_m, self.used_s, self._on_route_s = None, 0.0, 0.0, 0.0
        if now.is_armed or (last and last.is_armed):
            self.used_s += now.clock_s - last.clock_s if last and last.is_armed else 0
            fresh = self._follow(now)
        if not now.is_armed:
            if self.along_m and self.along_m > 0.99 * self.routes[self.sortie].line.along_m[-1]:
                self._finished.add(self.sortie)
                self.sortie = min(self.sortie + 1, max(self.routes))
            self.along_m, self.used_s, self._on_route_s = 0.0, 0.0, now.clock_s
        return fresh

    def _follow(self, now: Sighting) -> list[Array]:
        numbers = sorted(self.routes, key=lambda number: (number < self.sortie, number))
        found = ((number, self._locate(number, now)) for number in numbers * now.follows_mission)
        number, along_m = next((each for each in found if each[1] is not None), (0, None))
        if along_m is None:
            self._on_route_s, self.strayed = None, self.strayed + now.follows_mission
            return []
        route, spans = self.routes[number], self._spans[number]
        from_m, since_s = self.along_m * (number == self.sortie), self._on_route_s
        self.sortie, self.along_m, self._on_route_s = number, along_m, now.clock_s
        planned_s = route.seconds * along_m / route.line.along_m[-1]
        self.used_s = max(self.used_s, planned_s + self._first_used_s * (number == 1))
        if since_s is None:
            return []
        reach_m = SPEED_SLACK * self.vehicle.fastest_mps * (now.clock_s - since_s) + self._slack_m
        if not 0 < along_m - from_m <= reach_m:
            return []
        if spans and spans[-1][0] <= from_m <= spans[-1][1]:
            spans[-1][1] = max(spans[-1][1], along_m)
        else:
            spans.append([from_m, along_m])
        return route.line.sensed(from_m, along_m)

    def _locate(self, number: int, now: Sighting) -> float | None:
        """How far along a route the vehicle is, if it is on it."""
        line, items_m = self.routes[number].line, self.routes[number].items_m
        low_m, high_m = 0.0, line.along_m[-1]
        if now.seq is not None:
            # A mission with split legs has more items, and PX4 may be an item ahead or behind.
            high_m = items_m[min(now.seq + 1, len(items_m) - 1)]
            if now.total == len(items_m):
                low_m = np.unique(np.r_[0, items_m[: now.seq]])[-2:][0]
        first, last = np.searchsorted(line.along_m, [low_m - self._slack_m, high_m + self._slack_m])
        steps = np.arange(max(first - 1, 0), min(last, len(line.points) - 1))
        offsets, moves = now.place - line.points[steps], line.points[steps + 1] - line.points[steps]
        part = np.clip(
            (offsets * moves).sum(axis=1) / np.maximum((moves**2).sum(axis=1), 1e-9), 0, 1
        )
        misses = offsets - part[:, None] * moves
        away_m = np.hypot(misses[:, 0], misses[:, 1])
        near = (away_m <= self._slack_m) & (np.abs(misses[:, 2]) <= HEIGHT_SLACK_M)
        if not near.any():
            return None
        along_m = line.along_m[steps] + part * np.linalg.norm(moves, axis=1)
        # Where the route passes a place twice, the next time after the last sighting is meant.
        ahead_m = along_m - self.along_m * (number == self.sortie)
        doubt = away_m + 1e-3 * np.abs(ahead_m) + self._slack_m * (ahead_m < -self._slack_m)
        return float(along_m[near][doubt[near].argmin()])
