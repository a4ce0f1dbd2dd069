"""The live view: the monitor's process, and what it reports."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...processing.common import tr
from ..messages import Messages
from ..results.plan import Plan
from .live_layers import LiveLayers, remove_live_layers
from .panel import FlyPanel
from .service import Service


class Watch(QObject):
    updated = pyqtSignal()

    def __init__(self, panel: FlyPanel, messages: Messages) -> None:
        super().__init__()
        self._panel, self._messages = panel, messages
        self.plan: Plan | None = None  # the one being flown, which need not be the one shown
        self.states: dict[str, dict[str, Any]] = {}
        self._layers: LiveLayers | None = None
        self._paused = False
        self._monitor = Service()
        self._monitor.heard.connect(self._take)
        self._monitor.failed.connect(self._fail)

    def armed(self) -> list[str]:
        return [name for name, state in self.states.items() if state["armed"]]

    def follow(self, plan: Plan) -> None:
        if plan != self.plan:
            self.plan, self._layers = plan, LiveLayers(plan.vehicles)
            self._panel.live.setChecked(True)
            self.listen()

    def pause(self, then: Callable[[], object]) -> None:
        """A serial or listening link can be open in only one process."""
        self._paused = True
        if self.plan:
            self._panel.covered.setText(tr("The live view is paused while the links are in use."))
        self._monitor.stop(then)

    def resume(self) -> None:
        if self._paused:
            self._paused = False
            self.listen()

    def end(self) -> None:
        self._monitor.stop()
        self.plan, self._layers, self.states = None, None, {}
        remove_live_layers()
        self._panel.live.setChecked(False)
        self._panel.covered.setText("")
        for each in self._panel.vehicles.rows.values():
            each.show_live(None)

    def abandon(self) -> None:
        self._monitor.abandon()
        self._paused = False
        self.end()

    def listen(self) -> None:
        if self.plan is None or self._paused:
            return
        links = self._panel.vehicles.links(only_ticked=False)
        known = {name: links[name] for name in self.plan.vehicles if name in links}
        if known:
            self._monitor.start(["monitor", str(self.plan.folder), "--json", *addressed(known)])
        else:
            self._fail(no_links())

    def _take(self, said: dict[str, Any]) -> None:
        if self._layers is None:
            return
        if "mission" in said:
            self._layers.take_mission(said["mission"])
        elif "warning" in said:
            self._messages.warn(said["warning"])
        elif "vehicles" in said:
            self.states = {state["name"]: state for state in said["vehicles"]}
            self._layers.take_states(said["vehicles"])
            for name, each in self._panel.vehicles.rows.items():
                each.show_live(self.states.get(name))
            self._panel.covered.setText(tr("{0:.1f} % covered").format(said["covered_pct"] or 0))
            self.updated.emit()

    def _fail(self, error: str) -> None:
        self.end()
        self._messages.error(f"{tr('The live view has stopped.')} {error}")


def addressed(links: dict[str, str]) -> list[str]:
    """Each is named, or the engine would also use the links stored with the plan."""
    return [
        argument
        for name, address in links.items()
        for argument in (f"--vehicle={name}", f"--link={name}={address}")
    ]


def no_links() -> str:
    return tr("No ticked vehicle has a link. Enter one, or practise on a simulated fleet.")
