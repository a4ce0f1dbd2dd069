"""How planning time and memory grow with the job."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from common import find, planned, print_table, reported, seconds
from made_up import field, lake

import fleetcover

REPLAN = ("--at=2000", "--lost=bravo", "--effort=quick")


def _small_jobs(folder: Path) -> Iterator[tuple[str, ...]]:
    fleet, salamina = find("three_quads"), find("salamina")
    for name, site, effort in (
        ("Salamina", salamina, "normal"),
        ("Salamina, `--effort quick`", salamina, "quick"),
        ("A field of 1 km²", field(folder / "field.geojson", 1), "normal"),
    ):
        call_s = seconds(partial(fleetcover.plan, site, fleet, effort=effort))
        runs = [planned(site, fleet, f"--effort={effort}")["plan_s"] for _ in range(3)]
        yield name, f"{call_s:.1f} s", f"{min(runs):.1f} s"
    fleetcover.plan(salamina, fleet).save(folder / "first")
    runs = [reported("replan", str(folder / "first"), *REPLAN)["plan_s"] for _ in range(3)]
    yield f"Salamina, `replan {' '.join(REPLAN)}`", "", f"{min(runs):.1f} s"


def _lakes(folder: Path) -> Iterator[tuple[str, ...]]:
    for area_km2, vertices, vehicles, swath_m in (
        (10, 2_000, 3, 60), (100, 2_000, 3, 60), (10, 20_000, 3, 60), (1_000, 20_000, 50, 100),
    ):  # fmt: skip
        site = lake(folder / "lake.geojson", area_km2, vertices)
        fleet = f"--vehicles={vehicles}", f"--swath={swath_m}", "--speed=12"
        report = reported("plan", str(site), *fleet)
        yield (
            f"{area_km2:,}", f"{vertices:,}", f"{vehicles} × {swath_m} m",
            f"{report['coverage_pct']} %", f"{report['plan_s']:.1f} s",
            f"{report['peak_mb']:.0f} MB",
        )  # fmt: skip


def run() -> None:
    with tempfile.TemporaryDirectory() as folder:
        print_table("Small jobs", ("Job", "Python call", "Command"), _small_jobs(Path(folder)))
        header = "km²", "Vertices", "Fleet", "Covered", "Command", "Memory"
        print_table("Made-up lakes", header, _lakes(Path(folder)))
