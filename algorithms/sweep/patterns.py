"""Choosing the lanes' direction and offset, by an estimate of the flying that they take."""

import cmath
import math
from collections.abc import Sequence

import numpy as np

from ..geometry import chords, edges_of, frame_of
from ..job import Job
from ..model import Array, Geometry, Vehicle
from .lanes import DIRECTIONS, FULL_PRICE, Pattern, lane_end_m

STRIPS = 5  # into which a swath is cut, to tell how much of it lies in the region


def rated_patterns(
    region: Geometry, vehicle: Vehicle, angles: Sequence[float], price: float = FULL_PRICE
) -> list[tuple[float, Pattern]]:
    """Several offsets for each angle, with their cost in metres, cheapest first."""
    edges, swath_m, rated = edges_of(region), vehicle.swath_m, []
    for angle in angles:
        across = edges[:, :2] @ frame_of(angle)[1]
        for flush_m in (across.min(), across.max()):
            rated += _rate(edges, vehicle, Pattern(angle, swath_m, flush_m + swath_m / 2), price)
    return sorted(rated, key=lambda each: round(each[0], 3))


def best_pattern(
    region: Geometry, vehicle: Vehicle, angles: Sequence[float], price: float = FULL_PRICE,
    known: Pattern | None = None,
) -> Pattern:  # fmt: skip
    """The cheapest, and `known` among equals."""
    rated = [] if known is None else _rate(edges_of(region), vehicle, known, price)[:1]
    rated += rated_patterns(region, vehicle, angles, price)[:1]
    return min(rated, key=lambda each: round(each[0], 3))[1]


def _rate(
    edges: Array, vehicle: Vehicle, pattern: Pattern, price: float
) -> list[tuple[float, Pattern]]:
    """The pattern, and the same moved on strip by strip."""
    angle, spacing_m = pattern.angle, pattern.spacing_m
    along, across = frame_of(angle) @ edges[:, :2].T
    first_m = (np.floor((across.min() - pattern.phase_m) / spacing_m) - 1) * spacing_m
    offsets = np.arange(first_m + pattern.phase_m, across.max(), spacing_m / STRIPS)
    line, starts, ends = chords(edges, angle, offsets)
    # A lane on any line sees the strips beside it. All lanes are laid end to end on one axis.
    lane = np.tile((line[:, None] + np.arange(STRIPS) - STRIPS // 2).ravel(), 2)
    events = np.repeat(np.r_[starts, ends], STRIPS) + lane * (np.ptp(along) + spacing_m)
    order = np.argsort(events, kind="stable")
    inside = np.cumsum(np.where(order < len(order) // 2, 1, -1)) / STRIPS
    is_flown = inside * price >= 1
    costs = np.minimum(inside * price, 1) * np.diff(events[order], append=events.max(initial=0))
    costs *= vehicle.speed_mps / vehicle.round_trip_speeds(np.array([angle]))[0]
    costs += lane_end_m(vehicle) * np.diff(is_flown, prepend=False)
    # Strips give the area only roughly, and each angle would be off by another amount.
    totals = np.bincount(lane[order] % STRIPS, costs, STRIPS) - (ends - starts).sum() / STRIPS
    phases_m = (pattern.phase_m + np.arange(STRIPS) * spacing_m / STRIPS) % spacing_m
    return [
        (float(total), Pattern(angle, spacing_m, float(phase_m)))
        for total, phase_m in zip(totals, phases_m, strict=True)
    ]


def lane_angles(job: Job, region: Geometry, count: int) -> list[float]:
    """The user's, or the likely ones and that across the wind."""
    if (fixed := job.options.sweep_angle) is not None:
        return [fixed]
    winds = {each.vehicle.wind_mps for each in job.members} - {0}
    return likely_angles(region, count) + [cmath.phase(1j * wind) % math.pi for wind in winds]


def likely_angles(region: Geometry, count: int) -> list[float]:
    """The directions in which fewest lanes end on the boundary, the longest edges' among them."""
    edges = edges_of(region)
    vectors = edges[:, 2:] - edges[:, :2]
    longest = vectors[np.argsort(-np.hypot(*vectors.T), kind="stable")[:8]]
    angles = np.r_[np.arctan2(longest[:, 1], longest[:, 0]) % np.pi, DIRECTIONS]
    widths = np.abs(vectors @ np.array([-np.sin(angles), np.cos(angles)])).sum(axis=0)
    chosen: list[float] = []
    for angle in angles[np.argsort(widths, kind="stable")]:
        if len(chosen) < count and all(abs(np.sin(angle - other)) > 0.1 for other in chosen):
            chosen.append(float(angle))
    return chosen
