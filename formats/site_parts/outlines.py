"""Which of a file's outlines are the area to cover."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from ...algorithms.errors import InputError
from ...algorithms.geometry import polygons_of
from ...algorithms.model import Geometry
from ..projection import area_km2, near_meridian, union_of
from ..shapes.feature import AREA, Feature, listed, mention
from ..text import quoted
from .names import answering_to, is_sure

Outlines = dict[Feature, list[Geometry]]
NESTED = 0.9  # of a polygon within another
WIDEST_OPENING = 0.8  # of its length: a line whose ends are further apart is no outline


def opening(line: Geometry) -> float:
    """The distance between a line's ends, as a share of its length."""
    points = shapely.get_coordinates(line)
    points[:, 0] *= np.cos(np.radians(points[0, 1]))
    length = np.hypot(*np.diff(points, axis=0).T).sum()
    return float(np.hypot(*(points[-1] - points[0])) / length) if length else 1.0


def outlines_of(
    features: Sequence[Feature], unsure: Sequence[Feature], warnings: list[str]
) -> Outlines:
    """An outline left open counts if it is called an area, or if there is nothing else."""
    outlines = {feature: list(feature.polygons) for feature in features}
    others, unused = [], list(unsure)
    if not any(outlines.values()) and (rings := _joined_sides([*features, *unsure])):
        mention([*features, *unsure], "joined into one outline", warnings)
        return {rings: rings.polygons}
    if not any(outlines.values()):
        lengths = {each: sum(line.length for line in each.open_lines) for each in unsure}
        others = [
            each
            for each in unsure
            if each.open_lines and max(map(opening, each.open_lines)) < WIDEST_OPENING
        ]
        # Among shores or tracks, the odd one that bends is no outline either.
        others *= 2 * sum(lengths[each] for each in others) > sum(lengths.values())
    closed = {
        feature: [
            each for line in feature.open_lines for each in polygons_of(feature.enclosed(line))
        ]
        for feature in (*features, *others)
    }
    closed = {feature: shapes for feature, shapes in closed.items() if shapes}
    mention(closed, "closed with a straight edge, because the line was open", warnings)
    for feature, shapes in closed.items():
        outlines.setdefault(feature, []).extend(shapes)
    unused = [feature for feature in (*features, *unused) if not outlines.get(feature)]
    mention(unused, "ignored, because they are no area, zone or launch point", warnings)
    return {feature: shapes for feature, shapes in outlines.items() if shapes}


def _joined_sides(features: Sequence[Feature]) -> Feature | None:
    """One feature for lines that close only together, as CAD programs draw an outline."""
    if len(features) < 2:
        return None
    sides = shapely.GeometryCollection([line for each in features for line in each.open_lines])
    whole = replace(features[0], geometry=sides)
    return whole if whole.polygons and not whole.open_lines else None


def selected(outlines: Outlines, select: Sequence[str], warnings: list[str]) -> Outlines:
    chosen = set()
    for wanted in select if outlines else ():
        if not (found := answering_to(wanted, list(outlines))):
            raise InputError(
                f"{next(iter(outlines)).source} has no area called {quoted(wanted)}. Select by "
                f"name or number from: {_choices(outlines)}."
            )
        chosen.update(found)
    mention([each for each in outlines if each not in chosen], "not selected", warnings)
    return {feature: shapes for feature, shapes in outlines.items() if feature in chosen}


def _choices(outlines: Outlines) -> str:
    return listed(
        f"{each.label}, {area_km2(union_of(outlines[each])):.4g} km²" for each in outlines
    )


def mind_overlaps(outlines: Outlines, ask: bool, warnings: list[str]) -> None:
    owners = [feature for feature, shapes in outlines.items() for _ in shapes]
    shapes = [shape for own in outlines.values() for shape in own]
    shapes = [near_meridian(shape, shapes[0].bounds[0]) for shape in shapes]
    overlapping = []
    for inner, outer in shapely.STRtree(shapes).query(np.array(shapes, object), "intersects").T:
        feature, small, large = owners[inner], shapes[inner], shapes[outer]
        if "role" in feature.fields or owners[outer] is feature or small.area > large.area:
            continue
        shared = small.intersection(large).area
        if ask and NESTED * small.area < shared < NESTED * large.area:
            raise InputError(
                f"{feature.source}: {feature.label} lies inside {owners[outer].label}, so it may "
                "be a no-fly zone, or the area itself. Pick the area with --select NAME from: "
                f"{_choices(outlines)}. Or put 'No-fly' in the zone's name, or add a column role. "
                "Give a file of nothing but zones with --no-fly, or to inspect with --as no-fly."
            )
        if shared > 0.05 * small.area:
            overlapping.append(feature)
    mention(overlapping, "taken for areas, not zones, though they overlap another area", warnings)
    if ask and any(is_sure(feature, AREA) for feature in outlines):
        guessed = [feature for feature in outlines if not is_sure(feature, AREA)]
        mention(guessed, "taken for areas too; if one is a zone, call it 'No-fly'", warnings)
