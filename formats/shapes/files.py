"""Telling a file's format from its contents, and handing it to that format's reader."""

import os
import zipfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

import geopandas
import numpy as np
import shapely

from ...algorithms.errors import InputError
from ..archive import ZIP_MARK, opened_zip, unpack
from ..limits import MOST_FILE_MB, MOST_TABLE_MB, MOST_TEXT_MB, refuse_if_large, refuse_if_many
from ..tables import WORKBOOK_SUFFIXES, read_table, text_table
from ..text import decode, existing_file, first_bytes, quoted
from .feature import Feature, bounds_of, listed
from .geojson import read_geojson
from .gis import MARKS, read_dataset, read_frame, refuse_if_cut_short
from .ground_station import is_plan, read_corner_list, read_plan_outlines, read_waypoint_fence
from .json_values import parse_json
from .kml import read_kml
from .openair import is_openair, read_openair
from .place_columns import fit
from .place_table import FORMATS, read_place_table
from .reading import Reading

Source = Any  # a path, a GeoDataFrame or a GeoSeries
READ_WHOLE_BYTES = 10_000_000
TIFF_MARKS = (b"II*\x00", b"MM\x00*", b"II+\x00", b"MM\x00+")
_ZIPPED_TEXTS = (".kml", ".geojson", ".json", ".plan", ".poly", ".fen", ".openair", ".air")
_SIDE_FILES = (".shx", ".dbf", ".prj", ".cpg", ".qpj", ".sbn", ".sbx", ".qix", ".qmd", ".qml")
_NO_SHAPES = (*_SIDE_FILES, ".xml", ".xsl", ".png", ".jpg", ".jpeg", ".gif", ".pdf", ".html", "")


def source_name(source: Source) -> str:
    return Path(source).name if isinstance(source, str | os.PathLike) else "the GeoDataFrame"


def read_features(source: Source, reading: Reading) -> list[Feature]:
    """Every feature of every layer and folder, in longitude and latitude."""
    name = source_name(source)
    if isinstance(source, geopandas.GeoSeries):
        source = geopandas.GeoDataFrame(geometry=source)
    if isinstance(source, geopandas.GeoDataFrame):
        features = read_frame(source, name, reading)
    elif isinstance(source, str | os.PathLike):
        features = _read_file(existing_file(source), reading)
    else:
        raise InputError(f"Expected a path or a GeoDataFrame, not {type(source).__name__}.")
    shapes = [feature.geometry for feature in features]
    vertices = shapely.get_num_coordinates(np.array(shapes, object)).sum()
    refuse_if_many(name, len(features), vertices)
    if not vertices and (features or reading.near is None):
        raise InputError(f"{name} holds no shapes. Check that it is the right file, and saved.")
    return _on_the_globe(features, reading)


def swapped(features: Sequence[Feature]) -> list[Feature]:
    """With latitude and longitude exchanged."""
    return [
        replace(each, geometry=shapely.transform(each.geometry, lambda points: points[:, ::-1]))
        for each in features
    ]


def _on_the_globe(features: list[Feature], reading: Reading) -> list[Feature]:
    reach = np.nan_to_num(np.abs(bounds_of(features))).reshape(-1, 2, 2).max(axis=1)
    # World maps overshoot the poles by rounding.
    is_off = (reach > (400, 90.001)).any(axis=1)
    if not is_off.any():
        return features
    feature, fits_swapped = features[is_off.argmax()], (reach <= (90, 360)).all()
    if fits_swapped and reading.axis_order == "lat-lon":
        return swapped(features)
    remedy = (
        "Its latitude and longitude seem to be swapped: correct the file, or give --axis-order "
        "lat-lon to have them exchanged."
        if fits_swapped
        else "Check that longitude comes before latitude, and the file's coordinate system."
    )
    raise InputError(f"{feature.source}: {feature.label} does not lie on the globe. {remedy}")


