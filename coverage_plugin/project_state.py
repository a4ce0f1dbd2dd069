"""Saving the panel's settings with the project."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QObject, pyqtSlot

from ..processing.common import tr
from .dock import Dock
from .fleet.panel import first_fleet
from .site.sketches import restore_sketches, store_sketches

SCOPE, KEY = "fleetcover", "panel"


class ProjectState(QObject):
    def __init__(self, dock: Dock) -> None:
        super().__init__(dock)
        self._dock = dock
        # Consent to upload to an armed or distant vehicle is given anew each time.
        self._forms = {"options": dock.planning.options, "export": dock.result.export_options}
        self._saved: dict[str, Any] = {}
        self._restoring = False
        project = QgsProject.instance()
        project.writeProject.connect(self.store)
        project.readProject.connect(self._restore)
        project.cleared.connect(self._restore)
        for signal in (
            dock.site.changed, dock.fleet.table.changed, dock.planning.plan_changed,
            dock.planning.output.fileChanged, *(form.changed for form in self._forms.values()),
        ):  # fmt: skip
            signal.connect(self._note_change)
        self._restore()

    @pyqtSlot()
    def store(self) -> None:
        store_sketches()
        # A project in which the panel was never used gets no entry.
        project, state = QgsProject.instance(), self._state()
        _, has_entry = project.readEntry(SCOPE, KEY)
        if has_entry or state != self._saved:
            project.writeEntry(SCOPE, KEY, json.dumps(state))
            self._saved = state

    def _state(self) -> dict[str, Any]:
        dock, relative = self._dock, QgsProject.instance().writePath
        plan = dock.practice.real_plan or dock.planning.current
        return {name: form.state() for name, form in self._forms.items()} | {
            "site": dock.site.state(),
            "goal": dock.fly.goal.state(),
            "fleet": dock.fleet.table.vehicles(),
            "output": relative(dock.planning.output.filePath()),
            "plans": [relative(str(folder)) for folder in dock.result.folders()],
            "plan": relative(str(plan.folder)) if plan else "",
        }

    @pyqtSlot()
    def _note_change(self) -> None:
        if not self._restoring and self._state() != self._saved:
            QgsProject.instance().setDirty(True)

    @pyqtSlot()
    def _restore(self) -> None:
        project = QgsProject.instance()
        was_dirty, self._restoring = project.isDirty(), True
        try:
            self._apply(json.loads(project.readEntry(SCOPE, KEY)[0] or "{}"))
        except (ValueError, TypeError, AttributeError):
            self._dock.messages.error(
                tr("The project's fleetcover settings are damaged. Check every tab.")
            )
        finally:
            self._saved, self._restoring = self._state(), False
            project.setDirty(was_dirty)

    def _apply(self, state: dict[str, Any]) -> None:
        dock, absolute = self._dock, QgsProject.instance().readPath
        dock.leave_project(redraw=False)
        dock.planning.forget()
        dock.fly.vehicles.fill([], {})
        restore_sketches()
        dock.site.restore(state.get("site", {}))
        dock.fly.goal.restore(state.get("goal", []))
        dock.fleet.table.fill(state.get("fleet", first_fleet()))
        for name, form in self._forms.items():
            form.restore(state.get(name, {}))
        for form in (dock.fly.upload_options, dock.fly.replan_options):
            form.restore({})
        dock.planning.output.setFilePath(absolute(state.get("output", "")))
        dock.result.set_folders([Path(absolute(each)) for each in state.get("plans", [])])
        if state.get("plan"):
            dock.planning.show(Path(absolute(state["plan"])))
