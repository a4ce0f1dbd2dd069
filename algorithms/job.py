"""A site and a fleet made ready for planning: free space, pads, levels and reach."""

import cmath
import math
import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from .errors import InputError
from .geometry import grow, mended, polygonal, polygons_of
from .launches import lay_pads, prepare_launches
from .levels import transit_altitudes
from .model import ACCELERATION_MPS2, Array, Geometry, Launch, Options, Site, Vehicle
from .motion import round_trip_s, slowest_round_mps
from .outset import Outset, outset_of
from .space.approaches import with_approaches
from .space.free_space import MARGIN_M, free_space, surroundings
from .space.router import Router, WaysFrom
from .subdivision import cutting_lines, faces_of
from .terrain import Terrain
from .turning.room import turnable, turning_room_m
from .turning.runway import Runway, guessed_heading, lay_runway, tailwind
from .waypoints import corner_cut_m

SHORE_DETAIL = 1 / 50  # of a swath: finer shore details are planned round, not into
USEFUL_RANGE = 0.9  # of the battery's range; further out a sortie would do almost no work
REACH_SQUARES = 80  # a side of the grid on which a battery's reach is mapped
APPROACH_HALF_WIDTH_M = 12.0  # and room to turn
MOST_LANE_KM = 50_000
STRONGEST_WIND = 0.9  # of a vehicle's speed
SLIVER = 1 / 8  # of a swath: half the width of a gap that a replan need not go back for


@dataclass(frozen=True, eq=False)
class Member:
    """A vehicle with its place in the job."""

    vehicle: Vehicle
    launch: Launch
    router: Router  # through all its free space
    survey_router: Router  # the same, or only the area's part of it if it has to stay inside
    ways: WaysFrom  # from its pad
    runway: Runway | None
    transit_m: float
    space: Geometry  # where it may survey and can come back from
    range_m: float
    options: Options
    terrain: Terrain | None  # for an aircraft
    outset: Outset | None  # if a replan finds it under way

    @property
    def ways_out(self) -> WaysFrom:
        """From where its work begins."""
        return self.ways if self.outset is None else self.outset.ways

    @property
    def level_change_s(self) -> float:
        """The time to go to its transit altitude and back."""
        return round_trip_s(self.vehicle.altitude_m, self.transit_m)

    @property
    def vertical_s(self) -> float:
        """The climbing and descending in a sortie."""
        return round_trip_s(0, self.transit_m) + self.level_change_s

    def hop(self, start: Array, end: Array) -> Array:
        """The shortest way between two places that it can reach."""
        for router in (self.survey_router, self.router):
            if (way := router.way(start, end)) is not None:
                return way
        raise ValueError("there is no way between two places of one route")

    def lifted(self, line: Array, from_m: float, to_m: float) -> Array:
        """A line at the transit altitude, with a climb or descent on the spot at each end."""
        level = np.c_[line, np.full(len(line), self.transit_m)]
        return np.vstack([[*line[0], from_m], level, [*line[-1], to_m]])


@dataclass(frozen=True, eq=False)
class Job:
    site: Site
    options: Options
    members: tuple[Member, ...]
    coverable: Geometry  # the part of the target that some vehicle can bring into its swath
    unreachable_m2: float
    deadline: float  # on time.monotonic()
    warnings: tuple[str, ...]

    @property
    def out_of_time(self) -> bool:
        return time.monotonic() > self.deadline

    @property
    def narrowest(self) -> Member:
        return min(self.members, key=lambda member: member.vehicle.swath_m)


