"""The shape stage: a sortie as timed legs in three dimensions."""

from itertools import pairwise

import numpy as np

from .geometry import step_lengths, without_repeats
from .job import Member
from .join.sortie import Sortie
from .model import Array, Leg, LegKind, Vehicle
from .motion import clock_of

SHORTEST_PASS = 1.6  # swaths; shorter steps between passes are turns
LONGEST_TURN = 6  # steps in one leg
# Maps play a leg at one pace, so a climb gets a leg of its own, with just this much of the way.
CLIMB_LEG_M = 8.0


def legs_of(member: Member, sortie: Sortie, number: int) -> list[Leg]:
    """The legs of one sortie, timed from its take-off and not yet numbered."""
    vehicle = member.vehicle
    drafts: list[tuple[LegKind, Array]] = []
    if sortie.escape is not None and len(sortie.escape) > 1:
        drafts.append(("transit", sortie.escape))
    for index, way in enumerate(sortie.ways):
        drafts += [("transit", part) for part in _transit(without_repeats(way), vehicle)]
        if index < len(sortie.runs):
            drafts += _survey(sortie.runs[index], vehicle.swath_m)
    track = np.concatenate([drafts[0][1][:1], *(points[1:] for _, points in drafts)])
    times = clock_of(vehicle, track)[
        np.cumsum([0, *(len(each) - 1 for _, each in drafts)])
    ].tolist()
    return [
        Leg(
            vehicle.name, number, 0, kind, kind != "transit", points, start_s, end_s,
            _nominal_m(member, kind, points),
        )
        for (kind, points), (start_s, end_s) in zip(drafts, pairwise(times), strict=True)
    ]  # fmt: skip


def _nominal_m(member: Member, kind: LegKind, points: Array) -> float:
    if kind != "transit":
        return member.vehicle.altitude_m
    heights, spread_m = points[:, 2], 0.0
    if (terrain := member.terrain) is not None:
        heights = heights + terrain.height_m(member.ways.source) - terrain.at(points).smooth
        spread_m = member.options.height_tolerance_m
    nearest_m = float(np.clip(member.transit_m, heights.min(), heights.max()))
    return member.transit_m if abs(nearest_m - member.transit_m) < spread_m else round(nearest_m, 2)


def _transit(points: Array, vehicle: Vehicle) -> list[Array]:
    """A way in parts, with its climbs and descents apart from its level stretch."""
    lengths, cuts = step_lengths(points), []
    if vehicle.type == "fixed_wing":
        slopes = np.sign(np.diff(points[:, 2]).round(6))
        cuts = (np.flatnonzero(np.diff(slopes)) + 1).tolist()
    elif lengths.sum() > 6 * CLIMB_LEG_M:
        for end in (0, -1):
            if lengths[end] > 1e-6:
                continue
            corner, inner = (1, 2) if end == 0 else (len(points) - 2, len(points) - 3)
            step = points[inner] - points[corner]
            is_level = abs(step[2]) < 1e-6  # a slope would take longer in two parts than in one
            if is_level and (length := np.linalg.norm(step)) > max(
                2 * CLIMB_LEG_M, vehicle.radius_m
            ):
                inner = max(corner, inner)
                points = np.insert(points, inner, points[corner] + step * CLIMB_LEG_M / length, 0)
            cuts.append(inner)
    bounds = sorted({0, *cuts, len(points) - 1})
    return [points[first : last + 1] for first, last in pairwise(bounds)]


def _survey(points: Array, swath_m: float) -> list[tuple[LegKind, Array]]:
    passes = step_lengths(points) >= SHORTEST_PASS * swath_m
    bounds = [0]
    for step in range(1, len(passes)):
        if passes[step] or passes[step - 1] or step - bounds[-1] >= LONGEST_TURN:
            bounds.append(step)
    return [
        ("survey" if passes[first] or not passes.any() else "turn", points[first : last + 1])
        for first, last in pairwise([*bounds, len(passes)])
    ]
