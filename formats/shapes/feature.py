"""One thing drawn in a user's file, whatever the format."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import shapely

from ...algorithms.errors import InputError
from ...algorithms.geometry import polygons_of, segments_of
from ...algorithms.model import Array, Geometry
from ..limits import MOST_CROSSINGS
from ..projection import near_meridian, unwrapped
from ..text import printable, quoted
from .heights import FOOT_M, Heights

AREA, NO_FLY, LAUNCH, FENCE, COAST = "area", "no_fly", "launch", "fence", "coast"
NAUTICAL_MILE_M = 1852.0
TIMED = "kept as zones at all times, though the file gives them dates or hours"
RADIUS_UNITS_M = {
    "radius": 1,
    "radius_m": 1,
    "radius_km": 1000,
    "radius_ft": FOOT_M,
    "radius_nm": NAUTICAL_MILE_M,
}
MOST_LISTED = 25
_LINES = ("LineString", "LinearRing")


@dataclass(frozen=True, eq=False)
class Feature:
    source: str  # the file's name
    number: int  # from 1, within the file; the volumes of one zone share theirs
    geometry: Geometry | None
    fields: Mapping[str, str] = field(default_factory=dict)  # by lower-case column name
    folders: tuple[str, ...] = ()  # its layer, or its folders from the innermost out
    heights: Heights | None = None
    remark: str = ""  # what to tell a user who flies near this zone

    @cached_property
    def name(self) -> str:
        keys = ("name", "title", "label", *(key for key in self.fields if key.endswith("name")))
        return printable(next((self.fields[key] for key in keys if key in self.fields), ""))

    @property
    def label(self) -> str:
        """How a message refers to it."""
        number = f"feature {self.number}"
        label = f"{quoted(self.name)} ({number})" if self.name else number
        return f"{label} in {quoted(self.folders[0])}" if self.folders else label

    @cached_property
    def points(self) -> list[Geometry]:
        return [part for part in _parts(self.geometry) if part.geom_type == "Point"]

    @cached_property
    def lines(self) -> list[Geometry]:
        lines = [part for part in _parts(self.geometry) if part.geom_type in _LINES]
        return [shapely.LineString(unwrapped(shapely.get_coordinates(line))) for line in lines]

    @property
    def polygons(self) -> list[Geometry]:
        """Its polygons and closed lines, repaired so that nothing enclosed is lost."""
        return self._surfaces[0]

    @property
    def open_lines(self) -> list[Geometry]:
        """Its lines that enclose nothing, and its polygons that are no more than lines."""
        return self._surfaces[1]

    @cached_property
    def _surfaces(self) -> tuple[list[Geometry], list[Geometry]]:
        loose = [line for line in self.lines if not line.is_closed]
        if len(loose) > 1:  # an outline may be drawn side by side
            loose = list(shapely.get_parts(shapely.line_merge(shapely.MultiLineString(loose))))
        outlines = [[line] for line in (*self.lines, *loose) if line.is_closed]
        outlines += [
            shapely.get_rings(part) for part in _parts(self.geometry) if part.geom_type == "Polygon"
        ]
        polygons, loose = [], [line for line in loose if not line.is_closed]
        for rings in outlines:
            shell, *holes = (self.enclosed(ring) for ring in rings)
            if not shell.area:
                loose.append(shapely.LineString(unwrapped(shapely.get_coordinates(rings[0]))))
            polygons += _without(shell, [hole for hole in holes if hole.area])
        return polygons, loose

    def enclosed(self, line: Geometry) -> Geometry:
        """All that one of its lines goes round, even where it crosses itself or is left open."""
        ring = shapely.get_coordinates(line)
        if len(ring) < 3:
            return shapely.Polygon()
        ring = unwrapped(ring if line.is_closed else np.vstack([ring, ring[:1]]))
        polygon = shapely.Polygon(ring)
        if polygon.is_valid:
            return polygon
        if _crossings(ring) > MOST_CROSSINGS:
            raise InputError(
                f"{self.source}: {self.label} crosses itself over {MOST_CROSSINGS:,} times. Put "
                "its points in their order along the outline."
            )
        return shapely.make_valid(polygon, method="structure")


def _crossings(ring: Array) -> float:
    """Estimated from a sample of edges: repairing a scribble would take hours."""
    edges = segments_of(ring)
    sample = edges[:: max(1, len(edges) // 50)]
    found = shapely.STRtree(edges).query(sample, "crosses").shape[1]
    return found * len(edges) / len(sample) / 2


def _without(shell: Geometry, holes: Sequence[Geometry]) -> list[Geometry]:
    """Some programs list separate outlines as holes, or the hole first."""
    if not holes:
        return polygons_of(shell)
    rings = [shell] * bool(shell.area) + list(holes)
    rings = sorted((near_meridian(each, rings[0].bounds[0]) for each in rings), key=shapely.area)
    shell, others = rings[-1], np.array(rings[:-1], object)
    shapely.prepare(shell)
    is_hole = shapely.intersects(shell, shapely.point_on_surface(others))
    rest = shell.difference(shapely.union_all([shapely.Polygon(), *others[is_hole]]))
    # A hole that leaves nothing is the outline, written twice.
    shapes = [rest if rest.area else shell, *others[~is_hole]]
    return [polygon for shape in shapes for polygon in polygons_of(shape)]


def _parts(geometry: Geometry | None) -> list[Geometry]:
    if geometry is None or geometry.is_empty:
        return []
    if hasattr(geometry, "geoms"):
        return [part for each in geometry.geoms for part in _parts(each)]
    return [geometry]


def outline(points: Array, holes: Iterable[Array] = ()) -> Geometry:
    """A polygon, or the line or point that is all that too few corners make."""
    if len(points) < 3:
        return path(points)
    return shapely.Polygon(points, [hole for hole in holes if len(hole) > 2])


def path(points: Array) -> Geometry:
    return shapely.LineString(points) if len(points) > 1 else shapely.MultiPoint(points)


def bounds_of(features: Sequence[Feature]) -> Array:
    """Rows of west, south, east, north. Unlike shapely's, they hold stray holes too."""
    shapes = np.array([each.geometry for each in features], object)
    points, owners = shapely.get_coordinates(shapes, return_index=True)
    low, high = np.full((2, len(features), 2), np.nan)
    np.fmin.at(low, owners, points)
    np.fmax.at(high, owners, points)
    return np.hstack([low, high])


def listed(labels: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(labels))
    more = len(distinct) - MOST_LISTED
    return ", ".join(distinct[:MOST_LISTED]) + (f" and {more:,} more" if more > 0 else "")


def by_source(features: Iterable[Feature]) -> dict[str, list[Feature]]:
    grouped: dict[str, list[Feature]] = {}
    for feature in features:
        grouped.setdefault(feature.source, []).append(feature)
    return grouped


def mention(features: Iterable[Feature], fate: str, warnings: list[str]) -> None:
    for source, own in by_source(features).items():
        warnings.append(f"{source}: {fate}: {listed(feature.label for feature in own)}.")
