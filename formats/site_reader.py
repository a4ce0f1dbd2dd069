"""Putting a user's files together as one site in local metres."""

import math
import os
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely

from ..algorithms.errors import InputError
from ..algorithms.geometry import grow, polygonal, polygons_of
from ..algorithms.model import Array, Geometry, Launch, Site
from ..algorithms.space.free_space import surroundings
from .coast import land_behind
from .feature import Feature
from .projection import Projection, near_meridian, projection_for, wrapped
from .roles import LAUNCH, NO_FLY, Drawing
from .vector_reader import Source, read_features

WIDEST_SITE_KM = 200
SLIVER_M = 0.05  # a gap this narrow between neighbouring areas is rounding, not a hole
EDGE_STEP_DEG = 0.02  # over this length, a straight edge is the same in degrees and in metres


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
    drawing, zone_files = _read_drawing(sources, needs_area=visited is None)
    reach = shapely.MultiPoint(visited)
    projection = projection_for(drawing.areas or [reach])
    launches = _launches(drawing, projection)
    if drawing.areas:
        _refuse_if_spread(drawing, launches, projection)
    reach = projection.to_metres(reach)
    if not reach.is_empty and np.abs(reach.bounds).max() > 1000 * WIDEST_SITE_KM:
        raise InputError(
            f"A mission leads over {WIDEST_SITE_KM} km from the site. Check both files."
        )
    outlines = [near_meridian(polygon, projection.longitude) for polygon in drawing.areas]
    area, holes = _area_and_holes(outlines, projection)
    box = surroundings(shapely.GeometryCollection([area, reach]), launches)
    window = _Window(projection, grow(box, 2000))
    zones = window.polygons([*drawing.zones, *holes], both_readings=True)
    drawing.warnings += [
        f"{name} has no zone near the site. Check that it is the right file, its coordinate "
        "system, and that longitude comes before latitude."
        for name, own in zone_files
        if not len(window.cut(own))
    ]
    shore = shapely.Polygon()
    if sources.coastline is not None:
        land, water = _land_and_water(sources, window, area, launches, drawing.warnings)
        shore = land if sources.cover == "water" else water
        if sources.overfly_shore:
            area, shore = polygonal(area.difference(shore)), shapely.Polygon()
    seen = [
        projection.metres(parse_position(each, "--last-seen")[None])[0]
        for each in sources.last_seen
    ]
    if seen and not shapely.contains_xy(box, *np.transpose(seen)).all():
        raise InputError("A --last-seen point is far from the area. Give latitude, then longitude.")
    last_seen = tuple((float(x), float(y)) for x, y in seen)
    return Site(area, zones, launches, shore, last_seen), projection, drawing.warnings


def read_zones(
    sources: SiteSources, site: Site, projection: Projection
) -> tuple[Geometry, list[str]]:
    """The zones of `sources.no_fly` alone, for a site that was read earlier; and warnings."""
    drawing, window = (
        Drawing(),
        _Window(projection, grow(surroundings(site.area, site.launches), 2000)),
    )
    for source in sources.no_fly:
        drawing.add(read_features(source, sources.crs, drawing.warnings), NO_FLY)
    return window.polygons(drawing.zones, both_readings=True), drawing.warnings


def _read_drawing(
    sources: SiteSources, needs_area: bool
) -> tuple[Drawing, list[tuple[str, list[Geometry]]]]:
    """All files' shapes, and the name and zones of each --no-fly file."""
    drawing, zone_files = Drawing(), []
    features = read_features(sources.site, sources.crs, drawing.warnings)
    drawing.add(features, select=sources.select)
    if needs_area and not drawing.areas:
        raise InputError(
            f"{features[0].source} holds no area to cover. Add a polygon, with the role area if "
            "the file has a role column."
        )
    for source in sources.no_fly:
        zones, before = read_features(source, sources.crs, drawing.warnings), len(drawing.zones)
        drawing.add(zones, NO_FLY)
        zone_files.append((zones[0].source, drawing.zones[before:]))
    if sources.launch and drawing.launches:
        drawing.warnings.append(f"--launch replaces the launch points in {features[0].source}.")
        drawing.launches.clear()
    for source in sources.launch:
        before = len(drawing.launches)
        if isinstance(source, tuple | list) or (isinstance(source, str) and not _is_file(source)):
            point = shapely.Point(parse_position(source, "--launch"))
            drawing.launches.append((Feature("--launch", before + 1, point), point))
        else:
            features = read_features(source, sources.crs, drawing.warnings)
            drawing.add(features, LAUNCH)
            if len(drawing.launches) == before:
                raise InputError(f"{features[0].source} holds no launch point. Add a point.")
    return drawing, zone_files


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
            f"{flag} {value} is not a position. Give latitude, then longitude, in degrees: "
            f"{flag} 37.9507,23.5539."
        )
    return np.array([longitude, latitude])


def _launches(drawing: Drawing, projection: Projection) -> tuple[Launch, ...]:
    launches: list[Launch] = []
    for number, (feature, point) in enumerate(drawing.launches, 1):
        name = feature.name or f"launch {number}"
        while name.casefold() in (launch.name.casefold() for launch in launches):
            name = f"{name} {number}"
        heading = feature.fields.get("heading")
        if heading is not None and not re.fullmatch(r"-?\d+(\.\d*)?", heading):
            raise InputError(
                f"{feature.source}: {feature.label} has the heading '{heading}'. Give degrees "
                "clockwise from north, such as 270."
            )
        x, y = projection.to_metres(point).coords[0]
        launches.append(Launch(name, x, y, None if heading is None else float(heading) % 360))
    return tuple(launches)


