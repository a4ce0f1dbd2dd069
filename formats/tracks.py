"""One sortie as GPX, CSV or KML, for tools that do not read missions."""

import csv
import io
from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from ..algorithms.geometry import without_straight_points
from ..algorithms.model import Array, Leg
from .projection import Projection, wrapped

CSV_HEADER = ("vehicle", "sortie", "seq", "kind", "sensing", "latitude", "longitude", "altitude_m")


def _degrees(points: Array, projection: Projection) -> list[tuple[str, str, str]]:
    """Latitudes, longitudes and heights."""
    places = projection.degrees(points).tolist()
    return [(f"{y:.7f}", f"{wrapped(x):.7f}", f"{round(z, 2):g}") for x, y, z in places]


def _corners(legs: Sequence[Leg], projection: Projection) -> list[tuple[str, str, str]]:
    return _degrees(
        without_straight_points(np.concatenate([leg.points for leg in legs])), projection
    )


def _xml(root: Element) -> str:
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'


def sortie_gpx(legs: Sequence[Leg], projection: Projection) -> str:
    """A GPX elevation is above the sea, which is unknown here, so heights go into comments."""
    root = Element(
        "gpx", version="1.1", creator="fleetcover", xmlns="http://www.topografix.com/GPX/1/1"
    )
    route = SubElement(root, "rte")
    SubElement(route, "name").text = f"{legs[0].vehicle}, sortie {legs[0].sortie}"
    for number, (latitude, longitude, height) in enumerate(_corners(legs, projection), 1):
        point = SubElement(route, "rtept", lat=latitude, lon=longitude)
        SubElement(point, "name").text = str(number)
        SubElement(point, "cmt").text = f"{height} m above the launch point"
    return _xml(root)


def sortie_kml(legs: Sequence[Leg], projection: Projection) -> str:
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    placemark = SubElement(SubElement(root, "Document"), "Placemark")
    SubElement(placemark, "name").text = f"{legs[0].vehicle}, sortie {legs[0].sortie}"
    line = SubElement(placemark, "LineString")
    SubElement(line, "altitudeMode").text = "relativeToGround"
    corners = (f"{x},{y},{z}" for y, x, z in _corners(legs, projection))
    SubElement(line, "coordinates").text = " ".join(corners)
    return _xml(root)


def sortie_csv(legs: Sequence[Leg], projection: Projection) -> str:
    """One row a point, with the leg that leads to it."""
    writer = csv.writer(text := io.StringIO(), lineterminator="\n")
    writer.writerow(CSV_HEADER)
    # A spreadsheet would run a name that begins like a formula.
    name = "'" * (legs[0].vehicle[0] in "=+-@") + legs[0].vehicle
    for leg in legs:
        for place in _degrees(leg.points[leg is not legs[0] :], projection):
            writer.writerow([name, leg.sortie, leg.seq, leg.kind, int(leg.sensing), *place])
    return text.getvalue()
