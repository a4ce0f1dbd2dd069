"""The command batch."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from ..terminal import Reporter, plain, plain_console, table_of
from .common import ProgressStyle, exit_statuses


def batch(
    table: Annotated[
        Path,
        typer.Argument(metavar="JOBS", help="One job a row: site, fleet, name, options of plan."),
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Gets a folder a job, and a summary.")],
    jobs: Annotated[
        int | None, typer.Option(metavar="N", help="How many run at once; one a core if not given.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run them on this Dask cluster.")
    ] = None,
    progress: ProgressStyle = "auto",
) -> None:
    """Plan a table of jobs, skipping those that are finished. The exit status is 1 if one fails."""
    reporter = Reporter(progress)
    with exit_statuses(reporter), reporter.showing_progress():
        from ..batch.jobs import SUMMARY
        from ..batch.running import FAILED, run_batch

        outcomes = run_batch(table, out, jobs, scheduler, reporter.progress, reporter.warn)
    failed = [each for each in outcomes if each["status"] == FAILED]
    for outcome in failed:
        reporter.message("error", f"{outcome['name']}: {outcome['message']}")
    _print_summary(outcomes)
    print(f"Summary: {out.resolve() / SUMMARY}")
    raise typer.Exit(bool(failed))


def _print_summary(outcomes: Sequence[Mapping[str, Any]]) -> None:
    from ...formats.report_page import clock

    table = table_of(
        ("Job", "Status", "km²", "Coverage %", "Sorties", "Home at", "Warnings"),
        [
            (
                plain(each["name"]),
                *map(each.get, ("status", "area_km2", "coverage_pct", "sorties")),
                clock(each["makespan_s"]) if "makespan_s" in each else None, each.get("warnings"),
            )
            for each in outcomes
        ],
    )  # fmt: skip
    plain_console().print(table)
    counts = Counter(each["status"] for each in outcomes)
    print(f"\n{', '.join(f'{count} {status}' for status, count in counts.items())}.")
    if any(each.get("warnings") for each in outcomes):
        print("Read the warnings in each job's report.html before flying.")
