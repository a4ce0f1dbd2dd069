"""What a simulated fleet did, measured on its tracks."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from ..check.audit import escape_of
from ..check.flight import Flight
from ..check.separation import Approach, closest_approach
from ..geometry import segments_of, step_lengths, without_straight_points
from ..model import Array, Geometry, Solution
from ..progress import ground_covered
from .body import Body
from .scenario import Thing

TIME, TRIGGERING = 0, 4
SAME_LEVEL_M = 1.0


@dataclass(frozen=True, eq=False)
class Outcome:
    uncovered: Geometry
    finish_s: float
    closest: Approach | None
    inside_m: Mapping[str, float]  # by vehicle, for those that entered a zone
    escapes: Sequence[str]  # the vehicles that begin by leaving a zone, which is no fault
    hits: Sequence[tuple[str, int, float]]  # a vehicle, the obstacle's number, and when
    nearest_obstacle_m: float | None


def sensed_lines(plan: Solution, body: Body) -> list[Array]:
    """Where its camera ran, or without one where it was at its survey altitude."""
    track, vehicle, terrain = np.reshape(body.track, (-1, 5)), body.vehicle, plan.site.terrain
    heights_m, slack_m = track[:, 3], SAME_LEVEL_M
    if terrain is not None and vehicle.flies:
        heights_m = heights_m + terrain.height_m(body.pad) - terrain.at(track[:, 1:]).smooth
        slack_m += plan.options.height_tolerance_m
    level = np.abs(heights_m - vehicle.altitude_m) <= slack_m
    senses = track[1:, TRIGGERING] > 0 if vehicle.trigger_distance_m else level[1:] & level[:-1]
    edges = np.flatnonzero(np.diff(senses, prepend=False, append=False)).reshape(-1, 2)
    lines = (without_straight_points(track[first : last + 1, 1:3]) for first, last in edges)
    return [line for line in lines if len(line) > 1]


def outcome_of(
    first: Solution, last: Solution, bodies: Mapping[str, Body], things: Sequence[Thing]
) -> Outcome:
    moved = {name: body for name, body in bodies.items() if len(body.track) > 1}
    tracks = {name: np.array(body.track) for name, body in moved.items()}
    sensed = [(body.vehicle, line) for body in moved.values() for line in sensed_lines(first, body)]
    gaps = shapely.get_parts(
        last.site.target.difference(first.site.covered.union(ground_covered(sensed)))
    )
    flights = [
        Flight(
            name,
            part[:, TIME],
            part[:, 1:4] + (0, 0, first.site.base_m(moved[name].vehicle, moved[name].pad)),
            0.0,
        )
        for name, track in tracks.items()
        for part in _sorties(track)
    ]
    inside_m, escapes, hits, nearest_m = {}, list[str](), [], np.inf
    for name, track in tracks.items():
        shapely.prepare(no_fly := first.site.no_fly_for(moved[name].vehicle))
        line = track[:, 1:3]
        if (escape := escape_of(first, name)) is not None:
            out = np.searchsorted(np.r_[0, step_lengths(line).cumsum()], escape.length)
            line, escapes = line[min(int(out), len(line) - 2) :], [*escapes, name]
        steps = segments_of(without_straight_points(line))
        entering = steps[shapely.intersects(no_fly, steps)]
        if len(entering):
            inside_m[name] = float(shapely.length(shapely.intersection(entering, no_fly)).sum())
        for number, thing in enumerate(things, 1):
            times_s = track[:, TIME]
            away_m = np.hypot(*(track[:, 1:3] - thing.places_at(times_s)).T) - thing.radius_m
            meets = (thing.from_s <= times_s) & (times_s < thing.until_s)
            away_m[~meets | (track[:, 3] > thing.height_m)] = np.inf
            nearest_m = min(nearest_m, away_m.min())
            hits += [(name, number, float(at_s)) for at_s in times_s[away_m <= 0][:1]]
    return Outcome(
        shapely.MultiPolygon([gap for gap in gaps if gap.area > 1e-3 * gap.length > 0]),
        max((float(track[-1, TIME]) for track in tracks.values()), default=0.0),
        closest_approach(flights), inside_m, escapes, hits,
        max(float(nearest_m), 0.0) if np.isfinite(nearest_m) else None,
    )  # fmt: skip


def _sorties(track: Array) -> Iterator[Array]:
    """A vehicle that is under way is recorded at least once a second."""
    parts = np.split(track, np.flatnonzero(np.diff(track[:, TIME]) > 1.001) + 1)
    return (part for part in parts if len(part) > 1)
