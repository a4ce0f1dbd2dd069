"""The commands under `step`."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..terminal import Reporter, plain, print_plan
from .common import ProgressStyle, exit_statuses, with_options

if TYPE_CHECKING:
    from ...algorithms.model import Solution

app = typer.Typer(no_args_is_help=True)

Site = Annotated[
    Path, typer.Argument(metavar="SITE", help="A site's file, or an earlier step's GeoPackage.")
]
Input = Annotated[
    Path, typer.Argument(metavar="INPUT", help="An earlier step's GeoPackage, or a plan's folder.")
]
Out = Annotated[Path, typer.Option(metavar="FILE", help="The GeoPackage to write.")]
Fleet = Annotated[
    Path | None, typer.Option(metavar="FILE", help="The fleet table, if not the input's.")
]
Folder = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Also write missions and a report there.")
]


@app.callback()
def step(context: typer.Context, progress: ProgressStyle = "auto") -> None:
    """Run one stage, from a GeoPackage to a GeoPackage."""
    # As with every other command, --progress may follow the first word.
    context.default_map = {str(context.invoked_subcommand): {"progress": progress}}


@app.command()
@with_options(of="step area")
def area(
    site: Annotated[Path, typer.Argument(metavar="SITE", help="A site's file.")],
    out: Out, progress: ProgressStyle = "auto", **options: Any,
) -> None:  # fmt: skip
    """Cut the area to a coastline, and gather its zones and launch points."""
    _run("area", site, None, options, out, None, progress)


@app.command()
@with_options(of="step grid")
def grid(
    site: Site, out: Out, fleet: Fleet = None, progress: ProgressStyle = "auto", **options: Any
) -> None:
    """Lay square cells over the area."""
    _run("grid", site, fleet, options, out, None, progress)


@app.command()
@with_options(of="step mesh")
def mesh(
    site: Site, out: Out, fleet: Fleet = None, progress: ProgressStyle = "auto", **options: Any
) -> None:
    """Fill the area with triangles."""
    _run("mesh", site, fleet, options, out, None, progress)


@app.command()
@with_options(of="step partition")
def partition(
    source: Input, out: Out, fleet: Fleet = None, progress: ProgressStyle = "auto", **options: Any
) -> None:
    """Share the cells among the fleet, by what each vehicle can do."""
    _run("partition", source, fleet, options, out, None, progress)


@app.command()
@with_options(of="step route")
def route(
    source: Input, out: Out, fleet: Fleet = None, folder: Folder = None,
    progress: ProgressStyle = "auto", **options: Any,
) -> None:  # fmt: skip
    """Lay each vehicle's route through its region, and check the plan."""
    _run("route", source, fleet, options, out, folder, progress)


@app.command()
@with_options(of="step smooth")
def smooth(
    source: Input, out: Out, folder: Folder = None, progress: ProgressStyle = "auto", **options: Any
) -> None:
    """Smooth the routes, and check the plan."""
    _run("smooth", source, None, options, out, folder, progress)


def _run(
    name: str, source: Path, fleet: Path | None, options: Mapping[str, Any], out: Path,
    folder: Path | None, progress: str,
) -> None:  # fmt: skip
    reporter = Reporter(progress)
    with exit_statuses(reporter), reporter.showing_progress():
        reporter.progress(0.0, "Starting (the first run compiles for about a minute)")
        from ..steps import run_step

        stored = run_step(name, source, fleet, options, out, folder, reporter.progress)
    reporter.warn(stored.report["warnings"])
    if folder is not None:
        print_plan(stored.report, folder)
    else:
        print(plain(_summary(stored.solution, stored.report)))
    print(f"Written:  {out.resolve()}")


def _summary(solution: "Solution", report: Mapping[str, Any]) -> str:
    from ...formats.report_page import clock

    if solution.legs:
        take_offs = [
            f"{each['vehicle']} {each['sortie']} at {clock(each['start_s'])}"
            for each in report["sorties"]
        ]
        return (
            f"{report['coverage_pct']:.2f} % covered in {clock(report['makespan_s'])}. "
            f"Take-offs: {', '.join(take_offs)}."
        )
    parts = [f"{solution.site.target.area / 1e6:.4g} km² to cover"]
    parts += [f"{len(solution.cells.shapes):,} cells"] if solution.cells else []
    whole_m2 = sum(region.area for region in solution.regions.values())
    parts += [f"{name} {100 * own.area / whole_m2:.1f} %" for name, own in solution.regions.items()]
    return f"{', '.join(parts)}."
