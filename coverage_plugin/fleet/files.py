"""Fleet files. The engine reads them, so the panel accepts exactly what the command line does."""

from __future__ import annotations

import csv
import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ...processing.common import tr
from ...processing.options import with_labels
from ..job import Job
from .table import DERIVED_FROM, Vehicle, camera_names

PASSED_AS = "Fleet.csv"
FORMULA_STARTS = ("=", "+", "-", "@")
REQUIRED = ("name", "type", "speed_mps", "swath_m")


def write_fleet(vehicles: Sequence[Vehicle], path: Path) -> None:
    columns = dict.fromkeys([*REQUIRED, *(key for vehicle in vehicles for key in vehicle)])
    # The mark tells Excel that the file is UTF-8.
    with path.open("w", newline="", encoding="utf-8-sig") as file:
        writer = csv.DictWriter(file, list(columns))
        writer.writeheader()
        writer.writerows(vehicles)


def save_fleet(vehicles: Sequence[Vehicle], path: Path) -> None:
    """For people: a spreadsheet would run text that begins like a formula."""
    guarded = [
        {key: "'" * text.startswith(FORMULA_STARTS) + text for key, text in vehicle.items()}
        for vehicle in vehicles
    ]
    write_fleet(guarded, path)


def read_fleet(path: Path, job: Job) -> list[dict[str, Any]]:
    found = json.loads(job.engine(["inspect", "--as=fleet", "--json", str(path.absolute())]))
    job.warnings += map(with_labels, found["warnings"])
    return [
        {
            key: _unguarded(cell)
            for key, cell in row.items()
            # These must follow the altitude, if that is edited.
            if not (key in DERIVED_FROM and row["camera"] in camera_names())
        }
        for row in found["vehicles"]
    ]


def in_terms_of_the_table(message: str) -> str:
    """The engine names a line of a file that the user never saw."""
    return re.sub(
        rf"{re.escape(PASSED_AS)}, line (\d+)",
        lambda found: tr("Fleet, vehicle {0}").format(int(found[1]) - 1),
        message,
    )


def _unguarded(cell: Any) -> Any:
    is_guarded = isinstance(cell, str) and cell[:1] == "'" and cell[1:].startswith(FORMULA_STARTS)
    return cell[1:] if is_guarded else cell
