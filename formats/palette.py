"""Each vehicle's colour, the same in the report, in Google Earth and in QGIS."""

import json
from collections.abc import Sequence
from itertools import cycle
from pathlib import Path

from ..algorithms.model import Vehicle

RESOURCES = Path(__file__).parent.parent / "resources"


def vehicle_colours(fleet: Sequence[Vehicle]) -> dict[str, str]:
    colours = json.loads((RESOURCES / "palette.json").read_text(encoding="utf-8"))["vehicles"]
    return dict(zip((vehicle.name for vehicle in fleet), cycle(colours), strict=False))
