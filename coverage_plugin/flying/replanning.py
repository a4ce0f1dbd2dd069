"""Changing the plan. In flight: hold, see the vehicles stop, replan, and upload."""

from __future__ import annotations

import math
import threading
from collections.abc import Mapping
from typing import Any

from ...processing.common import tr
from ..job_bar import JobBar
from ..messages import Messages
from ..planning import Planning
from ..site.layer_picker import DrawablePicker
from .commands import Commands
from .panel import FlyPanel
from .watch import Watch

STILL_M = 1.0  # between two reports
METRES_PER_DEGREE = 111_320

State = Mapping[str, Any]


class Replanning:
    def __init__(
        self, panel: FlyPanel, planning: Planning, watch: Watch, commands: Commands,
        zones: DrawablePicker, jobs: JobBar, messages: Messages,
    ) -> None:  # fmt: skip
        self._panel, self._planning, self._watch, self._commands = panel, planning, watch, commands
        self._zones, self._jobs, self._messages = zones, jobs, messages
        self._awaits_zone = False
        zones.drawn.connect(self._take_zone)
        zones.tool.deactivated.connect(self._forget_zone)

    def draw_zone(self) -> None:
        self._zones.start_drawing()
        self._awaits_zone = True

    def replan(self) -> None:
        lost = self._panel.replan_options.state().get("lost", [])
        links = self._panel.vehicles.links(only_ticked=False)
        moving = {name: links[name] for name in self._watch.armed() if name in links.keys() - lost}
        if moving:
            question = tr("Hold {0} now, and replan?")
            self._commands.ask_and_hold(question, moving, lambda: self._await_stop(list(moving)))
        else:
            self._replan(in_flight=False)

    def _forget_zone(self) -> None:
        self._awaits_zone = False

    def _take_zone(self) -> None:
        if self._awaits_zone:
            self._zones.stop_drawing()
            self.replan()

    def _await_stop(self, names: list[str]) -> None:
        """New missions begin where the vehicles were last seen."""
        circling = self._planning.shown().fixed_wings()
        stopped, before = threading.Event(), dict[str, State]()

        def look() -> None:
            now = self._watch.states
            if all(has_stopped(before.get(n), now.get(n), n in circling) for n in names):
                stopped.set()
            before.update(now)

        self._watch.updated.connect(look)
        self._jobs.run(
            tr("Waiting for the vehicles to stop"),
            lambda job: job.wait_for(stopped),
            on_success=lambda job: self._replan(in_flight=True),
            on_end=lambda job: self._watch.updated.disconnect(look),
        )

    def _replan(self, in_flight: bool) -> None:
        earlier = self._watch.plan or self._planning.shown()
        form = self._panel.replan_options

        def follow_up() -> None:
            # These were true of the earlier plan's clock and fleet.
            form.restore({})
            if in_flight:
                self._commands.upload()

        self._planning.replan(earlier, form.arguments("replan"), follow_up)


def has_stopped(before: State | None, now: State | None, circles: bool) -> bool:
    if not (before and now and before["link"] == now["link"] == "up"):
        return False
    if not now["armed"]:
        return True
    if not before["mode"] == now["mode"] == "Hold":
        return False
    if before["latitude"] is None or now["latitude"] is None:
        return False
    if circles:
        return True
    north = now["latitude"] - before["latitude"]
    east = (now["longitude"] - before["longitude"] + 180) % 360 - 180
    east *= math.cos(math.radians(now["latitude"]))
    return math.hypot(north, east) * METRES_PER_DEGREE < STILL_M
