"""Where a vehicle is at each moment, worked out from its legs and the laws of motion."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..model import (
    ACCELERATION_MPS2,
    ACCEPTANCE_RADIUS_M,
    CLIMB_MPS,
    CORNER_ACCELERATION_MPS2,
    DESCENT_MPS,
    Array,
    Leg,
    Vehicle,
)

# Each step is sampled at these distances from both its ends, where the speed changes.
RAMP_MARKS_M = np.array([0.0, 2, 6, 15, 35, 80])


@dataclass(frozen=True, eq=False)
class Flight:
    """One sortie, moving evenly between its samples."""

    vehicle: str
    times_s: Array  # on the plan's clock
    places: Array
    needed_s: float  # the least time in which it can be flown, whatever its legs claim

    def places_at(self, times_s: Array) -> Array:
        return np.column_stack([np.interp(times_s, self.times_s, axis) for axis in self.places.T])


def fly(vehicle: Vehicle, legs: Sequence[Leg], told_mps: Array | None = None) -> Flight:
    """`told_mps` holds the speed that a mission sets for each step, if that may be lower."""
    starts = np.concatenate([leg.points[:-1] for leg in legs])
    moves = np.concatenate([np.diff(leg.points, axis=0) for leg in legs])
    leg_of = np.repeat(np.arange(len(legs)), [len(leg.points) - 1 for leg in legs])
    lengths = np.hypot(moves[:, 0], moves[:, 1])
    near_start = np.minimum(RAMP_MARKS_M, lengths[:, None] / 2)
    marks = np.hstack([near_start, lengths[:, None] - near_start[:, ::-1]])
    level = lengths[:, None] > 1e-6
    parts = np.where(level, marks / np.maximum(lengths, 1e-6)[:, None], np.linspace(0, 1, 12))
    vertical_s = np.abs(moves[:, 2]) / np.where(moves[:, 2] > 0, CLIMB_MPS, DESCENT_MPS)
    tops = vehicle.ground_speeds(moves)[:, None]
    tops = tops if told_mps is None else np.minimum(tops, told_mps[:, None])
    level_s = (
        _seconds_to(marks, moves, lengths, tops) if vehicle.type == "multirotor" else marks / tops
    )
    elapsed = np.maximum(level_s, parts * vertical_s[:, None])

    # Within a leg the pace is nature's; the leg as a whole takes as long as it claims.
    step_s = elapsed[:, -1]
    leg_s = np.bincount(leg_of, step_s, len(legs))
    into_leg = np.cumsum(step_s) - step_s - (np.cumsum(leg_s) - leg_s)[leg_of]
    begins, ends = np.array([(leg.start_s, leg.end_s) for leg in legs]).T
    stretch = (ends - begins) / np.maximum(leg_s, 1e-9)
    times = begins[leg_of, None] + (into_leg[:, None] + elapsed) * stretch[leg_of, None]
    places = starts[:, None] + parts[:, :, None] * moves[:, None]
    times = np.maximum.accumulate(times.ravel())
    return Flight(vehicle.name, times, places.reshape(-1, 3), float(step_s.sum()))


def _seconds_to(marks: Array, moves: Array, lengths: Array, top: Array) -> Array:
    """A multirotor's time from the start of each step to marks along it."""
    rate, headings = ACCELERATION_MPS2, np.arctan2(moves[:, 1], moves[:, 0])
    turns = np.abs((np.diff(headings) + np.pi) % (2 * np.pi) - np.pi)
    shorter = np.minimum(lengths[:-1], lengths[1:])
    radii = np.minimum(ACCEPTANCE_RADIUS_M, shorter / 2) * (shorter > 1e-6)
    limits = CORNER_ACCELERATION_MPS2 * radii / np.maximum(np.tan(turns / 2), 1e-9)
    # Squared speed can change by twice the acceleration per metre, in either direction.
    limits = np.minimum(limits, np.minimum(top[:-1, 0], top[1:, 0]) ** 2)
    squares, budget = np.r_[0, limits, 0], 2 * rate * np.r_[0, lengths.cumsum()]
    squares = np.minimum.accumulate(squares - budget) + budget
    squares = np.maximum(np.minimum.accumulate((squares + budget)[::-1])[::-1] - budget, 0)
    enter, leave, whole = squares[:-1, None], squares[1:, None], lengths[:, None]
    peak = np.clip((enter + leave) / 2 + rate * whole, 1e-12, top**2)
    rising_m, falling_m = (peak - enter) / (2 * rate), (peak - leave) / (2 * rate)
    braked_m = np.clip(marks - whole + falling_m, 0, None)
    rising_s = (np.sqrt(enter + 2 * rate * np.minimum(marks, rising_m)) - np.sqrt(enter)) / rate
    cruising_s = np.clip(marks - rising_m - braked_m, 0, None) / np.sqrt(peak)
    falling_s = (np.sqrt(peak) - np.sqrt(np.maximum(peak - 2 * rate * braked_m, 0))) / rate
    return rising_s + cruising_s + falling_s
