"""What every stage agrees on. Places are local metres, x east and y north."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, Literal

import numpy as np
import shapely
from numpy.typing import NDArray

from .terrain import Terrain

Array = NDArray[Any]
Geometry = Any  # shapely ships no types
Progress = Callable[[float, str], None]  # the fraction done, and what is happening
LegKind = Literal["transit", "survey", "turn"]

VEHICLE_TYPES = ("multirotor", "fixed_wing", "boat", "rover")
LEVEL_GAP_M = 5.0  # this much height parts two vehicles, however close they are on the map

# PX4's multicopter defaults. Fixed wings are given the same climb and descent.
ACCELERATION_MPS2 = 3.0  # MPC_ACC_HOR
CORNER_ACCELERATION_MPS2 = 1.5  # MPC_XY_TRAJ_P × MPC_ACC_HOR
ACCEPTANCE_RADIUS_M = 2.0  # NAV_ACC_RAD
CLIMB_MPS = 3.0
DESCENT_MPS = 1.5
GENERAL_ACCEPTANCE_M = 10.0  # NAV_ACC_RAD of all other vehicles
WING_SWITCH_S = 2.2  # a plane turns to the next leg this long before a waypoint


@dataclass(frozen=True)
class Vehicle:
    """One row of the fleet table."""

    name: str
    type: str
    speed_mps: float
    swath_m: float
    altitude_m: float
    turn_radius_m: float | None = None
    endurance_min: float | None = None
    turnaround_min: float | None = None
    share: float | None = None
    launch: str | None = None
    link: str | None = None
    system_id: int | None = None
    trigger_distance_m: float | None = None
    camera: str | None = None
    resolution_cm: float | None = None  # of one pixel on the ground
    side_overlap_pct: float | None = None
    front_overlap_pct: float | None = None

    @property
    def endurance_s(self) -> float:
        return 60 * self.endurance_min if self.endurance_min else math.inf

    @property
    def turnaround_s(self) -> float:
        return 60 * (self.turnaround_min or 0.0)

    @property
    def flies(self) -> bool:
        return self.type not in ("boat", "rover")

    @property
    def radius_m(self) -> float:
        """Of its tightest circle over the ground; 0 if it can turn on the spot."""
        return float(self.turn_radius_m or 0) * (self.fastest_mps / self.speed_mps) ** 2

    @property
    def wind_mps(self) -> complex:
        """The air's motion to the east, and as the imaginary part to the north."""
        return 0j

    @property
    def fastest_mps(self) -> float:
        """A multirotor is told its speed over the ground, and a fixed wing that in the air."""
        return self.speed_mps + abs(self.wind_mps) * (self.type == "fixed_wing")

    def ground_speeds(self, moves: Array) -> Array:
        """Its cruising speed along each row of x and y."""
        if not self.wind_mps:
            return np.full(len(moves), float(self.speed_mps))
        wind = self.wind_mps * np.exp(-1j * np.arctan2(moves[:, 1], moves[:, 0]))
        return np.minimum(wind.real + np.sqrt(self.speed_mps**2 - wind.imag**2), self.fastest_mps)

    def round_trip_speeds(self, angles: Array) -> Array:
        """Its mean speed there and back, along directions counterclockwise from east."""
        moves = np.c_[np.cos(angles), np.sin(angles)]
        return 2 / (1 / self.ground_speeds(moves) + 1 / self.ground_speeds(-moves))

    def row(self) -> dict[str, Any]:
        return {column.name: getattr(self, column.name) for column in fields(Vehicle)}

    def in_wind(self, options: "Options") -> "Vehicle":
        """The vehicle as it moves on the day. Boats and rovers do not feel the wind."""
        if not (options.wind_mps and self.flies):
            return Vehicle(**self.row())
        bearing = math.radians(options.wind_from_deg)
        wind = -options.wind_mps * complex(math.sin(bearing), math.cos(bearing))
        return _Windborne(**self.row(), wind=wind)

    @property
    def sweep_rate_m2ps(self) -> float:
        return self.speed_mps * self.swath_m


@dataclass(frozen=True)
class _Windborne(Vehicle):
    wind: complex = 0j

    @property
    def wind_mps(self) -> complex:
        return self.wind


@dataclass(frozen=True)
class Launch:
    name: str
    x_m: float
    y_m: float
    heading_deg: float | None = None

    @property
    def xy(self) -> Array:
        return np.array([self.x_m, self.y_m])


@dataclass(frozen=True)
class Start:
    """How a replan finds a vehicle."""

    pad: tuple[float, float]
    place: tuple[float, float, float] | None = None  # with the height above the pad, if under way
    heading: float = 0.0  # counterclockwise from east
    used_s: float = 0.0  # of its battery
    ready_s: float = 0.0  # until its turnaround is over


