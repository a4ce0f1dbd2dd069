"""Putting a user's files together as one site in local metres."""

import math
import os
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import shapely

from ..algorithms.errors import InputError
from ..algorithms.geometry import grow, polygonal
from ..algorithms.model import Array, Geometry, Launch, Site
from ..algorithms.space.free_space import surroundings
from .limits import WIDEST_SITE_KM
from .projection import Projection, projection_for
from .shapes.feature import COAST, LAUNCH, NO_FLY, Feature
from .shapes.files import Source, read_features, source_name
from .shapes.reading import Reading
from .site_parts.area import area_and_holes, launches_of, refuse_if_spread
from .site_parts.coastline import coast_features, land_and_water
from .site_parts.drawing import Drawing
from .site_parts.keep_out import outside_fences, refuse_if_shut_out
from .site_parts.names import answering_to
from .site_parts.window import CUT_ROOM_M, Window, refuse_if_detailed
from .site_parts.zones import ZoneFinder

ZONE_ROOM_M = 2000.0  # zones are kept this far beyond where routes may go, for their clearance


@dataclass(frozen=True)
class SiteSources:
    site: Source
    no_fly: Sequence[Source] = ()
    launch: Sequence[Any] = ()  # each a file, "LAT,LON" or (latitude, longitude)
    coastline: Source | None = None
    water: Any = None
    cover: str = "water"
    overfly_shore: bool = False
    crs: str | None = None
    select: Sequence[str] = field(default_factory=tuple)
    last_seen: Sequence[Any] = ()
    axis_order: str = "auto"
    zone_radius: float | None = None
    ceiling_m: float = math.inf  # nothing flies higher above the ground
    # The highest ground above the sea within (west, south, east, north), if the terrain is known.
    highest_ground_m: Callable[[Sequence[float]], float] | None = None


def read_site(
    sources: SiteSources, visited: Array | None = None
) -> tuple[Site, Projection, list[str]]:
    """`visited` holds the longitudes and latitudes of missions to check. They need no area."""
    if sources.coastline is None and (sources.cover != "water" or sources.water is not None):
        raise InputError("--cover and --water pick a side of the coastline. Give --coastline FILE.")
    drawing, coast_names = _read_drawing(sources, needs_area=visited is None)
    reach, warnings = shapely.MultiPoint(visited), drawing.warnings
    projection = projection_for(drawing.areas or [reach])
    launches = launches_of(drawing, projection)
    if drawing.areas:
        refuse_if_spread(drawing, launches, projection)
        refuse_if_detailed(drawing.areas, f"The area in {source_name(sources.site)} has")
    reach = projection.to_metres(reach)
    if not reach.is_empty and np.abs(reach.bounds).max() > 1000 * WIDEST_SITE_KM:
        raise InputError(
            f"A mission leads over {WIDEST_SITE_KM} km from the site. Check both files."
        )
    area, holes = area_and_holes(drawing, projection)
    box = surroundings(shapely.GeometryCollection([area, reach]), launches)
    window = Window(projection, grow(box, ZONE_ROOM_M))
    found, zones = _zones(sources, [drawing], window, launches, warnings)
    if visited is None:
        refuse_if_shut_out(area, launches, found, zones, window)
    zones = polygonal(zones.union(window.polygons(holes))) if holes else zones
    shore = shapely.Polygon()
    if sources.coastline is not None:
        shore = _shore(
            sources,
            coast_names,
            window,
            reach.buffer(1) if area.is_empty else area,
            launches,
            warnings,
        )
        if sources.overfly_shore:
            area, shore = polygonal(area.difference(shore)), shapely.Polygon()
    seen = [_metres(each, "--last-seen", projection) for each in sources.last_seen]
    if seen and not shapely.contains_xy(box, *np.transpose(seen)).all():
        raise InputError("A --last-seen point is far from the area. Give latitude, then longitude.")
    last_seen = tuple((float(x), float(y)) for x, y in seen)
    return Site(area, zones, launches, shore, last_seen), projection, warnings


def read_zones(
    sources: SiteSources, site: Site, projection: Projection
) -> tuple[Geometry, list[str]]:
    """The zones of `sources.no_fly` alone, for a site that was read earlier; and warnings."""
    window = Window(projection, grow(surroundings(site.area, site.launches), ZONE_ROOM_M))
    warnings: list[str] = []
    if (terrain := site.terrain) is not None:  # no aircraft leaves the part that the plan keeps
        sources = replace(sources, highest_ground_m=lambda _: float(np.nanmax(terrain.heights_m)))
    return _zones(sources, [], window, site.launches, warnings)[1], warnings


