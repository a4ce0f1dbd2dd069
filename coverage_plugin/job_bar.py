"""The one job that the user is waiting for, with its progress and a Cancel button."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QProgressBar, QWidget

from ..processing.common import tr
from .job import Job
from .messages import Messages
from .widgets import button, column, label, row


class JobBar(QWidget):
    busy_changed = pyqtSignal(bool)
    engine_missed = pyqtSignal(str)

    def __init__(self, messages: Messages) -> None:
        super().__init__()
        self._messages = messages
        self._job: Job | None = None
        self._next: Callable[[], object] | None = None
        self.stage, self.bar = label(), QProgressBar()
        self.cancel_button = button(tr("Cancel"), tr("Stop this step"), self.cancel)
        self.setLayout(column(self.stage, row(self.bar, self.cancel_button)))
        self.layout().setContentsMargins(0, 0, 0, 0)
        self.hide()

    @property
    def busy(self) -> bool:
        return self._job is not None

    def run(
        self,
        stage: str,
        work: Callable[[Job], Any],
        on_success: Callable[[Job], object] = lambda job: None,
        on_end: Callable[[Job], object] = lambda job: None,
        on_line: Callable[[dict[str, Any]], object] = lambda said: None,
    ) -> bool:
        """Whether it was begun."""
        if self.busy:
            self._messages.tell(tr("Another step is still running. Wait for it, or cancel it."))
            return False
        self._messages.clear()
        self._job = Job(work)
        self._job.progressed.connect(self._show_progress)
        self._job.heard.connect(on_line)
        self._job.finished.connect(lambda: self._finish(on_success, on_end))
        self._show_progress(0, stage)
        self.show()
        self.busy_changed.emit(True)
        self._job.start()
        return True

    def cancel(self) -> None:
        if self._job:
            self._job.cancel()

    def make_way_for(self, urgent: Callable[[], object]) -> None:
        if self.busy:
            self._next = urgent
            self.cancel()
        else:
            urgent()

    def abandon(self) -> None:
        self._next = None
        if self._job:
            self._job.abandon()
            self._go_idle()

    def _show_progress(self, percent: float, stage: str) -> None:
        self.bar.setValue(round(percent))
        if stage:
            self.stage.setText(stage)

    def _go_idle(self) -> None:
        self._job = None
        self.hide()
        self.busy_changed.emit(False)

    def _finish(self, on_success: Callable[[Job], object], on_end: Callable[[Job], object]) -> None:
        job, urgent, self._next = self._job, self._next, None
        if job is None:
            return
        self._go_idle()
        on_end(job)
        if urgent:
            urgent()
        elif not job.error:
            on_success(job)
        elif job.cancelled:
            self._messages.tell(job.error)
        else:
            self._messages.error(job.error)
            if job.engine_problem:
                self.engine_missed.emit(job.engine_problem)