def _read_file(path: Path, reading: Reading) -> list[Feature]:
    name, suffix, head, size = (
        path.name,
        path.suffix.lower(),
        first_bytes(path),
        path.stat().st_size,
    )
    refuse_if_large(name, size, MOST_FILE_MB)
    # Leaving features out changes the numbers of the others, so it must be worth it.
    reading = reading if size > READ_WHOLE_BYTES else replace(reading, near=None)
    if suffix in _SIDE_FILES:
        raise InputError(f"{name} is a shapefile's side file. Give {path.stem}.shp.")
    if head.startswith(TIFF_MARKS):
        raise InputError(f"{name} is a raster, with no outlines. Give terrain with --dem.")
    if suffix in (*WORKBOOK_SUFFIXES, ".xls", ".ods"):
        return read_place_table(read_table(path, fit, reading.warnings), name, reading)
    if head.startswith(ZIP_MARK):
        with opened_zip(path, MOST_FILE_MB) as archive:
            return _read_zip(archive, path, reading)
    if suffix in MARKS and head.startswith(MARKS[suffix]):
        refuse_if_cut_short(name, head, size)
        return read_dataset(str(path.resolve()), name, reading)
    if suffix in (*MARKS, ".zip"):
        raise InputError(f"{name} is damaged, or no {suffix} file. Save it again.")
    refuse_if_large(name, size, MOST_TEXT_MB)
    return _read_text(path.read_bytes(), name, reading)


def _read_text(data: bytes, name: str, reading: Reading) -> list[Feature]:
    start = decode(data[:4000], name, []).lstrip("\ufeff \t\r\n")
    if start.startswith("<") or name.lower().endswith((".kml", ".kmz")):
        return read_kml(data, name, reading.warnings)
    text = decode(data, name, reading.warnings).lstrip("\ufeff")
    if start.startswith(("{", "[")) or name.lower().endswith(("json", ".plan")):
        whole = parse_json(text, name)
        return (
            read_plan_outlines(whole, name, reading)
            if is_plan(whole)
            else read_geojson(whole, name, reading)
        )
    if start.startswith("QGC WPL"):
        return read_waypoint_fence(text, name)
    if name.lower().endswith((".poly", ".fen")):
        return read_corner_list(text, name, reading)
    if is_openair(text):
        return read_openair(text, name, reading.warnings)
    if "\x00" in start:
        raise InputError(f"{name} is in a format that is not read. Give {FORMATS}.")
    refuse_if_large(name, len(data), MOST_TABLE_MB)
    return read_place_table(text_table(text, name, fit), name, reading)


def _read_zip(archive: zipfile.ZipFile, path: Path, reading: Reading) -> list[Feature]:
    """The files in a zip, in whichever folders they are."""
    members = {
        member: inner
        for member in archive.infolist()
        if (inner := PurePosixPath(member.filename.replace("\\", "/"))).suffix.lower()
        not in _NO_SHAPES
        and not (member.is_dir() or "__MACOSX" in inner.parts or inner.name.startswith("._"))
    }
    texts = [member for member, inner in members.items() if inner.suffix.lower() in _ZIPPED_TEXTS]
    refuse_if_large(path.name, sum(each.file_size for each in texts), MOST_TEXT_MB, "unpacks to")
    wanted = {
        member: inner
        for member, inner in members.items()
        if inner.suffix.lower() in (*MARKS, *_ZIPPED_TEXTS)
    }
    if not wanted:
        raise InputError(
            f"{path.name} holds no shapefile, KML or JSON. Unpack it, and give the file itself."
        )
    if unread := [quoted(str(inner)) for member, inner in members.items() if member not in wanted]:
        reading.warnings.append(
            f"{path.name}: these files in it were not read: {listed(unread)}. If one holds zones, "
            "unpack it and give it with --no-fly."
        )
    places = [(inner.stem, *inner.parent.parts[::-1]) for inner in wanted.values()]
    # A name that all the files share says nothing of a single feature.
    shared, features = set(places[0]).intersection(*places), list[Feature]()
    for (member, inner), place in zip(wanted.items(), places, strict=True):
        folders = tuple(part for part in place if part not in shared)
        before = features[-1].number if features else 0
        features += [
            replace(
                each, source=path.name, number=before + each.number, folders=each.folders + folders
            )
            for each in _read_member(archive, member, inner, path, reading)
        ]
        refuse_if_many(path.name, len(features))
    return features


def _read_member(
    archive: zipfile.ZipFile, member: zipfile.ZipInfo, inner: PurePosixPath, path: Path,
    reading: Reading,
) -> list[Feature]:  # fmt: skip
    suffix, name = inner.suffix.lower(), f"{path.name}/{inner.name}"
    if suffix not in MARKS:
        return _read_text(unpack(archive, member, member.file_size), name, reading)
    if not (head := unpack(archive, member, 32)).startswith(MARKS[suffix]):
        raise InputError(f"{name} is damaged. Save it again.")
    refuse_if_cut_short(name, head, member.file_size)
    return read_dataset(f"/vsizip/{{{path.resolve()}}}/{inner}", name, reading)
