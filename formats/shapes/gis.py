"""Reading shapefiles, GeoPackages and GeoDataFrames."""

import warnings as python_warnings
from collections.abc import Sequence
from typing import Any

import geopandas
import numpy as np
import pandas
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from ...algorithms.errors import InputError
from ..limits import MOST_FEATURES
from .feature import Feature
from .reading import Reading, is_usable

# GDAL is handed nothing else: other formats can point it to other files or hosts.
MARKS = {".shp": b"\x00\x00\x27\x0a", ".gpkg": b"SQLite format 3\x00"}
_DAMAGE = (
    DataSourceError, DataLayerError, ProjError, ValueError, LookupError, ArithmeticError,
    NotImplementedError, shapely.errors.GEOSException,
    UnboundLocalError,  # pyogrio's answer to a .prj that is not text
)  # fmt: skip


def read_dataset(dataset: str, name: str, reading: Reading) -> list[Feature]:
    """Every feature of every layer."""
    try:
        with python_warnings.catch_warnings():
            # GDAL remarks on M values and unclosed rings; a shape it gives up on comes as None.
            python_warnings.simplefilter("ignore")
            layers = [
                (layer, _layer(dataset, index, reading.near))
                for index, (layer, geometry_type) in enumerate(pyogrio.list_layers(dataset))
                if geometry_type
            ]
    except _DAMAGE as error:
        if ".shx" in str(error):
            raise InputError(f"{name} needs its .shx and .dbf files beside it.") from error
        raise InputError(f"{name} cannot be read: it is damaged. Save it again.") from error
    features: list[Feature] = []
    for layer, frame in layers:
        # A lone layer is named after its file, which says nothing of a single feature.
        folders = (layer,) if len(layers) > 1 else ()
        features += read_frame(frame, name, reading, folders, len(features) + 1)
    return features


def refuse_if_cut_short(name: str, head: bytes, size_bytes: int) -> None:
    """GDAL reads what there is of a shapefile, and leaves the other features without shapes."""
    if head.startswith(MARKS[".shp"]) and size_bytes < 2 * int.from_bytes(head[24:28], "big"):
        raise InputError(f"{name} is cut short. Copy or save it again.")


def _layer(dataset: str, index: int, near: Sequence[float] | None) -> geopandas.GeoDataFrame:
    options = {"force_2d": True, "on_invalid": "fix", "max_features": MOST_FEATURES + 1}
    try:
        box = near and _box_in_layer(dataset, index, near)
        return pyogrio.read_dataframe(dataset, index, bbox=box, **options)
    except UnicodeError:  # the file names the wrong encoding; this one reads any bytes
        return pyogrio.read_dataframe(dataset, index, encoding="ISO-8859-1", **options)


def _box_in_layer(dataset: str, index: int, near: Sequence[float]) -> tuple[float, ...] | None:
    """The bounds in the layer's own system, if they surely make a box there."""
    facts = pyogrio.read_info(dataset, index)
    if not (facts["crs"] and facts["total_bounds"] and is_usable(system := CRS(facts["crs"]))):
        return None
    runs_past_180 = system.is_geographic and np.abs(facts["total_bounds"]).max() > 180.001
    if runs_past_180 or np.abs(near).max() > 180:
        return None
    transformer = Transformer.from_crs(4326, system, always_xy=True)
    box = transformer.transform_bounds(near[0], near[1], near[2], near[3], densify_pts=50)
    return box if np.isfinite(box).all() and box[0] < box[2] else None


def read_frame(
    frame: geopandas.GeoDataFrame,
    name: str,
    reading: Reading,
    folders: tuple[str, ...] = (),
    first: int = 1,
) -> list[Feature]:
    if frame.active_geometry_name is None:
        raise InputError(f"{name} has no geometry column. Set one.")
    shapes = reading.in_degrees(shapely.force_2d(frame.geometry.to_numpy()), frame.crs, name)
    rows = frame.drop(columns=frame.geometry.name).to_dict("records") or [{}] * len(frame)
    return [
        Feature(name, number, shape, _texts(row), folders)
        for number, (shape, row) in enumerate(zip(shapes, rows, strict=True), first)
    ]


def _texts(row: dict[Any, Any]) -> dict[str, str]:
    scalars = {key: value for key, value in row.items() if pandas.api.types.is_scalar(value)}
    texts = {key: str(value).strip() for key, value in scalars.items() if not pandas.isna(value)}
    return {str(key).strip().lower(): text for key, text in texts.items() if text}
