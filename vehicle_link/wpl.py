"""QGC WPL 110 files, written and read. Row 0 is home. They hold no fence or rally points."""

from dataclasses import replace

from ..algorithms.errors import InputError
from .items import DO_JUMP, Mission
from .qgc_plan import item_of

HEADER = "QGC WPL 110"


def wpl(mission: Mission) -> str:
    rows = [HEADER]
    for index, item in enumerate([mission.home, *mission.items]):
        params = ("NaN" if value is None else f"{value:g}" for value in item.params)
        place = f"{item.latitude:.7f}", f"{item.longitude:.7f}", f"{item.altitude_m:g}"
        rows.append(
            "\t".join(
                map(str, (index, int(not index), item.frame, item.command, *params, *place, 1))
            )
        )
    return "\n".join(rows) + "\n"


def read_wpl(text: str, source: str) -> Mission:
    items = []
    for number, line in enumerate(text.strip().splitlines()[1:], 2):
        if not (cells := line.partition("#")[0].split()):
            continue
        try:
            if len(cells) != 12:
                raise ValueError(f"it has {len(cells)} fields, not 12")
            item = item_of(int(cells[3]), int(cells[2]), list(map(float, cells[4:11])))
        except ValueError as error:
            raise InputError(
                f"{source}, line {number} cannot be read: {error}. Correct it."
            ) from error
        if item.command == DO_JUMP:  # rows count home, and items do not
            item = replace(item, params=(item.param(1) - 1, *item.params[1:]))
        items.append(item)
    if len(items) < 2:
        raise InputError(
            f"{source} has no items after its home row. Check that it is the right file."
        )
    return Mission(None, items[0], items[1:])
