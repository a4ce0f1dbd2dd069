"""Working QGIS's temporal controller from the panel. Its own window would crowd out the map."""

from __future__ import annotations

from qgis.core import QgsApplication, QgsDateTimeRange, QgsInterval, QgsTemporalNavigationObject
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import Qt, pyqtSlot
from qgis.PyQt.QtWidgets import QSlider, QWidget

from ...processing.common import tr
from ..widgets import button, label, row
from .plan import Plan, clock
from .playback import TAKE_OFF, end_s, step_s

FRAMES_PER_S = 8
Mode = QgsTemporalNavigationObject.NavigationMode


class Player(QWidget):
    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__()
        self._canvas = canvas
        self._plan: Plan | None = None
        self._controller: QgsTemporalNavigationObject | None = None  # while it shows the plan
        self.play_button = button("", tr("The mission on the map, sped up"), self._toggle)
        self.slider, self.time = QSlider(Qt.Orientation.Horizontal), label()
        self.slider.actionTriggered.connect(self._seek)
        canvas.temporalRangeChanged.connect(self._follow)
        self.setLayout(row(self.play_button, self.slider, self.time))
        self.layout().setContentsMargins(0, 0, 0, 0)
        self.stop()

    def show_plan(self, plan: Plan | None) -> None:
        self.stop()
        self._plan = plan
        self.slider.setMaximum(end_s(plan) // step_s(plan) - 1 if plan else 0)

    def stop(self) -> None:
        """The trails would hide the gaps, and the dots could pass for live vehicles."""
        controller, self._controller = self._controller, None
        if controller is not None:
            controller.pause()
            controller.setNavigationMode(Mode.NavigationOff)
        self._offer(tr("Play"), "forward")
        self.slider.setValue(0)
        self.time.setText(clock(0))

    def _offer(self, text: str, icon: str) -> None:
        self.play_button.setText(text)
        self.play_button.setIcon(QgsApplication.getThemeIcon(f"temporal_navigation/{icon}.svg"))

    def _toggle(self) -> None:
        if self._controller is not None:
            self.stop()
        elif self._plan:
            self._begin(self._plan).playForward()

    def _seek(self) -> None:
        frame = self.slider.sliderPosition()
        if self._plan:
            controller = self._controller or self._begin(self._plan)
            controller.pause()
            controller.setCurrentFrameNumber(frame)

    def _begin(self, plan: Plan) -> QgsTemporalNavigationObject:
        controller = self._canvas.temporalController()
        controller.setNavigationMode(Mode.Animated)
        controller.setTemporalExtents(QgsDateTimeRange(TAKE_OFF, TAKE_OFF.addSecs(end_s(plan))))
        controller.setFrameDuration(QgsInterval(step_s(plan)))
        controller.setFramesPerSecond(FRAMES_PER_S)
        controller.rewindToStart()
        self._controller = controller
        self._offer(tr("End"), "skipToEnd")
        return controller

    @pyqtSlot()
    def _follow(self) -> None:
        if self._controller is not None and self._plan:
            frame = self._controller.currentFrameNumber()
            self.slider.setValue(frame)
            self.time.setText(clock(frame * step_s(self._plan)))
