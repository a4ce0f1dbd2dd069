"""For each vehicle: whether to address it, its link, its last result and its live state."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtGui import QColor, QIcon, QPixmap
from qgis.PyQt.QtWidgets import QCheckBox, QLineEdit, QWidget

from ...processing.common import tr
from ...processing.styling import vehicle_colours
from ..widgets import column, label, row


class VehicleRow(QWidget):
    def __init__(self, name: str, colour: str) -> None:
        super().__init__()
        self.chosen, self.link = QCheckBox(name.replace("&", "&&")), QLineEdit()
        swatch = QPixmap(12, 12)
        swatch.fill(QColor(colour))
        self.chosen.setIcon(QIcon(swatch))
        self.chosen.setChecked(True)
        self.chosen.setMinimumWidth(100)
        self.link.setPlaceholderText(tr("Link, such as serial:COM3:57600"))
        self.result, self.live = label(), label()
        self.setLayout(column(row(self.chosen, self.link), self.result, self.live))
        self.layout().setContentsMargins(0, 0, 0, 0)
        self.layout().setSpacing(2)
        self.show_result("")
        self.show_live(None)

    def show_result(self, text: str) -> None:
        self.result.setText(text)
        self.result.setVisible(bool(text))

    def show_live(self, state: Mapping[str, Any] | None) -> None:
        self.live.setText("" if state is None else describe(state))
        self.live.setVisible(state is not None)
        is_lost = state is not None and state["link"] == "lost"
        self.live.setStyleSheet("font-weight: bold" if is_lost else "")


def describe(state: Mapping[str, Any]) -> str:
    if state["link"] == "waiting":
        return tr("Not heard yet")
    parts = [
        (tr("LINK LOST for {0:.0f} s"), state["link_age_s"] if state["link"] == "lost" else None),
        ("{0}", state["mode"]),
        (tr("armed") if state["armed"] else tr("disarmed"), state["armed"]),
        (tr("{0:.0f} m"), state["altitude_m"]),
        (tr("battery {0:.0f} %"), state["battery_pct"]),
        (tr("sortie {0}"), state["sortie"]),
        (tr("{0} reached"), state["reached"]),
        (tr("{0} to go"), state["pending"]),
    ]
    return " · ".join(form.format(value) for form, value in parts if value is not None)


class VehicleList(QWidget):
    link_edited = pyqtSignal(str, str)  # the vehicle, and its address
    link_settled = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.rows: dict[str, VehicleRow] = {}
        self._simulated: Mapping[str, str] | None = None
        self._own: dict[str, str] = {}
        self._is_typing = False
        self.setLayout(column())
        self.layout().setContentsMargins(0, 0, 0, 0)

    def fill(self, names: list[str], links: Mapping[str, str]) -> None:
        """A vehicle that was here before keeps its tick, and its link if it is given none."""
        unticked = {name for name, each in self.rows.items() if not each.chosen.isChecked()}
        for earlier in self.rows.values():
            earlier.hide()
            earlier.deleteLater()
        self._own = {name: links.get(name) or self._own.get(name, "") for name in names}
        self.rows = {name: VehicleRow(name, hue) for name, hue in vehicle_colours(names).items()}
        for name, each in self.rows.items():
            each.chosen.setChecked(name not in unticked)
            each.link.textEdited.connect(lambda text, name=name: self._edit(name, text))
            each.link.editingFinished.connect(self._settle)
            self.layout().addWidget(each)
        self._show_links()

    def update_links(self, links: Mapping[str, str]) -> None:
        self._own = {name: links.get(name, own) for name, own in self._own.items()}
        self._show_links()

    def simulate(self, links: Mapping[str, str] | None) -> None:
        """Until it is called with None, these are the only links."""
        self._simulated = links
        self._show_links()

    def links(self, only_ticked: bool) -> dict[str, str]:
        return {
            name: each.link.text().strip()
            for name, each in self.rows.items()
            if each.link.text().strip() and (each.chosen.isChecked() or not only_ticked)
        }

    def _edit(self, name: str, text: str) -> None:
        self._own[name], self._is_typing = text.strip(), True
        self.link_edited.emit(name, text.strip())

    def _settle(self) -> None:
        if self._is_typing:
            self._is_typing = False
            self.link_settled.emit()

    def _show_links(self) -> None:
        links = self._own if self._simulated is None else self._simulated
        for name, each in self.rows.items():
            each.link.setEnabled(self._simulated is None)
            if each.link.text().strip() != links.get(name, ""):
                each.link.setText(links.get(name, ""))
