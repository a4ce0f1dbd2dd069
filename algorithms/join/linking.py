"""Linking a vehicle's strokes into runs: lines flown without a break at the survey altitude."""

from collections.abc import Sequence

import numpy as np
import shapely

from ..geometry import (
    grow,
    polygonal,
    step_lengths,
    subdivided,
    without_repeats,
    without_straight_points,
)
from ..job import Job, Member
from ..model import Array, Geometry
from ..space.router import INNER_SLACK_M, Router
from ..space.walls import clear_steps
from ..turning.room import turning_room_m

WIDEST_SETBACK = 0.3  # of a swath; any more, and the border itself would be costly to cover
LONGEST_IDLE_LINK = 4  # swaths that a link may sense away from the area
TIGHT_TURN = 0.3  # of a swath: the widest radius that still covers a border from its own side
DAB_M = 1.0
SAME_LEVEL_M = 3.0


def own_router(job: Job, regions: Sequence[Geometry], index: int) -> Router:
    """Where a vehicle may fly at its survey altitude: about its region, and not in another's.

    Where the swath allows, each keeps half the separation from the border, so that neighbours
    stay apart whatever their timing. Wide turns have to reach across it.
    """
    member = job.members[index]
    setback_m = job.options.separation_m / 2 + 0.1
    if setback_m > WIDEST_SETBACK * min(each.vehicle.swath_m for each in job.members):
        setback_m = 0.0
    vehicle = member.vehicle
    reach_m = vehicle.swath_m + job.options.clearance_m + turning_room_m(vehicle)
    about = grow(regions[index].convex_hull, reach_m)
    if vehicle.radius_m > TIGHT_TURN * vehicle.swath_m:
        setback_m = -turning_room_m(vehicle)
    others = [
        grow(polygonal(region.intersection(grow(about, max(-setback_m, 0)))), setback_m)
        for other, region in enumerate(regions)
        if other != index and region.intersects(about)
    ]
    space = polygonal(member.space.intersection(about)).difference(
        shapely.union_all(others or [shapely.Polygon()])
    )
    # Overlays leave hairlines along shared borders, which no route should thread.
    opened = grow(grow(space, -0.05), 0.05)
    return Router(polygonal(opened).intersection(polygonal(space)), INNER_SLACK_M)


def link(job: Job, member: Member, router: Router, strokes: Sequence[Array]) -> list[Array]:
    """Runs, in order. The vehicle goes from one to the next at its transit altitude."""
    runs: list[list[Array]] = []
    outset = member.outset
    if strokes and outset is None:
        strokes = [*_lead(job, member, router, strokes[0][0]), *strokes]
    if strokes:
        strokes = [*strokes, *(each[::-1] for each in _lead(job, member, router, strokes[-1][-1]))]
    if strokes and outset and abs(outset.level_m - member.vehicle.altitude_m) < SAME_LEVEL_M:
        way = _level_way(job, member, router, outset.ways.source, strokes[0][0])
        runs += [] if way is None else [[way]]  # it goes on from where it is
    for stroke in strokes:
        way = _level_way(job, member, router, runs[-1][-1][-1], stroke[0]) if runs else None
        if way is None:
            runs.append([stroke])
        else:
            runs[-1] += [way, stroke]
    lines = [without_straight_points(np.concatenate(run)) for run in runs]
    return [line for line in lines if len(line) > 1]


def _lead(job: Job, member: Member, router: Router, place: Array) -> list[Array]:
    """The last stretch of the way from the pad, as far as it can sense in the vehicle's space."""
    if job.options.as_published or not np.isfinite(member.ways.lengths(place[None])[0]):
        return []
    way, step_m = member.ways.ways(place[None])[0], member.vehicle.swath_m / 4
    line = subdivided(way, step_lengths(way) / step_m)[0][1:]
    shapely.prepare(job.coverable)
    fit = router.holds(line) & shapely.contains_xy(job.coverable, *line.T)
    fit = fit[:-1] & clear_steps(router.walls, line)
    lead = line[np.flatnonzero(np.r_[True, ~fit])[-1] :]
    return [without_straight_points(lead)] if len(lead) > 4 else []


def _level_way(job: Job, member: Member, router: Router, start: Array, end: Array) -> Array | None:
    """The way within the vehicle's own space, unless a hop at transit altitude is better."""
    way = router.way(start, end)
    if way is None:
        return None
    vehicle, length_m = member.vehicle, step_lengths(way).sum()
    if length_m < LONGEST_IDLE_LINK * vehicle.swath_m:
        return way
    line = shapely.LineString(way)
    spots = shapely.line_interpolate_point(line, np.arange(0, length_m, vehicle.swath_m))
    shapely.prepare(job.coverable)
    if (~shapely.dwithin(job.coverable, spots, vehicle.swath_m / 2)).sum() > LONGEST_IDLE_LINK:
        return None
    hop_m = step_lengths(member.hop(start, end)).sum() + vehicle.speed_mps * member.level_change_s
    return way if length_m < hop_m + LONGEST_IDLE_LINK * vehicle.swath_m else None


def pieces_within(router: Router, line: Array) -> list[Array]:
    """The stretches of a line that keep to a space. A line of no length becomes a dab."""
    line = without_repeats(line)
    if len(line) == 1:
        return [stroke] if (stroke := dab(router, line[0])) is not None else []
    breaks = np.flatnonzero(~(router.holds(line[:-1]) & clear_steps(router.walls, line))) + 1
    return [piece for piece in np.split(line, breaks) if len(piece) > 1]


def dab(router: Router, spot: Array) -> Array | None:
    """The shortest of strokes, for a place that is to be covered but holds no lane."""
    for angle in np.arange(12) * np.pi / 6:
        way = router.way(spot, spot + DAB_M * np.array([np.cos(angle), np.sin(angle)]))
        if way is not None and len(way) == 2:
            return way
    return None
