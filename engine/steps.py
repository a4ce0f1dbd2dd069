"""The use case `step`: one stage of the pipeline, from a GeoPackage to a GeoPackage."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from ..algorithms import ratios
from ..algorithms.errors import InputError
from ..algorithms.geometry import grow, polygonal
from ..algorithms.job import Job, prepare_job
from ..algorithms.methods import METHODS
from ..algorithms.model import Allocation, Cells, Geometry, Progress, Solution
from ..algorithms.steps import stages
from ..algorithms.steps.edits import NOWHERE, baseline_of, solid
from ..formats.output_folder import refuse_if_unusable
from ..formats.step_file import refuse_to_write, stored_method, write_step_file
from ..formats.stored_plan import StoredPlan
from ..formats.text import existing_file
from .clearing import Cleared, clear_for_flight
from .options import OPTIONS, checked_options
from .planning import Inputs, plan_inputs
from .report import build_report
from .saving import save_plan
from .step_inputs import StepInputs, given_only, read_step
from .step_layers import StepLayers

LAYERS = ("cells", "regions", "routes")
GRID_METHODS = ("cgwep", "awstc", "iawstc")  # the default first
THINNEST_GAP = 0.1  # of a swath; a thinner one between regions is a slip of the hand


@dataclass(frozen=True)
class Request:
    source: Path
    fleet: Path | None
    given: Mapping[str, Any]  # only what the user gave
    progress: Progress

    def read(self, **forced: Any) -> StepInputs:
        values = {name: value for name, value in self.given.items() if name not in LAYERS}
        return read_step(self.source, self.fleet, values | forced)

    def layers(self, step: StepInputs) -> StepLayers:
        if step.file is None:
            raise InputError(
                f"{self.source.name} is not from a step or a plan. Run the step area, grid or "
                "mesh first."
            )
        if step.file.facts.get("starts"):
            raise InputError(
                f"{self.source.name} is a replan, which only replan can take further. Give the "
                "first plan."
            )
        files = {name: Path(self.given[name]) for name in LAYERS if name in self.given}
        return StepLayers(step.file, step.inputs, files)


@dataclass(frozen=True, eq=False)
class Result:
    stored: StoredPlan
    mapped: Geometry
    deleted: Geometry = NOWHERE  # the ground of the cells that the user took out
    cleared: Cleared | None = None  # once there are routes


def run_step(
    name: str, source: Path, fleet: Path | None, options: Mapping[str, Any], out: Path,
    folder: Path | None, progress: Progress,
) -> StoredPlan:  # fmt: skip
    """`folder` also gets the missions and the report, from a step that makes routes."""
    given = given_only(checked_options(options, f"step {name}"))
    refuse_to_write(out, [source, *(Path(given[each]) for each in LAYERS if each in given)])
    if folder is not None:
        refuse_if_unusable(folder)
        if folder.resolve() == source.resolve() or (folder / "plan.gpkg").resolve() in (
            source.resolve(), out.resolve()
        ):  # fmt: skip
            raise InputError("--folder would replace the input or --out. Choose another folder.")
    if not source.is_dir():
        existing_file(source)
    progress(0.0, "Reading the input")
    result = STEPS[name](Request(source, fleet, given, progress))
    progress(0.95, "Writing the output")
    solution, cleared = result.stored.solution, result.cleared
    baseline = baseline_of(solution.cells, solution.regions, result.deleted)
    uncovered = cleared.audit.uncovered if cleared else NOWHERE
    write_step_file(out, result.stored, baseline, result.mapped, uncovered)
    if folder is not None and cleared is not None:
        save_plan(result.stored, cleared, folder)
    progress(1.0, "Writing the output")
    return result.stored


def _unrouted(inputs: Inputs, regions: Mapping[str, Geometry], cells: Cells | None) -> StoredPlan:
    warnings = tuple(dict.fromkeys(inputs.warnings))
    solution = Solution(
        inputs.site, tuple(inputs.fleet), inputs.options, regions, (), warnings, cells
    )
    report = {"site": inputs.title, "warnings": list(warnings), "method_figures": {}}
    return StoredPlan(solution, inputs.projection, inputs.record, report)


def _area(request: Request) -> Result:
    if stored_method(request.source):
        raise InputError(f"{request.source.name} has its area already. Give a site's own files.")
    # Any fleet may come, so a stand-in reads the site, and keeps the zones at every height.
    step = request.read(swath=1, speed=1, ceiling=OPTIONS["ceiling"].max)
    site = step.inputs.site
    if site.target.area < 1:
        raise InputError(
            "Nothing is left to cover. Check which features are the area, and which side --cover "
            "picks."
        )
    site = replace(site, area=polygonal(site.area - site.shore))
    return Result(_unrouted(replace(step.inputs, site=site, fleet=()), {}, None), step.mapped)


def _job(step: StepInputs, progress: Progress) -> tuple[Inputs, Job]:
    """A launch point that the planner picks is kept, so that all steps use the same."""
    progress(0.1, "Mapping the free space")
    inputs = step.inputs
    job = prepare_job(inputs.site, inputs.fleet, inputs.options)
    if not inputs.site.launches:
        site = replace(inputs.site, launches=job.site.launches[:1])
        inputs = replace(inputs, site=site, warnings=[*inputs.warnings, *job.warnings])
    return inputs, job


def _cells(request: Request, methods: tuple[str, ...]) -> Result:
    wanted = request.given.get("method") or stored_method(request.source)
    step = request.read(method=wanted if wanted in methods else methods[0])
    inputs, job = _job(step, request.progress)
    request.progress(0.4, "Laying the cells")
    return Result(_unrouted(inputs, {}, stages.lay_cells(job)), step.mapped)


def _partition(request: Request) -> Result:
    method = stored_method(request.source)
    if method not in ("mesh", *GRID_METHODS):
        raise InputError(f"{request.source.name} has no cells. Run the step grid or mesh first.")
    if "last_seen" in request.given and method != "mesh":
        raise InputError("Only a mesh is searched from --last-seen. Run the step mesh first.")
    layers = request.layers(step := request.read())
    if layers.cells is None:
        raise InputError(f"{request.source.name} has no cells. Run the step grid or mesh again.")
    inputs, job = _job(step, request.progress)
    request.progress(0.4, "Sharing the cells")
    regions, cells = stages.share_cells(job, layers.cells, layers.deleted)
    inputs = replace(inputs, warnings=[*inputs.warnings, *layers.warnings])
    return Result(_unrouted(inputs, _by_name(inputs, regions), cells), step.mapped, layers.deleted)


def _by_name(inputs: Inputs, regions: stages.Regions) -> dict[str, Geometry]:
    return {each.name: region for each, region in zip(inputs.fleet, regions, strict=True)}


def _route(request: Request) -> Result:
    method = request.given.get("method") or stored_method(request.source)
    method = method if method in ("mesh", *GRID_METHODS) else "auto"
    layers = request.layers(step := request.read(method=method, smoothing="none"))
    turning = [each.name for each in step.inputs.fleet if each.radius_m]
    if turning and not METHODS[method].turning:
        raise InputError(
            f"'{turning[0]}' has a turn radius, so it cannot follow cells. Add --method auto."
        )
    regions = layers.regions()
    is_same_kind = (method == "mesh") == (stored_method(request.source) == "mesh")
    cover = partial(
        stages.cover_regions, regions=regions, cells=layers.cells if is_same_kind else None
    )
    inputs, job = _job(step, request.progress)
    inputs = replace(inputs, warnings=[*inputs.warnings, *layers.warnings])
    stored, cleared = _planned(inputs, job, regions, cover, request.progress)
    return Result(stored, step.mapped, layers.deleted, cleared)


def _smooth(request: Request) -> Result:
    layers = request.layers(step := request.read(smoothing="tsulss"))
    runs, regions = layers.runs(), layers.regions()
    if turning := [each.name for each in step.inputs.fleet if each.radius_m]:
        raise InputError(
            f"'{turning[0]}' has a turn radius, so its route is made of curves already. Export it "
            "as it is."
        )
    inputs, job = _job(step, request.progress)
    kept = stages.follow_runs(job, regions, runs).strokes
    cut_m = ratios.length([run for own in runs for run in own])
    cut_m -= ratios.length([run for own in kept for run in own])
    if cut_m > 1:
        layers.warnings.append(
            f"{cut_m:,.0f} m of the routes were laid again, because they came too near a zone or "
            "left their own region."
        )

    def follow(job: Job) -> Allocation:
        return replace(stages.follow_runs(job, regions, runs), cells=layers.cells)

    inputs = replace(inputs, warnings=[*inputs.warnings, *layers.warnings])
    stored, cleared = _planned(inputs, job, regions, follow, request.progress)
    return Result(stored, step.mapped, layers.deleted, cleared)


def _planned(
    inputs: Inputs, job: Job, regions: stages.Regions, cover: Callable[[Job], Allocation],
    progress: Progress,
) -> tuple[StoredPlan, Cleared]:  # fmt: skip
    """The rest of the pipeline. Ground in no region is not planned for, but counts as a gap."""

    def plan(inputs: Inputs) -> tuple[StoredPlan, Cleared]:
        return plan_inputs(
            inputs, lambda done, text: progress(0.2 + 0.8 * done, text), lambda job, *_: cover(job)
        )

    hair_m = THINNEST_GAP * job.narrowest.vehicle.swath_m / 2
    left_out = solid(job.coverable - shapely.union_all(np.array(regions, object)), hair_m)
    if left_out.is_empty:
        return plan(inputs)
    # The launch points and corridors stay those of the whole site.
    site = replace(job.site, area=polygonal(job.site.area - grow(left_out, 0.01)))
    fleet = [replace(each.vehicle, launch=each.launch.name) for each in job.members]
    stored, _ = plan(replace(inputs, site=site, fleet=fleet))
    note = f"{left_out.area:,.0f} m² of the area lie in no region, and are left uncovered."
    warnings = tuple(dict.fromkeys([note, *job.warnings, *stored.solution.warnings]))
    fleet = [each.vehicle for each in job.members]
    solution = replace(stored.solution, site=job.site, fleet=tuple(fleet), warnings=warnings)
    cleared = clear_for_flight(solution, inputs.projection)
    report = build_report(inputs.title, solution, inputs.projection, cleared)
    return replace(stored, solution=solution, report=report), cleared


STEPS: dict[str, Callable[[Request], Result]] = {
    "area": _area,
    "grid": partial(_cells, methods=GRID_METHODS),
    "mesh": partial(_cells, methods=("mesh",)),
    "partition": _partition,
    "route": _route,
    "smooth": _smooth,
}
