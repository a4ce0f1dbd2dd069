"""Small sites, fleets and files for the tests."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely
from pyproj import Transformer
from scipy import ndimage

from fleetcover.algorithms.model import Launch, Options, Site, Vehicle
from fleetcover.algorithms.pipeline import solve
from fleetcover.formats.site_reader import SiteSources, read_site

ROOT = Path(__file__).resolve().parents[2]
DATA = ROOT / "tests" / "data"
DEMO = ROOT / "resources" / "demo"
NOWHERE = shapely.Polygon()
WING = Vehicle("wing", "fixed_wing", 20.0, 100.0, 80.0, 60.0)
BOAT = Vehicle("boat", "boat", 4.0, 50.0, 0.0, 20.0)


def quad(name="a", **changes):
    return replace(Vehicle(name, "multirotor", 10.0, 40.0, 50.0), **changes)


def options(**changes):
    defaults = Options(
        method="auto", clearance_m=10.0, coverage_pct=99.5, stay_inside=False, separation_m=10.0,
        ceiling_m=120.0, sweep_angle_deg=None, max_items=500, effort="quick", seed=0,
        time_limit_s=None,
    )  # fmt: skip
    return replace(defaults, **changes)


def field(width=600, height=400, zones=NOWHERE, launch=(-50, -50)):
    return Site(shapely.box(0, 0, width, height), zones, (Launch("home", *launch),))


def solved(site, fleet, **changes):
    return solve(site, fleet, options(**changes), lambda done, text: None)


def coast(name):
    folder = DEMO if name == "salamina" else ROOT / "benchmarks" / "sites"
    return read_site(SiteSources(folder / f"{name}.geojson"))[0]


def blob(rng, centre, radius, corners):
    """A random polygon that winds once round its centre."""
    angles = (np.arange(corners) + rng.uniform(0, 0.9, corners)) * 2 * np.pi / corners
    reach = radius * rng.uniform(0.35, 1, corners)
    return shapely.Polygon(np.c_[np.cos(angles), np.sin(angles)] * reach[:, None] + centre)


def random_site(seed, radius=500):
    """One or two ragged areas, with holes and zones that may overlap, touch or cut them."""
    rng = np.random.default_rng(seed)
    area = blob(rng, (0, 0), radius, rng.integers(5, 25))
    if rng.random() < 0.3:
        area = area.union(blob(rng, (1.6 * radius, 0), radius / 2, 6))
    spots = rng.uniform(-0.7 * radius, 0.7 * radius, (rng.integers(1, 7), 2))
    zones = shapely.union_all(
        [blob(rng, at, radius * rng.uniform(0.04, 0.3), rng.integers(4, 10)) for at in spots]
    )
    launches = []
    while len(launches) < 1 + seed % 2:
        x, y = rng.uniform(-1.2 * radius, 1.2 * radius, 2)
        if zones.distance(shapely.Point(x, y)) > 60:
            launches.append(Launch(f"pad{len(launches)}", x, y))
    return Site(area.difference(zones), zones, tuple(launches))


def random_fleet(seed):
    rng = np.random.default_rng([seed, 1])
    return [
        quad(
            f"v{number}",
            speed_mps=float(rng.choice([6, 10, 15])),
            swath_m=float(rng.choice([20, 40, 70])),
            altitude_m=float(rng.choice([40, 42, 80])),
            endurance_min=[None, 9.0, 15.0][rng.integers(3)],
            turnaround_min=float(rng.integers(3)),
        )
        for number in range(rng.integers(1, 5))
    ]


def turning_fleet(seed):
    """Fixed wings, boats and rovers, with turns tighter and wider than their swaths; and a quad."""
    rng = np.random.default_rng([seed, 2])
    kinds = [
        Vehicle("", "fixed_wing", 15.0, 90.0, 60.0, 35.0),
        Vehicle("", "fixed_wing", 18.0, 40.0, 80.0, 50.0, endurance_min=10.0),
        Vehicle("", "boat", 3.0, 50.0, 0.0, 10.0),
        Vehicle("", "boat", 4.0, 25.0, 0.0, 15.0, endurance_min=30.0),
        Vehicle("", "rover", 2.0, 30.0, 0.0),
        quad(turn_radius_m=12.0),
        quad(),
    ]
    chosen = rng.integers(len(kinds), size=rng.integers(1, 4))
    return [replace(kinds[kind], name=f"v{number}") for number, kind in enumerate(chosen)]


def random_world(seed, most=16):
    """The largest connected part of a grid with up to 40 % of its cells blocked."""
    rng = np.random.default_rng(seed)
    free = rng.random(rng.integers(2, most, 2)) > rng.choice([0, 0.1, 0.25, 0.4])
    free[0, 0] = True
    parts = ndimage.label(free)[0]
    return parts == np.bincount(parts[free]).argmax()


class Place:
    """Metres about a point on the globe, by another projection than the product's."""

    def __init__(self, longitude=23.5, latitude=38.0):
        self.crs = f"+proj=sterea +lon_0={longitude} +lat_0={latitude} +ellps=WGS84"
        self._transformer = Transformer.from_crs(self.crs, 4326, always_xy=True)

    def degrees(self, shape):
        return shapely.transform(shape, self._transformer.transform, interleaved=False)

    def metres(self, shape):
        def back(x, y):
            return self._transformer.transform(x, y, direction="INVERSE")

        return shapely.transform(shape, back, interleaved=False)

    def write(self, path, *features):
        """GeoJSON from pairs of a shape in metres, and its role or all its properties."""
        rows = [
            {
                "type": "Feature",
                "geometry": shapely.geometry.mapping(self.degrees(shape)),
                "properties": {"role": about} if isinstance(about, str) else about,
            }
            for shape, about in features
        ]
        path.write_text(json.dumps({"type": "FeatureCollection", "features": rows}))
        return path


AREA, ZONE, HOME = (
    shapely.box(0, 0, 600, 400),
    shapely.box(250, 150, 350, 250),
    shapely.Point(-50, -50),
)
HEADER = "name,type,speed_mps,swath_m,altitude_m"


def site_file(folder, place=None):
    features = (AREA, "area"), (ZONE, "no_fly"), (HOME, {"role": "launch", "name": "home"})
    return (place or Place()).write(folder / "site.geojson", *features)


def fleet_file(folder, *rows, header=HEADER):
    rows = rows or ("a,multirotor,10,40,50", "b,multirotor,10,40,50")
    (folder / "fleet.csv").write_text("\n".join([header, *rows]) + "\n", encoding="utf-8")
    return folder / "fleet.csv"


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
