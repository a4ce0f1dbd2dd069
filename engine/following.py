"""A plan and the records of its flight, put together: what is covered, and where everyone is."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from ..algorithms.errors import InputError
from ..algorithms.model import Array, Leg, Start
from ..algorithms.progress import (
    Line,
    Situation,
    first_starts,
    ground_covered,
    is_clear_of_the_ground,
)
from ..algorithms.tracking import Route, Sighting, Tracker
from ..formats.progress_file import Record
from ..formats.report_page import clock
from ..formats.stored_plan import StoredPlan
from ..vehicle_link.items import Mission
from .clearing import missions_of
from .missions import MissionOptions

FRESH_S, STALE_S = 10.0, 600.0
ROUNDING_M = 0.05
NUMBERS = ("clock_s", "latitude", "longitude", "altitude_m")


class Following:
    def __init__(self, stored: StoredPlan) -> None:
        self._solution, self._projection = stored.solution, stored.projection
        made = missions_of(
            self._solution, self._projection, MissionOptions(max_fence=0, max_rally=0)
        )
        self.missions = {key: each.mission for key, each in made.items()}
        self._starts, routes = first_starts(self._solution), dict[str, dict[int, Route]]()
        for (name, number), legs in self._solution.sorties().items():
            routes.setdefault(name, {})[number] = self._route(legs, self.missions[name, number])
        self.trackers = {
            name: Tracker(self._solution.vehicle(name), own, self._starts[name].used_s)
            for name, own in routes.items()
        }
        self._last: dict[str, tuple[Record, Sighting]] = {}

    def _route(self, legs: Sequence[Leg], mission: Mission) -> Route:
        line, row, items_m = Line(legs), 0, []
        rows = [(item.longitude, item.latitude, item.altitude_m) for item in mission.items]
        for item, place in zip(mission.items, self._projection.metres(np.array(rows)), strict=True):
            if item.is_place:  # each is one of the route's points, in order
                away_m = np.linalg.norm(line.points[row:] - place, axis=1)
                row += int(np.argmax(away_m <= away_m.min() + ROUNDING_M))
            items_m.append(line.along_m[row])
        return Route(line, np.array(items_m), legs[-1].end_s - legs[0].start_s)

    def take(self, record: Record) -> list[Array]:
        """Gives the lines newly sensed. A record that is no whole sighting is passed over."""
        name, numbers = record.get("vehicle"), [_number(record, key) for key in NUMBERS]
        if not isinstance(name, str) or name not in self.trackers or math.isnan(sum(numbers)):
            return []
        clock_s, latitude, longitude, height_m = numbers
        x, y = self._projection.metres(np.array([[longitude, latitude]]))[0].tolist()
        if not math.isfinite(x + y):
            return []
        height_m *= self.trackers[name].vehicle.flies
        seq, total = (_number(record, key) for key in ("current", "total"))
        sighting = Sighting(
            clock_s, (x, y, height_m), bool(record.get("armed")),
            record.get("mode") in ("Mission", "Hold"), int(seq) if seq >= 0 else None,
            int(total) if total > 0 else None,
        )  # fmt: skip
        self._last[name] = record, sighting
        return self.trackers[name].take(sighting)

    def situation(self, now: float, gone: Collection[str], warnings: list[str]) -> Situation:
        """`gone` are the vehicles whose whereabouts do not matter."""
        starts = {
            name: self._start(name, start, now, warnings) if name in self._last else start
            for name, start in self._starts.items()
            if name not in gone
        }
        if unseen := [name for name in starts if name not in self._last and name in self.trackers]:
            warnings.append(
                f"monitor never saw {', '.join(unseen)}: taken to be where the plan began, and to "
                "have covered nothing."
            )
        if strays := [name for name, tracker in self.trackers.items() if tracker.strayed > 10]:
            warnings.append(
                f"{', '.join(strays)} at times flew no route of this plan. That covers nothing."
            )
        sensed = [(each.vehicle, line) for each in self.trackers.values() for line in each.sensed()]
        return Situation(ground_covered(sensed), starts)

    def _start(self, name: str, before: Start, now: float, warnings: list[str]) -> Start:
        (record, seen), tracker = self._last[name], self.trackers[name]
        vehicle, age_s = tracker.vehicle, max(now - record["time"], 0.0)
        pad_m = math.dist(seen.place[:2], before.pad)
        if not (seen.is_armed and is_clear_of_the_ground(vehicle, seen.place[2], pad_m)):
            if seen.is_armed and vehicle.type == "fixed_wing":
                raise InputError(f"'{name}' is taking off or landing. Replan when it has done so.")
            if pad_m > 100:
                warnings.append(f"'{name}' is {pad_m:,.0f} m from its pad. Bring it there first.")
            return Start(before.pad)
        if age_s > STALE_S:
            raise InputError(
                f"'{name}' was last seen under way, {clock(age_s)} ago. Run monitor to see it "
                f"again, or give --lost {name}, or --from-pads if all are home."
            )
        if record.get("mode") != "Hold" or age_s > FRESH_S:
            warnings.append(
                f"'{name}' was last seen {age_s:.0f} s ago, in {record.get('mode')}. Unless it "
                "holds there, the upload will refuse it: use hold, and replan."
            )
        used_s, left = tracker.used_s, _number(record, "battery_pct") / 100
        if math.isfinite(vehicle.endurance_s) and 0 <= left <= 1:
            used_s = max(used_s, (1 - left) * vehicle.endurance_s)
        heading = tracker.routes[tracker.sortie].line.heading_at(tracker.along_m)
        if not math.isnan(bearing := _number(record, "heading_deg")):
            heading = math.radians(90 - bearing)
        return replace(Start(before.pad, seen.place, heading), used_s=used_s + age_s)


def _number(record: Record, key: str) -> float:
    value = record.get(key)
    return float(value) if isinstance(value, int | float) and abs(value) < 1e12 else math.nan
