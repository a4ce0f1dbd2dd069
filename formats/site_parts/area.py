"""The area, its holes and its launch points, in local metres."""

import re
from collections.abc import Sequence

import numpy as np
import shapely

from ...algorithms.errors import InputError
from ...algorithms.geometry import polygonal, polygons_of
from ...algorithms.model import Geometry, Launch
from ..limits import WIDEST_SITE_KM
from ..projection import Projection, near_meridian
from ..text import quoted
from .drawing import Drawing

SLIVER_M = 0.05  # a gap this narrow between neighbouring areas is rounding, not a hole
MOST_LAUNCHES = 1000


def launches_of(drawing: Drawing, projection: Projection) -> tuple[Launch, ...]:
    if len(drawing.launches) > MOST_LAUNCHES:
        raise InputError(
            f"{drawing.launches[-1][0].source} has over {MOST_LAUNCHES:,} points, and all would be "
            "launch points. Call the right one 'Home', or give it with --launch LAT,LON."
        )
    launches: dict[str, Launch] = {}
    for number, (feature, point) in enumerate(drawing.launches, 1):
        name = feature.name or f"launch {number}"
        while name.casefold() in launches:
            name = f"{name} {number}"
        heading = feature.fields.get("heading")
        if heading is not None and not re.fullmatch(r"-?\d{1,4}([.,]\d*)?°?", heading):
            raise InputError(
                f"{feature.source}: {feature.label} has the heading {quoted(heading)}. Give "
                "degrees clockwise from north, such as 270."
            )
        degrees = None if heading is None else float(heading.rstrip("°").replace(",", ".")) % 360
        x, y = projection.to_metres(point).coords[0]
        launches[name.casefold()] = Launch(name, x, y, degrees)
    return tuple(launches.values())


def too_wide(drawing: Drawing, projection: Projection) -> str:
    """Why the areas are not one job, if they are not."""
    corners = projection.metres(shapely.get_coordinates(drawing.areas))
    if (span_km := np.ptp(corners, axis=0).max() / 1000) <= WIDEST_SITE_KM:
        return ""
    return (
        f"The areas of {next(iter(drawing.outlines)).source} are spread over {span_km:,.0f} km; "
        f"one job can span {WIDEST_SITE_KM} km. Pick some with --select NAME, or check the "
        "coordinate system."
    )


def refuse_if_spread(drawing: Drawing, launches: Sequence[Launch], projection: Projection) -> None:
    if reason := too_wide(drawing, projection):
        raise InputError(reason)
    corners = projection.metres(shapely.get_coordinates(drawing.areas))
    for launch in launches:
        if (away_km := np.hypot(*(corners - launch.xy).T).min() / 1000) > WIDEST_SITE_KM / 2:
            raise InputError(
                f"Launch point '{launch.name}' is {away_km:,.0f} km from the area. Check both for "
                "swapped coordinates: --launch takes latitude first, and most files take "
                "longitude first."
            )


def area_and_holes(drawing: Drawing, projection: Projection) -> tuple[Geometry, list[Geometry]]:
    """The areas as one shape in metres, and their holes in degrees."""
    outlines = [near_meridian(polygon, projection.longitude) for polygon in drawing.areas]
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
