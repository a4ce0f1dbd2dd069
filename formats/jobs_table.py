"""The table of jobs that `batch` reads, and the summary that it writes."""

import csv
import difflib
import io
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..algorithms.errors import InputError
from .tables import TOP_ROWS, Row, read_table
from .text import existing_file, quoted

OWN_COLUMNS = ("name", "site", "fleet")
REMARKS = ("note", "notes", "comment", "comments", "remark", "remarks", "description", "id", "fid")
UNITS = ("m", "s", "pct", "deg", "mps", "m_s")
SUMMARY_COLUMNS = (
    "name", "status", "coverage_pct", "makespan_s", "sorties", "area_km2", "warnings", "folder",
    "message",
)  # fmt: skip


@dataclass(frozen=True)
class JobRow:
    place: str  # how a message refers to it
    cells: Mapping[str, Sequence[str]]  # those that are filled in; a column may be repeated
    overflows: bool  # it has a cell under no heading


def read_jobs(source: Path, options: Sequence[str], warnings: list[str]) -> list[JobRow]:
    path, known = existing_file(source), (*OWN_COLUMNS, *options)

    def likeness(cells: Sequence[str]) -> int:
        keys = [_key(cell, known) for cell in cells]
        return ("site" in keys) * sum(key in known for key in keys)

    def fit(rows: Sequence[Row]) -> int:
        return max((likeness(cells) for _, cells in rows), default=0)

    rows = read_table(path, fit, warnings)
    if not (best := fit(rows[:TOP_ROWS])):
        raise InputError(
            f"{path.name} has no column site. Give it a header, such as: name,site,fleet."
        )
    top = next(index for index, (_, cells) in enumerate(rows) if likeness(cells) == best)
    header = [_column(cell, known, path.name) for cell in rows[top][1]]
    jobs = [
        _job(f"{path.name}, {place}", header, cells)
        for place, cells in rows[top + 1 :]
        if cells != rows[top][1] and not (cells[0].startswith("#") and not any(cells[1:]))
    ]
    if not (jobs := [job for job in jobs if job.cells or job.overflows]):
        raise InputError(f"{path.name} has no jobs. Add a row for each, under the header.")
    return jobs


def _key(cell: str, known: Sequence[str]) -> str:
    """A heading as an option's name: --no-fly, No fly and Clearance (m) are understood."""
    key = "_".join(re.findall(r"[^\W_]+", cell.lower()))
    shorter = (key.removesuffix(f"_{unit}") for unit in UNITS)
    return next((each for each in (key, *shorter) if each in known), key)


def _column(cell: str, known: Sequence[str], source: str) -> str:
    """An unknown column is refused: ignoring one called zones would plan straight through them."""
    if cell.startswith("#") or (key := _key(cell, known)) in REMARKS:
        return "#"
    if key and key not in known:
        close = difflib.get_close_matches(key, known, 1)
        hint = (
            f"Did you mean {close[0]}?" if close else "Use site, fleet, name or an option of plan."
        )
        raise InputError(
            f"{source} has the column {quoted(cell)}. {hint} A column whose heading begins with # "
            "is ignored."
        )
    return key


def _job(place: str, header: Sequence[str], texts: Sequence[str]) -> JobRow:
    cells: dict[str, list[str]] = {}
    for column, text in zip([*header, *[""] * len(texts)], texts, strict=False):
        if text and column != "#":
            cells.setdefault(column, []).append(text)
    return JobRow(place, cells, overflows=bool(cells.pop("", None)))


def summary_csv(rows: Sequence[Mapping[str, Any]]) -> bytes:
    """With a byte-order mark, by which spreadsheets know UTF-8."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(SUMMARY_COLUMNS)
    writer.writerows([_as_text(row.get(column)) for column in SUMMARY_COLUMNS] for row in rows)
    return text.getvalue().encode("utf-8-sig", "replace")


def _as_text(cell: Any) -> Any:
    """A spreadsheet would run text that begins like a formula."""
    return f"'{cell}" if isinstance(cell, str) and re.match(r"\s*[=+\-@]", cell) else cell


def is_summary(path: Path) -> bool:
    """Also after a spreadsheet saved it again."""
    with path.open(encoding="utf-8-sig", errors="replace") as file:
        return tuple(re.findall(r"\w+", file.readline(1000))) == SUMMARY_COLUMNS
