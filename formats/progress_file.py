"""progress.jsonl: what was seen of a plan's flight, one JSON object a line. It is only added to.

Each line names its plan, since a newer plan may be written into the same folder.
"""

import json
import os
import time
import zlib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ..algorithms.model import Solution

FILE_NAME = "progress.jsonl"
Record = Mapping[str, Any]


class ProgressFile:
    def __init__(self, folder: Path, solution: Solution) -> None:
        self.path = (folder.parent if folder.is_file() else folder) / FILE_NAME
        legs = [(leg.vehicle, leg.sortie, leg.end_s) for leg in solution.legs]
        self._plan = f"{zlib.crc32(json.dumps(legs).encode()):08x}"

    def append(self, records: Iterable[Record]) -> None:
        lines = [json.dumps({"plan": self._plan, "time": time.time(), **each}) for each in records]
        if not lines:
            return
        with self.path.open("a+b") as file:
            file.seek(max(file.seek(0, os.SEEK_END) - 1, 0))
            is_torn = file.read(1) not in (b"", b"\n")  # by a crash
            file.write(("\n" * is_torn + "\n".join(lines) + "\n").encode())
            file.flush()
            os.fsync(file.fileno())

    def read(self) -> list[Record]:
        """This plan's records. A rehearsal counts only until the next one, or a real flight."""
        real: list[Record] = []
        rehearsed: list[Record] = []
        for line in self.path.read_bytes().splitlines() if self.path.is_file() else ():
            try:
                record = json.loads(line)
            except (ValueError, RecursionError):
                continue
            if not isinstance(record, dict) or record.get("plan") != self._plan:
                continue
            if record.get("event") == "rehearsal":
                rehearsed.clear()
            elif isinstance(record.get("time"), int | float):
                (rehearsed if record.get("simulated") else real).append(record)
        return real or rehearsed

    def began_at(self, is_simulated: bool) -> float | None:
        """When the plan's clock was last started, as Unix time."""
        times = [
            each["time"]
            for each in self.read()
            if each.get("event") == "began" and bool(each.get("simulated")) == is_simulated
        ]
        return times[-1] if times else None