def _reading(sources: SiteSources, role: str | None, warnings: list[str]) -> Reading:
    return Reading(sources.crs, sources.axis_order, role, warnings=warnings)


def _read_drawing(sources: SiteSources, needs_area: bool) -> tuple[Drawing, list[str]]:
    """The site and its launch points; and the names of --select that are left for the coast."""
    drawing, name = Drawing(), source_name(sources.site)
    features = read_features(sources.site, _reading(sources, None, drawing.warnings))
    has_coast = sources.coastline is not None
    left = [each for each in sources.select if has_coast and not answering_to(each, features)]
    drawing.add(features, select=[each for each in sources.select if each not in left])
    if needs_area and not drawing.areas:
        raise InputError(no_area(name, drawing))
    if sources.launch and drawing.launches:
        drawing.warnings.append(f"--launch replaces the launch points in {name}.")
        drawing.launches.clear()
    for source in sources.launch:
        before = len(drawing.launches)
        if isinstance(source, tuple | list) or (isinstance(source, str) and not _is_file(source)):
            point = shapely.Point(parse_position(source, "--launch"))
            drawing.launches.append((Feature("--launch", before + 1, point), point))
        else:
            drawing.add(read_features(source, _reading(sources, LAUNCH, drawing.warnings)), LAUNCH)
            if len(drawing.launches) == before:
                raise InputError(f"{source_name(source)} holds no launch point. Add a point.")
    return drawing, left


def no_area(name: str, drawing: Drawing) -> str:
    if drawing.zones:
        return (
            f"{name} holds no area to cover, only zones. Add a polygon with the role area, or give "
            "this file with --no-fly and the area as the site."
        )
    return (
        f"{name} holds no area to cover. Add a polygon or close its outline, with the role area "
        "if the file has a role column. A shore line goes with --coastline."
    )


def _zones(
    sources: SiteSources, drawn: Sequence[Drawing], window: Window, launches: Sequence[Launch],
    warnings: list[str],
) -> tuple[list[Feature], Geometry]:  # fmt: skip
    """The zones and fences that apply, of the site and of --no-fly; and all that they shut off."""
    given = [Drawing(warnings=warnings) for _ in sources.no_fly]
    for drawing, source in zip(given, sources.no_fly, strict=True):
        drawing.add(read_features(source, _reading(sources, NO_FLY, warnings)), NO_FLY)
    finder = ZoneFinder(
        window, sources.zone_radius, sources.axis_order, sources.ceiling_m,
        sources.highest_ground_m, warnings,
    )  # fmt: skip
    zones = [zone for drawing in (*drawn, *given) for zone in finder.find(drawing.zones)]
    shapes = [window.polygons([polygon for zone in zones for polygon in zone.polygons])]
    # A site's own fence may be from another day; one that is given as a zone always holds.
    shapes += [outside_fences(each.fences, window, launches, warnings) for each in drawn]
    shapes += [outside_fences(each.fences, window, (), warnings) for each in given]
    shapes = [shape for shape in shapes if not shape.is_empty]
    return zones, polygonal(shapes[0] if len(shapes) == 1 else shapely.union_all(shapes))


def _shore(
    sources: SiteSources, select: Sequence[str], window: Window, area: Geometry,
    launches: Sequence[Launch], warnings: list[str],
) -> Geometry:  # fmt: skip
    """The side of the coastline that is not covered."""
    # Numbers count through the whole file, so a selection needs all of it.
    near = None if select else window.bounds_deg(CUT_ROOM_M)
    features = read_features(
        sources.coastline, replace(_reading(sources, COAST, warnings), near=near)
    )
    water = None if sources.water is None else _metres(sources.water, "--water", window.projection)
    land, sea = land_and_water(
        coast_features(features, select, warnings), source_name(sources.coastline), window, area,
        [launch.xy for launch in launches], water, warnings,
    )  # fmt: skip
    return land if sources.cover == "water" else sea


def _metres(position: Any, flag: str, projection: Projection) -> Array:
    return projection.metres(parse_position(position, flag)[None])[0]


def _is_file(text: str) -> bool:
    return bool(re.search(r"\.[A-Za-z]+$", text)) or os.path.isfile(text)  # noqa: PTH113


def parse_position(value: Any, flag: str) -> Array:
    """Longitude and latitude from "LAT,LON" or a (latitude, longitude) pair."""
    try:
        latitude, longitude = map(float, value.split(",") if isinstance(value, str) else value)
    except (TypeError, ValueError):
        latitude = longitude = math.nan
    if not (abs(latitude) <= 90 and abs(longitude) <= 360):
        raise InputError(
            f"{flag} {value} is not a position. Give latitude, then longitude, in degrees, such "
            "as 37.9507,23.5539."
        )
    return np.array([longitude, latitude])
