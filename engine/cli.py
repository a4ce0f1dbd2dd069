"""The command line."""

import atexit
import gc
import signal
import sys
from typing import Annotated

import typer

from .commands import batch, flight, missions, plans, steps

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
for command in (
    plans.plan,
    plans.inspect,
    missions.check,
    missions.export,
    *flight.COMMANDS,
    plans.goto,
    batch.batch,
):
    app.command()(command)
app.add_typer(steps.app, name="step")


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


def main() -> None:
    # Being told to stop must unwind like Ctrl+C, so that no half-written folder stays behind.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    for stream in (sys.stdout, sys.stderr):  # an old console must not fail on a name
        stream.reconfigure(errors="replace")  # type: ignore[union-attr]
    # Loading the libraries makes millions of lasting objects, which the collector keeps searching.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    app(prog_name="fleetcover")
