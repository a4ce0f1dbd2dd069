"""One sortie: runs, and the ways to, between and from them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..draping import draped
from ..geometry import without_straight_points
from ..job import Member
from ..model import Array
from ..motion import clock_of
from ..outset import Outset
from ..turning.steering import as_pose
from ..turning.ways import hop, way_home, way_out
from ..waypoints import item_count

SAME_PLACE_M = 1.0


@dataclass(frozen=True, eq=False)
class Sortie:
    """Lines of x, y and the height above the pad. Between each two ways lies a run."""

    ways: tuple[Array, ...]
    runs: tuple[Array, ...]
    escape: Array | None = None  # comes first, if the vehicle is under way; maybe just one point

    @property
    def stretches(self) -> list[Array]:
        pairs = zip(self.runs, self.ways[1:], strict=True)
        first = [] if self.escape is None else [self.escape]
        return [*first, self.ways[0], *(each for pair in pairs for each in pair)]

    @property
    def track(self) -> Array:
        return without_straight_points(np.concatenate(self.stretches))

    def seconds(self, member: Member) -> float:
        return float(clock_of(member.vehicle, self.track)[-1])

    def items(self, member: Member) -> int:
        # The router's walls are further out than the mission's, so this does not count too few.
        count = item_count(member.vehicle, self.stretches, member.router.walls)
        return count + (self.escape is not None)


def _at_height(points: Array, height_m: float) -> Array:
    return np.c_[points[:, :2], np.full(len(points), height_m)]


def sortie_of(member: Member, runs: Sequence[Array], outset: Outset | None) -> Sortie | int:
    """From the outset, or else the pad. With no runs, it goes straight home.

    Gives the end, 0 or 1, at which a turning vehicle finds no way, if there is one.
    """
    found = (_turning_ways if member.vehicle.radius_m else _straight_ways)(member, runs, outset)
    if len(ways := [way for way in found if way is not None]) < len(found):
        return int(found[0] is not None)
    lines = [
        _at_height(without_straight_points(run[:, :2]), member.vehicle.altitude_m) for run in runs
    ]
    escape = None if outset is None else _at_height(outset.escape, outset.level_m)
    sortie = Sortie(tuple(ways), tuple(lines), escape)
    if member.terrain is None:
        return sortie
    stretches = draped(member, member.terrain, sortie.stretches)
    escape = None if outset is None else stretches.pop(0)
    return Sortie(tuple(stretches[::2]), tuple(stretches[1::2]), escape)


def _straight_ways(
    member: Member, runs: Sequence[Array], outset: Outset | None
) -> Sequence[Array | None]:
    height_m, pad = member.vehicle.altitude_m, member.ways.source
    if outset is None:
        first = member.lifted(member.ways.ways(runs[0][:1])[0], 0.0, height_m)
    else:
        goal, to_m = (runs[0][0], height_m) if runs else (pad, 0.0)
        first = member.lifted(outset.ways.ways(goal[None])[0], outset.level_m, to_m)
        if math.dist(outset.ways.source, goal) < SAME_PLACE_M:  # no need to change level twice
            first[1:-1, 2] = outset.level_m
    hops = [member.lifted(member.hop(a[-1], b[0]), height_m, height_m) for a, b in pairwise(runs)]
    homes = [member.ways.ways(run[-1:])[0][::-1] for run in runs[-1:]]
    return [first, *hops, *(member.lifted(home, height_m, 0.0) for home in homes)]


def _turning_ways(
    member: Member, runs: Sequence[Array], outset: Outset | None
) -> Sequence[Array | None]:
    if outset is None:
        first = way_out(member, as_pose(runs[0][0]))
    elif runs:
        first = hop(member, outset.pose, as_pose(runs[0][0]), outset.level_m)
    else:
        first = way_home(member, outset.pose, outset.level_m)
    hops = [hop(member, as_pose(a[-1]), as_pose(b[0])) for a, b in pairwise(runs)]
    return [first, *hops, *(way_home(member, as_pose(run[-1])) for run in runs[-1:])]
