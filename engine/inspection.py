"""The use case `inspect`: what was read from one file."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import shapely

from ..algorithms.errors import InputError
from ..algorithms.geometry import polygons_of
from ..algorithms.model import Geometry
from ..formats.fleet_reader import is_fleet_table, read_fleet
from ..formats.limits import MOST_TABLE_MB
from ..formats.projection import WGS84, area_km2, projection_for, union_of, wrapped
from ..formats.shapes.feature import COAST, NO_FLY, Feature
from ..formats.shapes.files import TIFF_MARKS, read_features
from ..formats.shapes.ground_station import NoOutlineError
from ..formats.shapes.reading import Reading
from ..formats.site_parts.area import too_wide
from ..formats.site_parts.coastline import coast_features, land_polygons
from ..formats.site_parts.drawing import Drawing
from ..formats.site_parts.zones import lacking_radius, refuse_if_shapeless, with_extents
from ..formats.site_reader import no_area
from ..formats.text import existing_file, first_bytes, printable
from ..vehicle_link.items import NAV_WAYPOINT
from .checking import read_mission

ROLES = {"area": None, "no-fly": NO_FLY, "coastline": COAST, "fleet": None}
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm")


def inspect_file(path: Path, kind: str | None, values: Mapping[str, Any]) -> dict[str, Any]:
    if kind not in (None, *ROLES):
        raise InputError(f"--as is '{kind}'. Use one of: {', '.join(ROLES)}.")
    path, drawing = existing_file(path), Drawing()
    if kind == "fleet" or (kind is None and _is_fleet(path)):
        fleet = read_fleet(path, drawing.warnings)
        return {"vehicles": list(map(asdict, fleet)), "warnings": drawing.warnings}
    if kind is None and first_bytes(path).startswith(TIFF_MARKS):
        from ..formats.dem_summary import DemSummary  # rasterio is slow to load

        return _shapes([], drawing, None) | {"terrain": DemSummary(path, values["crs"]).figures()}
    role = ROLES[kind or "area"]
    reading = Reading(values["crs"], values["axis_order"], role, warnings=drawing.warnings)
    try:
        features = read_features(path, reading)
    except NoOutlineError as error:
        if kind is not None:
            raise
        return _shapes([], Drawing(warnings=[str(error)]), None) | _mission(path)
    if role != COAST:
        drawing.add(features, role, values["select"])
        if drawing.areas or drawing.zones or drawing.launches or drawing.fences:
            return _shapes(features, drawing, values["zone_radius"])
        if kind is not None or not any(feature.lines for feature in features):
            raise InputError(no_area(path.name, drawing))
        drawing.warnings[-1:] = [
            f"{path.name} holds only open lines, so it is read as a coastline."
        ]
    coast = coast_features(features, values["select"], drawing.warnings)
    return _shapes(features, drawing, None) | _coast(coast, drawing.warnings)


def _is_fleet(path: Path) -> bool:
    # Airspace comes as .txt too, and may be larger than any table.
    is_small = path.stat().st_size <= 1e6 * MOST_TABLE_MB
    return path.suffix.lower() in TABLE_SUFFIXES and is_small and is_fleet_table(path)


def _shapes(
    features: Sequence[Feature], drawing: Drawing, radius_m: float | None
) -> dict[str, Any]:
    refuse_if_shapeless(drawing.zones)
    zones, bare = with_extents(drawing.zones, radius_m, drawing.warnings)
    if bare and not zones:
        raise InputError(lacking_radius(bare))
    if bare:
        drawing.warnings.append(lacking_radius(bare))
    if drawing.areas and (reason := too_wide(drawing, projection_for(drawing.areas))):
        drawing.warnings.append(reason)
    area = union_of(drawing.areas)
    return {
        "features": len({feature.number for feature in features}),
        "areas": len(drawing.areas),
        "holes": sum(len(polygon.interiors) for polygon in polygons_of(area)),
        "area_km2": _km2([area]),
        "outlines": [
            {
                "name": feature.name,
                "number": feature.number,
                "folders": list(map(printable, feature.folders)),
                "area_km2": _km2(shapes),
            }
            for feature, shapes in drawing.outlines.items()
        ],
        "zones": len({zone.number for zone in (*zones, *bare)}),
        "no_fly_km2": _km2([polygon for zone in zones for polygon in zone.polygons]),
        "fence_km2": _km2([polygon for fence in drawing.fences for polygon in fence.polygons]),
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


def _coast(features: Sequence[Feature], warnings: list[str]) -> dict[str, float]:
    land = union_of(land_polygons(features))
    lines = [line for feature in features for line in feature.lines]
    if not land.is_empty:
        warnings.append(
            "All outside the polygons counts as water. If the file stops at a border, add the "
            "land beyond it."
        )
    if any(not line.is_closed for line in lines):
        warnings.append(
            "Lines do not say on which side the water is. To plan, give a point in the water "
            "with --water LAT,LON."
        )
    shore_m = sum(map(WGS84.geometry_length, [*lines, *shapely.get_rings(polygons_of(land))]))
    return {"land_km2": _km2([land]), "shore_km": round(shore_m / 1000, 3)}


def _mission(path: Path) -> dict[str, int]:
    mission = read_mission(path)
    items = [mission.home, *mission.items]
    return {"items": len(items), "waypoints": sum(item.command == NAV_WAYPOINT for item in items)}


def _km2(shapes: Sequence[Geometry]) -> float:
    return round(area_km2(union_of(shapes)), 6)
