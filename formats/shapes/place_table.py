"""Reading a table of places: outlines corner by corner, single points, or shapes as WKT."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby

import numpy as np
import shapely
from pyproj import CRS

from ...algorithms.errors import InputError
from ...algorithms.model import Array, Geometry
from ..limits import refuse_if_many
from ..tables import TOP_ROWS, Row
from ..text import quoted
from .feature import COAST, LAUNCH, NO_FLY, RADIUS_UNITS_M, Feature, listed, outline, path
from .place_columns import guessed_columns, keys_of, named_columns, number_columns, read_places
from .reading import Reading

FORMATS = (
    "a shapefile (zipped or not), KML, KMZ, GeoJSON, GeoPackage, ED-269, ED-318, OpenAir, .plan, "
    ".poly, .fen, or a table with the columns lat and lon"
)
# Rows belong to one shape for as long as these columns stay the same.
_GROUP_KEYS = ("role", "type", "polygon", "polygon_id", "shape_id", "part", "ring", "group")
_NAME_KEYS = ("name", "zone", "area", "field", "id", "fid")
MOST_WKT_DEPTH = 20

Fields = Mapping[str, str]


def read_place_table(rows: Sequence[Row], name: str, reading: Reading) -> list[Feature]:
    refuse_if_many(name, vertices=len(rows))
    header, rows = _header_and_body(rows, name, reading.warnings)
    columns = named_columns(header) or guessed_columns(rows)
    keys = keys_of(header)
    fields = [
        {key: cell for key, cell in zip(keys, cells, strict=False) if cell} for _, cells in rows
    ]
    if wide := next((line for line, cells in rows if header and any(cells[len(header) :])), None):
        raise InputError(
            f"{name}, {wide} has more cells than the header. Write decimals with a point, and put "
            "quotes round text with a comma."
        )
    if len(columns) == 1:
        shapes = [_from_wkt(name, row, columns[0]) for row in rows]
        is_degrees = (
            reading.crs is None or np.abs(shapely.get_coordinates(shapes)).max(initial=0) <= 360
        )
    else:
        named = header if named_columns(header) else ()
        places, is_degrees = read_places(name, named, rows, columns, reading)
        drawn = list(_shapes(places, fields, name, reading))
        shapes, fields = [shape for shape, _ in drawn], [dict(own) for _, own in drawn]
    placed = reading.in_degrees(shapes, CRS(4326) if is_degrees else None, name)
    return [
        Feature(name, number, shape, own)
        for number, (shape, own) in enumerate(zip(placed, fields, strict=True), 1)
    ]


def _header_and_body(
    rows: Sequence[Row], name: str, warnings: list[str]
) -> tuple[Sequence[str], list[Row]]:
    top = list(enumerate(cells for _, cells in rows[:TOP_ROWS]))
    header: Sequence[str] = ()
    start = next((index + 1 for index, cells in top if named_columns(cells)), None)
    if start is not None:
        header = rows[start - 1][1]
    else:
        start = next((index for index, cells in top if len(number_columns(cells)) > 1), len(rows))
        # A first row with one broken coordinate is no title.
        start = next((index for index, cells in top[:start] if _has_decimals(cells)), start)
        above = [line for line, cells in rows[:start] if not cells[0].startswith("#")]
        if above and start < len(rows):
            warnings.append(f"{name}: taken for titles, and skipped: {listed(above)}.")
    body = [row for row in rows[start:] if row[1] != header and not row[1][0].startswith("#")]
    if not (body and (header or any(len(number_columns(cells)) > 1 for _, cells in top))):
        raise InputError(f"{name} holds no shapes that can be read. Give {FORMATS}.")
    for line, cells in body:
        if cells[0].lower().rstrip(":") in ("total", "totals", "sum", "average", "mean"):
            raise InputError(f"{name}, {line} is a total, and no place. Remove it.")
    return header, body


def _has_decimals(cells: Sequence[str]) -> bool:
    return any(not cells[index].isdigit() for index in number_columns(cells))


def _from_wkt(name: str, row: Row, column: int) -> Geometry:
    line, cells = row
    text = cells[column] if column < len(cells) else ""
    shape = None
    if text.isascii() and text.upper().count("COLLECTION") < MOST_WKT_DEPTH:
        try:
            with np.errstate(all="ignore"):
                shape = shapely.from_wkt(text.rpartition(";")[2], on_invalid="fix")
        except (shapely.errors.GEOSException, NotImplementedError):
            shape = None
    if shape is None or "CURVE" in text.upper() or "CIRCULAR" in text.upper():
        raise InputError(
            f"{name}, {line}: {quoted(text)} is not a shape in WKT, with straight edges. Correct "
            "it, or remove the row."
        )
    return shapely.force_2d(shape)


def _shapes(
    places: Array, fields: Sequence[Fields], name: str, reading: Reading
) -> Iterator[tuple[Geometry, Fields]]:
    for rows in _groups(fields, name, reading.role):
        own = fields[rows[0]]
        if len({fields[row].get("name") for row in rows}) > 1:
            own = {key: text for key, text in own.items() if key in _GROUP_KEYS}
        if reading.role == LAUNCH or own.get("role", "").lower() == LAUNCH:
            yield from ((shapely.Point(places[row]), fields[row]) for row in rows)
        elif reading.role == COAST:
            yield path(places[rows]), own
        else:
            for ring in _rings(places[rows]):
                yield _outline(ring, name, reading), own


def _groups(fields: Sequence[Fields], name: str, role: str | None) -> list[list[int]]:
    """The rows of each shape."""

    def runs(keys: Sequence[str]) -> list[list[int]]:
        def mark(row: int) -> tuple[object, ...]:
            is_circle = fields[row].keys() & RADIUS_UNITS_M.keys()
            return (row,) if is_circle else tuple(fields[row].get(key) for key in keys)

        return [list(rows) for _, rows in groupby(range(len(fields)), mark)]

    def refuse_if_patchy(key: str, rows: Iterable[int]) -> None:
        if role != LAUNCH and len({key in fields[row] for row in rows}) > 1:
            raise InputError(
                f"{name}: the column {key} is filled in for only some rows, so it is unclear where "
                "a shape ends. Fill it in for every row, or remove it."
            )

    wholes = runs(_GROUP_KEYS)
    for key in _GROUP_KEYS:
        refuse_if_patchy(key, range(len(fields)))
    # A name or an id may be each corner's own. Zones that each have a name are obstacles, though.
    for key in (key for key in _NAME_KEYS if any(key in own for own in fields)):
        groups = runs([*_GROUP_KEYS, key])
        if max(map(len, groups)) > 2 or (key == "name" and role == NO_FLY):
            for rows in wholes:
                refuse_if_patchy(key, rows)
            return groups
    return wholes


def _rings(places: Array) -> Iterator[Array]:
    """A ring ends where it comes back to its first corner."""
    start, rows = 0, places.tolist()
    for index, row in enumerate(rows):
        is_closed = index > start + 2 and row == rows[start] and row != rows[index - 1]
        if (is_closed and len(rows) - index > 3) or index == len(rows) - 1:
            yield places[start : index + 1]
            start = index + 1


def _outline(ring: Array, name: str, reading: Reading) -> Geometry:
    shape = outline(ring)
    if len(ring) < 3 or (ring[0] == ring[-1]).all():
        return shapely.MultiPoint(ring) if len(ring) < 3 else shape
    if not shape.exterior.is_simple:
        if reading.role == NO_FLY:  # they are hardly the corners of one zone
            return shapely.MultiPoint(ring)
        reading.warnings.append(f"{name}: an outline crosses itself. Check the order of its rows.")
    elif reading.role == NO_FLY:
        reading.warnings.append(
            f"{name}: {len(ring)} rows were joined into one outline. If they are separate "
            "obstacles, add the column radius_m."
        )
    return shape