def prepare_job(site: Site, fleet: Sequence[Vehicle], options: Options) -> Job:
    deadline = time.monotonic() + (options.time_limit_s or math.inf)
    fleet = [vehicle.in_wind(options) for vehicle in fleet]
    _refuse_if_unplannable(site, fleet, options)
    site, homes, warnings = prepare_launches(site, fleet, options.clearance_m)
    routers = _routers(site, fleet, options)
    pads = lay_pads(fleet, homes, [router for router, _ in routers], site.starts)
    levels, level_warnings = transit_altitudes(fleet, options.ceiling_m)
    members = tuple(
        _member(site, options, vehicle, launch, pad, level, *own)
        for vehicle, launch, pad, level, own in zip(
            fleet, homes, pads, levels, routers, strict=True
        )
    )
    reaches = {(member.space.wkb, member.vehicle.swath_m / 2): member.space for member in members}
    seen = shapely.union_all(
        [mended(space.buffer(radius)) for (_, radius), space in reaches.items()]
    )
    coverable = polygonal(site.left.intersection(seen))
    unreachable_m2 = site.left.area - coverable.area
    if not site.covered.is_empty:
        coverable = _without_slivers(site, coverable, fleet, options)
    guesses = dict.fromkeys(
        guessed_heading(member.launch, member.runway)
        for member in members
        if member.runway and member.launch.heading_deg is None
    )
    warnings += dict.fromkeys(
        text for each in members for text in tailwind(each.vehicle, each.launch)
    )
    return Job(
        site,
        options,
        members,
        coverable,
        unreachable_m2,
        deadline,
        (*warnings, *guesses, *level_warnings),
    )


def _without_slivers(
    site: Site, left: Geometry, fleet: Sequence[Vehicle], options: Options
) -> Geometry:
    """What a replan works on: not the specks that were left on purpose, if it can do without."""
    allowed_m2 = (1 - options.coverage_pct / 100) * site.target.area
    if left.area <= allowed_m2:
        return shapely.MultiPolygon()
    swath_m = min(vehicle.swath_m for vehicle in fleet)
    for width_m in swath_m * SLIVER * np.array([2, 1, 0.2]):
        pieces = polygons_of(grow(grow(left, -width_m), 1.5 * width_m).intersection(left))
        kept = shapely.MultiPolygon([each for each in pieces if each.area > 16 * width_m**2])
        if left.area - kept.area < 0.8 * allowed_m2:
            break
    return kept


def _routers(site: Site, fleet: Sequence[Vehicle], options: Options) -> list[tuple[Router, Router]]:
    """Each vehicle's router through its free space, and that through where it may survey."""
    detail_m = SHORE_DETAIL * min(vehicle.swath_m for vehicle in fleet)
    box, made, routers = surroundings(site.area, site.launches), {}, []
    for vehicle in fleet:
        clearance_m = max(options.clearance_m, corner_cut_m(vehicle))
        if (key := (vehicle.flies, clearance_m, vehicle.radius_m)) not in made:
            free = free_space(site.no_fly_for(vehicle), box, site.launches, clearance_m, detail_m)
            if site.terrain is not None and vehicle.flies:
                free = free.intersection(site.terrain.known)
            router = inside = Router(free)
            if options.stay_inside or not vehicle.flies:
                inside = Router(free.intersection(grow(site.area, -MARGIN_M)))
            if not vehicle.flies:
                half_width_m = 2 * vehicle.radius_m + APPROACH_HALF_WIDTH_M
                router = Router(with_approaches(inside.space, router, site.launches, half_width_m))
            made[key] = router, inside
        routers.append(made[key])
    return routers


def _refuse_if_unplannable(site: Site, fleet: Sequence[Vehicle], options: Options) -> None:
    if site.target.area < 1:
        raise InputError(
            "Nothing is left to cover: the area is empty or lies wholly in no-fly zones. Check "
            "which features are the area, and which side --cover picks."
        )
    for vehicle in fleet:
        if vehicle.altitude_m > options.ceiling_m:
            raise InputError(
                f"Vehicle '{vehicle.name}' surveys at {vehicle.altitude_m:g} m, above the ceiling "
                f"of {options.ceiling_m:g} m. Lower its altitude_m, or raise --ceiling."
            )
        if abs(vehicle.wind_mps) > STRONGEST_WIND * vehicle.speed_mps:
            raise InputError(
                f"At {vehicle.speed_mps:g} m/s, '{vehicle.name}' cannot beat a wind of "
                f"{options.wind_mps:g} m/s. Wait for less, raise its speed_mps, or leave it out."
            )
    narrowest = min(fleet, key=lambda vehicle: vehicle.swath_m)
    if (lanes_km := site.target.area / narrowest.swath_m / 1000) > MOST_LANE_KM:
        raise InputError(
            f"Covering {site.target.area / 1e6:,.1f} km² with the {narrowest.swath_m:g} m swath of "
            f"'{narrowest.name}' takes {lanes_km:,.0f} km of flying; the limit is "
            f"{MOST_LANE_KM:,} km. Check that swath_m is in metres, or plan the area in parts."
        )


