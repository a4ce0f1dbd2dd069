"""What every stage agrees on. Places are local metres, x east and y north."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np
import shapely
from numpy.typing import NDArray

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
        """0 for a vehicle that can turn on the spot."""
        return float(self.turn_radius_m or 0)

    @property
    def sweep_rate_m2ps(self) -> float:
        return self.speed_mps * self.swath_m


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
class Site:
    area: Geometry
    zones: Geometry  # no-fly zones, the area's holes among them
    launches: tuple[Launch, ...] = ()
    # The side of a coastline that is not covered. It is no-fly too, but a launch point may lie
    # on it.
    shore: Geometry = field(default_factory=shapely.Polygon)
    last_seen: tuple[tuple[float, float], ...] = ()  # where a search starts
    corridors: Geometry = field(default_factory=shapely.Polygon)  # shore that aircraft may cross

    @cached_property
    def no_fly(self) -> Geometry:
        return self.zones if self.shore.is_empty else self.zones.union(self.shore)

    def no_fly_for(self, vehicle: Vehicle) -> Geometry:
        is_same = vehicle.flies or self.corridors.is_empty
        return self.no_fly if is_same else self.no_fly.union(self.corridors)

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

    def sorties(self) -> dict[tuple[str, int], list[Leg]]:
        """Each (vehicle, sortie)'s legs, in flying order."""
        grouped: dict[tuple[str, int], list[Leg]] = {}
        for leg in self.legs:
            grouped.setdefault((leg.vehicle, leg.sortie), []).append(leg)
        return grouped
