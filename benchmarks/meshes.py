"""The mesh method: its speed, its shares, and how it compares with square grids."""

import tempfile
from pathlib import Path

import numpy as np
import shapely
from common import find, planned, print_table, seconds
from scipy import ndimage

from fleetcover.algorithms.geometry import footprint, segments_of
from fleetcover.algorithms.grid import cycle_growing_path
from fleetcover.algorithms.mesh.partition import partition
from fleetcover.algorithms.mesh.triangulation import triangulate
from fleetcover.algorithms.model import Site
from fleetcover.algorithms.network import network_of
from fleetcover.formats.site_reader import SiteSources, read_site

SHARES = ((33, 33, 34), (10, 60, 30), (80, 10, 10))


def speed_row(site: Site, longest_m: float) -> tuple[str, str]:
    def work() -> int:
        network = network_of(triangulate(site.target, longest_m, 20).faces())
        starts = np.random.default_rng(0).choice(len(network.faces), 3, replace=False)
        partition(network.steps_m, shapely.area(network.faces), starts, np.array(SHARES[1]))
        return len(network.faces)

    return f"{work():,}", f"{seconds(work):.2f} s"


def share_row(site: str, swath_m: float, shares: tuple[int, ...]) -> tuple[str, ...]:
    rows = [f"v{n},multirotor,15,{swath_m},{share}" for n, share in enumerate(shares)]
    with tempfile.TemporaryDirectory() as folder:
        fleet = Path(folder) / "fleet.csv"
        fleet.write_text("\n".join(["name,type,speed_mps,swath_m,share", *rows]), encoding="utf-8")
        report = planned(site, fleet, "--method=mesh", "--as-published", "--max-items=5000")
    got = [vehicle["share_pct"] for vehicle in report["vehicles"]]
    return site, *(" / ".join(map(str, each)) for each in (shares, got))


def method_row(method: str, *flags: str) -> tuple[str, ...]:
    report = planned("salamina", "three_quads", f"--method={method}", "--max-items=5000", *flags)
    return (
        " ".join((method, *flags)), f"{report['length_m'] / 1000:.0f}", f"{report['coverage_pct']}",
        f"{report['no_fly_m'] / 1000:g}", f"{report['makespan_s'] / 60:.0f}",
    )  # fmt: skip


def plain_grid_row(site: Site, swath_m: float) -> tuple[str, ...]:
    """As the paper's grid: one path through every square that holds any water."""
    x0, y0, x1, y1 = site.target.bounds
    x, y = np.meshgrid(np.arange(x0, x1, swath_m), np.arange(y0, y1, swath_m), indexing="ij")
    parts, count = ndimage.label(
        site.target.intersects(shapely.box(x, y, x + swath_m, y + swath_m))
    )
    paths = [(cycle_growing_path(parts == n + 1) + 0.5) * swath_m + (x0, y0) for n in range(count)]
    steps = np.concatenate(list(map(segments_of, paths)))
    covered = site.target.intersection(shapely.union_all(footprint(paths, swath_m)))
    return (
        "every square with water, no transits", f"{shapely.length(steps).sum() / 1000:.0f}",
        f"{100 * covered.area / site.target.area:.2f}",
        f"{shapely.length(shapely.intersection(steps, site.no_fly)).sum() / 1000:.1f}", "",
    )  # fmt: skip


def run() -> None:
    site = read_site(SiteSources(find("salamina")))[0]
    print_table(
        "Meshing Salamina with 20 Lloyd iterations, and sharing it",
        ("Cells", "Time"),
        (speed_row(site, longest_m) for longest_m in (65, 20)),
    )
    print_table(
        "Shares",
        ("Site", "Wanted, %", "Got, %"),
        (share_row(*case, each) for case in (("salamina", 60), ("tromso", 100)) for each in SHARES),
    )
    rows = [
        method_row(method, *flags)
        for flags in (["--as-published"], [])
        for method in ("mesh", "cgwep", "iawstc", "awstc")
    ]
    print_table(
        "Mesh and grid on Salamina",
        ("Method", "Length, km", "Covered, %", "Over zones, km", "Mission, min"),
        [plain_grid_row(site, 60), *rows],
    )
