"""Reading KML.

GDAL flattens nested folders and loses the outer ones' names. A polygon in "No-fly/Airports"
would then pass for an area, so the tree is walked here.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import numpy as np
import shapely

from ...algorithms.errors import InputError
from ...algorithms.model import Array, Geometry
from ..limits import MOST_TAGS, refuse_if_many
from ..text import decode, quoted
from .feature import Feature, mention, outline, path

MOST_DEPTH = 200
_NOT_READ = {"networklink": "network link", "groundoverlay": "picture"}


def read_kml(data: bytes, name: str, warnings: list[str]) -> list[Feature]:
    root, features = _parse(_decoded(data, name, warnings), name), list[Feature]()
    placemarks = list(_placemarks(root, ()))
    commas = sum((each.text or "").count(",") for each in root.iter("coordinates"))
    refuse_if_many(name, len(placemarks), commas // 2)
    for number, (placemark, folders) in enumerate(placemarks, 1):
        feature = Feature(name, number, None, _fields(placemark), folders)
        try:
            shapes = list(_shapes(placemark))
        except ValueError as error:
            raise InputError(
                f"{name}: the coordinates of {feature.label} cannot be read ({error}). "
                "Draw it again, or correct it in the file."
            ) from error
        features.append(replace(feature, geometry=shapely.GeometryCollection(shapes)))
    for tag, kind in _NOT_READ.items():
        warnings += [
            f"{name}: the {kind} {quoted(_text(each, 'name'))} was not read. If it shows zones, "
            "save them as shapes in a file and give that with --no-fly."
            for each in root.iter(tag)
        ]
    notes = [feature for feature in features if shapely.is_empty(feature.geometry)]
    mention(notes, "ignored, because they have no place on the map", warnings)
    return [feature for feature in features if not shapely.is_empty(feature.geometry)]


def _decoded(data: bytes, name: str, warnings: list[str]) -> str:
    """By the declared encoding, unless an editor has plainly saved it in another."""
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)", data[:200])
    if declared and not declared[1].lower().startswith(b"utf"):
        for encoding in ("utf-8", declared[1].decode()):
            with suppress(LookupError, ValueError):
                return data.decode(encoding)
    return decode(data, name, warnings)


def _parse(text: str, source: str) -> Element:
    """In lower case and without namespaces: real files use prefixes that they never declare."""
    if text.count("<") > MOST_TAGS:
        raise InputError(
            f"{source} has more than {MOST_TAGS:,} tags, which is the limit. Cut it down."
        )
    builder, parser, depth = TreeBuilder(), expat.ParserCreate("utf-8"), 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        if (depth := depth + 1) > MOST_DEPTH:
            raise ValueError("it is nested too deeply")
        builder.start(tag.rpartition(":")[2].lower(), attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag.rpartition(":")[2].lower())

    def refuse_entity(*_: object) -> None:
        raise ValueError("it declares entities, which KML has no use for")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.EntityDeclHandler = builder.data, refuse_entity
    parser.buffer_text = True
    builder.start("file", {})
    try:
        parser.Parse(text.lstrip("\ufeff \t\r\n").rstrip("\x00\x1a").encode(errors="replace"), True)
    except (expat.ExpatError, ValueError) as error:
        raise InputError(f"{source} is not valid KML ({error}). Save it again.") from error
    return builder.end("file")


def _placemarks(
    parent: Element, folders: tuple[str, ...], outermost: bool = True
) -> Iterator[tuple[Element, tuple[str, ...]]]:
    for child in parent:
        if child.tag == "placemark":
            yield child, folders
        is_folder = child.tag in ("folder", "document")
        # The outermost document is named after the file, which says nothing of a feature.
        is_named = is_folder and not (outermost and child.tag == "document")
        name = _text(child, "name") if is_named else ""
        if len(child):
            inner = (name, *folders) if name else folders
            yield from _placemarks(child, inner, outermost and not is_folder)


def _text(element: Element, tag: str) -> str:
    return (element.findtext(tag) or "").strip()


def _fields(placemark: Element) -> dict[str, str]:
    fields = {data.get("name", ""): _text(data, "value") for data in placemark.iter("data")}
    fields |= {data.get("name", ""): data.text or "" for data in placemark.iter("simpledata")}
    fields = {key.strip().lower(): value.strip() for key, value in fields.items() if value.strip()}
    return fields | ({"name": name} if (name := _text(placemark, "name")) else {})


def _shapes(parent: Element) -> Iterator[Geometry]:
    for child in parent:
        if child.tag == "point":
            yield shapely.MultiPoint(_coordinates(child))
        elif child.tag == "linestring":
            yield path(_coordinates(child))
        elif child.tag == "linearring":
            yield outline(_coordinates(child))
        elif child.tag == "track":
            yield path(_points([(each.text or "").split() for each in child.iter("coord")]))
        elif child.tag == "location":  # of a model
            yield path(_points([[_text(child, "longitude"), _text(child, "latitude")]]))
        elif child.tag == "polygon":
            inner = {ring for each in child.iter("innerboundaryis") for ring in each.iter()}
            rings = [ring for ring in child.iter() if ring.find("coordinates") is not None]
            holes = [_coordinates(ring) for ring in rings if ring in inner]
            shells = [_coordinates(ring) for ring in rings if ring not in inner]
            if len(shells) == 1:
                yield outline(shells[0], holes)
            else:  # it is unknown whose the holes are
                yield from map(outline, shells + holes)
        elif child.tag != "placemark":
            yield from _shapes(child)


def _coordinates(element: Element) -> Array:
    text = " ".join(word for each in element.findall("coordinates") for word in each.itertext())
    tuples = re.sub(" ?, ?", ",", " ".join(text.split())).split()
    return _points([each.strip(",").split(",") for each in tuples])


def _points(rows: list[list[str]]) -> Array:
    if any(len(row) not in (2, 3) for row in rows):
        raise ValueError("each point needs longitude,latitude and may have a height")
    try:
        points = np.array([row[:2] for row in rows], float).reshape(-1, 2)
    except ValueError:
        points = np.array([np.nan])
    if not np.isfinite(points).all():
        raise ValueError("one is not a number")
    return points
