"""A step's site, fleet and options: from a site's files, or from an earlier step's GeoPackage.

That GeoPackage is read as a user's site is, so edits to it get the same checks.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import shapely

from ..algorithms.errors import InputError
from ..algorithms.geometry import grow, polygonal, polygons_of
from ..algorithms.model import Array, Geometry, Progress, Vehicle
from ..algorithms.space.free_space import surroundings
from ..formats.shapes.feature import Feature
from ..formats.site_reader import ZONE_ROOM_M
from ..formats.step_file import StepFile, in_metres, read_step_file, stored_method
from ..formats.stored_plan import StoredPlan, read_plan
from .clearing import Cleared
from .options import OPTIONS, checked_options, options_of
from .planning import DEFAULT_SEPARATION_M, Inputs, make_plan, plan_inputs, read_job

QUICK_FLEET = ("vehicles", "swath", "speed", "altitude")
COAST_OPTIONS = ("coastline", "cover", "overfly_shore", "water", "select")
SITE_SHAPES = ("area", "zones", "shore")
WORLD_MARGIN_DEG = 2.0  # well beyond the ground that is read about a site


@dataclass(frozen=True, eq=False)
class StepInputs:
    inputs: Inputs
    file: StepFile | None
    mapped: Geometry  # the ground for which zones and shores were read


def plan_file(
    site: Path, fleet: Path | None, options: Mapping[str, Any], progress: Progress
) -> tuple[StoredPlan, Cleared]:
    """The whole pipeline, from a site's own file or from a step's GeoPackage."""
    if stored_method(site) is None:
        return make_plan(site, fleet, options, progress)
    given = given_only(checked_options(options))
    given = {k: v for k, v in given.items() if k not in COAST_OPTIONS or v != OPTIONS[k].default}
    return plan_inputs(read_step(site, fleet, given).inputs, progress)


def given_only(values: Mapping[str, Any]) -> dict[str, Any]:
    return {k: v for k, v in values.items() if not (v is None or v is False or v == [])}


def read_step(source: Path, fleet: Path | None, given: Mapping[str, Any]) -> StepInputs:
    """`given` holds only the options that the user gave."""
    if (file := read_step_file(source)) is None:
        inputs = read_job(source, fleet, given)
        return StepInputs(inputs, None, surroundings(inputs.site.area, inputs.site.launches))
    facts, has_new_fleet = file.facts, fleet is not None or any(map(given.get, QUICK_FLEET))
    site, coast = _site(file, given)
    values = _earlier_options(file, has_new_fleet) | dict(given) | coast
    if values.get("method") != "mesh" and "last_seen" not in given:
        values.pop("last_seen", None)
    kept = [] if has_new_fleet else [Vehicle(**row) for row in facts["fleet"]]
    columns = ("name", "type", "speed_mps", "swath_m", "altitude_m", "turn_radius_m")
    rows = [{column: getattr(each, column) for column in columns} for each in kept]
    inputs = read_job(site, rows or fleet, values)
    changed = [name for name in inputs.record if name in given or (name == "fleet" and not kept)]
    earlier = facts["warnings"] if not file.layers.get("routes") else []
    inputs = replace(
        inputs,
        title=facts.get("report", {}).get("site", inputs.title),
        fleet=kept or inputs.fleet,
        warnings=[*earlier, *inputs.warnings],
        record={**facts["inputs"], **{name: inputs.record[name] for name in changed}},
    )
    if facts.get("terrain") and "dem" not in given:
        inputs = _on_terrain_of(read_plan(file.path), inputs)
    return StepInputs(inputs, file, _mapped(file, inputs))


def _on_terrain_of(stored: StoredPlan, inputs: Inputs) -> Inputs:
    """The terrain is kept in the stored plan's metres, whose origin an edit may have moved."""

    def moved(points: Array) -> Array:
        return stored.projection.metres(inputs.projection.degrees(points))

    site = inputs.site
    shapes = {name: shapely.transform(getattr(site, name), moved) for name in SITE_SHAPES}
    launches = [
        replace(each, x_m=x, y_m=y)
        for each in site.launches
        for x, y in moved(each.xy[None]).tolist()
    ]
    seen = moved(np.reshape(site.last_seen, (-1, 2))).tolist()
    site = replace(
        site, **shapes, launches=tuple(launches), last_seen=tuple(map(tuple, seen)),
        terrain=stored.solution.site.terrain,
    )  # fmt: skip
    return replace(inputs, site=site, projection=stored.projection)


