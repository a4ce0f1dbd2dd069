"""Made-up sites of any size and detail."""

import json
from pathlib import Path

import numpy as np
import shapely
from pyproj import Transformer

TO_DEGREES = Transformer.from_crs("+proj=aeqd +lat_0=45 +lon_0=10", 4326, always_xy=True)
ISLANDS = 6


def _ragged(rng: np.random.Generator, vertices: int) -> shapely.Polygon:
    """About a unit circle. More vertices add finer wrinkles to the same shape."""
    waves = np.arange(1, 100_000)
    terms = np.r_[0, np.exp(2j * np.pi * rng.random(len(waves))) * 0.3 / (waves + 1) ** 1.4]
    radii = 1 + np.fft.irfft(terms[: vertices // 2], vertices) * vertices / 2
    angles = np.arange(vertices) * 2 * np.pi / vertices
    return shapely.Polygon(np.c_[np.cos(angles), np.sin(angles)] * radii[:, None])


def lake(path: Path, area_km2: float, vertices: int) -> Path:
    """With six islands, which have half of the vertices, and land all round."""
    rng = np.random.default_rng(0)
    water = _ragged(rng, vertices // 2)
    for angle in np.arange(ISLANDS) * 2 * np.pi / ISLANDS:
        island = shapely.get_coordinates(_ragged(rng, vertices // 2 // ISLANDS))
        water -= shapely.Polygon(0.1 * island + 0.5 * np.array([np.cos(angle), np.sin(angle)]))
    scale = np.sqrt(area_km2 * 1e6 / water.area)
    water = shapely.transform(water, lambda points: points * scale)
    return _write(
        path, area=water.envelope, no_fly=water.envelope - water, launch=shapely.Point(0, 0)
    )


def field(path: Path, area_km2: float) -> Path:
    """Five straight sides, and a launch point in a corner."""
    corners = np.array([(0, 0), (12, 1), (13, 7), (6, 10), (-1, 8)], float)
    corners *= np.sqrt(area_km2 * 1e6 / shapely.Polygon(corners).area)
    return _write(path, area=shapely.Polygon(corners), launch=shapely.Point(20, 20))


def _write(path: Path, **roles: shapely.Geometry) -> Path:
    features = [
        {
            "type": "Feature",
            "properties": {"role": role},
            "geometry": shapely.transform(
                shape, TO_DEGREES.transform, interleaved=False
            ).__geo_interface__,
        }
        for role, shape in roles.items()
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path
