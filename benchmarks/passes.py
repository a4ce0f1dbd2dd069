"""DCRC and DCAC against auto, and the integer programme at its paper's sizes."""

import tempfile
import time
from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import shapely
from common import find, planned, print_table

import fleetcover


def lake_row(boats: int, method: str) -> tuple[Any, ...]:
    header, first, *_ = find("five_boats").read_text(encoding="utf-8").splitlines()
    rows = [first.replace("boat1", f"boat{number}") for number in range(boats)]
    with tempfile.TemporaryDirectory() as folder:
        (fleet := Path(folder) / "fleet.csv").write_text(
            "\n".join([header, *rows]), encoding="utf-8"
        )
        report = planned("lake_murray", fleet, f"--method={method}", "--max-items=9000")
    figures = report["method_figures"]
    return (
        boats, method, f"{report['coverage_pct']} %", f"{report['makespan_s'] / 3600:.2f} h",
        f"{report['over_ideal']:.3f}",
        f"{figures['longest_over_ideal']:.3f}" if figures else "",
        f"{100 * sum(each['sorties'] > 0 for each in report['vehicles']) / boats:.0f} %",
        f"{report['plan_s']:.0f} s",
    )  # fmt: skip


def fields(seed: int, lines: tuple[int, ...], vehicles: int) -> geopandas.GeoDataFrame:
    """Four-sided fields that take so many passes 20 m apart, and a launch point a vehicle."""
    rng, shapes = np.random.default_rng(seed), []
    for number, count in enumerate(lines):
        left, right = rng.uniform(0, 60, 2)
        outline = shapely.Polygon([(0, 0), (260, 0), (260 - right, 20 * count), (left, 20 * count)])
        outline = shapely.affinity.rotate(outline, rng.uniform(0, 180))
        shapes.append(shapely.affinity.translate(outline, 400 * number, 200))
    shapes += [shapely.Point(rng.uniform(-100, 300 * len(lines)), 0) for _ in range(vehicles)]
    roles = ["area"] * len(lines) + ["launch"] * vehicles
    return geopandas.GeoDataFrame({"role": roles}, geometry=shapes, crs="+proj=aeqd +lat_0=36")


def programme_row(lines: tuple[int, ...], vehicles: int) -> tuple[Any, ...]:
    found = []
    for seed in range(10):
        site, fleet = fields(seed, lines, vehicles), {"vehicles": vehicles, "swath": 20, "speed": 5}
        started = time.perf_counter()
        report = fleetcover.plan(site, method="milp", **fleet).report
        seconds, figures = time.perf_counter() - started, report["method_figures"]
        found.append((
            figures["nodes"], seconds, figures["proven_gap_pct"],
            100 * (figures["heuristic_objective_s"] / figures["objective_s"] - 1),
            fleetcover.plan(site, **fleet).report["makespan_s"] / report["makespan_s"],
        ))  # fmt: skip
    nodes, times, gaps, excess, ratios = np.transpose(found)
    return (
        f"{np.median(nodes):.0f}", vehicles, len(lines),
        f"{np.median(times):.1f} / {times.max():.1f} s", f"{gaps.max():.2f} %",
        f"{excess.mean():.1f} / {excess.max():.1f} %", f"{ratios.mean():.2f}",
    )  # fmt: skip


def run() -> None:
    print_table(
        "Lake Murray",
        ("Boats", "Method", "Covered", "Mission", "Over ideal",
         "Longest over tour ÷ k", "Utilisation", "Planning"),
        (lake_row(boats, method) for boats in (1, 2, 5, 10) for method in ("dcrc", "dcac", "auto")),
    )  # fmt: skip
    fleetcover.plan(fields(0, (2,), 2), method="milp", vehicles=2, swath=20, speed=5)  # compiles
    print_table(
        "The integer programme",
        ("Nodes", "Vehicles", "Areas", "Time, median / most", "Largest proven gap",
         "Search over optimum, mean / most", "auto's mission over milp's"),
        (programme_row((8,), 3), programme_row((5, 4, 4), 2)),
    )  # fmt: skip