def _member(
    site: Site, options: Options, vehicle: Vehicle, launch: Launch, pad: Array, transit_m: float,
    router: Router, survey: Router,
) -> Member:  # fmt: skip
    if not router.holds(pad):
        raise InputError(
            f"Launch point '{launch.name}' is too near a zone for '{vehicle.name}', which cuts "
            f"corners by up to {corner_cut_m(vehicle):.0f} m. Move it."
        )
    ways, runway = WaysFrom(router, pad), None
    about = grow(site.target.envelope, vehicle.swath_m + turning_room_m(vehicle))
    nearby = polygons_of(survey.space.intersection(about))
    inner_points = shapely.get_coordinates(shapely.point_on_surface(nearby))
    connected = np.isfinite(ways.lengths(inner_points))
    space = shapely.MultiPolygon([part for part, ok in zip(nearby, connected, strict=True) if ok])
    if not space.dwithin(site.target, 0.49 * vehicle.swath_m):
        raise InputError(
            f"No-fly zones and their clearance cut launch point '{launch.name}' off from the area. "
            "Move the launch point, or lower --clearance."
        )
    if vehicle.radius_m:
        space = turnable(space, vehicle.radius_m)
        if not space.dwithin(site.target, 0.49 * vehicle.swath_m):
            raise InputError(
                f"The area is too narrow for '{vehicle.name}' to turn in, with its radius of "
                f"{vehicle.radius_m:g} m. Check turn_radius_m, or use another vehicle."
            )
    if vehicle.type == "fixed_wing":
        dx, dy = ways.ways(shapely.get_coordinates(space.point_on_surface()))[0][1] - pad
        toward = -vehicle.wind_mps or complex(dx, dy)
        runway = lay_runway(vehicle, launch, router, cmath.phase(toward))
    vertical_s = round_trip_s(0, transit_m) + round_trip_s(transit_m, vehicle.altitude_m)
    fixed_s = vertical_s + 3 * vehicle.speed_mps / ACCELERATION_MPS2
    fixed_s += 4 * math.pi * vehicle.radius_m / vehicle.speed_mps
    speed_mps = slowest_round_mps(vehicle)
    range_m = USEFUL_RANGE * (vehicle.endurance_s - fixed_s) * speed_mps / 2
    if math.isfinite(range_m):
        near = polygonal(space.intersection(grow(site.target, 0.49 * vehicle.swath_m)))
        nearest_m, in_range = _within_range(near, ways, range_m)
        if not in_range.dwithin(site.target, 0.4 * vehicle.swath_m):
            needed_s = fixed_s + 2 * nearest_m / speed_mps / USEFUL_RANGE
            raise InputError(
                f"The battery of '{vehicle.name}' is too small: endurance_min is "
                f"{vehicle.endurance_min:g}, but it needs more than {needed_s / 60:.1f} min to "
                f"start, reach the area from '{launch.name}' and return. Raise endurance_min, or "
                "launch nearer."
            )
        if in_range.area < 0.999999 * near.area:
            space = in_range
    return Member(
        vehicle, launch, router, survey, ways, runway, transit_m, space, range_m, options,
        site.terrain if vehicle.flies else None, outset_of(site, vehicle, router),
    )  # fmt: skip


def _within_range(space: Geometry, ways: WaysFrom, range_m: float) -> tuple[float, Geometry]:
    """The length of the way to `space`, and the part of it that is at most `range_m` away."""
    pad = shapely.Point(ways.source)
    rim = shapely.get_coordinates(shapely.segmentize(space, space.length / 2000))
    nearest_m = 0.0 if space.intersects(pad) else float(ways.lengths(rim).min())
    in_sight = polygonal(space.intersection(pad.buffer(max(range_m, 0))))
    if in_sight.is_empty:
        return nearest_m, in_sight
    size = 2 * range_m / REACH_SQUARES
    lines = [cutting_lines(in_sight, angle, size) for angle in (0, math.pi / 2)]
    squares = faces_of(in_sight, np.concatenate(lines))
    lengths = ways.lengths(shapely.get_coordinates(shapely.point_on_surface(squares)))
    return nearest_m, polygonal(shapely.union_all(squares[lengths <= range_m]))
