"""Reading OpenAir airspace files, of the first version and the extended one."""

import re
from dataclasses import dataclass, field

import numpy as np
import shapely

from ...algorithms.errors import InputError
from ...algorithms.model import Array, Geometry
from ..limits import refuse_if_many
from ..text import lines_of, printable, quoted
from .angles import read_angle
from .curves import arc, circle, polar, widened
from .feature import NAUTICAL_MILE_M, NO_FLY, TIMED, Feature, listed, outline, path
from .heights import heights_between

_RECORD = re.compile(r"([A-Za-z]{1,2})(?:[\s:]+(.*))?")
_POSITION = re.compile(r"([^NSEW]+[NS])[ ,]*([^NSEW]+[EW])[ ,]*|([NS][^NSEW]+)([EW][^NSEW]+)")
_FACTS = ("AC", "AN", "AL", "AH", "AA")
_NUMBER = r"-?(\d{1,9}(\.\d*)?|\.\d+)"


def is_openair(text: str) -> bool:
    def has(record: str) -> bool:
        return re.search(rf"(?im)(^|\r)[ \t]{{0,20}}{record}", text) is not None

    return has(r"A[CN]\s") and has(r"(D[PCABY]\s+[\dNS]|V\s+X)")


@dataclass
class _Airspace:
    facts: dict[str, str] = field(default_factory=dict)
    ring: list[Array] = field(default_factory=list)
    airway: list[Array] = field(default_factory=list)
    circles: list[Geometry] = field(default_factory=list)
    centre: Array | None = None
    width_m: float = 0.0
    is_clockwise: bool = True

    @property
    def is_drawn(self) -> bool:
        return bool(self.ring or self.airway or self.circles)

    def set_variable(self, text: str) -> None:
        variable, _, value = (part.strip() for part in text.upper().partition("="))
        if variable == "X":
            self.centre = _positions(value, 1)[0]
        elif variable == "D" and value in ("+", "-"):
            self.is_clockwise = value == "+"
        elif variable == "W":
            self.width_m = NAUTICAL_MILE_M * _numbers(value, 1)[0]
        elif variable != "Z":  # the zoom at which a map shows it
            raise ValueError("V sets X to a place, D to + or -, or W to a width")

    def draw(self, record: str, text: str) -> int:
        """Gives the number of vertices that this adds."""
        if record in ("DP", "DY"):
            (self.ring if record == "DP" else self.airway).append(_positions(text, 1))
            return 1
        if self.centre is None:
            raise ValueError("a line V X= must give its centre first")
        if record == "DC":
            self.circles.append(circle(self.centre, NAUTICAL_MILE_M * _numbers(text, 1)[0]))
            return len(self.circles[-1].exterior.coords)
        if record == "DA":
            radius, *ends = _numbers(text, 3)
            bearings_deg, radii_m = np.array(ends), np.full(2, NAUTICAL_MILE_M * radius)
        else:
            bearings_deg, radii_m = polar(self.centre, _positions(text, 2))
        self.ring.append(arc(self.centre, bearings_deg, radii_m, self.is_clockwise))
        return len(self.ring[-1])

    def feature(self, source: str, number: int) -> Feature:
        shapes = [*self.circles, *([outline(np.vstack(self.ring))] if self.ring else [])]
        if self.airway:
            line = path(np.vstack(self.airway))
            shapes.append(widened(line, self.width_m / 2) if self.width_m else line)
        return Feature(
            source, number, shapely.GeometryCollection(shapes) if shapes else None,
            {"role": NO_FLY, "name": self.facts.get("AN", "")},
            heights=heights_between(self.facts.get("AL", ""), self.facts.get("AH", "")),
            remark=TIMED if "AA" in self.facts else "",
        )  # fmt: skip


def read_openair(text: str, name: str, warnings: list[str]) -> list[Feature]:
    spaces, strange, vertices = [_Airspace()], [], 0
    for number, line in lines_of(text):
        if not (line := line.partition("*")[0].strip()) or line.startswith(("#", "//")):
            continue
        found = _RECORD.fullmatch(line)
        record, value = (found[1].upper(), found[2] or "") if found else ("", "")
        try:
            if record in ("TO", "TC") or _begins_another(spaces[-1], record):
                spaces.append(_Airspace(centre=spaces[-1].centre))
            if record in ("TO", "TC"):  # terrain, drawn like an airspace
                spaces[-1].facts["AN"] = value
            elif record in _FACTS:
                # Of two floors, neither is sure.
                is_second = record == "AL" and record in spaces[-1].facts
                spaces[-1].facts[record] = "" if is_second else printable(value[:200])
            elif record == "V":
                spaces[-1].set_variable(value)
            elif record in ("DP", "DY", "DC", "DA", "DB"):
                vertices += spaces[-1].draw(record, value.partition(";")[0])
            elif not (len(record) == 2 and record[0] in "AS"):  # radio, labels and colours
                if re.match(r"(?i)(D[A-Z]?|V ?[XDW]?|A[CNLH])[^A-Z]", line) or re.search(
                    r"\d:\d.{0,12}[NS]", line
                ):
                    raise ValueError("it is no OpenAir record")
                strange.append(str(number))
        except ValueError as error:
            raise InputError(
                f"{name}, line {number}: {quoted(line)} cannot be read: {error}. Correct it."
            ) from error
        refuse_if_many(name, len(spaces), vertices)
    if strange:
        warnings.append(
            f"{name}: these lines are not OpenAir, and were skipped: {listed(strange)}."
        )
    # A class alone only sets the colours of that class.
    spaces = [space for space in spaces if space.is_drawn or space.facts.keys() - {"AC"}]
    try:
        return [space.feature(name, number) for number, space in enumerate(spaces, 1)]
    except ValueError as error:
        raise InputError(f"{name}: an airway cannot be drawn: {error}. Correct it.") from error


def _begins_another(space: _Airspace, record: str) -> bool:
    if record == "AC":
        return space.is_drawn or record in space.facts
    return record in ("AN", "AL", "AH") and space.is_drawn and record in space.facts


def _numbers(text: str, count: int) -> list[float]:
    words = text.upper().replace("NM", "").replace(",", " " if count > 1 else ".").split()
    if len(words) != count or not all(re.fullmatch(_NUMBER, w) for w in words):
        raise ValueError(f"it needs {count} number{'s' * (count > 1)}")
    return [float(word) for word in words]


def _positions(text: str, count: int) -> Array:
    """Longitudes and latitudes."""
    text = " ".join(text[:200].upper().split())
    found = list(_POSITION.finditer(text))
    if len(found) != count or sum(len(each[0]) for each in found) != len(text):
        raise ValueError(f"it needs {count} place{'s' * (count > 1)} like 46:58:29 N 008:15:29 E")
    places = np.array(
        [[read_angle(part.strip(" ,"))[0] for part in each.groups() if part] for each in found]
    )[:, ::-1]
    if (np.abs(places) > (180, 90)).any():
        raise ValueError("it is not on the globe")
    return places
