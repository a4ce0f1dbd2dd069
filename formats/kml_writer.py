"""plan.kml: the whole plan, for Google Earth."""

from html import escape

import numpy as np
import simplekml

from ..algorithms.check.heights import pad_above_sea_m
from ..algorithms.geometry import polygons_of
from ..algorithms.model import Array, Geometry, Solution
from .palette import vehicle_colours
from .projection import Projection, wrapped
from .tracks import altitude_mode, corners_of

SMALLEST_GAP_M2 = 1.0


def plan_kml(solution: Solution, uncovered: Geometry, projection: Projection) -> str:
    kml, site = simplekml.Kml(name="fleetcover plan"), solution.site
    colours = vehicle_colours(solution.fleet)

    def places(points: Array) -> list[tuple[float, ...]]:
        degrees = projection.degrees(points)
        degrees[:, 0] = wrapped(degrees[:, 0])
        return list(map(tuple, degrees.round(8).tolist()))

    def add_polygons(
        folder: simplekml.Folder, name: str, shapes: list[Geometry], style: simplekml.Style
    ) -> None:
        for shape in shapes:
            rings = [places(np.array(ring.coords)) for ring in (shape.exterior, *shape.interiors)]
            polygon = folder.newpolygon(name=name, outerboundaryis=rings[0])
            if rings[1:]:
                polygon.innerboundaryis = rings[1:]
            polygon.style = style

    gaps = [gap for gap in polygons_of(uncovered) if gap.area >= SMALLEST_GAP_M2]
    for name, shapes, style in (
        ("Area", polygons_of(site.area), _style("#ffffff", 0)),
        ("No-fly", polygons_of(site.no_fly), _style("#8c510a", 70)),
        ("Uncovered", gaps, _style("#ff0000", 200)),
    ):
        add_polygons(kml.newfolder(name=name), name, shapes, style)
    folder = kml.newfolder(name="Launch")
    for launch in site.launches:
        point = folder.newpoint(name=_plain(launch.name), coords=places(launch.xy[None]))
        point.style.iconstyle.icon.href = None  # the default icon is fetched from the web
    sorties = solution.sorties()
    for vehicle, colour in colours.items():
        folder, style = kml.newfolder(name=_plain(vehicle)), _style(colour, 40)
        if vehicle in solution.regions:
            add_polygons(folder, "Territory", polygons_of(solution.regions[vehicle]), style)
        for number, legs in ((key[1], legs) for key, legs in sorties.items() if key[0] == vehicle):
            pad_m = pad_above_sea_m(solution, legs)
            track = corners_of(legs) + np.array([0, 0, pad_m or 0])
            line = folder.newlinestring(name=f"Sortie {number}", coords=places(track))
            line.altitudemode, line.style = altitude_mode(pad_m), style
    return str(kml.kml())


def _plain(text: str) -> str:
    """simplekml escapes a name, but lets through a CDATA section and all that follows it."""
    return f"<![CDATA[]]>{escape(text)}" if "<![CDATA[" in text else text


def _style(colour: str, opacity: int) -> simplekml.Style:
    style = simplekml.Style()
    style.linestyle.color, style.linestyle.width = simplekml.Color.hex(colour[1:]), 2
    style.polystyle.color = simplekml.Color.changealphaint(opacity, style.linestyle.color)
    return style
