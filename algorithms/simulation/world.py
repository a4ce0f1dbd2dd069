"""A fleet flying a plan among obstacles and failures that the plan does not know."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from ..errors import InputError, PlanningError
from ..model import ACCELERATION_MPS2, Array, Geometry, Solution, Start, Vehicle
from ..obstacles import Obstacle, ObstacleWatch
from ..progress import Situation, first_starts, ground_covered, is_clear_of_the_ground
from .body import Body, Orders
from .outcome import Outcome, outcome_of, sensed_lines
from .scenario import Scenario

FINE_STEP_S, COARSE_STEP_S = 0.1, 1.0
LEAST_ROOM_M = 0.5  # beside an obstacle, for the way to count as clear
LONGEST_WAIT_S = 1800.0


@dataclass(frozen=True, eq=False)
class Briefing:
    """A plan, and each sortie's mission for a vehicle at a given place."""

    solution: Solution
    orders: Callable[[str, int, Array], Orders]


Replan = Callable[[Solution, Situation, Sequence[str], Geometry], Briefing]


class World:
    def __init__(self, briefing: Briefing, scenario: Scenario, replan: Replan) -> None:
        self.scenario, self._replan, self.now_s = scenario, replan, 0.0
        self.events: list[tuple[float, str]] = []
        self.found: list[tuple[float, Geometry]] = []  # obstacles that became zones, and when
        self.replans, self.is_stuck, self._first = 0, False, briefing.solution
        self.bodies: dict[str, Body] = {}
        self._unknown, self._failures_s = list(scenario.things), dict(scenario.failures_s)
        self._lost: list[str] = []
        self._new_zones: list[Geometry] = []
        self._is_stopping, self._moved_s = False, 0.0
        self._ready_s: dict[str, float] = {}
        self._brief(briefing)

    def _brief(self, briefing: Briefing) -> None:
        self._briefing, self.solution = briefing, briefing.solution
        self._starts = first_starts(self.solution)
        self._due: dict[str, list[tuple[int, float]]] = {}
        for (name, number), legs in self.solution.sorties().items():
            self._due.setdefault(name, []).append((number, self.now_s + legs[0].start_s))
        for name, start in self._starts.items():
            body = Body(self.solution.vehicle(name), start)
            body.track = self.bodies[name].track if name in self.bodies else []
            self.bodies[name] = body
            if start.place:
                body.follow(briefing.orders(name, 1, body.place), self.now_s, holds=True)
        self._watches = {name: ObstacleWatch(self.scenario.watch_s) for name in self._starts}
        self._blocked: set[str] = set()

    def run(self, progress: Callable[[float], None]) -> Outcome:
        step_s = FINE_STEP_S if self.scenario.things or self._failures_s else COARSE_STEP_S
        while not self.is_stuck and (
            self._is_stopping or any(self._due.values()) or self._active()
        ):
            self._fail()
            for name in (each for each in self._starts if each not in self._lost):
                self._command(name, self.bodies[name])
            if self._is_stopping and all(self.bodies[name].is_still for name in self._active()):
                self._plan_again()
                continue
            for name in self._active():
                (body := self.bodies[name]).step(self.now_s, step_s)
                if not body.is_under_way:
                    self._ready_s[name] = body.track[-1][0] + body.vehicle.turnaround_s
            self.now_s = round(self.now_s + step_s, 6)
            self._moved_s = self._moved_s if self._blocked else self.now_s
            if self.now_s - self._moved_s > LONGEST_WAIT_S:
                self._give_up(f"The way of {', '.join(sorted(self._blocked))} never clears.")
            if not self.now_s % 60:
                progress(self.now_s)
        return outcome_of(self._first, self.solution, self.bodies, self.scenario.things)

    def _active(self) -> list[str]:
        return [n for n, body in self.bodies.items() if body.is_under_way and n not in self._lost]

    def _fail(self) -> None:
        for name in [name for name, at_s in self._failures_s.items() if at_s <= self.now_s]:
            del self._failures_s[name]
            self.events.append((self.now_s, f"{name} fails."))
            self._lost.append(name)
            self._is_stopping = True

    def _command(self, name: str, body: Body) -> None:
        due, is_wing = self._due.get(name, []), body.vehicle.type == "fixed_wing"
        is_due = bool(due) and self.now_s >= max(due[0][1], self._ready_s.get(name, 0)) - 1e-6
        is_held = bool(due) and self.solution.site.under_way(name, due[0][0]) is not None
        if is_due and not self._is_stopping and (is_held or not body.is_under_way):
            if not is_held:
                body.follow(self._briefing.orders(name, due[0][0], body.place), self.now_s)
                body.used_s = 0.0
            is_held = False
            due.pop(0)
        if body.is_under_way and self._unknown and not self._is_stopping:
            self._look(name, body)
        # A fixed wing cannot stop: it flies on through the watch, and circles only after that.
        since_s = self.now_s - self._moved_s
        waits = name in self._blocked and not (is_wing and since_s <= self.scenario.watch_s + 0.2)
        body.holds = is_held or waits or (self._is_stopping and not is_wing)

    def _look(self, name: str, body: Body) -> None:
        room_m = max(self.solution.options.clearance_m, LEAST_ROOM_M)
        sight_m, seen = _sight_m(body.vehicle, self.scenario.watch_s) + room_m, {}
        for thing in self._unknown:
            x, y = thing.places_at(np.array([self.now_s]))[0].tolist()
            is_there = thing.from_s <= self.now_s < thing.until_s
            if is_there and math.dist((x, y), body.place[:2]) < sight_m + room_m + thing.radius_m:
                way = body.ahead(sight_m)
                near = shapely.LineString(way[:, :2]).distance(shapely.Point(x, y)) - thing.radius_m
                if near < room_m and way[:, 2].min() <= thing.height_m:
                    seen[Obstacle(x, y, thing.radius_m)] = thing
        action = self._watches[name].observe(self.now_s, seen)
        if action.kind == "stop":
            self._blocked.add(name)
            self.events.append((self.now_s, f"{name} stops for an obstacle."))
        elif action.kind == "resume":
            self._blocked.discard(name)
            self.events.append((self.now_s, f"The way is clear, and {name} resumes."))
        elif action.kind == "replan":
            self.events.append((self.now_s, f"{name} finds the obstacle fixed; it becomes a zone."))
            self._is_stopping = True
            for zone in action.zones:
                place = zone.x_m, zone.y_m
                thing = seen[min(seen, key=lambda each: math.dist((each.x_m, each.y_m), place))]
                self._unknown = [each for each in self._unknown if each is not thing]
                # The polygon goes round the circle.
                self._new_zones.append(
                    shapely.Point(place).buffer(1.02 * zone.radius_m, quad_segs=4)
                )

    def _plan_again(self) -> None:
        starts = {name: self._start_of(name, start) for name, start in self._starts.items()}
        sensed = [
            (body.vehicle, line)
            for body in self.bodies.values()
            for line in sensed_lines(self._first, body)
        ]
        zones = shapely.union_all([shapely.Polygon(), *self._new_zones])
        self.found += [(self.now_s, zone) for zone in self._new_zones]
        self._new_zones, self._is_stopping = [], False
        try:
            briefing = self._replan(
                self.solution, Situation(ground_covered(sensed), starts), self._lost, zones
            )
        except (InputError, PlanningError) as error:
            self._give_up(f"There is no new plan: {error}")
            return
        self.replans += 1
        self.events.append((self.now_s, "The fleet has a new plan."))
        self._brief(briefing)

    def _start_of(self, name: str, before: Start) -> Start:
        body = self.bodies[name]
        x, y, z = body.place.tolist()
        if is_clear_of_the_ground(body.vehicle, z, math.dist((x, y), before.pad)):
            return Start(before.pad, (x, y, z), body.heading, body.used_s)
        ready_s = max(self._ready_s.get(name, 0) - self.now_s, 0.0)
        return Start(before.pad, ready_s=ready_s)

    def _give_up(self, reason: str) -> None:
        self.events.append((self.now_s, reason))
        self.is_stuck = True


def _sight_m(vehicle: Vehicle, watch_s: float) -> float:
    """How far ahead it must see, to keep off an obstacle."""
    speed = vehicle.fastest_mps
    if vehicle.type == "fixed_wing":
        return speed * (watch_s + 2) + 3 * vehicle.radius_m
    return speed**2 / (2 * ACCELERATION_MPS2) + speed / 2 + 2 * vehicle.radius_m
