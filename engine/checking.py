"""The use case `check`: mission files against a site, a fleet and PX4's rules."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from ..algorithms.check.audit import escape_of
from ..algorithms.errors import InputError
from ..algorithms.model import Array, Site, Solution, Vehicle
from ..formats.fleet_reader import read_fleet
from ..formats.output_folder import file_stems
from ..formats.projection import Projection, projection_for
from ..formats.site_reader import SiteSources, read_site
from ..formats.stored_plan import read_plan
from ..formats.text import existing_file, read_text
from ..vehicle_link.items import NAV_TAKEOFF, Mission
from ..vehicle_link.qgc_plan import read_qgc_plan
from ..vehicle_link.wpl import read_wpl
from .mission_audit import Relief, Rules, audit_mission

PX4_SPEEDS_MPS = {"multirotor": 5.0, "fixed_wing": 15.0, "vtol": 15.0}
USUAL_CLEARANCE_M, SAME_PLACE_M = 10.0, 2.0
SITE_OPTIONS = (
    "no_fly", "coastline", "cover", "overfly_shore", "water", "select", "crs", "axis_order",
    "zone_radius",
)  # fmt: skip


def read_mission(source: Path) -> Mission:
    path = existing_file(source)
    text = read_text(path, []).strip()
    if text.startswith("QGC WPL"):
        return read_wpl(text, path.name)
    if text.startswith("{"):
        return read_qgc_plan(text, path.name)
    raise InputError(
        f"{path.name} is not a mission. Give a .plan file, or one that begins QGC WPL 110."
    )


def check(
    paths: Sequence[Path], site_path: Path | None, fleet_path: Path | None,
    clearance_m: float | None, values: Mapping[str, Any],
) -> dict[str, Any]:  # fmt: skip
    if clearance_m is not None and not 0 <= clearance_m <= 1000:
        raise InputError(f"--clearance is {clearance_m:g}. Give a number from 0 to 1,000.")
    missions, warnings = list(map(read_mission, paths)), list[str]()
    places = [item for each in missions for item in (each.home, *each.items) if item.is_place]
    degrees = np.array(
        [(item.longitude, item.latitude) for item in places if item.latitude or item.longitude]
    )
    if not len(degrees):
        raise InputError(f"{paths[0].name} holds no position. Check that it is the right file.")
    fleet: Sequence[Vehicle] = ()
    plan = None
    if site_path is not None and site_path.is_dir():
        stored = read_plan(site_path)
        plan, projection = stored.solution, stored.projection
        site, fleet = plan.site, plan.fleet
        clearance_m = plan.options.clearance_m if clearance_m is None else clearance_m
        if values["no_fly"] or values["coastline"]:
            raise InputError("A plan's folder has its own zones. Give its site file to add others.")
    else:
        site, projection = _site(site_path, values, degrees, warnings)
    fleet = read_fleet(fleet_path, warnings) if fleet_path else fleet
    rows, seen = [], []
    for path, mission in zip(paths, missions, strict=True):
        mission = _with_home(mission)
        vehicle, notes = _vehicle(path, mission, fleet, values["swath"])
        rules = Rules(site.no_fly_for(vehicle), clearance_m or 0.0, values["max_items"], projection)
        if plan is not None:
            if vehicle.speed_mps > plan.options.wind_mps:
                vehicle = vehicle.in_wind(plan.options)
            rules = _of_plan(rules, plan, vehicle, mission)
        found = audit_mission(mission, vehicle, rules)
        if clearance_m is None and 0 < (found.nearest_zone_m or 0) < USUAL_CLEARANCE_M - 0.05:
            notes.append(f"it passes {found.nearest_zone_m:.1f} m from a no-fly zone")
        seen.append(shapely.buffer(found.sensed, vehicle.swath_m / 2) if vehicle.swath_m else None)
        rows.append({
            "file": path.name, "items": len(mission.items), "length_m": round(found.length_m),
            "duration_s": round(found.duration_s, 1), "no_fly_m": round(found.no_fly_m, 1),
            "faults": found.faults, "warnings": [*notes, *found.warnings],
        })  # fmt: skip
    coverage_pct = None
    if not site.target.is_empty and any(each is None for each in seen):
        warnings.append("Coverage is not measured without a swath. Give --fleet or --swath.")
    elif not site.target.is_empty:
        shapes = [shape for own in seen if own is not None for shape in own]
        covered = shapely.union_all([site.covered, *shapes])  # a replan's missions finish the job
        coverage_pct = round(100 * site.target.intersection(covered).area / site.target.area, 2)
    is_safe = not any(row["faults"] for row in rows)
    return {"safe": is_safe, "coverage_pct": coverage_pct, "missions": rows, "warnings": warnings}


def _site(
    path: Path | None, values: Mapping[str, Any], degrees: Array, warnings: list[str]
) -> tuple[Site, Projection]:
    if path is not None:
        sources = SiteSources(path, **{name: values[name] for name in SITE_OPTIONS})
        site, projection, found = read_site(sources, degrees)
        warnings += found
        return site, projection
    if values["no_fly"] or values["coastline"]:
        raise InputError("--no-fly and --coastline add to a site. Give one with --site.")
    warnings.append("Without --site, only each mission's own fence and PX4's rules are checked.")
    return Site(shapely.Polygon(), shapely.Polygon()), projection_for(
        [shapely.multipoints(degrees)]
    )


def _of_plan(rules: Rules, plan: Solution, vehicle: Vehicle, mission: Mission) -> Rules:
    site, options = plan.site, plan.options
    if site.terrain is not None and vehicle.flies:
        rules = replace(rules, relief=Relief(site.terrain, options.height_tolerance_m))
    start, home = site.under_way(vehicle.name, 1), rules.metres([mission.home])[0, :2]
    takes_off = any(item.command == NAV_TAKEOFF for item in mission.items)
    resumes = start and start.place and math.dist(home, start.place[:2]) < SAME_PLACE_M
    if takes_off or not resumes:
        return rules
    return replace(rules, start=start, escape=escape_of(plan, vehicle.name))


def _with_home(mission: Mission) -> Mission:
    """Some tools leave home at 0, 0."""
    first = next((item for item in mission.items if item.is_place and item.latitude), mission.home)
    if mission.home.latitude or mission.home.longitude:
        return mission
    return replace(
        mission, home=replace(mission.home, latitude=first.latitude, longitude=first.longitude)
    )


def _vehicle(
    path: Path, mission: Mission, fleet: Sequence[Vehicle], swath_m: float | None
) -> tuple[Vehicle, list[str]]:
    """The vehicle that the file is named after, or else the first of its type; and any doubts."""
    stems = file_stems([vehicle.name for vehicle in fleet])
    named = [
        each for each in fleet if stems[each.name] in (path.stem, path.stem.rpartition("_")[0])
    ]
    if fitting := named or [each for each in fleet if mission.vehicle_type in (None, each.type)]:
        doubts = [f"it is not named after a vehicle, so it is checked for '{fitting[0].name}'"]
        return replace(fitting[0], swath_m=swath_m or fitting[0].swath_m), doubts * (
            len(fitting) > 1
        )
    if fleet:
        raise InputError(
            f"{path.name} is for a {mission.vehicle_type}, and the fleet has none. Add it."
        )
    kind = mission.vehicle_type or "multirotor"
    vehicle = Vehicle(path.stem, kind, PX4_SPEEDS_MPS.get(kind, 2.0), swath_m or 0.0, math.nan)
    doubts = [
        "it names no vehicle type, so it is checked as a multirotor's; --fleet can say otherwise"
    ]
    return vehicle, doubts * (mission.vehicle_type is None)
