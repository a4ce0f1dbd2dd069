"""Work in a thread of its own, so that QGIS never waits for the engine.

Not a QgsTask: the monitor runs for hours, and would keep a thread from drawing the map.
"""

from __future__ import annotations

import tempfile
import threading
import traceback
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingException, QgsProcessingFeedback
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..processing.child_process import POLL_S
from ..processing.common import tr
from ..processing.engine_location import EngineUnusable
from ..processing.engine_process import run_engine

STREAMED = {"mission", "vehicles", "links"}  # endless, so nobody keeps them


class Job(QObject):
    """`work` runs in the thread, and touches no widget or layer. Signals come in the main one."""

    progressed = pyqtSignal(float, str)  # per cent, and the stage
    heard = pyqtSignal(object)  # a line of the engine's, as a dict
    finished = pyqtSignal()
    # Signals cross threads in a queue, where `abandon` could not recall them.
    _crossed = pyqtSignal(str, object)

    def __init__(self, work: Callable[[Job], Any]) -> None:
        super().__init__()
        self.feedback = _Feedback(self)
        self.result: Any = None
        self.error = self.engine_problem = ""
        self.warnings: list[str] = []
        self.scratch = Path()
        self._abandoned = False
        self._thread = threading.Thread(target=self._run, args=(work,), daemon=True)
        self._crossed.connect(self._deliver)

    @property
    def cancelled(self) -> bool:
        return bool(self.feedback.isCanceled())

    def start(self) -> None:
        self._thread.start()

    def cancel(self) -> None:
        self.feedback.cancel()

    def abandon(self) -> None:
        """End it now, and say no more."""
        self._abandoned = True
        self.cancel()
        with suppress(RuntimeError):  # it had not begun
            self._thread.join()

    def engine(self, arguments: Sequence[str]) -> str:
        return run_engine(arguments, self.feedback, self.scratch, self._listen)

    def wait_for(self, event: threading.Event) -> None:
        while not event.wait(POLL_S):
            if self.cancelled:
                raise QgsProcessingException(tr("Cancelled."))

    def report(self, percent: float, stage: str) -> None:
        self._crossed.emit("progressed", (percent, stage))

    def _listen(self, said: dict[str, Any]) -> bool:
        self._crossed.emit("heard", (said,))
        return not STREAMED.isdisjoint(said)

    def _deliver(self, signal: str, arguments: tuple[Any, ...]) -> None:
        if not self._abandoned:
            getattr(self, signal).emit(*arguments)

    def _run(self, work: Callable[[Job], Any]) -> None:
        try:
            with tempfile.TemporaryDirectory(prefix="fleetcover-") as scratch:
                self.scratch = Path(scratch)
                self.result = work(self)
        except EngineUnusable as error:
            self.error, self.engine_problem = str(error), error.problem
        except (QgsProcessingException, OSError) as error:
            self.error = str(error)
        except Exception:  # the panel must not wait for ever
            self.error = traceback.format_exc(limit=-2)
        self._crossed.emit("finished", ())


class _Feedback(QgsProcessingFeedback):
    def __init__(self, job: Job) -> None:
        super().__init__(False)
        self._job, self._stage = job, ""

    def setProgress(self, percent: float) -> None:
        super().setProgress(percent)
        self._job.report(percent, self._stage)

    def setProgressText(self, text: str) -> None:
        self._stage = text
        self._job.report(self.progress(), text)

    def pushWarning(self, warning: str) -> None:
        self._job.warnings.append(warning)
