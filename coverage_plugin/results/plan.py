"""A plan's folder, as the panel reads it."""

from __future__ import annotations

import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingException, QgsVectorLayer

from ...processing.common import tr
from ..layer_box import OUTPUT_PROPERTY


@dataclass(frozen=True)
class Plan:
    folder: Path
    report: dict[str, Any]

    @classmethod
    def read(cls, folder: Path) -> Plan:
        try:
            plan = cls(folder, json.loads((folder / "report.json").read_text(encoding="utf-8")))
            if plan.vehicles and plan.layer("routes", "") is not None:
                return plan
        except (OSError, ValueError, LookupError, TypeError):
            pass
        text = tr("{0} holds no plan that can be read. Choose a folder that fleetcover wrote.")
        raise QgsProcessingException(text.format(folder))

    @property
    def vehicles(self) -> list[str]:
        return [vehicle["name"] for vehicle in self.report["vehicles"]]

    @property
    def was_flown(self) -> bool:
        return (self.folder / "progress.jsonl").is_file()

    @property
    def is_replanned(self) -> bool:
        return self.layer("covered", "") is not None

    def links(self) -> dict[str, str]:
        table = self.layer("fleetcover", "")
        facts = {} if table is None else {row["key"]: row["value"] for row in table.getFeatures()}
        return {row["name"]: row.get("link") or "" for row in json.loads(facts.get("fleet", "[]"))}

    def layer(self, table: str, name: str) -> QgsVectorLayer | None:
        """None if the plan has no such layer."""
        options = QgsVectorLayer.LayerOptions(loadDefaultStyle=False)
        layer = QgsVectorLayer(
            f"{self.folder / 'plan.gpkg'}|layername={table}", name, "ogr", options
        )
        if not layer.isValid():
            return None
        layer.setReadOnly(True)  # the missions on disk would not follow an edit
        layer.setCustomProperty(OUTPUT_PROPERTY, table)
        return layer


def next_folder(parent: Path, kind: str) -> Path:
    """Each plan gets a new one, so none changes under the map or under a vehicle in flight."""
    numbers = [re.match(r"(\d{1,6})-[a-z]+$", path.name) for path in parent.glob("*-*")]
    return parent / f"{max((int(each[1]) for each in numbers if each), default=0) + 1:02}-{kind}"


def clock(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}"
