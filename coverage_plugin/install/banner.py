"""The offer to install the engine, shown while there is none that suits."""

from __future__ import annotations

import os

from qgis.core import QgsSettings
from qgis.PyQt.QtWidgets import QFileDialog, QFrame

from ...processing.common import ROOT, tr
from ...processing.engine_location import (
    PYTHON_SETTING,
    PYTHON_VARIABLE,
    check_engine,
    engine_python,
    private_folder,
    python_in,
)
from ..job import Job
from ..job_bar import JobBar
from ..messages import Messages
from ..widgets import button, column, label, row
from .installer import install_engine


class EngineBanner(QFrame):
    def __init__(self, jobs: JobBar, messages: Messages) -> None:
        super().__init__()
        self._jobs, self._messages = jobs, messages
        self._check: Job | None = None
        self.is_installing = False
        self.problem = label()
        self._offer = label(
            tr(
                "Installing downloads about 230 MB from the Python Package Index into a private "
                "folder of your QGIS profile. QGIS's own packages stay as they are."
            )
        )
        self.install_button = button(
            tr("Install the engine"), tr("Takes a few minutes"), self.install, "mActionFileSave.svg"
        )
        choose = button(tr("Choose…"), tr("Use a Python that already has it"), self.choose)
        self.setFrameShape(QFrame.Shape.StyledPanel)
        self.setLayout(column(self.problem, self._offer, row(self.install_button, choose, None)))
        jobs.engine_missed.connect(self.show_problem)
        jobs.busy_changed.connect(self.setDisabled)
        self.hide()

    @property
    def is_checking(self) -> bool:
        return self._check is not None

    def check(self) -> None:
        self.abandon()
        self._check = job = Job(lambda job: check_engine(engine_python(), job.feedback))
        job.finished.connect(lambda: self._end_check(job))
        job.start()

    def abandon(self) -> None:
        if self._check:
            self._check.abandon()
            self._check = None

    def show_problem(self, problem: str) -> None:
        self.problem.setText(problem)
        self.setVisible(bool(problem))

    def install(self) -> None:
        folder = private_folder()
        self.is_installing |= self._jobs.run(
            tr("Installing the engine"),
            lambda job: install_engine(ROOT, folder, job.feedback),
            on_success=self._use_installed,
            on_end=self._end_install,
        )

    def choose(self) -> None:
        # An environment's Python is a link, and only works by that name.
        path, _ = QFileDialog.getOpenFileName(
            self.window(),
            tr("The Python in which the fleetcover package is installed"),
            QgsSettings().value(PYTHON_SETTING, ""),
            options=QFileDialog.Option.DontResolveSymlinks,
        )
        if path:
            QgsSettings().setValue(PYTHON_SETTING, path)
            self.check()

    def _end_check(self, job: Job) -> None:
        self._check = None
        self.show_problem(job.engine_problem)

    def _end_install(self, job: Job) -> None:
        self.is_installing = False

    def _use_installed(self, job: Job) -> None:
        QgsSettings().remove(PYTHON_SETTING)
        installed = str(python_in(private_folder()))
        if not os.environ.get(PYTHON_VARIABLE) and engine_python() != installed:
            QgsSettings().setValue(PYTHON_SETTING, installed)  # a checkout's .venv would win
        self._messages.succeed(tr("The engine is installed."))
        self.check()
