"""The commands plan, inspect and goto."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from ..options import checked_options
from ..terminal import Reporter, print_inspection, print_plan
from .common import AsJson, PlanFolder, ProgressStyle, exit_statuses, with_options


@with_options(of="plan")
def plan(
    site: Annotated[
        Path, typer.Argument(metavar="SITE", help="The areas, and maybe zones and launch points.")
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write the plan into.")],
    fleet: Annotated[Path | None, typer.Option(metavar="FILE", help="The fleet table.")] = None,
    progress: ProgressStyle = "auto",
    **options: Any,
) -> None:
    """Plan a site, and write routes, missions and a report."""
    reporter = Reporter(progress)
    with exit_statuses(reporter), reporter.showing_progress():
        reporter.progress(0.0, "Starting (the first run compiles for about a minute)")
        from ...formats.output_folder import refuse_if_unusable
        from ..saving import save_plan
        from ..step_inputs import plan_file

        refuse_if_unusable(out)
        stored, cleared = plan_file(site, fleet, options, reporter.progress)
        reporter.progress(0.95, "Writing the output")
        save_plan(stored, cleared, out)
        reporter.progress(1.0, "Writing the output")
    reporter.warn(stored.report["warnings"])
    print_plan(stored.report, out)


@with_options(of="inspect")
def inspect(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A site, zones, a coast, a fleet or terrain.")
    ],
    kind: Annotated[
        str | None,
        typer.Option("--as", metavar="area|no-fly|coastline|fleet", help="What the file holds."),
    ] = None,
    as_json: AsJson = False,
    progress: ProgressStyle = "auto",
    **options: Any,
) -> None:
    """Show what is read from a file."""
    reporter = Reporter(progress)
    with exit_statuses(reporter), reporter.showing_progress():
        from ..inspection import inspect_file

        found = inspect_file(file, kind, checked_options(options, "inspect"))
    if as_json:
        print(json.dumps(found, indent=2))
        return
    reporter.warn(found["warnings"])
    print_inspection(found)


def goto(
    folder: PlanFolder,
    vehicle: Annotated[str, typer.Option(metavar="NAME", help="The vehicle to send.")],
    to: Annotated[str, typer.Option(metavar="LAT,LON", help="The goal.")],
    out: Annotated[Path, typer.Option(metavar="DIR2", help="The folder for the new mission.")],
    hold: Annotated[float, typer.Option(metavar="S", help="How long to wait there.")] = 30,
    progress: ProgressStyle = "auto",
) -> None:
    """Send one vehicle round the zones to a point, and back."""
    reporter = Reporter(progress)
    with exit_statuses(reporter), reporter.showing_progress():
        from ..going_to import go_to

        report = go_to(folder, vehicle, to, hold, out).report
    reporter.warn(report["warnings"])
    print_plan(report, out)
