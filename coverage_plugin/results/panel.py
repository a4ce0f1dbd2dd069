"""The Result tab: the plan's figures and warnings, and its files."""

from __future__ import annotations

from pathlib import Path

from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import Qt, QUrl, pyqtSignal
from qgis.PyQt.QtGui import QColor, QDesktopServices
from qgis.PyQt.QtWidgets import (
    QAbstractItemView,
    QComboBox,
    QFileDialog,
    QGroupBox,
    QHeaderView,
    QSizePolicy,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from ...processing.common import tr
from ...processing.options import options_but
from ...processing.styling import vehicle_colours
from ..option_form import OptionForm
from ..widgets import button, column, label, list_warnings, row
from .plan import Plan, clock
from .player import Player


class ResultPanel(QWidget):
    plan_wanted = pyqtSignal(Path)

    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__()
        self._plan: Plan | None = None
        self.history = QComboBox()
        self.history.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.history.activated.connect(lambda: self.plan_wanted.emit(self.history.currentData()))
        self.open_button = button(tr("Open…"), tr("Show a plan from its folder"), self._open)
        self.summary, self.warnings = label(), label()
        self.table = _figures_table()
        self.player = Player(canvas)
        report = button(
            tr("Open the report"), tr("In a browser"), lambda: self._show("report.html")
        )
        folder = button(
            tr("Show the missions"), tr("In their folder"), lambda: self._show("missions")
        )
        self.export_options = OptionForm(options_but("export", ()))
        self.export_button = button(tr("Export"), tr("Write one file a sortie"))
        export = QGroupBox(tr("Export"))
        export.setLayout(column(self.export_options, row(self.export_button, None)))
        self._details = QWidget()
        buttons = row(report, folder, None)
        self._details.setLayout(column(self.table, self.player, buttons, self.warnings, export))
        self._details.layout().setContentsMargins(0, 0, 0, 0)
        choice = row(self.history, self.open_button)
        choice.setStretch(0, 1)
        self.setLayout(column(choice, self.summary, self._details, None))
        self.show_plan(None)

    def folders(self) -> list[Path]:
        return [self.history.itemData(index) for index in range(self.history.count())]

    def set_folders(self, folders: list[Path]) -> None:
        self.history.clear()
        for folder in dict.fromkeys(folders):
            self.history.addItem(folder.name, folder)

    def show_plan(self, plan: Plan | None, remember: bool = True) -> None:
        self._plan = plan
        self.player.show_plan(plan)
        self._details.setVisible(plan is not None)
        if plan is None:
            self.history.setCurrentIndex(-1)
            self.summary.setText(tr("There is no plan yet. Set the site and fleet, then Plan."))
            return
        if remember:
            self.set_folders([*self.folders(), plan.folder])
            self.history.setCurrentIndex(self.folders().index(plan.folder))
        self.summary.setText(summary_of(plan))
        list_warnings(self.warnings, plan.warnings)
        self.table.setRowCount(len(plan.vehicles))
        colours = vehicle_colours(plan.vehicles)
        for number, each in enumerate(plan.report["vehicles"]):
            times = [clock(each[key]) if each["sorties"] else "" for key in ("start_s", "finish_s")]
            figures = [*times, f"{each['length_m'] / 1000:.1f}", str(each["sorties"])]
            self.table.setItem(number, 0, name := QTableWidgetItem(each["name"]))
            name.setData(Qt.ItemDataRole.DecorationRole, QColor(colours[each["name"]]))
            for place, text in enumerate(figures, 1):
                self.table.setItem(number, place, item := QTableWidgetItem(text))
                item.setTextAlignment(Qt.AlignmentFlag.AlignCenter)
        header = self.table.horizontalHeader().sizeHint().height()
        self.table.setFixedHeight(header + min(self.table.verticalHeader().length(), 300) + 4)

    def _open(self) -> None:
        near = str(self._plan.folder.parent) if self._plan else ""
        if folder := QFileDialog.getExistingDirectory(self, tr("A plan's folder"), near):
            self.plan_wanted.emit(Path(folder))

    def _show(self, name: str) -> None:
        if self._plan:
            QDesktopServices.openUrl(QUrl.fromLocalFile(str(self._plan.folder / name)))


def summary_of(plan: Plan) -> str:
    report, time = plan.report, clock(plan.report["makespan_s"])
    if report["method"] == "goto":
        return tr("There and back in {0}.").format(time)
    text = tr("{0:.2f} % of {1:.3g} km² covered in {2}, with {3:g} m in no-fly zones.")
    return text.format(report["coverage_pct"], report["area_km2"], time, report["no_fly_m"])


def _figures_table() -> QTableWidget:
    titles = [tr("Vehicle"), tr("Take-off"), tr("Home at"), tr("km"), tr("Sorties")]
    table = QTableWidget(0, len(titles))
    table.setHorizontalHeaderLabels(titles)
    table.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
    table.verticalHeader().hide()
    table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
    table.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
    return table
