"""From the features that are zones to the ground that a flight must keep off."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from ...algorithms.errors import InputError
from ...algorithms.geometry import polygons_of
from ...algorithms.model import Geometry
from ..shapes.feature import Feature, bounds_of, by_source, listed, mention
from ..shapes.files import swapped
from .drawing import with_radius
from .outlines import opening
from .window import CUT_ROOM_M, Window

NEARLY_CLOSED = 0.4  # of its length: a line whose ends are this near is an outline left open
FEW_ZONES = 30  # among more, some lie by chance where the site would with its axes exchanged
RADIUS_REMEDY = "Give a radius with --zone-radius M or a column radius_m, or draw a polygon."


def with_extents(
    zones: Sequence[Feature], radius_m: float | None, warnings: list[str]
) -> tuple[list[Feature], list[Feature]]:
    """The zones that have an extent, and those with a point or a line that needs a radius."""
    found = []
    for own in by_source(zones).values():
        insides = {zone: inside for zone in own if (inside := _left_open(zone))}
        mention(insides, "closed with a straight edge, because the line was open", warnings)
        whole = [_whole(zone, insides.get(zone, {}), radius_m) for zone in own]
        found += _without_labels(whole, warnings)
    return [each for each in found if each.polygons], [each for each in found if _loose(each)]


def refuse_if_shapeless(zones: Sequence[Feature]) -> None:
    for zone in zones:
        if not shapely.get_num_coordinates(zone.geometry):
            raise InputError(
                f"{zone.source}: the no-fly zone {zone.label} has no shape, so its extent is "
                "unknown. Draw it, or remove it from the file."
            )


def lacking_radius(zones: Sequence[Feature]) -> str:
    return (
        f"{zones[0].source}: a zone that is a point or an open line needs a radius, as its extent "
        f"is unknown: {listed(each.label for each in zones)}. {RADIUS_REMEDY}"
    )


def _loose(zone: Feature) -> list[Geometry]:
    return [*zone.points, *zone.open_lines]


def _left_open(zone: Feature) -> dict[Geometry, list[Geometry]]:
    """Its lines that nearly close, and what each goes round."""
    lines = [line for line in zone.open_lines if opening(line) <= NEARLY_CLOSED]
    return {line: inside for line in lines if (inside := polygons_of(zone.enclosed(line)))}


def _whole(
    zone: Feature, insides: dict[Geometry, list[Geometry]], radius_m: float | None
) -> Feature:
    if not (insides or (radius_m and _loose(zone))):
        return zone
    shapes = [each for inside in insides.values() for each in inside]
    if radius_m:
        shapes += with_radius(zone, radius_m).polygons
    else:
        shapes += [*zone.polygons, *(each for each in _loose(zone) if each not in insides)]
    return replace(zone, geometry=shapely.GeometryCollection(shapes))


def _without_labels(zones: Sequence[Feature], warnings: list[str]) -> list[Feature]:
    """Google Earth files label their zones with pins."""
    if not zones[0].source.lower().endswith((".kml", ".kmz")):
        return list(zones)
    tree = shapely.STRtree([polygon for zone in zones for polygon in zone.polygons])

    def is_label(shape: Geometry, zone: Feature) -> bool:
        # The pin of a bent zone may stand in its bend.
        own = shapely.MultiPolygon(zone.polygons if shape.geom_type == "Point" else [])
        return len(tree.query(shape, "within")) > 0 or own.convex_hull.contains(shape)

    labels = {
        zone: replace(zone, geometry=shapely.GeometryCollection(zone.polygons))
        for zone in zones
        if _loose(zone) and all(is_label(each, zone) for each in _loose(zone))
    }
    mention(labels, "taken for labels, because they are pins or lines inside a zone", warnings)
    return [labels.get(zone, zone) for zone in zones]


@dataclass(frozen=True)
class ZoneFinder:
    """Finds the zones that bear on one flight."""

    window: Window
    radius_m: float | None
    axis_order: str
    ceiling_m: float
    highest_ground_m: Callable[[Sequence[float]], float] | None
    warnings: list[str]

    def find(self, zones: Sequence[Feature]) -> list[Feature]:
        """Those of one file's zones that are near the site and apply at the flight's heights."""
        refuse_if_shapeless(zones)
        zones = self._in_right_order(zones)
        nearby = self.window.nearby(zones, CUT_ROOM_M + (self.radius_m or 0))
        if not self.radius_m:
            near_ones = set(nearby)
            far = [each for each in zones if each not in near_ones and _is_flat(each)]
            fate = "left out, because they are points or lines with no radius, far from the site"
            mention(far, fate, self.warnings)
        whole, bare = with_extents(self._low_enough(nearby), self.radius_m, self.warnings)
        if near := [each for each in bare if self.window.lines(_loose(each))]:
            raise InputError(lacking_radius(near))
        mention(
            bare, "their points and lines, with no radius, are not near the site", self.warnings
        )
        found = [each for each in whole if self._is_near(each)]
        if zones and not found and not any(map(self._is_near, nearby)):
            self.warnings.append(
                f"{zones[0].source} has no zone near the site. Check that it is the right file, "
                "its coordinate system, and that longitude comes before latitude."
            )
        for remark in dict.fromkeys(each.remark for each in found if each.remark):
            mention([each for each in found if each.remark == remark], remark, self.warnings)
        return found

    def _is_near(self, zone: Feature) -> bool:
        box = shapely.box(*self.window.bounds_deg())
        if shapely.intersects(box, self.window.cut([*zone.polygons, *_loose(zone)])).any():
            return True
        return not self.window.polygons(zone.polygons).is_empty

    def _in_right_order(self, zones: Sequence[Feature]) -> Sequence[Feature]:
        """Zones that miss the site, but would hit it with their coordinates exchanged."""
        near = set(self.window.nearby(zones, CUT_ROOM_M))
        far = [each for each in zones if each not in near]
        far = [
            each for each, box in zip(far, bounds_of(far), strict=True) if np.abs(box).max() <= 90
        ]
        suspects = self.window.nearby(swapped(far), 0)
        if suspects and not near and self.axis_order == "auto":
            raise InputError(
                f"{zones[0].source} has no zone near the site, but would have with latitude and "
                "longitude exchanged. Give --axis-order lat-lon to exchange them, or lon-lat to "
                "keep them."
            )
        if suspects and not near and self.axis_order == "lat-lon":
            self.warnings.append(f"{zones[0].source}: latitude and longitude were exchanged.")
            return swapped(zones)
        fate = "far away, but near the site if latitude and longitude are swapped; check them"
        mention(suspects if len(zones) <= FEW_ZONES else [], fate, self.warnings)
        return zones

    def _low_enough(self, zones: Sequence[Feature]) -> list[Feature]:
        aloft = {each: each.heights for each in zones if each.heights and each.heights.floor_m > 0}
        ground_m = math.nan
        if self.highest_ground_m and any(each.is_above_sea for each in aloft.values()):
            ground_m = self.highest_ground_m(self.window.bounds_deg())
        above = {each for each in aloft if aloft[each].is_clear_of(self.ceiling_m, ground_m)}
        unsure = {
            each
            for each in aloft.keys() - above
            if math.isnan(ground_m) and aloft[each].is_clear_of(self.ceiling_m, 0.0)
        }
        for group, fate in (
            (above, f"ignored, because they start above the ceiling of {self.ceiling_m:g} m"),
            (unsure, "kept, because the height of the ground is unknown; --dem may rule them out"),
            (aloft.keys() - above - unsure, "kept, though they start above the ground"),
        ):
            names = [
                f"{each.label} from {aloft[each].text}"
                for each in aloft
                if each in group and self._is_near(each)
            ]
            if names:
                # An ignored zone is always named, however many there are.
                named = ", ".join(names) if group is above else listed(names)
                self.warnings.append(f"{zones[0].source}: {fate}: {named}.")
        return [each for each in zones if each not in above]


def _is_flat(zone: Feature) -> bool:
    return not shapely.area(zone.geometry) and bool(_loose(zone))
