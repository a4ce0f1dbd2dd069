"""The fleet as a table of text. A vehicle is a column, which suits a tall and narrow panel."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from qgis.PyQt.QtCore import QModelIndex, pyqtSignal
from qgis.PyQt.QtWidgets import (
    QAbstractItemView,
    QComboBox,
    QStyledItemDelegate,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from ...processing.common import resource, tr

Vehicle = dict[str, str]  # by the fleet file's column names
DERIVED_FROM = {
    "swath_m": "side_overlap_pct",
    "trigger_distance_m": "front_overlap_pct",
    "resolution_cm": "altitude_m",
}


def camera_names() -> list[str]:
    return [camera["name"] for camera in resource("cameras.json")]


def _properties() -> dict[str, tuple[str, str]]:
    """Each column's label and help."""
    return {
        "name": (tr("Name"), tr("Also names its mission files.")),
        "type": (tr("Type"), tr("What kind of vehicle it is.")),
        "speed_mps": (tr("Speed (m/s)"), tr("The cruising speed.")),
        "swath_m": (tr("Swath (m)"), tr("The width covered, after overlap. Or pick a camera.")),
        "altitude_m": (tr("Altitude (m)"), tr("An aircraft's survey height; 50 m if empty.")),
        "endurance_min": (tr("Endurance (min)"), tr("One battery's time, after your reserve.")),
        "turnaround_min": (tr("Turnaround (min)"), tr("The time on the ground between sorties.")),
        "turn_radius_m": (tr("Turn radius (m)"), tr("Empty if it turns on the spot.")),
        "camera": (tr("Camera"), tr("Gives the swath and the distance between photos.")),
        "resolution_cm": (tr("Resolution (cm)"), tr("One pixel on the ground. Gives the height.")),
        "side_overlap_pct": (tr("Side overlap (%)"), tr("Between the photos of two lanes.")),
        "front_overlap_pct": (tr("Front overlap (%)"), tr("Between one photo and the next.")),
        "trigger_distance_m": (tr("Photo every (m)"), tr("The distance between photos.")),
        "share": (tr("Share"), tr("Its part of the area. If empty, all finish together.")),
        "launch": (tr("Launch point"), tr("The name of its launch point; if empty, a near one.")),
        "link": (tr("Link"), tr("Such as udpin:0.0.0.0:14550 or serial:COM3:57600.")),
        "system_id": (tr("System id"), tr("Tells vehicles on one link apart.")),
    }


def as_text(value: Any) -> str:
    return "" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)


class FleetTable(QTableWidget):
    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.keys: list[str] = []
        choices = {
            "type": list(dict.fromkeys(each["type"] for each in resource("vehicles.json"))),
            "camera": ["", *camera_names()],
        }
        self.setItemDelegate(_Choices(self, lambda row: choices.get(self.keys[row])))
        self.horizontalHeader().setDefaultSectionSize(
            self.fontMetrics().horizontalAdvance("0" * 10)
        )
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        self.itemChanged.connect(self._follow_edit)
        self.fill([])

    def vehicles(self) -> list[Vehicle]:
        self._commit_open_editor()
        return [
            {
                key: text
                for row, key in enumerate(self.keys)
                if (text := self.item(row, column).text().strip())
            }
            for column in range(self.columnCount())
        ]

    def fill(self, vehicles: Iterable[Mapping[str, Any]]) -> None:
        rows, known = list(vehicles), _properties()
        others = (key for row in rows for key, value in row.items() if value is not None)
        self.keys = list(dict.fromkeys([*known, *others]))
        self.blockSignals(True)
        self.clear()
        self.setRowCount(len(self.keys))
        self.setColumnCount(len(rows))
        for row, key in enumerate(self.keys):
            text, tip = known.get(key, (key, ""))
            self.setVerticalHeaderItem(row, header := QTableWidgetItem(text))
            header.setToolTip(tip)
            for column, vehicle in enumerate(rows):
                self.setItem(row, column, QTableWidgetItem(as_text(vehicle.get(key))))
        self.blockSignals(False)
        self.changed.emit()

    def cell(self, key: str, column: int) -> QTableWidgetItem:
        return self.item(self.keys.index(key), column)

    def _commit_open_editor(self) -> None:
        # On macOS a button takes no focus, so what was just typed would not count.
        if self.state() == QAbstractItemView.State.EditingState:
            for editor in self.viewport().findChildren(QWidget):
                if editor.parent() is self.viewport():
                    self.commitData(editor)

    def _follow_edit(self, item: QTableWidgetItem) -> None:
        """With a camera, either figure of a pair gives the other, so the one just typed wins."""
        key, column = self.keys[item.row()], item.column()
        if item.text() and self.cell("camera", column).text() in camera_names():
            twins = {**DERIVED_FROM, **{given: found for found, given in DERIVED_FROM.items()}}
            stale = ("swath_m", "trigger_distance_m") if key == "camera" else [twins.get(key)]
            for other in filter(None, stale):
                self.cell(other, column).setText("")
        self.changed.emit()


class _Choices(QStyledItemDelegate):
    def __init__(self, table: QWidget, choices_of: Callable[[int], Sequence[str] | None]) -> None:
        super().__init__(table)
        self._choices_of = choices_of

    def createEditor(self, parent: QWidget, option: Any, index: QModelIndex) -> QWidget:
        choices = self._choices_of(index.row())
        if choices is None:
            return super().createEditor(parent, option, index)
        box = QComboBox(parent)
        box.addItems(list(dict.fromkeys([*choices, index.data()])))
        box.view().setMinimumWidth(box.view().sizeHintForColumn(0) + 30)
        box.activated.connect(lambda: self.commitData.emit(box))
        return box
