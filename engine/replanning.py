"""The use case `replan`: a new plan for what an earlier one has left."""

import time
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import shapely

from ..algorithms.errors import InputError, UnsuitedError
from ..algorithms.model import Geometry, Progress, Solution, Start, Vehicle
from ..algorithms.progress import Situation, first_starts, on_schedule, what_is_left
from ..formats.fleet_reader import read_fleet
from ..formats.output_folder import refuse_if_same, refuse_if_unusable
from ..formats.progress_file import ProgressFile
from ..formats.site_reader import SiteSources, read_zones
from ..formats.stored_plan import StoredPlan, read_plan
from .clearing import Cleared
from .following import Following
from .planning import Inputs, plan_inputs, recorded
from .saving import save_plan

ZONE_OPTIONS = ("no_fly", "crs", "axis_order", "zone_radius")


def replan(folder: Path, out: Path, values: Mapping[str, Any], progress: Progress) -> StoredPlan:
    refuse_if_same(folder, out)
    refuse_if_unusable(out)
    progress(0.0, "Reading the plan and its progress")
    stored, warnings = read_plan(folder), list[str]()
    solution, names = stored.solution, [vehicle.name for vehicle in stored.solution.fleet]
    if solution.options.method == "goto":
        raise InputError(f"{folder} holds an errand, which covers nothing. Give the plan's folder.")
    if unknown := set(values["lost"]) - set(names):
        raise InputError(
            f"The plan has no vehicle '{unknown.pop()}'. Use one of: {', '.join(names)}."
        )
    now = _situation(folder, stored, values, warnings)
    added = [] if values["add"] is None else _added(solution, values, warnings)
    zones = shapely.Polygon()
    if values["no_fly"]:
        given = {key: values[key] for key in ZONE_OPTIONS}
        sources = SiteSources(folder, ceiling_m=solution.options.ceiling_m, **given)
        zones, found = read_zones(sources, solution.site, stored.projection)
        warnings += found
    options = replace(
        solution.options, effort=values["effort"], seed=values["seed"],
        time_limit_s=values["time_limit"],
    )  # fmt: skip
    inputs = {**stored.inputs, "replan": recorded({"of": folder, **values})}
    stored = replace(stored, solution=replace(solution, options=options), inputs=inputs)
    stored, cleared = plan_rest(stored, now, values["lost"], added, zones, warnings, progress)
    progress(0.95, "Writing the output")
    save_plan(stored, cleared, out)
    return stored


def plan_rest(
    stored: StoredPlan, now: Situation, lost: Collection[str], added: Sequence[Vehicle],
    zones: Geometry, warnings: Sequence[str], progress: Progress,
) -> tuple[StoredPlan, Cleared]:  # fmt: skip
    site, fleet = what_is_left(stored.solution, now, lost, added, zones)
    title, options = stored.report["site"], stored.solution.options
    inputs = Inputs(title, site, fleet, options, stored.projection, warnings, stored.inputs)
    try:
        return plan_inputs(inputs, progress)
    except UnsuitedError:  # as when what is left has too many passes, or room for no cell
        note = f"What is left does not suit --method {options.method}, so auto has planned it."
        options = replace(options, method="auto", smoothing=False, as_published=False)
        return plan_inputs(replace(inputs, options=options, warnings=[*warnings, note]), progress)


def _situation(
    folder: Path, stored: StoredPlan, values: Mapping[str, Any], warnings: list[str]
) -> Situation:
    solution = stored.solution
    if values["at"] is not None:
        now = on_schedule(solution, values["at"])
    elif records := [each for each in ProgressFile(folder, solution).read() if "vehicle" in each]:
        following = Following(stored)
        for record in records:
            following.take(record)
        gone = following.trackers if values["from_pads"] else values["lost"]
        now = following.situation(time.time(), gone, warnings)
        if records[0].get("simulated"):
            warnings.append("The progress is that of simulated vehicles.")
    else:
        warnings.append(
            "monitor has recorded nothing for this plan, so it counts as not begun. --at SECONDS "
            "takes the progress from its timetable."
        )
        now = on_schedule(solution, 0.0)
    if values["from_pads"]:
        return replace(
            now, starts={name: Start(at.pad) for name, at in first_starts(solution).items()}
        )
    return now


def _added(solution: Solution, values: Mapping[str, Any], warnings: list[str]) -> list[Vehicle]:
    """Those that are still there are passed over, so the whole fleet's table will do."""
    there = {each.name.casefold() for each in solution.fleet if each.name not in values["lost"]}
    rows = read_fleet(values["add"], warnings)
    if known := [each.name for each in rows if each.name.casefold() in there]:
        warnings.append(f"These are in the plan already, and stay as they are: {', '.join(known)}.")
    added = [each for each in rows if each.name not in known]
    afloat = {each.type for each in solution.fleet if not each.flies}
    if strange := [each for each in added if not each.flies and each.type not in afloat]:
        warnings.append(f"Check that the area is one that a {strange[0].type} can drive in.")
    return added
