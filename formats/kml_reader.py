"""Reading KML and KMZ.

GDAL flattens nested folders and loses the outer ones' names. A polygon in "No-fly/Airports"
would then pass for an area, so the tree is walked here.
"""

import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import numpy as np
import shapely

from ..algorithms.errors import InputError
from ..algorithms.model import Array, Geometry
from .feature import Feature

MOST_UNPACKED_BYTES = 1 << 30
MOST_DEPTH = 200


def read_kml(path: Path, warnings: list[str]) -> list[Feature]:
    features: list[Feature] = []
    for text in _documents(path):
        root = _parse(text, path.name)
        for placemark, folders in _placemarks(root, ()):
            feature = Feature(path.name, len(features) + 1, None, _fields(placemark), folders)
            try:
                shapes = list(_shapes(placemark))
            except ValueError as error:
                raise InputError(
                    f"{path.name}: the coordinates of {feature.label} cannot be read ({error}). "
                    "Draw it again, or correct it in the file."
                ) from error
            geometry = shapely.GeometryCollection(shapes) if shapes else None
            features.append(Feature(path.name, feature.number, geometry, feature.fields, folders))
        for link in root.iter("NetworkLink"):
            warnings.append(
                f"{path.name}: the network link '{_text(link, 'name')}' was not followed. If it "
                "holds zones, save them to a file and give that with --no-fly."
            )
    return features


def _documents(path: Path) -> list[bytes]:
    if not zipfile.is_zipfile(path):
        return [path.read_bytes()]
    try:
        with zipfile.ZipFile(path) as archive:
            members = [
                member
                for member in archive.infolist()
                if member.filename.lower().endswith(".kml") and "__MACOSX" not in member.filename
            ]
            if sum(member.file_size for member in members) > MOST_UNPACKED_BYTES:
                raise InputError(f"{path.name} unpacks to over 1 GB. Cut it down to the site.")
            return [archive.read(member) for member in members]
    except (zipfile.BadZipFile, RuntimeError, EOFError, zipfile.zlib.error) as error:  # type: ignore[attr-defined]
        raise InputError(f"{path.name} cannot be unpacked ({error}). Save it again.") from error


def _parse(text: bytes, source: str) -> Element:
    """Without namespaces: real files use prefixes that they never declare."""
    builder, parser, depth = TreeBuilder(), expat.ParserCreate(), 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        if (depth := depth + 1) > MOST_DEPTH:
            raise ValueError("it is nested too deeply")
        builder.start(tag.rpartition(":")[2], attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag.rpartition(":")[2])

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = builder.data
    try:
        parser.Parse(text.lstrip(b" \t\r\n"), True)
    except (expat.ExpatError, ValueError, LookupError) as error:
        raise InputError(f"{source} is not valid KML ({error}). Save it again.") from error
    return builder.close()


def _placemarks(
    parent: Element, folders: tuple[str, ...], outermost: bool = True
) -> Iterator[tuple[Element, tuple[str, ...]]]:
    for child in parent:
        if child.tag == "Placemark":
            yield child, folders
        elif child.tag in ("Folder", "Document"):
            # The outermost document is named after the file, which says nothing of a feature.
            name = "" if outermost and child.tag == "Document" else _text(child, "name")
            yield from _placemarks(child, (name, *folders) if name else folders, False)


def _text(element: Element, tag: str) -> str:
    return (element.findtext(tag) or "").strip()


def _fields(placemark: Element) -> dict[str, str]:
    fields = {data.get("name", ""): _text(data, "value") for data in placemark.iter("Data")}
    fields |= {data.get("name", ""): data.text or "" for data in placemark.iter("SimpleData")}
    fields = {key.strip().lower(): value.strip() for key, value in fields.items() if value.strip()}
    return fields | ({"name": name} if (name := _text(placemark, "name")) else {})


def _shapes(parent: Element) -> Iterator[Geometry]:
    for child in parent:
        if child.tag == "MultiGeometry":
            yield from _shapes(child)
        elif child.tag == "Point":
            yield shapely.Point(_coordinates(child, 1)[0])
        elif child.tag == "LineString":
            yield shapely.LineString(_coordinates(child, 2))
        elif child.tag == "LinearRing":
            yield shapely.Polygon(_coordinates(child, 3))
        elif child.tag == "Polygon":
            holes = [_coordinates(ring, 3) for ring in child.findall("innerBoundaryIs/LinearRing")]
            for ring in child.findall("outerBoundaryIs/LinearRing"):
                yield shapely.Polygon(_coordinates(ring, 3), holes)


def _coordinates(element: Element, fewest: int) -> Array:
    tuples = re.sub(r"\s*,\s*", ",", _text(element, "coordinates")).split()
    rows = [each.strip(",").split(",") for each in tuples]
    if any(len(row) not in (2, 3) for row in rows):
        raise ValueError("each point needs longitude,latitude and may have a height")
    if len(rows) < fewest:
        raise ValueError("it has too few points")
    points = np.array([row[:2] for row in rows], float)
    if not np.isfinite(points).all():
        raise ValueError("one is not a number")
    return points
