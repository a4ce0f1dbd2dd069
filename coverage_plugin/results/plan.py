"""A plan's folder, as the panel reads it."""

from __future__ import annotations

import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingException, QgsVectorLayer

from ...processing.common import tr
from ...processing.options import with_labels
from ...processing.stored_files import PLAN_FILE, stored_fact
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

    def fixed_wings(self) -> set[str]:
        return {each["name"] for each in self.report["vehicles"] if each["type"] == "fixed_wing"}

    @property
    def warnings(self) -> list[str]:
        return list(map(with_labels, self.report["warnings"]))

    def news_in(self, warnings: list[str]) -> list[str]:
        """Those that the Result tab does not show already."""
        return [each for each in warnings if each not in self.warnings]

    def under_way(self) -> list[str]:
        """The vehicles whose first sortie begins where a replan found them."""
        starts = stored_fact(self.folder / PLAN_FILE, "starts") or {}
        return [name for name, start in starts.items() if start["place"]]

    def links(self) -> dict[str, str]:
        fleet = stored_fact(self.folder / PLAN_FILE, "fleet") or []
        return {row["name"]: row.get("link") or "" for row in fleet}

    def layer(self, table: str, name: str) -> QgsVectorLayer | None:
        """None if the plan has no such layer."""
        options = QgsVectorLayer.LayerOptions(loadDefaultStyle=False)
        layer = QgsVectorLayer(f"{self.folder / PLAN_FILE}|layername={table}", name, "ogr", options)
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
