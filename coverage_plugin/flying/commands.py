"""Upload, start, hold and resume, with a result for each vehicle."""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from typing import Any

from qgis.core import QgsProcessingException

from ...processing.common import tr
from ..job import Job
from ..job_bar import JobBar
from ..messages import Messages
from ..option_form import OptionForm
from ..planning import Planning
from ..results.plan import Plan
from ..results.zone_guard import ZoneGuard
from .panel import FlyPanel
from .watch import Watch, addressed, no_links


class Commands:
    def __init__(
        self, panel: FlyPanel, planning: Planning, watch: Watch, mission_options: OptionForm,
        jobs: JobBar, messages: Messages,
    ) -> None:  # fmt: skip
        self._panel, self._planning, self._watch = panel, planning, watch
        self._mission_options, self._jobs, self._messages = mission_options, jobs, messages
        # By link. After a failed upload, vehicles hold missions of different plans.
        self._on_board: dict[tuple[str, str], Plan] = {}

    def upload(self) -> None:
        with self._messages.reporting_errors():
            plan, links = self._planning.shown(), self._ticked()
            options = [self._sortie()]
            for form in (self._panel.upload_options, self._mission_options):
                options += form.arguments("upload")
            if plan.is_replanned:
                question = tr(
                    "Send the new plan to {0}? A vehicle in flight is held, gets its new mission, "
                    "and then flies on at once."
                )
                if not self._agreed(question, links):
                    return
                options.append("--yes")

            def remember(succeeded: Sequence[str]) -> None:
                self._on_board.update({(name, links[name]): plan for name in succeeded})
                if succeeded and self._watch.plan:
                    self._watch.follow(plan)

            guards = [self._planning.guard(plan, list(links))]
            self._send("upload", plan, links, options, guards, on_end=remember)

    def start(self) -> None:
        with self._messages.reporting_errors():
            plan, links = self._planning.shown(), self._ticked()
            question = tr("Arm {0} and start the mission? Keep people clear of the vehicles.")
            if self._agreed(question, links):
                # Only what the monitor sees counts as covered when replanning.
                self._send(
                    "start", plan, links, [self._sortie(), "--yes"], self._guards(links),
                    on_end=lambda started: self._watch.follow(plan) if started else None,
                )  # fmt: skip

    def hold(self) -> None:
        with self._messages.reporting_errors():
            links = self._ticked()
            if self._agreed(tr("Make {0} stop and wait?"), links):
                self._jobs.make_way_for(lambda: self.hold_now(links, lambda: None))

    def hold_now(self, links: dict[str, str], then: Callable[[], object]) -> None:
        self._send("hold", self._flown(), links, ["--yes"], [], on_success=then)

    def resume(self) -> None:
        with self._messages.reporting_errors():
            links = self._ticked()
            if self._agreed(tr("Let {0} go on with the mission?"), links):
                self._send("resume", self._flown(), links, ["--yes"], self._guards(links))

    def _flown(self) -> Plan:
        return self._watch.plan or self._planning.shown()

    def _sortie(self) -> str:
        return f"--sortie={self._panel.sortie.value()}"

    def _ticked(self) -> dict[str, str]:
        if links := self._panel.vehicles.links(only_ticked=True):
            return links
        raise QgsProcessingException(no_links())

    def _agreed(self, question: str, links: dict[str, str]) -> bool:
        return self._messages.confirm(question.format(", ".join(links)))

    def _guards(self, links: dict[str, str]) -> list[ZoneGuard]:
        return [
            self._planning.guard(self._on_board.get(link, self._flown()), [link[0]])
            for link in links.items()
        ]

    def _send(
        self, command: str, plan: Plan, links: dict[str, str], options: Sequence[str],
        guards: Sequence[ZoneGuard], on_success: Callable[[], object] = lambda: None,
        on_end: Callable[[Sequence[str]], object] = lambda succeeded: None,
    ) -> None:  # fmt: skip
        results = _Results(self._panel, list(links))
        links_are_free = threading.Event()

        def work(job: Job) -> None:
            for guard in guards:
                guard.refuse_if_crossed()
            job.wait_for(links_are_free)
            job.engine([command, str(plan.folder), *addressed(links), *options])

        def end(job: Job) -> None:
            results.close()
            self._panel.show_warnings(job.warnings)
            on_end(results.succeeded)
            self._watch.resume()

        def succeed(job: Job) -> None:
            self._messages.succeed(tr("Done for {0}.").format(", ".join(results.succeeded)))
            on_success()

        if self._jobs.run(tr("Talking to the vehicles"), work, succeed, end, results.take):
            results.open()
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
