"""The use case `monitor`. It only listens, and writes down what it hears."""

import time
from collections.abc import Iterator, Mapping
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np

from ..algorithms.join.samples import scatter, stamp
from ..formats.progress_file import ProgressFile, Record
from ..formats.stored_plan import read_plan
from ..vehicle_link.telemetry import Listener, reading_of
from .following import Following
from .links import targets_of

INTERVAL_S, LOST_AFTER_S = 1.0, 3.0
SHOWN = ("latitude", "longitude", "altitude_m", "heading_deg", "mode", "armed", "battery_pct")


class Monitor:
    def __init__(self, folder: Path, values: Mapping[str, Any]) -> None:
        self._stored, self.warnings = read_plan(folder), list[str]()
        solution = self._stored.solution
        self._targets = targets_of(solution, values, None, self.warnings)
        self._file, self._said = ProgressFile(folder, solution), set[str]()
        self._recall(self._file.read())

    def _recall(self, records: list[Record]) -> None:
        solution = self._stored.solution
        self._following, self._latest = Following(self._stored), dict[str, Record]()
        self._is_rehearsal = any(record.get("simulated") for record in records)
        left = solution.site.left if solution.site.left.area > 1 else solution.site.target
        self._samples = scatter(left, fmean(each.swath_m for each in solution.fleet))
        self._bare = self._samples.uncovered()
        for record in records:
            self._take(record)

    def _take(self, record: Record) -> None:
        for line in self._following.take(record):
            radius_m = self._following.trackers[record["vehicle"]].vehicle.swath_m / 2
            stamp(self._samples, np.ascontiguousarray(line), radius_m, 1)
        if isinstance(name := record.get("vehicle"), str):
            self._latest[name] = record

    def watch(self) -> Iterator[dict[str, Any]]:
        """Without end: a vehicle's new `mission`, a `warning`, or the fleet's state."""
        listeners = {
            address: Listener(address) for address in {a for a, _ in self._targets.values()}
        }
        sorties: dict[str, int] = {}
        try:
            while True:
                began = time.monotonic()
                for text in list(self._listen(listeners)):
                    if text not in self._said:
                        self._said.add(text)
                        yield {"warning": text}
                for name, tracker in self._following.trackers.items():
                    if name in self._targets and sorties.get(name) != tracker.sortie:
                        sorties[name] = tracker.sortie
                        yield {"mission": self._mission(name, tracker.sortie)}
                yield self._state()
                time.sleep(max(began + INTERVAL_S - time.monotonic(), 0))
        finally:
            for listener in listeners.values():
                listener.close()

    def _listen(self, listeners: Mapping[Any, Listener]) -> Iterator[str]:
        """Gives warnings."""
        records = []
        for name, (address, system_id) in self._targets.items():
            remotes, trouble = listeners[address].remotes, listeners[address].trouble
            if trouble:
                yield f"{address} is down, and is tried again every second: {trouble}"
            if system_id is None and len(remotes) > 1:
                yield f"Several vehicles are heard on {address}. Give --system-id {name}=ID."
            elif remote := remotes.get(system_id or min(remotes, default=0)):
                record = {"vehicle": name, **reading_of(remote)}
                if record["time"] > self._latest.get(name, {}).get("time", 0) + 0.05:
                    records.append(record)
        if self._is_rehearsal and not all(record["simulated"] for record in records):
            self._recall([])
        self._is_rehearsal |= bool(records) and all(record["simulated"] for record in records)
        for record in records:
            self._take(record)
        try:
            self._file.append(records)
        except OSError as error:
            yield f"Progress is not being saved, so a replan would not know of it: {error}"

    def _mission(self, name: str, sortie: int) -> dict[str, Any]:
        waypoints = [
            {"seq": seq, "latitude": item.latitude, "longitude": item.longitude}
            for seq, item in enumerate(self._following.missions[name, sortie].items)
            if item.is_place
        ]
        return {"vehicle": name, "sortie": sortie, "waypoints": waypoints}

    def _state(self) -> dict[str, Any]:
        site, now = self._stored.solution.site, time.time()
        left_m2 = site.left.area * self._samples.uncovered() / max(self._bare, 1)
        return {
            "time": round(now, 2),
            "covered_pct": round(100 * (1 - left_m2 / site.target.area), 2),
            "vehicles": [self._vehicle(name, now) for name in self._targets],
        }

    def _vehicle(self, name: str, now: float) -> dict[str, Any]:
        record, tracker = self._latest.get(name, {}), self._following.trackers.get(name)
        age_s = round(max(now - record["time"], 0), 1) if record else None
        link = "waiting" if age_s is None else "up" if age_s < LOST_AFTER_S else "lost"
        row = {"name": name, "link": link, "link_age_s": age_s}
        row |= {key: record.get(key) for key in SHOWN}
        if tracker is None:
            return row | {"sortie": None, "current": None, "reached": 0, "pending": 0}
        items = self._following.missions[name, tracker.sortie].items
        current = tracker.current_item
        seqs = [seq for seq, item in enumerate(items) if item.is_place]
        reached = sum(seq < current for seq in seqs)
        is_current = bool(record.get("armed")) and reached < len(seqs)
        return row | {
            "sortie": tracker.sortie, "current": [*seqs, len(items)][reached],
            "reached": reached, "pending": len(seqs) - reached - is_current,
        }  # fmt: skip
