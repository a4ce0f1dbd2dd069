"""Upload, start, hold and resume, with a result for each vehicle."""

from __future__ import annotations

import threading
from collections.abc import Callable, Collection, Sequence
from typing import Any

from qgis.core import QgsProcessingException

from ...processing.common import tr
from ..job import Job
from ..job_bar import JobBar
from ..messages import Messages
from ..option_form import OptionForm
from ..planning import Planning
from ..results.plan import Plan
from ..widgets import list_warnings
from .panel import FlyPanel
from .watch import Watch, addressed, no_links


class Commands:
    def __init__(
        self, panel: FlyPanel, planning: Planning, watch: Watch, mission_options: OptionForm,
        jobs: JobBar, messages: Messages,
    ) -> None:  # fmt: skip
        self._panel, self._planning, self._watch = panel, planning, watch
        self._mission_options, self._jobs, self._messages = mission_options, jobs, messages

    def upload(self) -> None:
        with self._messages.reporting_errors():
            plan, links = self._planning.shown(), self._ticked()
            options = [self._sortie()]
            for form in (self._panel.upload_options, self._mission_options):
                options += form.arguments("upload")
            under_way = [name for name in plan.under_way() if name in links]
            if under_way and self._panel.sortie.value() == 1:
                question = tr(
                    "Hold {0}, upload the new plan, and fly on?\n\n"
                    "To look at the plan first, cancel, and press Upload later."
                )
                if not self._agreed(question, under_way):
                    return
                options.append("--yes")

            def follow(succeeded: Sequence[str]) -> None:
                if succeeded and self._watch.plan:
                    self._watch.follow(plan)

            self._send("upload", plan, links, options, on_end=follow)

    def start(self) -> None:
        with self._messages.reporting_errors():
            plan, links = self._planning.shown(), self._ticked()
            question = tr("Arm and start {0}, each at its take-off time? Keep people clear.")

            def follow(started: Sequence[str]) -> None:
                if started:  # only what the monitor sees counts as covered when replanning
                    self._watch.follow(plan)

            if self._agreed(question, links):
                self._send("start", plan, links, [self._sortie(), "--yes"], on_end=follow)

    def hold(self) -> None:
        with self._messages.reporting_errors():
            links = self._ticked()
            self.ask_and_hold(tr("Make {0} stop and wait?"), links, then=lambda: None)

    def ask_and_hold(
        self, question: str, links: dict[str, str], then: Callable[[], object]
    ) -> None:
        """Whatever else is running is cancelled."""
        plan = self._flown()
        if plan.fixed_wings() & links.keys():
            question += " " + tr("A fixed wing circles where it is, whatever zones are near.")
        if self._agreed(question, links):
            self._jobs.make_way_for(lambda: self._send("hold", plan, links, ["--yes"], then))

    def resume(self) -> None:
        with self._messages.reporting_errors():
            links = self._ticked()
            if self._agreed(tr("Let {0} go on with the mission?"), links):
                self._send("resume", self._flown(), links, ["--yes"])

    def _flown(self) -> Plan:
        return self._watch.plan or self._planning.shown()

    def _sortie(self) -> str:
        return f"--sortie={self._panel.sortie.value()}"

    def _ticked(self) -> dict[str, str]:
        if links := self._panel.vehicles.links(only_ticked=True):
            return links
        raise QgsProcessingException(no_links())

    def _agreed(self, question: str, names: Collection[str]) -> bool:
        return self._messages.confirm(question.format(", ".join(names)))

    def _send(
        self, command: str, plan: Plan, links: dict[str, str], options: Sequence[str],
        on_success: Callable[[], object] = lambda: None,
        on_end: Callable[[Sequence[str]], object] = lambda succeeded: None,
    ) -> None:  # fmt: skip
        results = _Results(self._panel, list(links))
        links_are_free = threading.Event()
        guard = None if command == "hold" else self._planning.guard(plan, list(links))

        def work(job: Job) -> None:
            if guard:
                guard.refuse_if_crossed()
            job.wait_for(links_are_free)
            job.engine([command, str(plan.folder), *addressed(links), *options])

        def end(job: Job) -> None:
            results.close()
            list_warnings(self._panel.warnings, job.warnings)
            on_end(results.succeeded)
            self._watch.resume()

        def succeed(job: Job) -> None:
            self._messages.succeed(tr("Done for {0}.").format(", ".join(results.succeeded)))
            self._messages.warn_of(plan.news_in(job.warnings))
            on_success()

        if self._jobs.run(tr("Talking to the vehicles"), work, succeed, end, results.take):
            results.open()
            if self._planning.practice_folder:  # simulated vehicles talk to several at once
                links_are_free.set()
            else:
                self._watch.pause(links_are_free.set)


class _Results:
    """Sorts the engine's lines by the vehicle that they begin with."""

    def __init__(self, panel: FlyPanel, names: Sequence[str]) -> None:
        self._rows = panel.vehicles
        self._names = sorted(names, key=len, reverse=True)  # "a: b" before "a"
        self._settled: set[str] = set()
        self.succeeded: list[str] = []

    def open(self) -> None:
        for name in self._rows.rows:
            self._show(name, "…" if name in self._names else "")

    def take(self, said: dict[str, Any]) -> None:
        if "vehicle" in said and "progress" in said and said["vehicle"] not in self._settled:
            self._show(said["vehicle"], f"{said['text']} ({100 * said['progress']:.0f} %)")
        line = said.get("printed") or said.get("error") or ""
        name = next((name for name in self._names if line.startswith(f"{name}: ")), None)
        if name is not None:
            self._settled.add(name)
            self._show(name, ("✘" if "error" in said else "✔") + line[len(name) + 1 :])
            if "printed" in said:
                self.succeeded.append(name)

    def close(self) -> None:
        for name in set(self._names) - self._settled:
            self._show(name, tr("No result."))

    def _show(self, name: str, text: str) -> None:
        if name in self._rows.rows:
            self._rows.rows[name].show_result(text)
