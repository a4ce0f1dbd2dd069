"""The Fleet tab."""

from __future__ import annotations

import csv
from collections.abc import Mapping
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtWidgets import QFileDialog, QMenu, QPushButton, QWidget

from ...processing.common import ROOT, resource, tr
from ..job import Job
from ..job_bar import JobBar
from ..messages import Messages
from ..widgets import button, column, label, row
from .files import read_fleet, save_fleet
from .table import FleetTable, Vehicle, as_text

EXAMPLE = ROOT / "resources" / "demo" / "three_quads.csv"


def first_fleet() -> list[Vehicle]:
    return [_from_preset(resource("vehicles.json")[0], [])]


def example_fleet() -> list[Vehicle]:
    rows = csv.DictReader(EXAMPLE.read_text(encoding="utf-8").splitlines())
    return [{key: text for key, text in each.items() if text} for each in rows]


def _from_preset(preset: Mapping[str, Any], fleet: list[Vehicle]) -> Vehicle:
    taken = {vehicle.get("name", "").casefold() for vehicle in fleet}
    stem = preset.get("name", "").rstrip("0123456789")
    name = next(name for n in count(1) if (name := f"{stem}{n}").casefold() not in taken)
    own = {key: as_text(value) for key, value in preset.items() if key != "label"}
    return own | {"name": name}


class FleetPanel(QWidget):
    def __init__(self, jobs: JobBar, messages: Messages) -> None:
        super().__init__()
        self._jobs, self._messages = jobs, messages
        self.table = FleetTable()
        self.add_button = QPushButton(QgsApplication.getThemeIcon("symbologyAdd.svg"), tr("Add"))
        self.add_button.setMenu(menu := QMenu(self))
        for preset in resource("vehicles.json"):
            menu.addAction(tr(preset["label"]), partial(self._add, preset))
        menu.addSeparator()
        menu.addAction(tr("A copy of the selected vehicle"), self._copy)
        self.remove_button = button(
            tr("Remove"), tr("Remove the selected vehicles"), self._remove, "symbologyRemove.svg"
        )
        self.load_button = button(tr("Load…"), tr("Read a CSV or Excel file"), self._load)
        self.save_button = button(tr("Save…"), tr("Write a CSV file"), self._save)
        hint = label(tr("The presets are rough. Enter your own vehicles' speed and endurance."))
        buttons = row(self.add_button, self.remove_button, None, self.load_button, self.save_button)
        self.setLayout(column(buttons, self.table, hint))

    def load_example(self) -> None:
        question = tr("Replace your fleet with the example's three multirotors?")
        is_own = self.table.vehicles() not in ([], first_fleet(), example_fleet())
        if not is_own or self._messages.confirm(question):
            self.table.fill(example_fleet())

    def links(self) -> dict[str, str]:
        return {each.get("name", ""): each.get("link", "") for each in self.table.vehicles()}

    def set_link(self, name: str, address: str) -> None:
        for number, vehicle in enumerate(self.table.vehicles()):
            if vehicle.get("name") == name:
                self.table.cell("link", number).setText(address)

    def _add(self, preset: Mapping[str, Any]) -> None:
        fleet = self.table.vehicles()
        self.table.fill([*fleet, _from_preset(preset, fleet)])
        self.table.setCurrentCell(0, len(fleet))

    def _copy(self) -> None:
        if fleet := self.table.vehicles():
            model = fleet[self.table.currentColumn()]  # the last one, if none is selected
            self._add(
                {key: text for key, text in model.items() if key not in ("link", "system_id")}
            )

    def _remove(self) -> None:
        gone = {index.column() for index in self.table.selectedIndexes()}
        if not gone:
            self._messages.tell(tr("Select a vehicle in the table first."))
        self.table.fill(each for n, each in enumerate(self.table.vehicles()) if n not in gone)

    def _load(self) -> None:
        kinds = tr("Fleet tables (*.csv *.tsv *.txt *.xlsx);;All files (*)")
        home = QgsProject.instance().homePath()
        path, _ = QFileDialog.getOpenFileName(self, tr("Load a fleet"), home, kinds)
        if path:
            self._jobs.run(tr("Reading the fleet"), partial(read_fleet, Path(path)), self._take)

    def _take(self, job: Job) -> None:
        self.table.fill(job.result)
        self._messages.warn_of(job.warnings)

    def _save(self) -> None:
        offered = str(Path(QgsProject.instance().homePath() or Path.home()) / "fleet.csv")
        path, _ = QFileDialog.getSaveFileName(self, tr("Save the fleet"), offered, "CSV (*.csv)")
        if not path:
            return
        try:
            save_fleet(self.table.vehicles(), Path(path))
        except OSError as error:
            text = tr("{0} cannot be written ({1}). Close it elsewhere, or choose another place.")
            self._messages.error(text.format(path, error.strerror))
