"""Flying the plan on the engine's simulated fleet.

It flies a copy, so that neither its progress nor its replans get among the real ones.
"""

from __future__ import annotations

import shutil
import tempfile
from pathlib import Path
from typing import Any

from ...processing.common import tr
from ..messages import Messages
from ..planning import Planning
from ..results.plan import Plan
from .panel import FlyPanel
from .service import Service
from .watch import Watch


class Practice:
    def __init__(
        self, panel: FlyPanel, planning: Planning, watch: Watch, messages: Messages
    ) -> None:
        self._panel, self._planning, self._watch, self._messages = panel, planning, watch, messages
        self.real_plan: Plan | None = None
        self._fleet = Service()
        self._fleet.heard.connect(self._take)
        self._fleet.failed.connect(self._fail)

    def begin(self) -> None:
        self._panel.simulated.setChecked(False)  # until it has begun
        with self._messages.reporting_errors():
            plan = self._planning.shown()
            if self._watch.armed():
                self._messages.error(tr("Vehicles are in flight. Practise once they are down."))
                return
            folder = Path(tempfile.mkdtemp(prefix="fleetcover-"))
            copy = folder / "00-practice"
            shutil.copytree(plan.folder, copy, ignore=shutil.ignore_patterns("progress.jsonl"))
            self._watch.end()
            self.real_plan, self._planning.practice_folder = plan, folder
            self._show_links({})
            self._planning.show(copy)
            self._panel.covered.setText(tr("Starting the simulated fleet…"))
            speed = f"--speed={self._panel.speed.value()}"
            self._fleet.start(["simulate", str(copy), "--serve", "--json", speed])

    def end(self, redraw: bool = True) -> None:
        plan, folder = self.real_plan, self._planning.practice_folder
        if plan is None or folder is None:
            return
        self._watch.abandon()
        self._fleet.abandon()
        self.real_plan = self._planning.practice_folder = None
        self._show_links(None)
        self._planning.forget()
        if redraw:
            self._planning.show(plan.folder)
        shutil.rmtree(folder, ignore_errors=True)

    def _show_links(self, links: dict[str, str] | None) -> None:
        self._panel.simulated.setChecked(links is not None)
        self._panel.speed.setEnabled(links is None)
        self._panel.vehicles.simulate(links)

    def _take(self, said: dict[str, Any]) -> None:
        if "links" in said:
            self._show_links(said["links"])
            self._watch.follow(self._planning.shown())

    def _fail(self, error: str) -> None:
        self.end()
        self._messages.error(f"{tr('The simulated fleet has stopped.')} {error}")
