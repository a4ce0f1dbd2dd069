"""The plugin's life in QGIS: the provider, the panel and the menu."""

from __future__ import annotations

from qgis.core import QgsApplication, QgsSettings
from qgis.gui import QgisInterface
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QCoreApplication, QLocale, Qt, QTranslator
from qgis.PyQt.QtWidgets import QAction

from ..processing.common import ROOT, icon, tr
from ..processing.provider import FleetcoverProvider
from .dock import Dock
from .project_state import ProjectState

MENU = "&fleetcover"
OPEN_SETTING = "fleetcover/panel_open"
TRANSLATIONS = ROOT / "resources" / "i18n"


class FleetcoverPlugin:
    def __init__(self, iface: QgisInterface | None) -> None:
        self._iface: QgisInterface = iface  # None under qgis_process, which calls no initGui
        self._provider: FleetcoverProvider | None = None
        self._actions: list[QAction] = []
        self.dock: Dock | None = None
        self._translator = QTranslator()
        language = QLocale(QgsApplication.locale())
        if self._translator.load(language, "fleetcover", "_", str(TRANSLATIONS)):
            QCoreApplication.installTranslator(self._translator)

    def initProcessing(self) -> None:
        if self._provider is None:
            self._provider = FleetcoverProvider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        self.initProcessing()
        self.dock = dock = Dock(self._iface)
        self._state = ProjectState(dock)
        self._iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, dock)
        dock.setVisible(QgsSettings().value(OPEN_SETTING, True, bool))
        toggle = self._add_action(tr("fleetcover panel"))
        toggle.setIcon(icon())
        toggle.setCheckable(True)
        dock.setToggleVisibilityAction(toggle)
        self._iface.addToolBarIcon(toggle)
        self._add_action(tr("Install the engine…")).triggered.connect(dock.offer_engine)
        self._add_action(tr("Choose the engine…")).triggered.connect(dock.banner.choose)

    def unload(self) -> None:
        while self._actions:
            action = self._actions.pop()
            self._iface.removePluginMenu(MENU, action)
            self._iface.removeToolBarIcon(action)
            action.deleteLater()
        if self.dock is not None:
            QgsSettings().setValue(OPEN_SETTING, not self.dock.isHidden())
            self.dock.leave_project(redraw=True)
            self._state.store()
            self.dock.release()
            self._iface.removeDockWidget(self.dock)
            sip.delete(self.dock)  # now, so that the project's signals no longer reach it
            self.dock = None
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider)
            self._provider = None
        QCoreApplication.removeTranslator(self._translator)

    def _add_action(self, text: str) -> QAction:
        action = QAction(text, self._iface.mainWindow())
        self._iface.addPluginToMenu(MENU, action)
        self._actions.append(action)
        return action
