"""What the command line shows of a flight, real or simulated."""

import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rich.live import Live
from rich.table import Table

from ..formats.report_page import clock
from .terminal import plain, plain_console, summed_up, table_of

HEADER = (
    "Vehicle",
    "Link",
    "Mode",
    "Position",
    "Height",
    "Battery",
    "Sortie",
    "Reached / current / pending",
)


@contextmanager
def live_table(as_json: bool) -> Iterator[Callable[[Mapping[str, Any]], None]]:
    """Gives what shows the monitor's news: redrawn on a terminal, and else printed each time."""
    console = plain_console()
    if as_json:
        yield lambda news: print(json.dumps(news), flush=True)
    elif console.is_terminal:
        with Live(console=console, auto_refresh=False) as live:
            yield lambda news: live.update(_table(news), refresh=True) if "time" in news else None
    else:
        yield lambda news: console.print(_table(news)) if "time" in news else None


def _table(state: Mapping[str, Any]) -> Table:
    table = table_of(HEADER, list(map(_row, state["vehicles"])))
    table.caption = f"{state['covered_pct']:.1f} % covered"
    return table


def _row(vehicle: Mapping[str, Any]) -> list[Any]:
    def shown(form: str, *keys: str) -> str | None:
        return None if vehicle[keys[0]] is None else form.format(*(vehicle[key] for key in keys))

    current = f"#{vehicle['current'] + 1}" if vehicle["armed"] and vehicle["sortie"] else "-"
    return [
        vehicle["name"],
        shown("{1}, {0:.0f} s", "link_age_s", "link") or "waiting",
        shown("{}" if vehicle["armed"] else "{}, disarmed", "mode"),
        shown("{:.5f}, {:.5f}", "latitude", "longitude"),
        shown("{:.0f} m", "altitude_m"),
        shown("{} %", "battery_pct"),
        vehicle["sortie"],
        f"{vehicle['reached']} / {current} / {vehicle['pending']}",
    ]


def print_simulation(report: Mapping[str, Any], page: Path) -> None:
    for event in report["events"]:
        print(plain(f"{clock(event['time_s'])}  {event['text']}"))
    for fault in report["faults"]:
        print(plain(f"Fault: {fault}"))
    print(summed_up(f"{report['coverage_pct']:.2f} % covered", report))
    print(f"Replay: {page.resolve()}")