@dataclass(frozen=True)
class Site:
    area: Geometry
    zones: Geometry  # no-fly zones, the area's holes among them
    launches: tuple[Launch, ...] = ()
    # The side of a coastline that is not covered. It is no-fly too, but a launch point may lie
    # on it.
    shore: Geometry = field(default_factory=shapely.Polygon)
    last_seen: tuple[tuple[float, float], ...] = ()  # where a search starts
    corridors: Geometry = field(default_factory=shapely.Polygon)  # shore that aircraft may cross
    terrain: Terrain | None = None
    # What a replan adds: the ground already covered, the part of `zones` that is new, the fleet.
    covered: Geometry = field(default_factory=shapely.Polygon)
    new_zones: Geometry = field(default_factory=shapely.Polygon)
    starts: Mapping[str, Start] = field(default_factory=dict)

    @cached_property
    def no_fly(self) -> Geometry:
        return self.zones if self.shore.is_empty else self.zones.union(self.shore)

    def no_fly_for(self, vehicle: Vehicle) -> Geometry:
        is_same = vehicle.flies or self.corridors.is_empty
        return self.no_fly if is_same else self.no_fly.union(self.corridors)

    def barred_to(self, vehicle: Vehicle, place: Array) -> Geometry:
        """What a vehicle may not touch even on its way out of a zone that it is in at `place`."""
        # The rim of a new zone is not to be taken for an old one.
        old = shapely.get_parts(self.no_fly_for(vehicle).difference(self.new_zones.buffer(0.01)))
        return shapely.union_all([shapely.Polygon(), *old[~shapely.intersects_xy(old, *place[:2])]])

    def base_m(self, vehicle: Vehicle, pad: Array) -> float:
        """What to add to a vehicle's heights, to compare them with another's."""
        if self.terrain is None:
            return 0.0
        # Boats and rovers all share one level, so they are put at the first launch point's.
        height_m = self.terrain.height_m(pad if vehicle.flies else self.launches[0].xy)
        return float(np.nan_to_num(height_m))

    def under_way(self, name: str, sortie: int) -> Start | None:
        """The start of a sortie that does not begin at its pad."""
        start = self.starts.get(name)
        return start if start and start.place and sortie == 1 else None

    @cached_property
    def left(self) -> Geometry:
        """What is still to be covered."""
        return self.target if self.covered.is_empty else self.target.difference(self.covered)

    @cached_property
    def target(self) -> Geometry:
        """What coverage is measured against."""
        return self.area.difference(self.no_fly)


@dataclass(frozen=True)
class Options:
    """The planner's settings. resources/options.json describes them and holds their defaults."""

    method: str
    clearance_m: float
    coverage_pct: float
    stay_inside: bool
    separation_m: float
    ceiling_m: float
    sweep_angle_deg: float | None
    max_items: int
    effort: str
    seed: int
    time_limit_s: float | None
    as_published: bool = False
    smoothing: bool = False
    smooth_p: int = 5
    smooth_mu: float = 0.15
    lloyd_iterations: int = 20
    outward: bool = False
    height_tolerance_m: float = 10.0
    wind_mps: float = 0.0
    wind_from_deg: float = 0.0

    @property
    def sweep_angle(self) -> float | None:
        """Counterclockwise from east, in radians."""
        return None if self.sweep_angle_deg is None else math.radians(90 - self.sweep_angle_deg)


@dataclass(frozen=True, eq=False)
class Cells:
    """The cells of a grid or mesh, with `vehicle` and whatever else the method knows of each."""

    shapes: Array
    columns: Mapping[str, Array]


@dataclass(frozen=True, eq=False)
class Allocation:
    """A method's answer: who covers what, in which order. One entry a vehicle."""

    regions: tuple[Geometry, ...]
    strokes: tuple[list[Array], ...]  # lines to be flown sensing, each as (n, 2) points
    cells: Cells | None = None
    figures: Mapping[str, float] = field(default_factory=dict)  # those that its paper reports


@dataclass(frozen=True, eq=False)
class Leg:
    vehicle: str
    sortie: int  # from 1
    seq: int  # its place among all the vehicle's legs, from 0
    kind: LegKind
    sensing: bool
    points: Array  # (n, 3), with the height above the launch point
    start_s: float
    end_s: float
    altitude_m: float  # nominal: a transit leg may begin or end with a climb or descent


@dataclass(frozen=True, eq=False)
class Solution:
    """A finished plan."""

    site: Site  # as flown: with the launch points and corridors that the planner added
    fleet: tuple[Vehicle, ...]
    options: Options
    regions: Mapping[str, Geometry]
    legs: tuple[Leg, ...]
    warnings: tuple[str, ...] = ()
    cells: Cells | None = None
    figures: Mapping[str, float] = field(default_factory=dict)

    def vehicle(self, name: str) -> Vehicle:
        return next(each for each in self.fleet if each.name == name)

    def sorties(self) -> dict[tuple[str, int], list[Leg]]:
        """Each (vehicle, sortie)'s legs, in flying order."""
        grouped: dict[tuple[str, int], list[Leg]] = {}
        for leg in self.legs:
            grouped.setdefault((leg.vehicle, leg.sortie), []).append(leg)
        return grouped
