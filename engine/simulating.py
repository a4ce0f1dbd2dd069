"""The use case `simulate`: fly a plan's missions in a model, or serve its vehicles."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..algorithms.errors import InputError
from ..algorithms.model import Array, Geometry, Progress, Solution
from ..algorithms.progress import Situation, first_starts
from ..algorithms.simulation.body import Orders
from ..algorithms.simulation.outcome import Outcome
from ..algorithms.simulation.scenario import Scenario
from ..algorithms.simulation.world import Briefing, World
from ..formats.output_folder import staged
from ..formats.progress_file import ProgressFile
from ..formats.replay_page import replay_page
from ..formats.report_page import clock
from ..formats.scenario_reader import read_scenario
from ..formats.stored_plan import StoredPlan, read_plan
from ..vehicle_link.simulated import Server, SimulatedVehicle, orders_of
from .clearing import Cleared, clear_for_flight
from .replanning import plan_rest


def _scenario(path: Path | None, stored: StoredPlan) -> Scenario:
    names = [vehicle.name for vehicle in stored.solution.fleet]
    return Scenario() if path is None else read_scenario(path, stored.projection, names)


def simulate(
    folder: Path, scenario: Path | None, progress: Progress
) -> tuple[dict[str, Any], Path]:
    """The figures, and the page that replays the flight."""
    stored = read_plan(folder)
    world, outcome = fly(stored, _scenario(scenario, stored), progress)
    report = _report(stored, world, outcome)
    folder = folder.parent if folder.is_file() else folder
    with staged(folder, keep_earlier=True) as stage:
        (stage / "simulation.json").write_text(
            json.dumps(report, indent=2) + "\n", encoding="utf-8"
        )
        page = replay_page(stored.solution, world, outcome.uncovered, report)
        (stage / "simulation.html").write_text(page, encoding="utf-8")
    return report, folder / "simulation.html"


def fly(stored: StoredPlan, scenario: Scenario, progress: Progress) -> tuple[World, Outcome]:
    def briefing(solution: Solution, cleared: Cleared) -> Briefing:
        def orders(name: str, number: int, place: Array) -> Orders:
            mission = cleared.missions[name, number].mission
            return orders_of(mission, solution.vehicle(name), place, stored.projection)

        return Briefing(solution, orders)

    def replan(
        solution: Solution, now: Situation, lost: Sequence[str], zones: Geometry
    ) -> Briefing:
        before = replace(
            stored, solution=replace(solution, options=replace(solution.options, effort="quick"))
        )
        after, cleared = plan_rest(before, now, lost, (), zones, (), lambda done, text: None)
        return briefing(after.solution, cleared)

    progress(0.0, "Checking the plan")
    first = briefing(stored.solution, clear_for_flight(stored.solution, stored.projection))
    world, planned_s = World(first, scenario, replan), stored.report["makespan_s"]
    return world, world.run(
        lambda now_s: progress(min(now_s / planned_s, 1), "Flying the missions")
    )


def _report(stored: StoredPlan, world: World, outcome: Outcome) -> dict[str, Any]:
    closest, separation_m = outcome.closest, stored.solution.options.separation_m
    faults = [
        f"{name} flies {metres:.1f} m inside a no-fly zone."
        for name, metres in outcome.inside_m.items()
    ]
    faults += [
        f"{name} hits obstacle {number} at {clock(at_s)}." for name, number, at_s in outcome.hits
    ]
    faults += [world.events[-1][1]] if world.is_stuck else []
    warnings = [
        f"{name} begins with its way out of a new zone, which is not counted."
        for name in outcome.escapes
    ]
    if closest and closest.distance_m < separation_m:
        warnings.append(
            f"{' and '.join(closest.vehicles)} come within {closest.distance_m:.1f} m of each "
            f"other at {clock(closest.time_s)}, under the separation of {separation_m:g} m."
        )
    return {
        "site": stored.report["site"],
        "coverage_pct": round(
            100 * (1 - outcome.uncovered.area / world.solution.site.target.area), 2
        ),
        "makespan_s": round(outcome.finish_s, 1),
        "closest_m": closest and round(closest.distance_m, 1),
        "closest_at_s": closest and round(closest.time_s, 1),
        "no_fly_m": round(sum(outcome.inside_m.values()), 1),
        "nearest_obstacle_m": outcome.nearest_obstacle_m and round(outcome.nearest_obstacle_m, 2),
        "hits": len(outcome.hits),
        "replans": world.replans,
        "events": [{"time_s": round(at_s, 1), "text": text} for at_s, text in world.events],
        "faults": faults,
        "warnings": warnings,
    }


def serve(
    folder: Path, scenario_path: Path | None, speed: float,
    ready: Callable[[Mapping[str, str]], None], stops: Callable[[], bool] = lambda: False,
) -> None:  # fmt: skip
    """`ready` hears each vehicle's address. A failure's time counts from the first start."""
    if not 0.1 <= speed <= 1000:
        raise InputError(f"--speed is {speed:g}. Give a factor from 0.1 to 1,000.")
    stored = read_plan(folder)
    solution, scenario = stored.solution, _scenario(scenario_path, stored)
    if scenario.things:
        raise InputError(
            "Served vehicles see no obstacles. Leave those out, or do without --serve."
        )
    vehicles = {}
    for number, (name, start) in enumerate(first_starts(solution).items(), 1):
        vehicle = solution.vehicle(name)
        vehicles[name] = SimulatedVehicle(
            vehicle.system_id or number, vehicle, start, stored.projection
        )
    began_s: list[float] = []

    def has_failed(vehicle: SimulatedVehicle) -> bool:
        if vehicle.body.is_under_way and not began_s:
            began_s.append(vehicle.clock_s)
        at_s = scenario.failures_s.get(vehicle.body.vehicle.name)
        return at_s is not None and bool(began_s) and vehicle.clock_s - began_s[0] >= at_s

    ProgressFile(folder, solution).append([{"event": "rehearsal"}])
    server = Server(list(vehicles.values()))
    ready(dict(zip(vehicles, server.addresses, strict=True)))
    server.run(speed, has_failed, stops)
