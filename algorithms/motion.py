"""How long a vehicle takes. A multirotor slows for corners as PX4 does, and climbs on the spot."""

import math

import numpy as np

from .compiled import compiled
from .model import (
    ACCELERATION_MPS2,
    ACCEPTANCE_RADIUS_M,
    CLIMB_MPS,
    CORNER_ACCELERATION_MPS2,
    DESCENT_MPS,
    Array,
    Vehicle,
)


@compiled
def corner_speed(cosine: float, radius_m: float, speed: float) -> float:
    """The speed through a change of heading with this cosine, begun `radius_m` early."""
    half_turn_tangent = math.sqrt(max(1 - cosine, 1e-18) / max(1 + cosine, 1e-18))
    return min(speed, math.sqrt(CORNER_ACCELERATION_MPS2 * radius_m / half_turn_tangent))


@compiled
def corner_loss_s(cosine: float, speed: float) -> float:
    """The time that a lone corner adds. Searches use this; final times use `clock_of`."""
    slowing = speed - corner_speed(cosine, ACCEPTANCE_RADIUS_M, speed)
    return slowing * slowing / (ACCELERATION_MPS2 * speed)


def vertical_s(from_m: float, to_m: float) -> float:
    return (to_m - from_m) / CLIMB_MPS if to_m > from_m else (from_m - to_m) / DESCENT_MPS


def round_trip_s(from_m: float, to_m: float) -> float:
    """The time to change height and change back."""
    return vertical_s(from_m, to_m) + vertical_s(to_m, from_m)


def slowest_round_mps(vehicle: Vehicle) -> float:
    """The mean speed there and back along the wind."""
    return float(vehicle.round_trip_speeds(np.angle([vehicle.wind_mps]))[0])


def clock_of(vehicle: Vehicle, points: Array) -> Array:
    """When each of (n, 3) points is reached, from rest to rest. Only multirotors slow down."""
    steps = np.diff(points, axis=0)
    cruise = vehicle.ground_speeds(steps)
    if vehicle.type != "multirotor":
        return np.r_[0.0, np.cumsum(np.hypot(steps[:, 0], steps[:, 1]) / cruise)]
    level = _level_seconds(np.ascontiguousarray(steps[:, :2]), cruise)
    vertical = np.maximum(steps[:, 2] / CLIMB_MPS, -steps[:, 2] / DESCENT_MPS)
    return np.r_[0.0, np.cumsum(np.maximum(level, vertical))]


@compiled
def _level_seconds(steps: Array, cruise: Array) -> Array:
    count = len(steps)
    lengths = np.empty(count)
    speeds = np.zeros(count + 1)
    for i in range(count):
        lengths[i] = math.hypot(steps[i, 0], steps[i, 1])
        if i > 0 and lengths[i - 1] > 1e-6 and lengths[i] > 1e-6:
            dot = steps[i - 1, 0] * steps[i, 0] + steps[i - 1, 1] * steps[i, 1]
            radius = min(ACCEPTANCE_RADIUS_M, lengths[i - 1] / 2, lengths[i] / 2)
            speed = min(cruise[i - 1], cruise[i])
            corner = corner_speed(dot / (lengths[i - 1] * lengths[i]), radius, speed)
            reached = math.sqrt(speeds[i - 1] ** 2 + 2 * ACCELERATION_MPS2 * lengths[i - 1])
            speeds[i] = min(corner, reached)
    seconds = np.zeros(count)
    for i in range(count - 1, -1, -1):
        gain = 2 * ACCELERATION_MPS2 * lengths[i]
        leave = speeds[i + 1]
        enter = speeds[i] = min(speeds[i], math.sqrt(leave**2 + gain))
        if lengths[i] > 1e-6:
            peak = min(cruise[i], math.sqrt((gain + enter**2 + leave**2) / 2))
            ramps_m = (2 * peak**2 - enter**2 - leave**2) / (2 * ACCELERATION_MPS2)
            ramps_s = (2 * peak - enter - leave) / ACCELERATION_MPS2
            seconds[i] = ramps_s + (lengths[i] - ramps_m) / peak
    return seconds
