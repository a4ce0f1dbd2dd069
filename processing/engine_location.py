"""Which Python holds the engine, and whether that engine suits this plugin."""

from __future__ import annotations

import configparser
import os
from pathlib import Path

from qgis.core import QgsApplication, QgsFeedback, QgsProcessingException, QgsSettings

from .child_process import run_program
from .common import ROOT, tr

PYTHON_VARIABLE = "FLEETCOVER_PYTHON"
PYTHON_SETTING = "fleetcover/python"
# -P: a folder called fleetcover in the current one must not pass for the engine.
ENGINE = ("-P", "-m", "fleetcover.engine")

_approved: set[str] = set()


class EngineUnusable(QgsProcessingException):
    """It is missing, broken or of another version."""

    def __init__(self, cause: str, details: str = "") -> None:
        remedy = tr(
            "Install it from the fleetcover panel, or pick a Python that has it under "
            "Plugins > fleetcover > Choose the engine."
        )
        self.problem = f"{cause}\n{details}".strip()  # for the panel, whose buttons are the remedy
        if os.environ.get(PYTHON_VARIABLE):
            remedy = tr(
                "Correct or remove the variable FLEETCOVER_PYTHON. It overrides "
                "Plugins > fleetcover > Choose the engine."
            )
            self.problem = f"{cause} {remedy}"
        super().__init__(f"{cause} {remedy}\n{details}".strip())


def plugin_version() -> str:
    metadata = configparser.ConfigParser(interpolation=None)
    metadata.read(ROOT / "metadata.txt", encoding="utf-8")
    return metadata["general"]["version"]


def private_folder() -> Path:
    """In the QGIS profile, and outside the plugin's folder, which an upgrade replaces."""
    return Path(QgsApplication.qgisSettingsDirPath()).absolute() / "fleetcover" / "engine"


def python_in(environment: Path) -> Path:
    return environment / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def engine_python() -> str:
    chosen = os.environ.get(PYTHON_VARIABLE) or QgsSettings().value(PYTHON_SETTING, "")
    if chosen:
        return str(chosen)
    for environment in (ROOT / ".venv", private_folder()):
        if python_in(environment).exists():
            return str(python_in(environment))
    raise EngineUnusable(tr("The planning engine is not installed yet."))


def check_engine(python: str, feedback: QgsFeedback) -> None:
    printed: list[str] = []
    complaints: list[str] = []
    _approved.discard(python)
    try:
        status = run_program(
            [python, *ENGINE, "--version"], feedback, printed.append, complaints.append
        )
    except OSError as error:
        raise cannot_start(python, error) from error
    if status or not printed:
        cause = tr("The engine did not start under {0}.").format(python)
        raise EngineUnusable(cause, "\n".join(complaints[-3:]))
    if printed[-1] != plugin_version():
        cause = tr("The engine under {0} is version {1}, but this plugin needs {2}.")
        raise EngineUnusable(cause.format(python, printed[-1], plugin_version()))
    _approved.add(python)


def checked_python(feedback: QgsFeedback) -> str:
    python = engine_python()
    if python not in _approved:
        check_engine(python, feedback)
    return python


def cannot_start(python: str, error: OSError) -> EngineUnusable:
    cause = tr("The engine's Python, {0}, cannot be started ({1}).")
    return EngineUnusable(cause.format(python, error.strerror))
