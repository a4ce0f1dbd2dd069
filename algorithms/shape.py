"""The shape stage: a sortie as timed legs in three dimensions."""

from itertools import pairwise

import numpy as np

from .geometry import step_lengths, without_repeats
from .job import Member
from .join.sorties import Sortie
from .model import Array, Leg, LegKind
from .motion import arrival_times

SHORTEST_PASS = 1.6  # swaths; shorter steps between passes are turns
LONGEST_TURN = 6  # steps in one leg
# Maps play a leg at one pace, so a climb gets a leg of its own, with just this much of the way.
CLIMB_LEG_M = 8.0


def legs_of(member: Member, sortie: Sortie, number: int) -> list[Leg]:
    """The legs of one sortie, timed from its take-off and not yet numbered."""
    vehicle = member.vehicle
    drafts: list[tuple[LegKind, Array]] = []
    for index, way in enumerate(sortie.ways):
        before_m = vehicle.altitude_m if index else 0.0
        after_m = vehicle.altitude_m if index < len(sortie.runs) else 0.0
        drafts += [("transit", part) for part in _transit(way, before_m, member.transit_m, after_m)]
        if index < len(sortie.runs):
            drafts += _survey(sortie.runs[index], vehicle.altitude_m, vehicle.swath_m)
    track = np.concatenate([drafts[0][1][:1], *(points[1:] for _, points in drafts)])
    clock = arrival_times(track, vehicle.speed_mps)
    times = clock[np.cumsum([0, *(len(points) - 1 for _, points in drafts)])].tolist()
    return [
        Leg(
            vehicle.name, number, 0, kind, kind != "transit", points, start_s, end_s,
            member.transit_m if kind == "transit" else vehicle.altitude_m,
        )
        for (kind, points), (start_s, end_s) in zip(drafts, pairwise(times), strict=True)
    ]  # fmt: skip


def _transit(way: Array, before_m: float, level_m: float, after_m: float) -> list[Array]:
    points = np.c_[way, np.full(len(way), level_m)]
    points = np.vstack([[*way[0], before_m], points, [*way[-1], after_m]])
    lengths, cuts = step_lengths(way), []
    if lengths.sum() > 6 * CLIMB_LEG_M:
        for end, changes in ((0, before_m != level_m), (-1, after_m != level_m)):
            if not changes:
                continue
            corner, inner = (1, 2) if end == 0 else (len(points) - 2, len(points) - 3)
            step = points[inner] - points[corner]
            if (length := np.linalg.norm(step)) > 2 * CLIMB_LEG_M:
                inner = max(corner, inner)
                points = np.insert(points, inner, points[corner] + step * CLIMB_LEG_M / length, 0)
            cuts.append(inner)
    bounds = sorted({0, *cuts, len(points) - 1})
    parts = [without_repeats(points[first : last + 1]) for first, last in pairwise(bounds)]
    return [part for part in parts if len(part) > 1]


def _survey(run: Array, altitude_m: float, swath_m: float) -> list[tuple[LegKind, Array]]:
    points = np.c_[run, np.full(len(run), altitude_m)]
    passes = step_lengths(run) >= SHORTEST_PASS * swath_m
    bounds = [0]
    for step in range(1, len(passes)):
        if passes[step] or passes[step - 1] or step - bounds[-1] >= LONGEST_TURN:
            bounds.append(step)
    return [
        ("survey" if passes[first] or not passes.any() else "turn", points[first : last + 1])
        for first, last in pairwise([*bounds, len(passes)])
    ]
