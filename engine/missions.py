"""From a sortie's legs to its mission, with its fence and what a failsafe return would do."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np
import shapely

from ..algorithms.check.audit import is_escape
from ..algorithms.check.autopilot import enters, flown_shapes
from ..algorithms.check.heights import pad_above_sea_m
from ..algorithms.fence import Fence, fence_for
from ..algorithms.geometry import step_lengths, subdivided
from ..algorithms.model import GENERAL_ACCEPTANCE_M, Array, Geometry, Leg, Solution, Vehicle
from ..algorithms.returns import Returns, returns_of
from ..algorithms.space.walls import Walls
from ..algorithms.waypoints import acceptance_radii, speed_changes, waypoints
from ..formats.projection import Projection, wrapped
from ..vehicle_link.items import Mission
from ..vehicle_link.mission import Waypoints, mission_of

DECIMALS = 3  # so that a plan gives the same missions after the rounding of being stored
SURFACE_RADII_M = (GENERAL_ACCEPTANCE_M, 5.0, 2.0, 1.0, 0.5, 0.2, 0.1)


@dataclass(frozen=True)
class MissionOptions:
    """One slot of the fence and of the rally points may go to a header in older PX4."""

    rally: bool = False
    max_leg: float | None = None
    max_fence: int = 63
    max_rally: int = 7


@dataclass(frozen=True, eq=False)
class SortieMission:
    mission: Mission
    fence: Fence
    returns: Returns
    cuts_into_zone: bool
    # Only multirotors take a radius from the mission. This is the largest setting that is safe.
    acceptance_m: float | None


def sortie_mission(
    solution: Solution, legs: Sequence[Leg], no_fly: Geometry, keep_out: Walls,
    projection: Projection, options: MissionOptions,
) -> SortieMission:  # fmt: skip
    vehicle, site = solution.vehicle(legs[0].vehicle), solution.site
    escape = legs[: is_escape(solution, vehicle, legs[0])]
    points, sensing = _waypoints(vehicle, legs[len(escape) :], keep_out, options.max_leg)
    clear = slice(-len(points), None)
    if escape:
        before = _waypoints(vehicle, escape, keep_out, options.max_leg)[0][:-1]
        points, sensing = np.vstack([before, points]), np.r_[np.zeros(len(before), bool), sensing]
    choices = [np.full(len(points), radius_m) for radius_m in SURFACE_RADII_M]
    if vehicle.flies:
        choices = [acceptance_radii(points, no_fly) * (vehicle.type == "multirotor")]
    for radii_m in choices:
        flown = flown_shapes(vehicle, points[clear], radii_m[clear])
        if not (cuts := bool(enters(flown, no_fly).any())):
            break
    holds_s = np.zeros(len(points))
    for leg in (leg for leg in legs if np.ptp(leg.points, axis=0).max() < 1e-3):
        holds_s[np.linalg.norm(points - leg.points[0], axis=1).argmin()] += leg.end_s - leg.start_s
    lines = [points[:, :2], np.concatenate([leg.points[:, :2] for leg in legs]).round(DECIMALS)]
    if vehicle.type != "multirotor":
        lines.append(shapely.get_coordinates(flown))
    fence = fence_for(vehicle, shapely.MultiLineString(lines), no_fly, options.max_fence)
    rings = [] if fence.inclusion is None else [fence.inclusion, *fence.exclusions]
    if any(np.ptp(wrapped(projection.degrees(ring)[:, 0])) > 180 for ring in rings):
        fence = Fence(
            None, (), (*map(shapely.Polygon, fence.exclusions), *fence.left_out)
        )  # PX4 would read it inside out
    home = points[-2 if vehicle.type == "fixed_wing" else -1, :2]  # a plane returns to its approach
    returns = returns_of(points, home, no_fly, options.max_rally)
    rally_points = returns.rally_points[: None if options.rally else 0]
    pad_m = pad_above_sea_m(solution, legs)
    if site.terrain is not None and pad_m is not None:  # PX4 takes their heights for the ground's
        rally_points = np.c_[rally_points, site.terrain.at(rally_points).smooth - pad_m]
    is_under_way = site.under_way(vehicle.name, legs[0].sortie) is not None
    route = Waypoints(
        points, radii_m, holds_s, sensing, speed_changes(vehicle, points), is_under_way
    )
    mission = mission_of(vehicle, route, fence, rally_points, projection.degrees, pad_m or 0.0)
    return SortieMission(
        mission, fence, returns, cuts, None if vehicle.flies else radii_m[0].item()
    )


def _waypoints(
    vehicle: Vehicle, legs: Sequence[Leg], keep_out: Walls, longest_m: float | None
) -> tuple[Array, Array]:
    """The points, and whether the leg after each senses. Every run begins and ends on one."""
    parts, sensing = [legs[0].points[:1]], []
    for senses, own in groupby(legs, lambda leg: leg.sensing):
        points = waypoints(vehicle, np.concatenate([leg.points for leg in own]), keep_out)
        parts.append(subdivided(points, step_lengths(points) / (longest_m or np.inf))[0][1:])
        sensing += [senses] * len(parts[-1])
    return np.concatenate(parts).round(DECIMALS), np.array([*sensing, False])
