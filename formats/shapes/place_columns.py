"""Finding the coordinates in a table, with a header or without, and which of them is which."""

import re
from collections.abc import Sequence

import numpy as np

from ...algorithms.errors import InputError
from ...algorithms.model import Array
from ..tables import TOP_ROWS, Row
from ..text import quoted
from .angles import read_angle
from .reading import Reading

_UNIT = r"(_(dd|deg|degrees?|decimal|wgs_?84|m|ft|coord\w*))*"
_EAST = re.compile(
    rf"((gps|point|decimal|utm|coord)_?)?(x|e|east|easting|lon|long|lng|longitude){_UNIT}"
)
_NORTH = re.compile(rf"((gps|point|decimal|utm|coord)_?)?(y|n|north|northing|lat|latitude){_UNIT}")
SHAPE_KEYS = ("wkt", "geometry", "geom", "the_geom", "wkt_geom")


def keys_of(cells: Sequence[str]) -> list[str]:
    return ["_".join(re.findall(r"[^\W_]+", cell[:50].lower())) for cell in cells]


def named_columns(cells: Sequence[str]) -> list[int]:
    """A header's column of shapes, or its columns for east and north, or none."""
    keys = keys_of(cells)
    if shapes := [index for index, key in enumerate(keys) if key in SHAPE_KEYS]:
        return shapes[:1]
    east, north = ([n for n, key in enumerate(keys) if p.fullmatch(key)] for p in (_EAST, _NORTH))
    if not (east and north):
        return []
    # Degrees need no --crs, and a column "n" may only count the rows.
    return [
        max(own, key=lambda n: (_says_degrees(keys[n]), keys[n] not in "ne"))
        for own in (east, north)
    ]


def _says_degrees(key: str) -> bool:
    return re.search("lat|lon|lng", key) is not None


def number_columns(cells: Sequence[str]) -> list[int]:
    return [index for index, cell in enumerate(cells[:100]) if _is_coordinate(cell)]


def _is_coordinate(cell: str) -> bool:
    try:
        read_angle(cell[:50])
    except ValueError:
        return False
    return not re.fullmatch(r"[NSEW]\d+", cell)  # the name of a point


def fit(rows: Sequence[Row]) -> int:
    """Decimal commas are told from separators by the cells that they leave whole."""
    score = 1000 * any(named_columns(cells) for _, cells in rows)
    for _, cells in rows:
        numbers = [cells[index] for index in number_columns(cells)]
        score += (len(numbers) > 1) + 2 * (sum(not each.isdigit() for each in numbers) > 1)
    return score


def guessed_columns(rows: Sequence[Row]) -> list[int]:
    """The first two columns of numbers, after any that only counts the rows."""
    columns = max((number_columns(cells) for _, cells in rows[:TOP_ROWS]), key=len)
    while len(columns) > 2 and all(
        re.fullmatch(r"\d{1,4}", "".join(cells[columns[0] : columns[0] + 1])) for _, cells in rows
    ):
        columns = columns[1:]
    return columns[:2]


def read_places(
    name: str, header: Sequence[str], rows: Sequence[Row], columns: Sequence[int], reading: Reading
) -> tuple[Array, bool]:
    """Each row's east and north, and whether they are known to be degrees."""
    values, letters = [], set[str]()
    for line, cells in rows:
        for column in columns:
            text = cells[column] if column < len(cells) else ""
            try:
                value, letter = read_angle(text[:50])
            except ValueError as error:
                raise InputError(
                    f"{name}, {line}: {quoted(text)} is not a coordinate. Write it like 47.3977, "
                    "or remove the row."
                ) from error
            values.append(value)
            letters |= {letter} if column == columns[0] else set()
    places = np.array(values).reshape(-1, 2)
    reach = np.abs(places).max(axis=0)
    says_degrees = any(letters) or bool(header and _says_degrees(keys_of(header)[columns[0]]))
    is_degrees = reach.max() <= 360 and (says_degrees or reading.crs is None)
    if any(letters):
        is_north_first = bool(letters & {"N", "S"})
    elif reach.max() <= 360 and reach.min() <= 90 < reach.max() and is_degrees:
        is_north_first = reach[1] > 90
        if header and is_north_first:
            reading.warnings.append(
                f"{name}: the column {quoted(header[columns[1]])} goes beyond 90°, so latitude and "
                "longitude were taken to be swapped."
            )
    elif says_degrees:
        is_north_first = False
    elif reading.axis_order != "auto" or header or reach.max() > 360:
        is_north_first = reading.axis_order == "lat-lon" and not (header and reach.max() > 360)
    else:
        first, second = places[0]
        raise InputError(
            f"{name} does not say whether {first:g} or {second:g} is the latitude. Add the header "
            "lat,lon or lon,lat, or give --axis-order lat-lon or --axis-order lon-lat."
        )
    return (places[:, ::-1] if is_north_first else places), bool(is_degrees)
