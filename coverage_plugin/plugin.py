"""The plugin's life in QGIS: the provider and the menu."""

from __future__ import annotations

from qgis.core import QgsApplication, QgsSettings
from qgis.gui import QgisInterface
from qgis.PyQt.QtWidgets import QAction, QFileDialog

from ..processing.common import icon, tr
from ..processing.engine_process import PYTHON_SETTING
from ..processing.provider import FleetcoverProvider

MENU = "&fleetcover"


class FleetcoverPlugin:
    def __init__(self, iface: QgisInterface | None) -> None:
        self._iface: QgisInterface = iface  # None under qgis_process, which calls no initGui
        self._provider: FleetcoverProvider | None = None
        self._actions: list[QAction] = []

    def initProcessing(self) -> None:
        if self._provider is None:
            self._provider = FleetcoverProvider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        self.initProcessing()
        for text, slot in (
            (tr("Plan coverage…"), self._open_plan),
            (tr("Choose the engine…"), self._choose_engine),
        ):
            action = QAction(icon(), text, self._iface.mainWindow())
            action.triggered.connect(slot)
            self._iface.addPluginToMenu(MENU, action)
            self._actions.append(action)

    def unload(self) -> None:
        while self._actions:
            action = self._actions.pop()
            self._iface.removePluginMenu(MENU, action)
            action.deleteLater()
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider)
            self._provider = None

    def _open_plan(self) -> None:
        from qgis import processing

        processing.execAlgorithmDialog("fleetcover:plan")

    def _choose_engine(self) -> None:
        # An environment's Python is a link, and only works by that name.
        path, _ = QFileDialog.getOpenFileName(
            self._iface.mainWindow(),
            tr("The Python in which the fleetcover package is installed"),
            QgsSettings().value(PYTHON_SETTING, ""),
            options=QFileDialog.Option.DontResolveSymlinks,
        )
        if path:
            QgsSettings().setValue(PYTHON_SETTING, path)
