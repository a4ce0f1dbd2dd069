"""The heights between which an official zone applies."""

import math
import re
from dataclasses import dataclass

FOOT_M = 0.3048
HIGHEST_GROUND_M = 8849.0
ROOM_BELOW_M = 5.0  # a floor must be this far above the ceiling: no aircraft holds its height
DATUM_DOUBT_M = 50.0  # terrain models and zones may not agree on where the sea's level is
GEOID_M = 90.0  # the most by which the sea lies above the ellipsoid
# In cold air at low pressure, a flight level lies lower by up to this share and this height.
COLD_SHARE, LOW_PRESSURE_M = 0.85, 450.0

_LEVEL = re.compile(r"(?P<level>FL)? ?(?P<value>\d+(\.\d*)?) ?(?P<unit>FT|F|M)? ?(?P<above>\w*)")
_GROUND = ("AGL", "AGND", "ASFC", "GND", "SFC")


@dataclass(frozen=True)
class Heights:
    """Only the floor can free a flight from a zone, since every flight starts on the ground."""

    text: str  # the floor and the top, as the file gives them
    floor_m: float = 0.0  # the lowest that it can be
    is_above_sea: bool = False

    def is_clear_of(self, ceiling_m: float, highest_ground_m: float = math.nan) -> bool:
        """Whether a flight that stays within `ceiling_m` of the ground surely stays below it."""
        ground_m = HIGHEST_GROUND_M if math.isnan(highest_ground_m) else highest_ground_m
        base_m = ground_m + DATUM_DOUBT_M if self.is_above_sea else 0.0
        return self.floor_m >= base_m + ceiling_m + ROOM_BELOW_M


def heights_between(floor: str, top: str) -> Heights:
    """From limits such as "GND", "500 ft AGL", "1200m AMSL" and "FL 65".

    A floor that is not understood is the ground. Feet and the sea, which give the lower floor,
    stand in for a missing unit and reference.
    """
    text = f"{floor or 'the ground'} to {top or 'no limit'}"
    found = _LEVEL.fullmatch(re.sub(r"(?<=\d) ?(?=MSL)", " FT ", floor.upper()))
    if found is None or found["above"] not in (*_GROUND, "AMSL", "MSL", "ALT", "STD", "WGS84", ""):
        return Heights(text)
    floor_m = float(found["value"]) * (1 if found["unit"] == "M" else FOOT_M)
    if found["level"]:
        floor_m = 100 * float(found["value"]) * FOOT_M
    if found["level"] or found["above"] == "STD":
        return Heights(text, COLD_SHARE * floor_m - LOW_PRESSURE_M, True)
    if found["above"] == "WGS84":
        return Heights(text, floor_m - GEOID_M, True)
    return Heights(text, floor_m, found["above"] not in _GROUND)
