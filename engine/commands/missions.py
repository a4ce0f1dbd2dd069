"""The commands export and check."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from ..options import checked_options
from ..terminal import Reporter, print_check
from .common import AsJson, PlanFolder, ProgressStyle, exit_statuses, mission_options, with_options


@with_options(of="export")
def export(
    folder: PlanFolder,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR2", help="Write there, and not into the plan's folder."),
    ] = None,
    progress: ProgressStyle = "auto",
    **options: Any,
) -> None:
    """Write one file a sortie from a stored plan, into missions/."""
    reporter = Reporter(progress)
    with exit_statuses(reporter), reporter.showing_progress():
        from .. import exporting

        values = checked_options(options, "export")
        paths, warnings = exporting.export(folder, values["format"], out, mission_options(values))
    reporter.warn(warnings)
    print(*paths, sep="\n")


@with_options(of="check")
def check(
    missions: Annotated[
        list[Path], typer.Argument(metavar="MISSION...", help=".plan or WPL files.")
    ],
    site: Annotated[
        Path | None,
        typer.Option("--site", metavar="SITE", help="A site's file, or a plan's folder."),
    ] = None,
    fleet: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The fleet table, for swath and endurance.")
    ] = None,
    as_json: AsJson = False,
    progress: ProgressStyle = "auto",
    **options: Any,
) -> None:
    """Audit missions from any tool. The exit status is 1 if one has a fault."""
    reporter = Reporter(progress)
    with exit_statuses(reporter), reporter.showing_progress():
        from .. import checking

        values = checked_options(options, "check")
        found = checking.check(missions, site, fleet, values["clearance"], values)
    if as_json:
        print(json.dumps(found, indent=2))
    else:
        reporter.warn(found["warnings"])
        print_check(found)
    raise typer.Exit(not found["safe"])
