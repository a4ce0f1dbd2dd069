"""The use case `plan`: read, solve, check, report."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

from ..algorithms.errors import InputError
from ..algorithms.methods import METHODS, Allocate
from ..algorithms.model import Options, Progress, Site, Vehicle
from ..algorithms.pipeline import solve
from ..algorithms.waypoints import corner_cut_m
from ..formats.fleet_reader import read_fleet
from ..formats.projection import Projection
from ..formats.site_reader import SiteSources, read_site
from ..formats.stored_plan import StoredPlan
from .clearing import Cleared, CornerCutError, clear_for_flight
from .options import checked_options
from .report import build_report

CORNER_ATTEMPTS = 3
DEFAULT_CEILING_M = 120.0
DEFAULT_SEPARATION_M, WING_SEPARATION_M = 10.0, 30.0


@dataclass(frozen=True, eq=False)
class Inputs:
    """Everything read, and ready to be solved."""

    title: str
    site: Site
    fleet: Sequence[Vehicle]
    options: Options
    projection: Projection
    warnings: Sequence[str]
    record: Mapping[str, Any]  # what the user gave


def make_plan(
    site: Any, fleet: Any, given: Mapping[str, Any], progress: Progress
) -> tuple[StoredPlan, Cleared]:
    progress(0.0, "Reading the input")
    return plan_inputs(read_job(site, fleet, given), progress)


def read_job(site: Any, fleet: Any, given: Mapping[str, Any]) -> Inputs:
    values = checked_options(given)
    if values["last_seen"] and values["method"] != "mesh":
        raise InputError("Only one method searches outward from --last-seen. Add --method mesh.")
    warnings: list[str] = []
    vehicles = read_fleet(_fleet_source(fleet, values), warnings)
    if values["coastline"] is not None:
        _refuse_if_aground(vehicles, values)
    sources = {each.name: values[each.name] for each in fields(SiteSources) if each.name in values}
    sources["site"], options = site, _options(values, vehicles)
    dem = None
    if values["dem"] is not None:
        from ..formats.dem_reader import Dem  # rasterio takes a while to load

        dem = Dem(values["dem"], values["crs"])
    local, projection, site_warnings = read_site(
        SiteSources(
            **sources, ceiling_m=options.ceiling_m, highest_ground_m=dem.highest_m if dem else None
        )
    )
    if dem is not None:
        local = replace(local, terrain=dem.terrain(local, projection, warnings))
    record = recorded(sources | {"fleet": fleet, "dem": values["dem"]})
    title = Path(site).stem if isinstance(site, str | os.PathLike) else "site"
    return Inputs(title, local, vehicles, options, projection, [*site_warnings, *warnings], record)


def plan_inputs(
    inputs: Inputs, progress: Progress, allocate: Allocate | None = None
) -> tuple[StoredPlan, Cleared]:
    """`allocate` stands in for the method's."""
    options, warnings = inputs.options, list(inputs.warnings)

    def solving(done: float, text: str) -> None:
        progress(0.03 + 0.87 * done, text)

    for attempt in range(CORNER_ATTEMPTS):
        solution = solve(inputs.site, inputs.fleet, options, solving, allocate)
        solution = replace(solution, warnings=(*warnings, *solution.warnings))
        progress(0.9, "Checking the plan")
        try:
            cleared = clear_for_flight(solution, inputs.projection)
            break
        except CornerCutError:
            if attempt == CORNER_ATTEMPTS - 1:
                raise
            cut_m = max(map(corner_cut_m, solution.fleet))
            wider_m = math.ceil(1.5 * max(options.clearance_m, cut_m) + 1)
            options = replace(options, clearance_m=float(wider_m))
            warnings.append(
                f"The clearance was raised to {wider_m} m, since a vehicle would have cut a "
                "corner into a zone."
            )
    report = build_report(inputs.title, solution, inputs.projection, cleared)
    return StoredPlan(solution, inputs.projection, inputs.record, report), cleared


def _refuse_if_aground(fleet: Sequence[Vehicle], values: Mapping[str, Any]) -> None:
    for vehicle in (each for each in fleet if not each.flies):
        side = "water" if vehicle.type == "boat" else "land"
        if values["overfly_shore"] or values["cover"] != side:
            raise InputError(
                f"'{vehicle.name}' is a {vehicle.type}, so it needs --cover {side}, without "
                "--overfly-shore. Change those, or plan it apart from the others."
            )


def _fleet_source(fleet: Any, values: Mapping[str, Any]) -> Any:
    quick = [name for name in ("vehicles", "swath", "speed", "altitude") if values[name]]
    if fleet is not None and quick:
        raise InputError(f"--{quick[0]} is for use without a fleet table. Give only one of them.")
    if fleet is not None:
        return fleet
    if not (values["swath"] and values["speed"]):
        raise InputError(
            "No fleet was given. Give a table with --fleet FILE, or describe one: "
            "--vehicles 3 --swath 60 --speed 12."
        )
    row = {
        "speed_mps": values["speed"],
        "swath_m": values["swath"],
        "altitude_m": values["altitude"],
    }
    numbers = range(1, (values["vehicles"] or 1) + 1)
    return [{"name": f"uav{number}", "type": "multirotor"} | row for number in numbers]


def _options(values: Mapping[str, Any], fleet: Sequence[Vehicle]) -> Options:
    highest_m = max(vehicle.altitude_m for vehicle in fleet)
    has_wings = any(vehicle.type == "fixed_wing" for vehicle in fleet)
    separation_m = WING_SEPARATION_M if has_wings else DEFAULT_SEPARATION_M
    wind_mps, wind_from_deg = (0.0, 0.0) if values["wind"] is None else _wind(values["wind"])
    return Options(
        method=values["method"],
        clearance_m=values["clearance"],
        coverage_pct=values["coverage"],
        stay_inside=bool(values["stay_inside"]),
        separation_m=separation_m if values["separation"] is None else values["separation"],
        ceiling_m=values["ceiling"] or max(DEFAULT_CEILING_M, highest_m),
        sweep_angle_deg=values["sweep_angle"],
        max_items=values["max_items"],
        effort=values["effort"],
        seed=values["seed"],
        time_limit_s=values["time_limit"],
        as_published=bool(values["as_published"]),
        smoothing=values["smoothing"] == "tsulss"
        or (values["smoothing"] == "default" and METHODS[values["method"]].smoothed),
        smooth_p=values["smooth_p"],
        smooth_mu=values["smooth_mu"],
        lloyd_iterations=values["lloyd"],
        outward=values["spiral"] == "outward",
        height_tolerance_m=values["height_tolerance"],
        wind_mps=wind_mps,
        wind_from_deg=wind_from_deg,
    )


def _wind(value: Any) -> tuple[float, float]:
    """Its speed, and the bearing that it comes from."""
    try:
        speed, bearing = map(float, value.split(",") if isinstance(value, str) else value)
    except (TypeError, ValueError):
        speed = bearing = math.nan
    if not (0 <= speed < math.inf and abs(bearing) <= 360):
        raise InputError(
            f"--wind is '{value}'. Give its speed in m/s, and the bearing that it comes from: "
            "--wind 6,270."
        )
    return speed, bearing % 360


def recorded(given: Mapping[str, Any]) -> dict[str, Any]:
    return {name: _record(value) for name, value in given.items()}


def _record(value: Any) -> Any:
    """An input as JSON: a path as text, a table by its kind."""
    if isinstance(value, list | tuple):
        return [_record(each) for each in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value if isinstance(value, str | int | float | None) else type(value).__name__
