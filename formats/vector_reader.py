"""Reading the features of a file or a GeoDataFrame, in longitude and latitude."""

import json
import os
import warnings as python_warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import pandas
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError, FeatureError, GeometryError
from pyproj import CRS
from pyproj.exceptions import CRSError, ProjError

from ..algorithms.errors import InputError
from .feature import Feature
from .kml_reader import read_kml
from .text import decode, existing_file

Source = Any  # a path, a GeoDataFrame or a GeoSeries
SUFFIXES = (".shp", ".gpkg", ".geojson", ".json")
FORMATS = "a shapefile (zipped or not), KML, KMZ, GeoJSON or GeoPackage"


def read_features(source: Source, crs: str | None, warnings: list[str]) -> list[Feature]:
    """Every feature of every layer. `crs` stands in where the source names none."""
    features: list[Feature] = []
    if isinstance(source, geopandas.GeoSeries):
        source = geopandas.GeoDataFrame(geometry=source)
    if isinstance(source, geopandas.GeoDataFrame):
        name, layers = "the GeoDataFrame", [("", source)]
    elif isinstance(source, str | os.PathLike):
        path = existing_file(source)
        name, is_kml = path.name, path.suffix.lower() in (".kml", ".kmz")
        features, layers = (read_kml(path, warnings), []) if is_kml else ([], _layers(path))
    else:
        raise InputError(f"Expected a path or a GeoDataFrame, not {type(source).__name__}.")
    for layer, frame in layers:
        # A lone layer is named after its file, which says nothing of a single feature.
        folders = (layer,) if len(layers) > 1 else ()
        shapes = _in_degrees(frame, crs, name)
        rows = frame.drop(columns=frame.geometry.name).to_dict("records") or [{}] * len(frame)
        for shape, row in zip(shapes, rows, strict=True):
            features.append(Feature(name, len(features) + 1, shape, _texts(row), folders))
    if not any(feature.geometry is not None for feature in features):
        raise InputError(f"{name} holds no shapes. Check that it is the right file, and saved.")
    for feature in features:
        if not _are_degrees(shapely.get_coordinates(feature.geometry)):
            raise InputError(
                f"{name}: {feature.label} does not lie on the globe. Check that longitude comes "
                "before latitude, and the file's coordinate system."
            )
    return features


def _layers(path: Path) -> list[tuple[str, geopandas.GeoDataFrame]]:
    try:
        with python_warnings.catch_warnings():
            # GDAL remarks on M values and unclosed rings; a shape it gives up on comes as None.
            python_warnings.simplefilter("ignore")
            return [
                (layer, pyogrio.read_dataframe(dataset, index, force_2d=True, on_invalid="fix"))
                for dataset in _datasets(path)
                for index, (layer, geometry_type) in enumerate(pyogrio.list_layers(dataset))
                if geometry_type
            ]
    except (
        DataSourceError, DataLayerError, FeatureError, GeometryError, CRSError, UnicodeError,
        shapely.errors.GEOSException, zipfile.BadZipFile,
    ) as error:  # fmt: skip
        if path.suffix.lower() == ".shp" and ".shx" in str(error):
            raise InputError(f"{path.name} needs its .shx and .dbf files beside it.") from error
        raise InputError(
            f"{path.name} cannot be read: it is damaged, or not {FORMATS}. Save it again in one "
            "of those formats."
        ) from error


def _datasets(path: Path) -> Iterator[str | bytes]:
    """What to hand to GDAL. Only formats that cannot point it to other files or hosts."""
    suffix = path.suffix.lower()
    if suffix == ".zip":
        with zipfile.ZipFile(path) as archive:
            names = [name for name in archive.namelist() if "__MACOSX" not in name]
        inside = [name for name in names if name.lower().endswith(SUFFIXES[:3])]
        yield from (f"/vsizip/{{{path.resolve()}}}/{name}" for name in inside)
    elif suffix in (".shp", ".gpkg"):
        yield str(path.resolve())
    elif (text := decode(path.read_bytes(), path.name, []).strip()).startswith("{"):
        yield _tidy_geojson(text, path.name)
    else:
        raise DataSourceError("not JSON")


def _tidy_geojson(text: str, name: str) -> bytes:
    """GDAL skips, without a word, a feature whose type is missing or misspelt."""
    try:
        whole = json.loads(text, strict=False)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} cannot be read as JSON ({error}). Save it again.") from error
    if isinstance(features := whole.get("features"), list):
        for number, feature in enumerate(features, 1):
            if not isinstance(feature, dict) or "features" in feature:
                raise InputError(f"{name}: entry {number} is not a feature. Save the file again.")
            if "coordinates" in feature and "geometry" not in feature:
                feature["geometry"] = dict(feature)
            feature["type"] = "Feature"
    return json.dumps(whole).encode()


def _in_degrees(frame: geopandas.GeoDataFrame, crs: str | None, name: str) -> list[Any]:
    shapes = frame.geometry.force_2d()
    points = shapely.get_coordinates(shapes.values)
    known = frame.crs is not None and (frame.crs.is_projected or frame.crs.is_geographic)
    known = known and not frame.crs.name.lower().startswith("undefined")
    # GeoJSON is taken for degrees even when it plainly holds metres.
    if not np.isfinite(points).all():
        raise InputError(f"{name} has a coordinate that is not a number. Correct it.")
    if len(points) and (not known or (frame.crs.is_geographic and np.abs(points).max() > 1000)):
        if crs is None:
            raise InputError(
                f"{name} has no coordinate system that fits its numbers (a shapefile keeps it in "
                "a .prj file). Name it with --crs, such as --crs EPSG:32634."
            )
        shapes = shapes.set_crs(_parse_crs(crs), allow_override=True)
    try:
        return list(shapes.to_crs(4326) if len(points) else shapes)
    except (CRSError, ProjError) as error:
        raise InputError(
            f"{name}: its coordinate system cannot be converted to WGS 84. Save it in another."
        ) from error


def _parse_crs(text: str) -> CRS:
    try:
        return CRS.from_user_input(text)
    except CRSError as error:
        raise InputError(f"--crs {text} is not known. Give a code such as EPSG:32634.") from error


def _are_degrees(points: np.ndarray) -> bool:
    return bool((np.abs(points) <= (360, 90)).all())


def _texts(row: dict[Any, Any]) -> dict[str, str]:
    scalars = {key: value for key, value in row.items() if pandas.api.types.is_scalar(value)}
    texts = {key: str(value).strip() for key, value in scalars.items() if not pandas.isna(value)}
    return {str(key).strip().lower(): text for key, text in texts.items() if text}
