"""A plan's legs as a table and as GeoJSON."""

import json
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import geopandas
import numpy as np
import shapely

from ..algorithms.geometry import step_lengths, without_repeats
from ..algorithms.model import Array, Leg, Solution
from .projection import Projection

COLUMNS = ("vehicle", "sortie", "seq", "kind", "sensing", "start_s", "end_s", "altitude_m")


def _row(leg: Leg) -> dict[str, Any]:
    return {column: getattr(leg, column) for column in COLUMNS}


def routes_table(solution: Solution, projection: Projection) -> geopandas.GeoDataFrame:
    lines = [shapely.LineString(projection.degrees(leg.points)) for leg in solution.legs]
    return geopandas.GeoDataFrame(list(map(_row, solution.legs)), geometry=lines, crs=4326)


def routes_geojson(solution: Solution, projection: Projection) -> str:
    features, counts = [], dict.fromkeys((vehicle.name for vehicle in solution.fleet), 0)
    for leg in solution.legs:
        line = without_repeats(leg.points[:, :2])
        line = line if len(line) > 1 else line[[0, 0]]  # a climb on the spot
        for part, begin, end in _cut_at_180(projection.degrees(line), step_lengths(line)):
            times = leg.start_s + (leg.end_s - leg.start_s) * np.array([begin, end])
            row = _row(leg) | {"seq": counts[leg.vehicle]}
            row["start_s"], row["end_s"] = times.round(2).tolist()
            geometry = {"type": "LineString", "coordinates": part.round(9).tolist()}
            features.append({"type": "Feature", "properties": row, "geometry": geometry})
            counts[leg.vehicle] += 1
    lines = ",\n".join(json.dumps(feature, allow_nan=False) for feature in features)
    return f'{{"type": "FeatureCollection", "features": [\n{lines}\n]}}\n'


def _cut_at_180(line: Array, lengths: Array) -> Iterator[tuple[Array, float, float]]:
    """Pieces on either side of the 180° meridian, as GeoJSON wants, with their part of the way."""
    if np.abs(line[:, 0]).max() <= 180:
        yield line, 0.0, 1.0
        return
    meridian = np.copysign(180, line[0, 0])
    along = np.r_[0, lengths.cumsum()] / max(lengths.sum(), 1e-9)
    offsets = line[:, 0] - meridian
    step = np.flatnonzero(offsets[:-1] * offsets[1:] < 0)
    cuts = along[step] + np.diff(along)[step] * offsets[step] / (offsets[step] - offsets[step + 1])
    for begin, end in pairwise(np.unique([0.0, *cuts, *along[offsets == 0], 1.0])):
        at = np.r_[begin, along[(along > begin) & (along < end)], end]
        part = np.c_[np.interp(at, along, line[:, 0]), np.interp(at, along, line[:, 1])]
        if abs(part[:, 0].mean()) > 180:
            part[:, 0] -= 2 * meridian
        yield np.clip(part, -180, 180), begin, end
