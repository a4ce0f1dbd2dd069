"""One simulated vehicle. It takes the path that the checker's model of PX4 gives, in time."""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from ..check.autopilot import pursued
from ..check.flight import fly
from ..geometry import step_lengths
from ..model import ACCELERATION_MPS2, Array, Leg, Start, Vehicle


@dataclass(frozen=True, eq=False)
class Orders:
    """A mission's waypoints, from where the vehicle is. The other columns have a row for each."""

    points: Array
    radii_m: Array
    speeds_mps: Array  # on the way there
    waits_s: Array
    triggering: Array
    seqs: Array


def timed_path(vehicle: Vehicle, orders: Orders) -> tuple[Array, Array, Array]:
    """Times, places, and for each the waypoint that the vehicle is heading for."""
    points = orders.points
    if vehicle.type != "multirotor":
        line, goal = pursued(vehicle, points, float(orders.radii_m.max()))
        left_m = np.hypot(*(points[goal, :2] - line).T)
        part = np.minimum(left_m / np.maximum(np.r_[1, step_lengths(points)][goal], 1e-9), 1)
        heights = points[goal, 2] + part * (points[np.maximum(goal - 1, 0), 2] - points[goal, 2])
        seconds = step_lengths(line) / vehicle.ground_speeds(np.diff(line, axis=0))
        return np.r_[0, seconds.cumsum()], np.c_[line, heights], goal
    leg = Leg(vehicle.name, 1, 0, "transit", False, points, 0.0, 1.0, 0.0)
    flight = fly(vehicle, [leg], orders.speeds_mps[1:])
    lengths = np.linalg.norm(np.diff(points, axis=0), axis=1)
    corners_m = np.r_[0, lengths.cumsum()]
    marks_m = np.r_[0, np.linalg.norm(np.diff(flight.places, axis=0), axis=1).cumsum()]
    cuts_m = np.minimum(orders.radii_m, np.minimum(np.r_[0, lengths], np.r_[lengths, 0]) / 2)
    cuts_m[
        (orders.waits_s > 0)
        | (np.r_[0, step_lengths(points)] * np.r_[step_lengths(points), 0] == 0)
    ] = 0
    along_m = np.unique(np.r_[marks_m, corners_m - cuts_m, corners_m + cuts_m].round(6))
    goal = np.clip(np.searchsorted(corners_m + 1e-6, along_m), 1, len(points) - 1)

    def on_line(at_m: Array) -> Array:
        return np.column_stack([np.interp(at_m, corners_m, axis) for axis in points.T])

    # Within a waypoint's radius it flies a parabola from one leg to the next.
    corner = np.where(corners_m[goal] - along_m < along_m - corners_m[goal - 1], goal, goal - 1)
    part = ((along_m - corners_m[corner]) / np.maximum(cuts_m[corner], 1e-9) + 1)[:, None] / 2
    enter, leave = (on_line(corners_m[corner] + side * cuts_m[corner]) for side in (-1, 1))
    curve = (1 - part) ** 2 * enter + 2 * part * (1 - part) * points[corner] + part**2 * leave
    places = np.where((part > 0) & (part < 1), curve, on_line(along_m))
    times = np.interp(along_m, marks_m, flight.times_s * flight.needed_s)
    return times + np.r_[0, orders.waits_s.cumsum()][goal], places, goal


class Body:
    def __init__(self, vehicle: Vehicle, start: Start) -> None:
        self.vehicle, self.heading, self.used_s = vehicle, start.heading, start.used_s
        self.pad, self.place = np.array(start.pad), np.array(start.place or (*start.pad, 0.0))
        self.holds, self.seq = False, 0
        self.track: list[tuple[float, ...]] = []  # time, x, y, z, and whether the camera runs
        self._orders: Orders | None = None
        self._clock_s, self._pace, self._circled = 0.0, 0.0, 0.0

    @property
    def is_under_way(self) -> bool:
        return self._orders is not None

    @property
    def is_still(self) -> bool:
        """A fixed wing never is, and counts as being so."""
        return not self.is_under_way or self.vehicle.type == "fixed_wing" or not self._pace

    def follow(self, orders: Orders, now_s: float, holds: bool = False) -> None:
        self._times_s, self._places, self._goals = timed_path(self.vehicle, orders)
        self._along_m = np.r_[0, step_lengths(self._places).cumsum()]
        self._orders, self._clock_s, self._circled = orders, 0.0, 0.0
        self.holds, self._pace, self.seq = holds, float(not holds), 0
        self.track.append((now_s, *self.place, False))

    def ahead(self, distance_m: float) -> Array:
        """The next stretch of its path."""
        from_m = float(np.interp(self._clock_s, self._times_s, self._along_m))
        first, last = np.searchsorted(self._along_m, [from_m, from_m + distance_m], "right")
        end = [np.interp(from_m + distance_m, self._along_m, axis) for axis in self._places.T]
        return np.vstack([self.place, self._places[first:last], end])

    def step(self, now_s: float, seconds: float) -> None:
        """Move on from `now_s`."""
        if (orders := self._orders) is None:
            return
        self.used_s += seconds
        if self.vehicle.type == "fixed_wing" and (self.holds or self._circled):
            self._circle(seconds)
            self.track.append((now_s + seconds, *self.place, False))
            return
        change = seconds * ACCELERATION_MPS2 / self.vehicle.speed_mps
        pace = min(max(self._pace + (-change if self.holds else change), 0.0), 1.0)
        before_s, times_s = self._clock_s, self._times_s
        self._clock_s += seconds * (pace + self._pace) / 2
        self._pace, gone_s = pace, self._clock_s - before_s
        first, last = np.searchsorted(times_s, [before_s, self._clock_s], "right").tolist()
        for at in range(first, last):
            when_s = now_s + seconds * (times_s[at] - before_s) / gone_s
            self.track.append((when_s, *self._places[at], orders.triggering[self._goals[at]]))
        if last == len(times_s):
            self.place, self.seq, self._orders = self._places[-1], int(orders.seqs[-1]), None
            return
        move, goal = self._places[last] - self._places[last - 1], self._goals[last]
        part = (self._clock_s - times_s[last - 1]) / (times_s[last] - times_s[last - 1])
        self.place, self.seq = self._places[last - 1] + part * move, int(orders.seqs[goal])
        self.heading = math.atan2(move[1], move[0]) if move[:2].any() else self.heading
        self.track.append((now_s + seconds, *self.place, orders.triggering[goal]))

    def _circle(self, seconds: float) -> None:
        """A fixed wing waits in whole circles to its left."""
        radius_m = self.vehicle.radius_m
        turn = seconds * self.vehicle.speed_mps / radius_m
        if not self.holds:
            turn = min(turn, 2 * math.pi - self._circled)
        move = radius_m * cmath.exp(1j * self.heading) * (cmath.exp(1j * turn) - 1) / 1j
        self.place, self.heading = (
            self.place + np.array([move.real, move.imag, 0]),
            self.heading + turn,
        )
        self._circled, self._pace = (self._circled + turn + 1e-12) % (2 * math.pi), 1.0
        self._circled *= self._circled > 1e-9
