"""The use case `inspect`: what was read from one file."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import shapely

from ..algorithms.errors import InputError
from ..algorithms.geometry import polygons_of
from ..algorithms.model import Geometry
from ..formats.fleet_reader import read_fleet
from ..formats.projection import WGS84, area_km2, near_meridian, wrapped
from ..formats.roles import NO_FLY, Drawing
from ..formats.vector_reader import read_features

KINDS = ("area", "no-fly", "coastline", "fleet")
TABLE_SUFFIXES = (".csv", ".tsv", ".txt")


def inspect_file(path: Path, kind: str | None, values: Mapping[str, Any]) -> dict[str, Any]:
    crs, select = values["crs"], values["select"]
    if kind not in (None, *KINDS):
        raise InputError(f"--as is '{kind}'. Use one of: {', '.join(KINDS)}.")
    drawing = Drawing()
    if kind == "fleet" or (kind is None and path.suffix.lower() in TABLE_SUFFIXES):
        fleet = read_fleet(path, drawing.warnings)
        return {"vehicles": list(map(asdict, fleet)), "warnings": drawing.warnings}
    features, coast = read_features(path, crs, drawing.warnings), {}
    if kind == "coastline":
        land = _union([each for one in features if not one.lines() for each in one.polygons()])
        lines = [line for feature in features for line in feature.lines()]
        shore_m = sum(map(WGS84.geometry_length, [*lines, *shapely.get_rings(polygons_of(land))]))
        coast = {"land_km2": round(area_km2(land), 6), "shore_km": round(shore_m / 1000, 3)}
    else:
        drawing.add(features, NO_FLY if kind == "no-fly" else None, select)
    area = _union(drawing.areas)
    return {
        "features": len(features),
        "areas": len(drawing.areas),
        "holes": sum(len(polygon.interiors) for polygon in polygons_of(area)),
        "area_km2": round(area_km2(area), 6),
        "zones": len(drawing.zones),
        "no_fly_km2": round(area_km2(_union(drawing.zones)), 6),
        **coast,
        "launches": [
            {
                "name": feature.name or f"launch {number}",
                "latitude": round(point.y, 7),
                "longitude": round(float(wrapped(point.x)), 7),
            }
            for number, (feature, point) in enumerate(drawing.launches, 1)
        ],
        "warnings": drawing.warnings,
    }


def _union(polygons: Sequence[Geometry]) -> Geometry:
    return shapely.union_all([near_meridian(each, polygons[0].bounds[0]) for each in polygons])
