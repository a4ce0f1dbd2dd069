"""The command line. The libraries behind a command load only when it runs, so --help is quick."""

import inspect
import json
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from ..algorithms.errors import InputError, PlanningError
from .options import OPTIONS, Option
from .terminal import PROGRESS_STYLES, Reporter, print_inspection, print_plan

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)

_TYPES = {"number": float, "integer": int, "flag": bool, "layers": list[str], "texts": list[str]}


def _annotation(option: Option) -> Any:
    metavar = "|".join(option.choices) or option.metavar
    text = option.help + (" May be repeated." if option.repeats else "")
    declared = typer.Option(option.flag, help=text, metavar=metavar, rich_help_panel=option.group)
    return Annotated[_TYPES.get(option.type, str), declared]


def _with_options(*names: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Let a command's `**options` stand for these options of resources/options.json."""

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        own = list(inspect.signature(command).parameters.values())[:-1]
        added = [
            inspect.Parameter(
                name, inspect.Parameter.KEYWORD_ONLY,
                default=OPTIONS[name].default, annotation=_annotation(OPTIONS[name]),
            )
            for name in names
        ]  # fmt: skip
        command.__signature__ = inspect.Signature([*own, *added])  # type: ignore[attr-defined]
        command.__annotations__ = {each.name: each.annotation for each in [*own, *added]}
        return command

    return decorate


@contextmanager
def _exit_statuses(reporter: Reporter) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        reporter.message("error", str(error))
        raise typer.Exit(2) from error
    except (PlanningError, OSError) as error:
        reporter.message("error", str(error))
        raise typer.Exit(1) from error
    except KeyboardInterrupt as error:
        reporter.message("error", "Cancelled.")
        raise typer.Exit(1) from error


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(version("fleetcover"))
        raise typer.Exit


@app.callback()
def fleetcover(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Plan area coverage for a fleet, around no-fly zones, as PX4 missions."""


@app.command()
@_with_options(*OPTIONS)
def plan(
    site: Annotated[
        Path, typer.Argument(metavar="SITE", help="The areas, and maybe zones and launch points.")
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write the plan into.")],
    fleet: Annotated[Path | None, typer.Option(metavar="FILE", help="The fleet table.")] = None,
    progress: Annotated[
        str, typer.Option(metavar="|".join(PROGRESS_STYLES), help="How to show progress.")
    ] = "auto",
    **options: Any,
) -> None:
    """Plan a site, and write routes, missions and a report."""
    reporter = Reporter(progress)
    with _exit_statuses(reporter), reporter.showing_progress():
        if progress not in PROGRESS_STYLES:
            raise InputError(
                f"--progress is '{progress}'. Use one of: {', '.join(PROGRESS_STYLES)}."
            )
        reporter.progress(0.0, "Starting (the first run compiles for about a minute)")
        from ..formats.output_folder import refuse_if_unusable
        from .planning import make_plan
        from .saving import save_plan

        refuse_if_unusable(out)
        stored, cleared = make_plan(site, fleet, options, reporter.progress)
        reporter.progress(0.95, "Writing the output")
        save_plan(stored, cleared, out)
        reporter.progress(1.0, "Writing the output")
    for warning in stored.report["warnings"]:
        reporter.message("warning", warning)
    print_plan(stored.report, out)


@app.command("inspect")
@_with_options("crs", "select")
def inspect_command(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A site, zones, a coastline or a fleet.")
    ],
    kind: Annotated[
        str | None,
        typer.Option("--as", metavar="area|no-fly|coastline|fleet", help="What the file holds."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    **options: Any,
) -> None:
    """Show what is read from a file."""
    reporter = Reporter()
    with _exit_statuses(reporter):
        from .inspection import inspect_file

        found = inspect_file(file, kind, options["crs"], options["select"] or ())
    if as_json:
        print(json.dumps(found, indent=2))
        return
    for warning in found["warnings"]:
        reporter.message("warning", warning)
    print_inspection(found)


@app.command()
def goto(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A plan's folder.")],
    vehicle: Annotated[str, typer.Option(metavar="NAME", help="The vehicle to send.")],
    to: Annotated[str, typer.Option(metavar="LAT,LON", help="The goal.")],
    out: Annotated[Path, typer.Option(metavar="DIR2", help="The folder for the new mission.")],
    hold: Annotated[float, typer.Option(metavar="S", help="How long to wait there.")] = 30,
) -> None:
    """Send one vehicle round the zones to a point, and back."""
    reporter = Reporter()
    with _exit_statuses(reporter):
        from .going_to import go_to

        report = go_to(folder, vehicle, to, hold, out).report
    for warning in report["warnings"]:
        reporter.message("warning", warning)
    print_plan(report, out)


def main() -> None:
    # Being told to stop must unwind like Ctrl+C, so that no half-written folder stays behind.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    for stream in (sys.stdout, sys.stderr):  # an old console must not fail on a name
        stream.reconfigure(errors="replace")  # type: ignore[union-attr]
    app(prog_name="fleetcover")
