"""Laying a sortie over the terrain: from heights above the ground to heights above the pad.

Along the track there is a band in which the vehicle may be. Each straight line is drawn as far as
it can stay in the band, so waypoints are added only where the ground demands them.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from .compiled import compiled
from .errors import PlanningError
from .geometry import step_lengths, subdivided, without_repeats
from .job import Member
from .model import CLIMB_MPS, DESCENT_MPS, Array
from .terrain import Terrain
from .turning.dubins import ARC_STEP

SAMPLES_PER_CELL = 3
SLACK = 0.05  # of the tolerance, for the ground between two samples
LOWEST_PASS_M = 20.0  # over the ground, for a fixed wing that is still climbing or descending


def draped(member: Member, terrain: Terrain, stretches: Sequence[Array]) -> list[Array]:
    """The same stretches, with a point more wherever the slope has to change."""
    stretches = list(map(without_repeats, stretches))
    track = np.concatenate([stretches[0][:1], *(each[1:] for each in stretches)])
    lengths = step_lengths(track)
    points, step, is_corner = subdivided(track, lengths * SAMPLES_PER_CELL / terrain.cell_m)
    along = np.r_[0, step_lengths(points).cumsum()]
    floor, roof, lowest = _band(member, terrain, points)
    corners = np.flatnonzero(is_corner)
    pinned = {0: 0.0, len(points) - 1: 0.0}
    if track[0, 2] and member.outset is not None:
        pinned[0] = member.outset.height_m
    climb = sink = np.inf  # a multirotor slows down on a slope
    if member.vehicle.type == "fixed_wing":
        climb, sink = np.array([CLIMB_MPS, DESCENT_MPS]) / member.vehicle.fastest_mps
        runway = np.flatnonzero((step >= len(track) - 2) | ((step == 0) & (not track[0, 2])))
        runway = np.union1d(runway, corners[[1 if not track[0, 2] else -1]])
        pinned |= dict(zip(runway.tolist(), points[runway, 2].tolist(), strict=True))
    at, heights = list(pinned), list(pinned.values())
    floor[at] = roof[at] = heights
    if member.vehicle.type == "fixed_wing":
        floor, roof = _within_slopes(along, floor, roof, at, climb, sink)
        if len(too_low := 1 + np.flatnonzero((floor < lowest)[1:-1])):
            raise _too_steep(member, terrain, points[too_low[0]], along[too_low[0]] / along[-1])
    allowed, forced = np.ones(len(points), bool), is_corner
    if member.vehicle.radius_m:  # a point near an arc would read as a tighter turn
        into_m, bounds = along - along[corners][step], np.r_[lengths, 0][step]
        allowed = is_corner | (
            np.minimum(into_m, bounds - into_m) > ARC_STEP * member.vehicle.radius_m
        )
        upright = np.r_[True, np.diff(along) < 1e-6, True]
        forced = upright[:-1] | upright[1:]
        forced[np.intersect1d(corners, at)] = True
    points[:, 2], is_knot = _heights(along, floor, roof, allowed, forced, climb, sink)
    ends = corners[np.cumsum([0, *(len(each) - 1 for each in stretches)])]
    kept = is_knot | is_corner
    return [points[first : last + 1][kept[first : last + 1]] for first, last in pairwise(ends)]


def _too_steep(member: Member, terrain: Terrain, place: Array, part_flown: float) -> PlanningError:
    pad = member.ways.source
    (dx, dy), rise_m = place[:2] - pad, terrain.height_m(place) - terrain.height_m(pad)
    return PlanningError(
        f"The ground is too steep for '{member.vehicle.name}' to "
        f"{'take off' if part_flown < 0.5 else 'land'}: it is {rise_m:.0f} m above the launch "
        f"point, {np.hypot(dx, dy):.0f} m away on a bearing of "
        f"{np.degrees(np.arctan2(dx, dy)) % 360:.0f}°. Give the point a heading along level "
        "ground, or move it."
    )


def _band(member: Member, terrain: Terrain, points: Array) -> tuple[Array, Array, Array]:
    """The least and the greatest height above the pad, and the least that is still safe."""
    ground, nominal, options = terrain.at(points), points[:, 2], member.options
    if np.isnan(ground.smooth).any():
        raise PlanningError(
            f"'{member.vehicle.name}' would fly over ground that has no height. Give a --dem that "
            "reaches further."
        )
    pad_m, tolerance_m = terrain.height_m(member.ways.source), options.height_tolerance_m
    # Tools read a model cell by cell or smoothly, so the band holds for both.
    high = maximum_filter1d(np.maximum(ground.smooth, ground.cell), 3) - pad_m
    low = minimum_filter1d(np.minimum(ground.smooth, ground.cell), 3) - pad_m
    spread_m = (1 - SLACK) * np.minimum(tolerance_m, nominal / 2)
    floor = high + nominal - spread_m
    roof = np.maximum(low + nominal + spread_m, floor + spread_m / 2)
    roof = np.maximum(np.minimum(roof, ground.smooth - pad_m + options.ceiling_m), floor)
    return floor, roof, ground.smooth - pad_m + np.minimum(nominal / 3, LOWEST_PASS_M) - 0.5


def _within_slopes(
    along: Array, floor: Array, roof: Array, pinned: list[int], climb: float, sink: float
) -> tuple[Array, Array]:
    """The band from each place of which the rest can be flown. It is raised, never lowered,
    except where the pinned heights leave no choice."""

    def above(heights: Array, up: float, down: float) -> Array:
        behind = np.maximum.accumulate(heights + down * along) - down * along
        ahead = np.maximum.accumulate((heights - up * along)[::-1])[::-1] + up * along
        return np.maximum(behind, ahead)

    pins = np.full(len(along), np.inf)
    pins[pinned] = floor[pinned]
    floor = np.minimum(above(floor, climb, sink), -above(-pins, sink, climb))
    return floor, np.maximum(-above(-roof, sink, climb), floor)


@compiled
def _heights(
    along: Array, floor: Array, roof: Array, allowed: Array, forced: Array, climb: float,
    sink: float,
) -> tuple[Array, Array]:  # fmt: skip
    """A height for each sample, and which samples are knots. Only `allowed` ones can be."""
    heights, is_knot, first = (floor + roof) / 2, np.zeros(len(along), np.bool_), 0
    while first < len(along) - 1:
        least, most, last, slope = -sink, climb, -1, 0.0
        for at in range(first + 1, len(along)):
            run_m = along[at] - along[first]
            if run_m < 1e-6:
                last = at
                break
            least = max(least, (floor[at] - heights[first]) / run_m)
            most = min(most, (roof[at] - heights[first]) / run_m)
            if least > most + 1e-9 and last > 0:
                break
            if allowed[at]:
                wanted = (heights[at] - heights[first]) / run_m
                chosen = max(min(wanted, most), least)
                # A knot at the band's edge would leave the next line little room.
                is_central = abs(chosen - wanted) * run_m <= 0.3 * (roof[at] - floor[at]) + 1e-6
                if last < 0 or forced[at] or is_central:
                    last, slope = at, chosen
            if forced[at]:
                break
        if along[last] - along[first] >= 1e-6:
            for at in range(first + 1, last + 1):
                heights[at] = heights[first] + slope * (along[at] - along[first])
        is_knot[last], first = True, last
    return heights, is_knot