def _earlier_options(file: StepFile, has_new_fleet: bool) -> dict[str, Any]:
    """The options of `plan` that would give the stored ones, whose names add a unit."""
    stored, record = file.facts["options"], file.facts["inputs"]
    if not file.facts["fleet"]:
        return {}
    by_name = {key.rpartition("_")[0]: value for key, value in stored.items()} | stored
    values = {name: by_name[name] for name in options_of("plan") if name in by_name}
    values["wind"] = (stored["wind_mps"], stored["wind_from_deg"]) if values.get("wind") else None
    values["last_seen"] = record.get("last_seen")
    values |= {"spiral": "outward" if stored.get("outward") else "inward", "smoothing": "none"}
    if has_new_fleet and values["separation"] == DEFAULT_SEPARATION_M:
        del values["separation"]  # fixed wings need more
    return values


def _site(file: StepFile, given: Mapping[str, Any]) -> tuple[Any, dict[str, Any]]:
    """The layers as a site, and the options that give its coastline."""
    record, layers = file.facts["inputs"], file.layers
    has_coast = bool(record.get("coastline"))
    if again := [
        name for name in COAST_OPTIONS if name in given and (has_coast or name == "select")
    ]:
        raise InputError(
            f"--{again[0].replace('_', '-')} is for a site's own files, and {file.name} has been "
            "through that. Leave it out, or start from those files."
        )
    is_shore = [each.fields.get("kind") == "shore" for each in layers["no_fly"]]
    zones = [each for each, ashore in zip(layers["no_fly"], is_shore, strict=True) if not ashore]
    shores = [each for each, ashore in zip(layers["no_fly"], is_shore, strict=True) if ashore]
    if (area := _union(layers["area"])).is_empty:
        raise InputError(f"The layer area of {file.name} holds no polygon. Draw one.")
    # Corridors and boats' launch points are the planner's, and it lays them again.
    shore = _union([*shores, *layers.get("corridors", [])])
    names = {each.name for each in layers["launch"]}
    launches = [
        each
        for each in layers["launch"]
        if not (each.name.endswith(" (moved)") and each.name.removesuffix(" (moved)") in names)
    ]
    world = shapely.box(*area.buffer(WORLD_MARGIN_DEG, quad_segs=1).bounds)
    world = shapely.segmentize(world & shapely.box(-540, -90, 540, 90), WORLD_MARGIN_DEG / 10)
    overflies = has_coast and bool(record.get("overfly_shore"))
    far_side = polygonal(world - area) if overflies else shore
    coast = {}
    if not far_side.is_empty:
        cover = record.get("cover", "water")
        land = far_side if cover == "water" else polygonal(world - far_side)
        coastline = geopandas.GeoDataFrame(geometry=polygons_of(land), crs=4326)
        coast = {"coastline": coastline, "cover": cover, "overfly_shore": overflies}
        area = _with_islands_filled(area, far_side)
    rows = [
        *({"role": "area", "geometry": polygon} for polygon in polygons_of(area)),
        *({**each.fields, "role": "no_fly", "geometry": each.geometry} for each in zones),
        *({**each.fields, "role": "launch", "geometry": each.geometry} for each in launches),
    ]
    return geopandas.GeoDataFrame(rows, crs=4326), coast


def _union(features: Sequence[Feature]) -> Geometry:
    polygons = [polygon for each in features for polygon in each.polygons]
    return polygonal(shapely.union_all(polygons))


def _with_islands_filled(area: Geometry, far_side: Geometry) -> Geometry:
    """Any other hole is a no-fly zone, but vehicles may start from an island."""
    holes = [shapely.Polygon(ring) - area for each in polygons_of(area) for ring in each.interiors]
    islands = [hole for hole in holes if (hole - far_side).area <= 1e-6 * hole.area]
    return polygonal(shapely.union_all([area, *islands]))


def _mapped(file: StepFile, inputs: Inputs) -> Geometry:
    """Refuses to go where, or higher than, the zones were read for: others may lie there."""
    ceiling_m, site = file.facts["options"]["ceiling_m"], inputs.site
    if inputs.options.ceiling_m > ceiling_m:
        raise InputError(
            f"{file.name} holds only the zones below {ceiling_m:g} m. For a higher ceiling, start "
            "from the site's own files."
        )
    needed = surroundings(site.area, site.launches)
    if "mapped" not in file.facts:
        return needed
    mapped = in_metres(shapely.from_wkb(file.facts["mapped"]), inputs.projection)
    if not grow(mapped, ZONE_ROOM_M).contains(needed):
        raise InputError(
            f"The area or a launch point has moved far beyond the site of {file.name}, which holds "
            "no zones or shores for there. Start from the site's own files."
        )
    return mapped
