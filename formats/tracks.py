"""One sortie as GPX, CSV or KML, for tools that do not read missions.

`pad_m` is the pad's height above the sea, if the sortie follows terrain.
"""

import csv
import io
from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from ..algorithms.geometry import without_straight_points
from ..algorithms.model import Array, Leg
from .projection import Projection, wrapped

CSV_HEADER = (
    "vehicle", "sortie", "seq", "kind", "sensing", "latitude", "longitude", "altitude_m",
    "above_sea_m",
)  # fmt: skip


def _places(points: Array, projection: Projection, pad_m: float | None) -> list[tuple[str, ...]]:
    """Latitudes, longitudes, heights above the pad, and above the sea if the pad's is known."""
    return [
        (
            f"{y:.7f}",
            f"{wrapped(x):.7f}",
            f"{round(z, 2):g}",
            "" if pad_m is None else f"{pad_m + z:.2f}",
        )
        for x, y, z in projection.degrees(points).tolist()
    ]


def corners_of(legs: Sequence[Leg]) -> Array:
    return without_straight_points(np.concatenate([leg.points for leg in legs]))


def altitude_mode(pad_m: float | None) -> str:
    """KML's. Without terrain, the plan takes the ground to be level."""
    return "relativeToGround" if pad_m is None else "absolute"


def _xml(root: Element) -> str:
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'


def sortie_gpx(legs: Sequence[Leg], projection: Projection, pad_m: float | None = None) -> str:
    """A GPX elevation is above the sea, so heights above the pad go into comments."""
    root = Element(
        "gpx", version="1.1", creator="fleetcover", xmlns="http://www.topografix.com/GPX/1/1"
    )
    route = SubElement(root, "rte")
    SubElement(route, "name").text = f"{legs[0].vehicle}, sortie {legs[0].sortie}"
    places = _places(corners_of(legs), projection, pad_m)
    for number, (latitude, longitude, height, above_sea) in enumerate(places, 1):
        point = SubElement(route, "rtept", lat=latitude, lon=longitude)
        if above_sea:
            SubElement(point, "ele").text = above_sea
        SubElement(point, "name").text = str(number)
        SubElement(point, "cmt").text = f"{height} m above the launch point"
    return _xml(root)


def sortie_kml(legs: Sequence[Leg], projection: Projection, pad_m: float | None = None) -> str:
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    placemark = SubElement(SubElement(root, "Document"), "Placemark")
    SubElement(placemark, "name").text = f"{legs[0].vehicle}, sortie {legs[0].sortie}"
    line = SubElement(placemark, "LineString")
    SubElement(line, "altitudeMode").text = altitude_mode(pad_m)
    places = _places(corners_of(legs), projection, pad_m)
    corners = (f"{x},{y},{above_sea or z}" for y, x, z, above_sea in places)
    SubElement(line, "coordinates").text = " ".join(corners)
    return _xml(root)


def sortie_csv(legs: Sequence[Leg], projection: Projection, pad_m: float | None = None) -> str:
    """One row a point, with the leg that leads to it."""
    writer = csv.writer(text := io.StringIO(), lineterminator="\n")
    writer.writerow(CSV_HEADER)
    # A spreadsheet would run a name that begins like a formula.
    name = "'" * (legs[0].vehicle[0] in "=+-@") + legs[0].vehicle
    for leg in legs:
        for place in _places(leg.points[leg is not legs[0] :], projection, pad_m):
            writer.writerow([name, leg.sortie, leg.seq, leg.kind, int(leg.sensing), *place])
    return text.getvalue()
