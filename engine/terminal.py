"""What the command line shows: progress and messages on stderr, results on stdout."""

import json
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn
from rich.table import Table

PROGRESS_STYLES = ("auto", "json", "none")


def _console(stderr: bool = False) -> Console:
    # No markup: a vehicle may be called "[red]".
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


class Reporter:
    """With the style `json`, everything it says is one JSON object a line."""

    def __init__(self, style: str = "auto") -> None:
        self._style, self._last = style, ""
        self._bar: Progress | None = None

    @contextmanager
    def showing_progress(self) -> Iterator[None]:
        console = _console(stderr=True)
        if self._style != "auto" or not console.is_terminal:
            yield
            return
        columns = BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}")
        with Progress(*columns, console=console, transient=True) as self._bar:
            self._bar.add_task("", total=1)
            yield

    def progress(self, done: float, text: str) -> None:
        if self._bar:
            self._bar.update(self._bar.task_ids[0], completed=done, description=text)
        elif self._style == "json":
            self._say(json.dumps({"progress": round(done, 3), "text": text}))
        elif self._style == "auto" and text != self._last:
            self._say(f"{text} ...")
        self._last = text

    def message(self, kind: str, text: str) -> None:
        """`kind` is warning or error."""
        plain = "".join(each if each.isprintable() else " " for each in text)
        self._say(json.dumps({kind: text}) if self._style == "json" else f"{kind.title()}: {plain}")

    def _say(self, line: str) -> None:
        print(line, file=sys.stderr, flush=True)


def _print_table(header: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for index, title in enumerate(header):
        table.add_column(title, justify="right" if index else "left", overflow="fold")
    for row in rows:
        table.add_row(
            *(
                "" if cell is None else f"{cell:g}" if isinstance(cell, float) else str(cell)
                for cell in row
            )
        )
    console = _console()
    if not console.is_terminal:
        console.width = 200
    console.print(table)


def print_plan(report: Mapping[str, Any], folder: Path) -> None:
    from ..formats.report_page import clock

    _print_table(
        ("Vehicle", "Share %", "Sorties", "km", "Transit m", "Take-off", "Home at"),
        [
            (
                each["name"], each["share_pct"], each["sorties"], round(each["length_m"] / 1000, 1),
                each["transit_altitude_m"],
                *(clock(each[key]) if each["sorties"] else None for key in ("start_s", "finish_s")),
            )
            for each in report["vehicles"]
        ],
    )  # fmt: skip
    closest = (
        "" if report["closest_m"] is None else f", closest approach {report['closest_m']:.0f} m"
    )
    covered = f"{report['coverage_pct']:.2f} % of {report['area_km2']:.4g} km² covered"
    print(
        f"\n{'There and back' if report['method'] == 'goto' else covered} in "
        f"{clock(report['makespan_s'])}, {report['no_fly_m']:g} m in no-fly zones{closest}."
    )
    print(
        f"Missions: {folder.resolve() / 'missions'}\nReport:   {folder.resolve() / 'report.html'}"
    )


def print_inspection(found: Mapping[str, Any]) -> None:
    if "vehicles" in found:
        rows = found["vehicles"]
        used = [column for column in rows[0] if any(row[column] is not None for row in rows)]
        _print_table(used, [[row[column] for column in used] for row in rows])
    elif "land_km2" in found:
        print(f"Coastline: {found['shore_km']:g} km of shore, {found['land_km2']:g} km² of land")
    else:
        print(f"Areas: {found['areas']}, with {found['holes']} holes; {found['area_km2']:g} km²")
        print(f"No-fly zones: {found['zones']}; {found['no_fly_km2']:g} km²")
        print(f"Launch points: {len(found['launches'])}")
        for launch in found["launches"]:
            print(f"  {launch['name']}: {launch['latitude']},{launch['longitude']}")