def _refuse_if_spread(drawing: Drawing, launches: Sequence[Launch], projection: Projection) -> None:
    corners = projection.metres(shapely.get_coordinates(drawing.areas))
    if (span_km := np.ptp(corners, axis=0).max() / 1000) > WIDEST_SITE_KM:
        raise InputError(
            f"The areas are spread over {span_km:,.0f} km; one job can span {WIDEST_SITE_KM} km. "
            "Pick some with --select NAME, or check the coordinate system."
        )
    for launch in launches:
        if (away_km := np.hypot(*(corners - launch.xy).T).min() / 1000) > WIDEST_SITE_KM / 2:
            raise InputError(
                f"Launch point '{launch.name}' is {away_km:,.0f} km from the area. Check it: "
                "--launch takes latitude first, and most files take longitude first."
            )


def _area_and_holes(
    outlines: list[Geometry], projection: Projection
) -> tuple[Geometry, list[Geometry]]:
    """The areas as one shape in metres, and their holes in degrees."""
    whole, tree = shapely.union_all(outlines), shapely.STRtree(outlines)
    holes = [
        hole
        for polygon in polygons_of(whole)
        for hole in map(shapely.Polygon, polygon.interiors)
        if not projection.to_metres(hole).buffer(-SLIVER_M / 2).is_empty
    ]
    holes += [shapely.Polygon(ring) for polygon in outlines for ring in polygon.interiors]
    # An area drawn wholly within a hole is meant to be covered; one that merely overlaps it
    # does not open it.
    for index, hole in enumerate(holes):
        within = tree.geometries[tree.query(hole, "covers")]
        holes[index] = hole.difference(shapely.union_all(within)) if len(within) else hole
    area = polygonal(shapely.make_valid(projection.to_metres(whole), method="structure"))
    return area, [polygon for hole in holes for polygon in polygons_of(hole)]


class _Window:
    """The site's surroundings. Files are cut to it first: far places do not project well."""

    def __init__(self, projection: Projection, box: Geometry) -> None:
        self.projection, self.box = projection, box
        outline = projection.to_degrees(shapely.segmentize(grow(box, 2000), box.length / 100))
        self._degrees = outline.envelope

    def cut(self, shapes: Sequence[Geometry]) -> Array:
        """The shapes that come near the site, cut down where they are large. Still in degrees."""
        west, south, east, north = self._degrees.bounds
        # Whole edges are kept where possible, since a cut changes what "straight" means.
        roomy = shapely.box(west - 3, max(south - 3, -90), east + 3, min(north + 3, 90))
        moved = [near_meridian(shape, self.projection.longitude) for shape in shapes]
        moved += [
            shapely.transform(shape, lambda points, turn=turn: points + np.array([turn, 0]))
            for shape in moved
            if shape.bounds[2] - shape.bounds[0] > 180
            for turn in (-360, 360)
        ]
        near = shapely.intersects(shapely.envelope(np.array(moved, object)), self._degrees)
        return np.array([
            shape if roomy.contains(shape) else shape.intersection(roomy)
            for shape, wanted in zip(moved, near, strict=True) if wanted
        ], object)  # fmt: skip

    def polygons(self, shapes: Sequence[Geometry], both_readings: bool) -> Geometry:
        """The shapes as one, in metres.

        A long edge bows differently as a shortest line and as a straight line on a map in
        degrees. Files do not say which is meant, so a zone gets `both_readings`.
        """
        found = []
        for polygon in (each for shape in self.cut(shapes) for each in polygons_of(shape)):
            found.append(self.projection.to_metres(polygon))
            dense = shapely.segmentize(polygon, EDGE_STEP_DEG / 2)
            if both_readings and not shapely.segmentize(polygon, EDGE_STEP_DEG).equals_exact(
                polygon, 0
            ):
                found.append(self.projection.to_metres(dense))
        valid = shapely.make_valid(np.array(found, object), method="structure")
        return polygonal(shapely.union_all(shapely.intersection(valid, self.box)))

    def describe(self, place: Array) -> str:
        longitude, latitude = self.projection.degrees(place[None])[0]
        return f"{latitude:.5f},{wrapped(longitude):.5f}"


def _land_and_water(
    sources: SiteSources,
    window: _Window,
    area: Geometry,
    launches: Sequence[Launch],
    warnings: list[str],
) -> tuple[Geometry, Geometry]:
    features = read_features(sources.coastline, sources.crs, warnings)
    lines = [line for feature in features for line in feature.lines()]
    drawn = [each for feature in features if not feature.lines() for each in feature.polygons()]
    if not (lines or drawn):
        raise InputError(f"{features[0].source} holds no land polygons or shore lines. Add some.")
    land = window.polygons(drawn, both_readings=True)
    water = window.box.difference(land)
    near = [
        shapely.intersection(window.projection.to_metres(line), grow(window.box, 10))
        for line in window.cut(lines)
    ]
    if near := [line for line in near if line.length > 0]:
        point = None
        if sources.water is not None:
            point = window.projection.metres(parse_position(sources.water, "--water")[None])[0]
        places = [area, *(shapely.Point(launch.xy).buffer(50) for launch in launches)]
        hull = shapely.GeometryCollection(places).convex_hull
        domains = [window.box, grow(hull, 1000), grow(hull, 100), hull, area.convex_hull, area]
        behind, before = land_behind(near, domains, point, window.describe, warnings)
        land, water = land.union(behind), before.difference(land)
    elif land.is_empty:
        warnings.append(f"{features[0].source} has no coast near the area, so all counts as water.")
    return polygonal(land), polygonal(water)
