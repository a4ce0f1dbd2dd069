"""Making plans with the engine, and knowing which one is shown."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path

from qgis.core import QgsFeatureRequest, QgsProcessingException, QgsProject
from qgis.gui import QgsFileWidget
from qgis.PyQt.QtCore import QObject, QStandardPaths, pyqtSignal

from ..processing.common import tr
from ..processing.options import options_but
from .fleet.files import PASSED_AS, in_terms_of_the_table, write_fleet
from .fleet.panel import FleetPanel
from .job import Job
from .job_bar import JobBar
from .messages import Messages
from .option_form import OptionForm
from .results.layers import is_shown, show_plan
from .results.panel import summary_of
from .results.plan import Plan, next_folder
from .results.zone_guard import ZoneGuard
from .site.panel import SitePanel, site_arguments
from .site.snapshot import Snapshot, positions_in

WITHOUT_A_TABLE = ("vehicles", "swath", "speed", "altitude")


class Planning(QObject):
    plan_changed = pyqtSignal(object)  # a Plan, or None

    def __init__(
        self, site: SitePanel, fleet: FleetPanel, jobs: JobBar, messages: Messages
    ) -> None:
        super().__init__()
        self._site, self._fleet, self._jobs, self._messages = site, fleet, jobs, messages
        self.current: Plan | None = None
        self.practice_folder: Path | None = None  # takes the plans made while practising
        self.options = OptionForm(options_but("plan", [*WITHOUT_A_TABLE, *site.pickers]))
        self.output = QgsFileWidget()
        self.output.setStorageMode(QgsFileWidget.StorageMode.GetDirectory)
        self.output.lineEdit().setPlaceholderText(tr("Beside the project, or in Documents"))

    def show(self, folder: Path) -> None:
        with self._messages.reporting_errors():
            plan = Plan.read(folder)
            if not is_shown(plan):
                show_plan(plan)
            self.current = plan
            self.plan_changed.emit(plan)

    def forget(self) -> None:
        self.current = None
        self.plan_changed.emit(None)

    def plan(self, then: Callable[[], object]) -> None:
        with self._messages.reporting_errors():
            snapshots, vehicles = self._site.snapshots(), self._fleet.table.vehicles()
            if not vehicles:
                raise QgsProcessingException(tr("The fleet is empty. Add a vehicle."))
            options, crs = self.options.arguments("plan"), self._crs()
            if "method" not in self.options.state() and _any_in(snapshots["last_seen"]):
                options.append("--method=mesh")  # the one that searches outward

            def arguments(scratch: Path) -> list[str]:
                write_fleet(vehicles, scratch / PASSED_AS)
                site = site_arguments(snapshots, scratch, crs)
                return [f"--fleet={scratch / PASSED_AS}", *site, *options]

            self._make("plan", arguments, then)

    def replan(self, earlier: Plan, own: Sequence[str], then: Callable[[], object]) -> None:
        with self._messages.reporting_errors():
            zones, crs = {"no_fly": self._site.zones.snapshots()}, self._crs()
            given = [str(earlier.folder), *own, *self.options.arguments("replan")]
            self._make("replan", lambda into: [*given, *site_arguments(zones, into, crs)], then)

    def go_to(self, vehicle: str, goals: Callable[[], Sequence[Snapshot]]) -> None:
        with self._messages.reporting_errors():
            folder, layers, crs = self.shown().folder, goals(), self._crs()

            def arguments(scratch: Path) -> list[str]:
                paths = filter(None, (layer.write(scratch, crs) for layer in layers))
                places = [place for path in paths for place in positions_in(path)]
                if len(places) != 1:
                    raise QgsProcessingException(tr("Place one goal on the map, or select one."))
                return [str(folder), f"--vehicle={vehicle}", f"--to={places[0]}"]

            self._make("goto", arguments, lambda: None)

    def export(self, options: Sequence[str]) -> None:
        with self._messages.reporting_errors():
            if self.practice_folder:
                raise QgsProcessingException(tr("End the practice on the Fly tab, then export."))
            plan = self.shown()
            guard = self.guard(plan, plan.vehicles)

            def work(job: Job) -> str:
                guard.refuse_if_crossed()
                return job.engine(["export", str(plan.folder), *options])

            def tell(job: Job) -> None:
                text = tr("{0} file(s) written to {1}.")
                count = len(job.result.splitlines())
                self._messages.succeed(text.format(count, plan.folder / "missions"))
                self._messages.warn_of(plan.news_in(job.warnings))

            self._jobs.run(tr("Exporting"), work, tell)

    def guard(self, plan: Plan, vehicles: Sequence[str]) -> ZoneGuard:
        return ZoneGuard(plan, vehicles, self._site.zones.snapshots())

    def shown(self) -> Plan:
        if self.current is None:
            raise QgsProcessingException(tr("There is no plan yet."))
        return self.current

    def _crs(self) -> str:
        return str(self.options.state().get("crs", ""))

    def _parent_folder(self) -> Path:
        documents = QStandardPaths.writableLocation(
            QStandardPaths.StandardLocation.DocumentsLocation
        )
        home = Path(QgsProject.instance().homePath() or documents)
        chosen = Path(self.output.filePath().strip() or "fleetcover plans").expanduser()
        return self.practice_folder or (home / chosen).absolute()

    def _make(
        self, command: str, arguments: Callable[[Path], list[str]], then: Callable[[], object]
    ) -> None:
        out = next_folder(self._parent_folder(), command)

        def work(job: Job) -> None:
            try:
                job.engine([command, f"--out={out}", *arguments(job.scratch)])
            except QgsProcessingException as error:
                error.args = (in_terms_of_the_table(str(error)),)
                raise

        def take(job: Job) -> None:
            self.show(out)
            if self.current and self.current.folder == out:
                self._messages.succeed(summary_of(self.current))
                then()

        self._jobs.run(tr("Reading the layers"), work, take)


def _any_in(layers: Sequence[Snapshot]) -> bool:
    return any(True for layer in layers for _ in layer.getFeatures(QgsFeatureRequest().setLimit(1)))
