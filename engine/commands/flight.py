"""The commands for the day of the flight."""

import json
import shlex
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ...algorithms.errors import InputError
from ..options import checked_options
from ..terminal import Reporter, plain, print_plan
from .common import AsJson, PlanFolder, ProgressStyle, exit_statuses, mission_options, with_options

if TYPE_CHECKING:
    from ..commanding import Fleet

CIRCLING = " A fixed wing circles where it is, whatever zones are near."


def _confirm(values: Mapping[str, Any], question: str) -> None:
    if values["yes"]:
        return
    print(plain(f"{question} [y/N] "), end="", file=sys.stderr, flush=True)
    answer = sys.stdin.readline()
    if not answer:
        raise InputError("Nothing was sent, since nobody answered. Give --yes to go ahead unasked.")
    if answer.strip().lower() not in ("y", "yes"):
        raise KeyboardInterrupt


def _circling(fleet: "Fleet") -> str:
    return CIRCLING * any(
        fleet.solution.vehicle(name).type == "fixed_wing" for name in fleet.targets
    )


@contextmanager
def _reporting(reporter: Reporter, fleet: "Fleet") -> Iterator[None]:
    """Says how each vehicle fared, also after an interruption."""
    reporter.warn(fleet.warnings)
    fleet.warnings.clear()
    try:
        with reporter.showing_progress():
            yield
    finally:
        reporter.warn(fleet.warnings)
        for name, result in fleet.results.items():
            if result.succeeded:
                print(plain(f"{name}: {result.text}"))
            else:
                reporter.message("error", f"{name}: {result.text}")
    raise typer.Exit(not all(result.succeeded for result in fleet.results.values()))


@with_options(of="upload")
def upload(folder: PlanFolder, progress: ProgressStyle = "auto", **options: Any) -> None:
    """Send each vehicle its fence and mission, and read them back. It never arms or starts.

    After a replan, those under way are held and then resumed, if you confirm.
    """
    reporter = Reporter(progress)
    with exit_statuses(reporter):
        from ...vehicle_link.vetting import Consent
        from .. import uploading
        from ..commanding import Fleet

        values = checked_options(options, "upload")
        fleet = Fleet(folder, values, values["sortie"], reporter.vehicle_progress)
        fleet.clear(mission_options(values))
        if names := ", ".join(fleet.under_way):
            _confirm(values, f"Hold {names}, upload, and resume?{_circling(fleet)}")
        with _reporting(reporter, fleet):
            uploading.upload(fleet, Consent(values["allow_armed"], values["allow_far"]))


def _command(name: str, summary: str, question: Callable[["Fleet"], str]) -> Callable[..., None]:
    def command(folder: PlanFolder, progress: ProgressStyle = "auto", **options: Any) -> None:
        reporter = Reporter(progress)
        with exit_statuses(reporter):
            from .. import commanding

            values = checked_options(options, name)
            fleet = commanding.Fleet(
                folder, values, values.get("sortie"), reporter.vehicle_progress
            )
            if name != "hold":  # nothing may delay or prevent a hold
                fleet.clear()
            _confirm(values, question(fleet))
            with _reporting(reporter, fleet):
                getattr(commanding, name)(fleet)

    command.__name__, command.__doc__ = name, summary
    return with_options(of=name)(command)


def _timetable(fleet: "Fleet") -> str:
    from ...formats.report_page import clock

    rows = sorted(fleet.starts_s.items(), key=lambda row: row[1])
    return ", ".join(f"{name} at {clock(start_s)}" for name, start_s in rows)


start = _command(
    "start",
    "Arm and start each vehicle at its time in the plan. Leave it running until the last is off.",
    lambda fleet: f"ARM AND START {_timetable(fleet)}?",
)
hold = _command(
    "hold",
    "Pause the fleet where it is.",
    lambda fleet: f"Put {', '.join(fleet.targets)} in Hold?{_circling(fleet)}",
)
resume = _command(
    "resume",
    "Let the vehicles that are in Hold go on with this plan's missions.",
    lambda fleet: f"Resume {', '.join(fleet.targets)}?",
)


@with_options(of="monitor")
def monitor(
    folder: PlanFolder, as_json: AsJson = False, progress: ProgressStyle = "auto", **options: Any
) -> None:
    """Show the fleet live, and record its progress for replan. Ctrl+C ends it."""
    reporter = Reporter("json" if as_json else progress)
    with exit_statuses(reporter), suppress(KeyboardInterrupt, BrokenPipeError):
        from ..live_table import live_table
        from ..monitoring import Monitor

        watcher = Monitor(folder, checked_options(options, "monitor"))
        reporter.warn(watcher.warnings)
        with live_table(as_json) as show:
            for news in watcher.watch():
                reporter.warn([news["warning"]]) if "warning" in news else show(news)


@with_options(of="replan")
def replan(
    folder: PlanFolder,
    out: Annotated[Path, typer.Option(metavar="DIR2", help="The folder for the new plan.")],
    progress: ProgressStyle = "auto",
    **options: Any,
) -> None:
    """Plan what is left, from where the vehicles are. The first plan stays as it is."""
    reporter = Reporter(progress)
    with exit_statuses(reporter), reporter.showing_progress():
        from .. import replanning

        stored = replanning.replan(
            folder, out, checked_options(options, "replan"), reporter.progress
        )
    reporter.warn(stored.report["warnings"])
    print_plan(stored.report, out)


def simulate(
    folder: PlanFolder,
    scenario: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Obstacles and failures, as JSON.")
    ] = None,
    serve: Annotated[
        bool, typer.Option("--serve", help="Serve the vehicles over MAVLink on loopback instead.")
    ] = False,
    speed: Annotated[
        float, typer.Option(metavar="FACTOR", help="How much faster served vehicles' time runs.")
    ] = 1.0,
    as_json: AsJson = False,
    progress: ProgressStyle = "auto",
) -> None:
    """Fly the missions in a simple model. The exit status is 1 if a zone or obstacle is met."""
    reporter = Reporter(progress)

    def announce(links: Mapping[str, str]) -> None:
        flags = " ".join(f"--link {shlex.quote(f'{name}={at}')}" for name, at in links.items())
        text = f"Serving until Ctrl+C. Give upload, start and monitor these links:\n{plain(flags)}"
        print(json.dumps({"links": links}) if as_json else text, flush=True)

    with exit_statuses(reporter):
        from .. import simulating
        from ..live_table import print_simulation

        if serve:
            with suppress(KeyboardInterrupt):
                simulating.serve(folder, scenario, speed, announce)
            return
        with reporter.showing_progress():
            report, page = simulating.simulate(folder, scenario, reporter.progress)
    reporter.warn(report["warnings"])
    print(json.dumps(report, indent=2)) if as_json else print_simulation(report, page)
    raise typer.Exit(bool(report["faults"]))


COMMANDS = (upload, start, hold, resume, monitor, replan, simulate)
