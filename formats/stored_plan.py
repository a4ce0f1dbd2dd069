"""plan.gpkg: all that is needed to open a plan again. docs/files.md describes the format."""

import base64
import json
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import pandas
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from ..algorithms.errors import InputError
from ..algorithms.geometry import polygonal, polygons_of
from ..algorithms.model import Cells, Geometry, Launch, Leg, Options, Site, Solution, Start, Vehicle
from ..algorithms.terrain import Terrain
from .projection import Projection
from .routes import COLUMNS, routes_table

FORMAT_VERSION = 1
FILE_NAME = "plan.gpkg"
REPLANS_LAYERS = ("covered", "new_zones")


@dataclass(frozen=True, eq=False)
class StoredPlan:
    solution: Solution
    projection: Projection
    inputs: Mapping[str, Any]  # what the user gave, for the record
    report: Mapping[str, Any]


def write_plan(path: Path, stored: StoredPlan, uncovered: Geometry) -> None:
    solution, projection, site = stored.solution, stored.projection, stored.solution.site

    def write(layer: str, table: pandas.DataFrame, geometry_type: str | None = None) -> None:
        # QGIS 3.22 warns about GeoPackage versions after 1.2.
        pyogrio.write_dataframe(table, path, layer, geometry_type=geometry_type, VERSION="1.2")

    def write_shapes(layer: str, form: str, shapes: Sequence[Geometry], **columns: Any) -> None:
        shapes = projection.to_degrees(np.array(shapes, object))
        write(layer, geopandas.GeoDataFrame(columns, geometry=shapes, crs=4326), form)

    write("routes", routes_table(solution, projection), "LineString Z")
    regions = {name: polygonal(each) for name, each in solution.regions.items() if each.area}
    write_shapes("regions", "MultiPolygon", list(regions.values()), vehicle=list(regions))
    if solution.cells is not None:
        write_shapes("cells", "Polygon", list(solution.cells.shapes), **solution.cells.columns)
    gaps = polygons_of(uncovered)
    write_shapes("uncovered", "Polygon", gaps, area_m2=shapely.area(gaps).astype(float))
    write_shapes("area", "Polygon", polygons_of(site.area))
    zones, shore = polygons_of(site.zones), polygons_of(site.shore)
    kinds = pandas.Series(["zone"] * len(zones) + ["shore"] * len(shore), dtype="str")
    write_shapes("no_fly", "Polygon", zones + shore, kind=kinds)
    write_shapes("corridors", "Polygon", polygons_of(site.corridors))
    for layer in REPLANS_LAYERS:
        if found := polygons_of(getattr(site, layer)):
            write_shapes(layer, "Polygon", found)
    write_shapes(
        "launch", "Point", [shapely.Point(launch.xy) for launch in site.launches],
        name=[launch.name for launch in site.launches],
        heading=pandas.Series([launch.heading_deg for launch in site.launches], dtype=float),
    )  # fmt: skip
    facts = {
        "format_version": FORMAT_VERSION,
        "projection": asdict(projection),
        "fleet": [vehicle.row() for vehicle in solution.fleet],
        "options": asdict(solution.options),
        "last_seen": site.last_seen,
        "starts": {name: asdict(start) for name, start in site.starts.items()},
        "terrain": site.terrain and _packed(site.terrain),
        "inputs": stored.inputs,
        "warnings": solution.warnings,
        "report": stored.report,
    }
    values = [json.dumps(value, allow_nan=False) for value in facts.values()]
    write("fleetcover", pandas.DataFrame({"key": list(facts), "value": values}))


def _packed(terrain: Terrain) -> dict[str, Any]:
    heights = zlib.compress(terrain.heights_m.astype("<f4").tobytes(), 1)
    return {
        "shape": terrain.heights_m.shape, "heights_m": base64.b64encode(heights).decode(),
        "to_cells": terrain.to_cells.tolist(), "cell_m": terrain.cell_m,
        "known": terrain.known.wkb_hex,
    }  # fmt: skip


def _unpacked(packed: Mapping[str, Any]) -> Terrain:
    heights = np.frombuffer(zlib.decompress(base64.b64decode(packed["heights_m"])), "<f4")
    return Terrain(
        heights.reshape(packed["shape"]), np.array(packed["to_cells"]), packed["cell_m"],
        shapely.from_wkb(packed["known"]),
    )  # fmt: skip


def read_plan(folder: Path) -> StoredPlan:
    path = folder if folder.suffix == ".gpkg" and folder.is_file() else folder / FILE_NAME
    if not path.is_file():
        raise InputError(f"{folder} holds no {FILE_NAME}. Give a folder that fleetcover wrote.")
    try:
        table = pyogrio.read_dataframe(path, "fleetcover")
        facts = dict(zip(table["key"], map(json.loads, table["value"]), strict=True))
        if facts["format_version"] <= FORMAT_VERSION:
            return _read(path, facts)
    except (DataSourceError, DataLayerError, KeyError, TypeError, ValueError, zlib.error) as error:
        raise InputError(f"{path} is damaged or is no stored plan. Plan again.") from error
    raise InputError(
        f"{path} has format version {facts['format_version']}, which is newer than this "
        "fleetcover. Upgrade fleetcover."
    )


def _read(path: Path, facts: Mapping[str, Any]) -> StoredPlan:
    projection = Projection(**facts["projection"])

    layers, options = pyogrio.list_layers(path)[:, 0], Options(**facts["options"])

    def rows(layer: str) -> list[dict[str, Any]]:
        if layer in REPLANS_LAYERS and layer not in layers:
            return []
        return list(pyogrio.read_dataframe(path, layer).to_dict("records"))

    def shape(found: Sequence[Mapping[str, Any]]) -> Geometry:
        shapes = [projection.to_metres(row["geometry"]) for row in found]
        return polygonal(shapely.union_all(shapely.make_valid([shapely.Polygon(), *shapes])))

    launches = tuple(
        Launch(row["name"], x, y, None if pandas.isna(row["heading"]) else row["heading"])
        for row in rows("launch")
        for x, y in projection.to_metres(row["geometry"]).coords
    )
    no_fly = rows("no_fly")
    zones = shape([row for row in no_fly if row["kind"] != "shore"])
    shore = shape([row for row in no_fly if row["kind"] == "shore"])
    legs = tuple(
        Leg(
            points=projection.metres(shapely.get_coordinates(row["geometry"], include_z=True)),
            **{column: row[column] for column in COLUMNS},
        )
        for row in rows("routes")
    )
    cells = None
    if "cells" in layers:
        table = pyogrio.read_dataframe(path, "cells")
        shapes = projection.to_metres(table.pop("geometry").to_numpy())
        cells = Cells(shapes, {name: table[name].to_numpy() for name in table})
    solution = Solution(
        Site(
            shape(rows("area")),
            zones,
            launches,
            shore,
            tuple(map(tuple, facts["last_seen"])),
            shape(rows("corridors")),
            _unpacked(facts["terrain"]) if facts.get("terrain") else None,
            shape(rows("covered")),
            shape(rows("new_zones")),
            {name: Start(**row) for name, row in facts.get("starts", {}).items()},
        ),
        tuple(Vehicle(**row).in_wind(options) for row in facts["fleet"]),
        options,
        {row["vehicle"]: shape([row]) for row in rows("regions")},
        legs,
        tuple(facts["warnings"]),
        cells,
        facts["report"]["method_figures"],
    )
    return StoredPlan(solution, projection, facts["inputs"], facts["report"])
