"""Reading GeoJSON, and the UAS zones of ED-269 and ED-318, which are built from its geometries.

GDAL skips a feature whose type is misspelt, and drops a circle's radius and a zone's heights.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import shapely
from pyproj import CRS
from pyproj.exceptions import CRSError

from ...algorithms.model import Geometry
from ..limits import refuse_if_many
from ..text import printable
from .curves import circle
from .feature import NO_FLY, TIMED, Feature, outline, path
from .heights import FOOT_M, Heights, heights_between
from .json_values import Members, as_list, as_number, as_object, as_points, as_text, reading_of
from .reading import Reading

Volume = tuple[Geometry, Heights | None]
_LISTS = ("features", "uaszonelist", "uaszones", "uaszoneversion")
_OFFICIAL = {"zoneauthority", "restriction", "uaszoneauthority"}


def read_geojson(whole: Any, name: str, reading: Reading) -> list[Feature]:
    features, vertices = list[Feature](), 0
    with reading_of(name):
        entries = list(_entries(whole, CRS(4326), ()))
    refuse_if_many(name, len(entries))
    for number, (entry, _, folders) in enumerate(entries, 1):
        own = _features(entry, Feature(name, number, None, {}, folders))
        vertices += sum(shapely.get_num_coordinates(feature.geometry) for feature in own)
        refuse_if_many(name, vertices=vertices)
        features += own
    for system in {id(system): system for _, system, _ in entries}.values():
        at = [n for n, feature in enumerate(features) if entries[feature.number - 1][1] is system]
        shapes = reading.in_degrees([features[n].geometry for n in at], system, name)
        for n, shape in zip(at, shapes, strict=True):
            features[n] = replace(features[n], geometry=shape)
    return features


def _entries(
    value: Any, system: CRS | None, folders: tuple[str, ...], is_outermost: bool = True
) -> Iterator[tuple[Members, CRS | None, tuple[str, ...]]]:
    """Each feature or zone, with the coordinate system and the names of its collections."""
    if isinstance(value, list):
        for each in value:
            yield from _entries(each, system, folders, False)
        return
    if not isinstance(value, dict):
        raise ValueError("an entry is not a feature")
    if value.get("crs"):
        system = _system(value["crs"])
    lists = [value[key] for key in _LISTS if key in value]
    if lists and not is_outermost and (name := as_text(value.get("name"))):
        folders = (name, *folders)
    for each in lists:
        yield from _entries(as_list(each, "the features"), system, folders, False)
    if not lists or value.get("geometry"):
        yield value, system, folders


def _system(stated: Any) -> CRS | None:
    """From the member that GeoJSON had before 2016, and that QGIS still writes."""
    if isinstance(stated, dict):
        about = as_object(stated.get("properties"), "the properties of crs")
        stated = about.get("name") or about.get("code")
    try:
        return CRS.from_user_input(as_text(stated))
    except (CRSError, UnicodeError):
        return None


def _features(entry: Members, blank: Feature) -> list[Feature]:
    """One feature, or one for each volume of a zone."""
    # A zone of ED-269 has its properties and its list of volumes side by side.
    about = entry["properties"] if isinstance(entry.get("properties"), dict) else entry
    fields = {key: text for key, value in about.items() if (text := as_text(value))}
    if "name" not in fields and "identifier" in fields:
        fields["name"] = fields["identifier"]
    feature = replace(blank, fields=fields)
    geometry = entry.get("geometry", entry if entry.keys() & {"coordinates", "geometries"} else [])
    with reading_of(f"{feature.source}: {feature.label}"):
        parts = as_list(geometry, "the geometry")
        volumes = [each for part in parts for each in _volumes(as_object(part, "a geometry"), None)]
    has_heights = any(heights for _, heights in volumes)
    if has_heights or (about.keys() & _OFFICIAL and "identifier" in about):
        remark = _remark(about, parts)
        feature = replace(feature, fields={"role": NO_FLY} | fields, remark=remark)
    if has_heights:
        return [replace(feature, geometry=shape, heights=heights) for shape, heights in volumes]
    shapes = [shape for shape, _ in volumes]
    return [replace(feature, geometry=shapely.GeometryCollection(shapes) if shapes else None)]


def _volumes(part: Members, heights: Heights | None) -> Iterator[Volume]:
    if "horizontalprojection" in part:
        unit = as_text(part.get("uomdimensions"))
        heights = _heights(part, "limit", "verticalreference", unit)
        for shape in as_list(part["horizontalprojection"], "horizontalProjection") or [{}]:
            metres = FOOT_M if unit.upper() == "FT" else 1.0
            yield _shape(as_object(shape, "horizontalProjection"), metres), heights
        return
    if isinstance(layer := part.get("layer"), dict):
        heights = _heights(layer, "", "reference", as_text(layer.get("uom")) or "m")
    if "geometries" in part:
        for each in as_list(part["geometries"], "the geometries"):
            yield from _volumes(as_object(each, "a geometry"), heights)
    else:
        yield _shape(part, 1.0), heights


def _heights(limits: Members, value_key: str, reference_key: str, unit: str) -> Heights:
    def limit(side: str) -> str:
        value, reference = (as_text(limits.get(side + key)) for key in (value_key, reference_key))
        return printable(f"{value} {unit.lower()} {reference}"[:40]) if value else ""

    return heights_between(limit("lower"), limit("upper"))


def _shape(geometry: Members, radius_unit_m: float) -> Geometry:
    kind, places = as_text(geometry.get("type")).lower(), geometry.get("coordinates")
    radius = as_object(geometry.get("extent"), "the extent").get("radius", geometry.get("radius"))
    if kind in ("point", "circle"):
        centre = geometry.get("center", places)
        points = as_points([centre] if centre else [])
        if len(points) and radius is not None and as_number(radius, "the radius"):
            return circle(points[0], radius_unit_m * as_number(radius, "the radius"))
        return shapely.MultiPoint(points)
    if kind == "multipoint":
        return shapely.MultiPoint(as_points(places))
    if kind == "linestring":
        return path(as_points(places))
    if kind == "polygon":
        rings = [as_points(ring) for ring in as_list(places, "the coordinates")]
        rings = [ring for ring in rings if len(ring)]
        return outline(rings[0], rings[1:]) if rings else shapely.Polygon()
    if kind in ("multilinestring", "multipolygon"):
        parts = as_list(places, "the coordinates")
        return shapely.GeometryCollection(
            [_shape({"type": kind[5:], "coordinates": each}, 1.0) for each in parts]
        )
    raise ValueError("its geometry has no type that GeoJSON, ED-269 or ED-318 knows")


def _remark(about: Members, parts: list[Any]) -> str:
    """Why a user might think that a zone does not apply, or has another size."""
    if any(
        as_text(part.get("uomdimensions")).upper() == "FT" and "'radius'" in str(part)
        for part in parts if part
    ):  # fmt: skip
        return "their radius was read in feet, like their heights; check it, as some mean metres"
    if "NO_RESTRICTION" in (as_text(about.get(key)).upper() for key in ("restriction", "type")):
        return "kept as zones, though marked NO_RESTRICTION; remove them from the file to fly there"
    periods = about.get("applicability") or about.get("limitedapplicability")
    if isinstance(periods, list) and any(
        isinstance(each, dict) and as_text(each.get("permanent")).upper() != "YES"
        for each in periods
    ):
        return TIMED
    return ""
