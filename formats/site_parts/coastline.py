"""Which features of a file are the coast, and where that leaves land and water."""

import re
import warnings as python_warnings
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas
import shapely

from ...algorithms.errors import InputError
from ...algorithms.geometry import polygonal
from ...algorithms.model import Array, Geometry
from ..shapes.feature import Feature, listed, mention
from ..text import quoted
from .names import answering_to, says
from .shore_lines import land_behind
from .window import CUT_ROOM_M, Window

_COAST_WORDS = r"coast\w*|shore\w*|land|islands?|isles?|islets?|rocks?|reefs?|mainland"
SAME_COAST_DEG = 0.003  # about 300 m


def coast_features(
    features: Sequence[Feature], select: Sequence[str], warnings: list[str]
) -> list[Feature]:
    chosen = set()
    for wanted in select:
        if not (found := answering_to(wanted, features)):
            raise InputError(
                f"Nothing is called {quoted(wanted)}. Select by name or number from: "
                f"{listed(each.label for each in features)}."
            )
        chosen.update(found)
    if select:
        mention([each for each in features if each not in chosen], "not selected", warnings)
        features = [each for each in features if each in chosen]
    flat = {
        each: None
        for each in features
        if not (each.lines or shapely.area(each.geometry) > 0 or each.polygons)
    }
    mention(flat, "ignored, because they are no land polygon or shore line", warnings)
    if flat and len(flat) == len(features):
        raise InputError(f"{features[0].source} holds no land polygons or shore lines. Add some.")
    features = [each for each in features if each not in flat]
    return _newest(features if select else _without_other_lines(features, warnings), warnings)


def _without_other_lines(features: Sequence[Feature], warnings: list[str]) -> list[Feature]:
    """Beside a layer that is called the coast, open lines of other layers are not. Land stays."""
    named = {each for each in features if says(" / ".join(each.folders[:1]), _COAST_WORDS)}
    others = {
        each: None
        for each in features
        if named and each not in named and each.lines and not each.polygons
    }
    mention(others, "ignored, because another layer is called the coast", warnings)
    return [each for each in features if each not in others]


def _newest(features: Sequence[Feature], warnings: list[str]) -> list[Feature]:
    """Studies of erosion hold the same coast once for each date."""
    dated: dict[str, list[Feature]] = {}
    for feature in (each for each in features if each.lines):
        keys = [key for key in feature.fields if re.search("date|year", key)]
        if keys and re.search(r"\d{4}", feature.fields[keys[0]]):
            dated.setdefault(feature.fields[keys[0]], []).append(feature)
    with python_warnings.catch_warnings():
        python_warnings.simplefilter("ignore")  # on the order of day and month
        times = {
            text: pandas.to_datetime(text.removesuffix(".0"), "coerce", utc=True) for text in dated
        }
    if len(dated) < 2 or any(map(pandas.isna, times.values())):
        return list(features)
    kept: list[Geometry] = []
    older: dict[Feature, None] = {}
    for date in sorted(dated, key=times.__getitem__, reverse=True):
        lines = [line for feature in dated[date] for line in feature.lines]
        if _runs_along(lines, kept):
            older |= dict.fromkeys(dated[date])
        else:
            kept += lines
    fate = "ignored, because a newer line shows the same coast; --select DATE picks another"
    mention(older, fate, warnings)
    return [each for each in features if each not in older]


def _runs_along(lines: Sequence[Geometry], others: Sequence[Geometry]) -> bool:
    """Whether most of these lines has another beside it, and not merely ahead of it."""
    whole = shapely.MultiLineString(lines)
    samples = shapely.line_interpolate_point(whole, np.linspace(0, 1, 50), normalized=True)
    reach = min(SAME_COAST_DEG, whole.length / 10)
    near = shapely.STRtree(others).query(samples, "dwithin", distance=reach)[0]
    return len(set(near)) > 0.7 * len(samples)


def land_polygons(features: Sequence[Feature]) -> list[Geometry]:
    """Not what closed lines go round, which may be a lake."""
    drawn = [
        replace(each, geometry=polygonal(each.geometry)) if each.lines else each
        for each in features
    ]
    return [polygon for feature in drawn for polygon in feature.polygons]


def land_and_water(
    features: Sequence[Feature], name: str, window: Window, area: Geometry,
    launches: Sequence[Array], water: Array | None, warnings: list[str],
) -> tuple[Geometry, Geometry]:  # fmt: skip
    """In metres, like the area, the launch points and the point in the water."""
    features = window.nearby(features, CUT_ROOM_M)
    land = window.polygons(land_polygons(features))
    if water is not None and shapely.contains_xy(land, *water):
        raise InputError(
            f"--water lies in a polygon of {name}, and those are land. Move it; or, if they are "
            "the water, give that file as the site."
        )
    sea = window.box.difference(land)
    lines = window.lines([line for feature in features for line in feature.lines], 10)
    if lines := [line for line in lines if line.length > 0]:
        places = [area, *(shapely.Point(launch).buffer(50) for launch in launches)]
        hull = shapely.GeometryCollection(places).convex_hull
        cores = [hull, area.convex_hull, area]
        behind, before = land_behind(lines, window.box, cores, water, window.describe, warnings)
        land, sea = land.union(behind), before.difference(land)
    elif land.is_empty:
        warnings.append(f"{name} has no coast near the area, so all counts as water.")
    return polygonal(land), polygonal(sea)
