"""The default planner against other planners' runs, each at the coverage that the run reached.

PEERS names a folder with peers.csv, sites/ and fleets/, as docs/benchmarks.md describes.
"""

import csv
import os
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean

import numpy as np
from common import print_table

from fleetcover.algorithms.geometry import without_repeats
from fleetcover.algorithms.motion import clock_of
from fleetcover.engine.planning import make_plan

HIGHEST_COVERAGE_PCT = 99.9
ONE_OF_A_FLEET = re.compile(r"used 1 of \d+ vehicles")  # beating that with a fleet says nothing
HEADER = ("Planner", "Runs", "Safe", "Covered", "Ours ÷ theirs", "Worst", "Limit ÷ theirs")


def flying_s(site: Path, fleet: Path, coverage_pct: float) -> tuple[float, float]:
    """Our longest route without climbs and waits, like the peers', and the physical limit."""
    given = {"clearance": 0, "max_items": 5000, "coverage": coverage_pct}
    solution = make_plan(site, fleet, given, lambda done, text: None)[0].solution
    times_s: dict[str, float] = defaultdict(float)
    for (name, _), legs in solution.sorties().items():
        track = without_repeats(np.concatenate([leg.points for leg in legs]) * (1, 1, 0))
        times_s[name] += clock_of(solution.vehicle(name), track)[-1]
    rate_m2ps = sum(vehicle.swath_m * vehicle.speed_mps for vehicle in solution.fleet)
    return max(times_s.values()), solution.site.target.area * coverage_pct / 100 / rate_m2ps


def _rows(folder: Path, losses: list[tuple[str, ...]]) -> Iterator[tuple[object, ...]]:
    runs = defaultdict(list)
    for row in csv.DictReader((folder / "peers.csv").read_text(encoding="utf-8").splitlines()):
        if not ONE_OF_A_FLEET.search(row.get("note") or ""):
            runs[row["peer"]].append(row)
    for peer, rows in runs.items():
        safe = [row for row in rows if row["coverage_pct"] and not float(row["no_fly_m"])]
        ratios = []
        for row in safe:
            files = folder / f"sites/{row['site']}.geojson", folder / f"fleets/{row['fleet']}.csv"
            coverage_pct = min(float(row["coverage_pct"]), HIGHEST_COVERAGE_PCT)
            ratios.append(np.array(flying_s(*files, coverage_pct)) / float(row["makespan_s"]))
            if ratios[-1][0] > 1:
                losses.append((peer, row["site"], row["fleet"], f"{ratios[-1][0]:.3f}"))
        ours, limits = np.transpose(ratios)
        covered = f"{fmean(float(row['coverage_pct']) for row in safe):.1f} %"
        figures = (f"{each:.3f}" for each in (ours.mean(), ours.max(), limits.mean()))
        yield peer, len(rows), len(safe), covered, *figures


def run() -> None:
    if "PEERS" not in os.environ:
        print("\nThe peers' sites cannot be shipped. To compare: make bench PEERS=FOLDER")
        return
    losses: list[tuple[str, ...]] = []
    print_table("Against other planners", HEADER, _rows(Path(os.environ["PEERS"]), losses))
    print_table("Where we lose", ("Planner", "Site", "Fleet", "Ours ÷ theirs"), losses)
