"""A command that runs until it is stopped: the monitor, or the simulated fleet."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...processing.common import tr
from ..job import Job


class Service(QObject):
    heard = pyqtSignal(object)
    failed = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__()
        self._job: Job | None = None
        self._waiting: list[Callable[[], object]] = []

    def start(self, arguments: Sequence[str]) -> None:
        self.stop(lambda: self._begin(arguments))

    def stop(self, then: Callable[[], object] = lambda: None) -> None:
        """`then` runs once the process has ended, and so has let go of its links."""
        self._waiting.append(then)
        self._proceed()

    def abandon(self) -> None:
        self._waiting = []
        if self._job:
            self._job.abandon()
            self._job = None

    def _proceed(self) -> None:
        while self._waiting and self._job is None:
            self._waiting.pop(0)()
        if self._waiting and self._job:
            self._job.cancel()

    def _begin(self, arguments: Sequence[str]) -> None:
        self._job = Job(lambda job: job.engine(arguments))
        self._job.heard.connect(self._hear)
        self._job.finished.connect(self._end)
        self._job.start()

    def _hear(self, said: object) -> None:
        if self._job and not self._job.cancelled:
            self.heard.emit(said)

    def _end(self) -> None:
        job, self._job = self._job, None
        if job and not job.cancelled:
            self.failed.emit(job.error or tr("It has ended."))
        self._proceed()
