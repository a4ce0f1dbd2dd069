"""What the command line shows: progress and messages on stderr, results on stdout."""

import json
import sys
import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskID, TextColumn, TimeElapsedColumn
from rich.table import Table

from ..algorithms.errors import InputError
from .inspection_text import inspection_lines

PROGRESS_STYLES = ("auto", "json", "none")


def plain_console(stderr: bool = False) -> Console:
    # No markup: a vehicle may be called "[red]".
    console = Console(stderr=stderr, markup=False, emoji=False, highlight=False)
    if not console.is_terminal:
        console.width = 200
    return console


def plain(text: str) -> str:
    """Without what a terminal would obey."""
    return "".join(each if each.isprintable() else " " for each in text)


class Reporter:
    """With the style `json`, everything it says is one JSON object a line."""

    def __init__(self, style: str = "auto") -> None:
        self._style, self._lock = style, threading.Lock()
        self._last: dict[str, str] = {}  # by vehicle, or under "" for the whole
        self._tasks: dict[str, TaskID] = {}
        self._bar: Progress | None = None

    @contextmanager
    def showing_progress(self) -> Iterator[None]:
        if self._style not in PROGRESS_STYLES:
            raise InputError(
                f"--progress is '{self._style}'. Use one of: {', '.join(PROGRESS_STYLES)}."
            )
        console = plain_console(stderr=True)
        if self._style != "auto" or not console.is_terminal:
            yield
            return
        columns = BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
        with Progress(*columns, console=console, transient=True) as self._bar:
            yield

    def progress(self, done: float, text: str) -> None:
        self.vehicle_progress("", done, text)

    def vehicle_progress(self, name: str, done: float, text: str) -> None:
        line = plain(f"{name}: {text}" if name else text)
        with self._lock:
            if self._bar:
                if name not in self._tasks:
                    self._tasks[name] = self._bar.add_task("", total=1)
                self._bar.update(self._tasks[name], completed=done, description=line)
            elif self._style == "json":
                whose = {"vehicle": name} if name else {}
                self._say(json.dumps({**whose, "progress": round(done, 3), "text": text}))
            elif self._style == "auto" and text != self._last.get(name):
                self._say(f"{line} ...")
            self._last[name] = text

    def warn(self, warnings: Iterable[str]) -> None:
        for warning in warnings:
            self.message("warning", warning)

    def message(self, kind: str, text: str) -> None:
        """`kind` is warning or error."""
        as_json = self._style == "json"
        self._say(json.dumps({kind: text}) if as_json else f"{kind.title()}: {plain(text)}")

    def _say(self, line: str) -> None:
        print(line, file=sys.stderr, flush=True)


def table_of(header: Sequence[str], rows: Sequence[Sequence[Any]]) -> Table:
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
    return table


def _print_table(header: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    plain_console().print(table_of(header, rows))


def summed_up(what: str, report: Mapping[str, Any]) -> str:
    """A plan's or a simulation's main figures."""
    from ..formats.report_page import clock

    text = f"{what} in {clock(report['makespan_s'])}, {report['no_fly_m']:g} m in no-fly zones"
    closest_m = report["closest_m"]
    return f"{text}." if closest_m is None else f"{text}, closest approach {closest_m:.0f} m."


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
    covered = f"{report['coverage_pct']:.2f} % of {report['area_km2']:.4g} km² covered"
    print(f"\n{summed_up('There and back' if report['method'] == 'goto' else covered, report)}")
    print(
        f"Missions: {folder.resolve() / 'missions'}\nReport:   {folder.resolve() / 'report.html'}"
    )


def print_inspection(found: Mapping[str, Any]) -> None:
    if "vehicles" in found:
        rows = found["vehicles"]
        used = [column for column in rows[0] if any(row[column] is not None for row in rows)]
        _print_table(used, [[row[column] for column in used] for row in rows])
    else:
        print("\n".join(map(plain, inspection_lines(found))))


def print_check(found: Mapping[str, Any]) -> None:
    from ..formats.report_page import clock

    for row in found["missions"]:
        verdict = "NOT SAFE" if row["faults"] else "no fault found"
        size = f"{row['items']} items, {row['length_m'] / 1000:.1f} km, {clock(row['duration_s'])}"
        print(plain(f"{row['file']}: {verdict} ({size}, {row['no_fly_m']:g} m in no-fly zones)"))
        for word, key in (("Fault", "faults"), ("Warning", "warnings")):
            for text in row[key]:
                print(plain(f"  {word}: {text}."))
    if found["coverage_pct"] is not None:
        print(f"Coverage: {found['coverage_pct']:.2f} % of the area.")
