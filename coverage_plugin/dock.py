"""The panel: its tabs, and how their parts are wired together."""

from __future__ import annotations

from pathlib import Path

from qgis.gui import QgisInterface, QgsDockWidget, QgsScrollArea
from qgis.PyQt.QtGui import QShowEvent
from qgis.PyQt.QtWidgets import QFrame, QTabWidget, QWidget

from ..processing.common import icon, tr
from .fleet.panel import FleetPanel
from .flying.commands import Commands
from .flying.panel import FlyPanel
from .flying.practice import Practice
from .flying.replanning import Replanning
from .flying.watch import Watch
from .install.banner import EngineBanner
from .job_bar import JobBar
from .manual import Manual
from .messages import Messages
from .planning import Planning
from .results.panel import ResultPanel
from .results.plan import Plan
from .site.panel import SitePanel
from .widgets import button, column, label, zoom_to


class Dock(QgsDockWidget):
    def __init__(self, iface: QgisInterface) -> None:
        super().__init__("fleetcover", iface.mainWindow())
        self.setObjectName("fleetcover")
        self._canvas, self._engine_checked = iface.mapCanvas(), False
        self.messages = messages = Messages(iface)
        self.jobs = jobs = JobBar(messages)
        self.banner = EngineBanner(jobs, messages)
        self.site = SitePanel(iface.mapCanvas(), messages)
        self.fleet = FleetPanel(jobs, messages)
        self.result = ResultPanel(iface.mapCanvas())
        self.fly = fly = FlyPanel(iface.mapCanvas(), messages)
        self.planning = planning = Planning(self.site, self.fleet, jobs, messages)
        self.watch = watch = Watch(fly, messages)
        self.practice = Practice(fly, planning, watch, messages)
        self.commands = Commands(fly, planning, watch, self.result.export_options, jobs, messages)
        self.replanning = Replanning(
            fly, planning, watch, self.commands, self.site.zones, jobs, messages
        )
        self.manual = Manual(self)
        self._lay_out()
        self._wire()
        self.fly.show_plan(None)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if not self._engine_checked:
            self._engine_checked = True
            self.banner.check()

    def offer_engine(self) -> None:
        self._engine_checked = True
        self.setUserVisible(True)
        self.banner.show_problem(tr("A new engine replaces the one that this plugin installed."))

    def turn_to(self, page: QWidget) -> None:
        holders = map(self.tabs.widget, range(self.tabs.count()))
        self.tabs.setCurrentWidget(next(each for each in holders if each.isAncestorOf(page)))

    def leave_project(self, redraw: bool) -> None:
        """Stop all that belongs to the open project."""
        if not self.banner.is_installing:
            self.jobs.abandon()
        self.practice.end(redraw)
        self.watch.abandon()
        self.result.player.stop()
        self._stop_drawing()

    def release(self) -> None:
        """Give back all that lies outside the panel."""
        self.jobs.abandon()
        self.banner.abandon()
        self.site.release()
        self.fly.goal.release()
        self.messages.clear()

    def _lay_out(self) -> None:
        options = QWidget()
        saved_in = label(tr("Each plan gets a numbered folder in:"))
        options.setLayout(column(self.planning.options, saved_in, self.planning.output, None))
        self.tabs = QTabWidget()
        for title, page in (
            (tr("Site"), self.site),
            (tr("Fleet"), self.fleet),
            (tr("Options"), options),
            (tr("Result"), self.result),
            (tr("Fly"), self.fly),
        ):
            holder = QgsScrollArea()
            holder.setWidgetResizable(True)
            holder.setFrameShape(QFrame.Shape.NoFrame)
            holder.setWidget(page)
            self.tabs.addTab(holder, title)
        self.tabs.setMinimumWidth(self.fontMetrics().horizontalAdvance("0" * 50))
        self.plan_button = button(tr("Plan"), tr("Plan the site and write missions"), self._plan)
        self.plan_button.setIcon(icon())
        self.setWidget(QWidget())
        self.widget().setLayout(column(self.banner, self.tabs, self.jobs, self.plan_button))
        self.widget().layout().setStretch(1, 1)

    def _wire(self) -> None:
        fly, commands = self.fly, self.commands
        for control, action in (
            (self.result.export_button, self._export),
            (fly.upload_button, commands.upload),
            (fly.start_button, commands.start),
            (fly.resume_button, commands.resume),
            (fly.zone_button, self.replanning.draw_zone),
            (fly.replan_button, self.replanning.replan),
            (fly.goto_button, self._go_to),
            (fly.simulated, self._toggle_practice),
        ):
            control.clicked.connect(lambda _, act=action: act())
            self.jobs.busy_changed.connect(control.setDisabled)
        for control in (self.plan_button, self.result.history, self.result.open_button):
            self.jobs.busy_changed.connect(control.setDisabled)
        # These work whatever else is running.
        self.site.tutorial_button.clicked.connect(self.manual.show_tutorial)
        self.site.example_button.clicked.connect(self._load_example)
        fly.hold_button.clicked.connect(lambda: commands.hold())
        fly.live.clicked.connect(self._toggle_live)
        fly.live.toggled.connect(self.result.player.stop)
        fly.vehicles.link_edited.connect(self.fleet.set_link)
        fly.vehicles.link_settled.connect(self.watch.listen)
        self.fleet.table.changed.connect(lambda: fly.vehicles.update_links(self.fleet.links()))
        self.result.plan_wanted.connect(self._open)
        self.planning.plan_changed.connect(self._show_plan)

    def _load_example(self) -> None:
        self.site.load_example()
        self.fleet.load_example()

    def _stop_drawing(self) -> None:
        self.site.stop_drawing()
        self.fly.goal.stop_drawing()

    def _plan(self) -> None:
        self._stop_drawing()
        self.practice.end()
        self.planning.plan(then=lambda: self.turn_to(self.result))

    def _open(self, folder: Path) -> None:
        self.practice.end()
        self.planning.show(folder)
        if self.planning.current:
            zoom_to(self._canvas, self.planning.current.layer("routes", ""))

    def _export(self) -> None:
        self.planning.export(self.result.export_options.arguments("export"))

    def _go_to(self) -> None:
        self._stop_drawing()
        self.planning.go_to(self.fly.goer.currentText(), self.fly.goal.snapshots)

    def _toggle_practice(self) -> None:
        if self.fly.simulated.isChecked():
            self.practice.begin()
        else:
            self.practice.end()

    def _toggle_live(self, wanted: bool) -> None:
        if wanted:
            self.watch.follow(self.planning.shown())
        else:
            self.watch.end()

    def _show_plan(self, plan: Plan | None) -> None:
        self.result.show_plan(plan, remember=self.planning.practice_folder is None)
        self.fly.show_plan(plan)
        if plan:
            own = {name: link for name, link in self.fleet.links().items() if link}
            self.fly.vehicles.fill(plan.vehicles, plan.links() | own)
