"""Running the engine's command line, and relaying its progress and errors.

The engine cannot run inside QGIS: its shapely would bind to QGIS's GEOS and abort.
"""

from __future__ import annotations

import json
import os
import queue
import subprocess
import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import IO, Any

from qgis.core import QgsProcessingException, QgsProcessingFeedback, QgsSettings

from .common import ROOT, tr

PYTHON_SETTING = "fleetcover/python"
FOREIGN_VARIABLES = ("PYTHON", "PROJ_", "GDAL_")  # they point at QGIS's own libraries and data
POLL_S = 0.1
PATIENCE_S = 5  # for a cancelled engine to tidy up


def engine_python() -> str:
    chosen = os.environ.get("FLEETCOVER_PYTHON") or QgsSettings().value(PYTHON_SETTING, "")
    if chosen:
        return str(chosen)
    checkout = ROOT / ".venv" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    if checkout.exists():
        return str(checkout)
    raise QgsProcessingException(_not_installed(tr("No Python was chosen for the engine.")))


def _not_installed(cause: str) -> str:
    remedy = tr(
        "Install the fleetcover package into a Python environment, and pick its Python under "
        "Plugins > fleetcover > Choose the engine, or in the variable FLEETCOVER_PYTHON."
    )
    return f"{cause} {remedy}"


def engine_environment(inherited: Mapping[str, str]) -> dict[str, str]:
    kept = {k: v for k, v in inherited.items() if not k.upper().startswith(FOREIGN_VARIABLES)}
    return {**kept, "PYTHONUTF8": "1"}


def run_engine(arguments: Sequence[str], feedback: QgsProcessingFeedback, scratch: str) -> None:
    """Run one command to its end, or until it is cancelled.

    `scratch` is the folder of its temporary inputs, which messages need not mention.
    """
    python, (command, *rest) = engine_python(), arguments
    try:
        child = subprocess.Popen(
            # -P: a folder called fleetcover in the current one must not pass for the engine.
            [python, "-P", "-m", "fleetcover.engine", command, "--progress=json", *rest],
            env=engine_environment(os.environ),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except OSError as error:
        cause = tr("The engine's Python, {0}, cannot be started ({1}).")
        raise QgsProcessingException(
            _not_installed(cause.format(python, error.strerror))
        ) from error
    relay = _Relay(feedback, scratch)
    try:
        _follow(child, relay, feedback)
    finally:
        _stop(child)
    if feedback.isCanceled():
        raise QgsProcessingException(tr("Cancelled."))
    if child.returncode:
        raise QgsProcessingException(relay.failure(python, child.returncode))
    feedback.pushConsoleInfo("\n".join(relay.plain))


def _follow(child: subprocess.Popen[str], relay: _Relay, feedback: QgsProcessingFeedback) -> None:
    # Reading blocks, and Windows cannot poll a pipe, so a thread does the waiting.
    lines: queue.Queue[str | None] = queue.Queue()
    threading.Thread(target=_pump, args=(child.stdout, lines), daemon=True).start()
    while not feedback.isCanceled():
        with suppress(queue.Empty):
            line = lines.get(timeout=POLL_S)
            if line is None:
                child.wait()
                return
            relay.take(line.rstrip())


def _pump(stream: IO[str], lines: queue.Queue[str | None]) -> None:
    with stream:
        for line in stream:
            lines.put(line)
    lines.put(None)


def _stop(child: subprocess.Popen[str]) -> None:
    child.terminate()
    try:
        child.wait(PATIENCE_S)
    except subprocess.TimeoutExpired:
        child.kill()
        child.wait()


class _Relay:
    def __init__(self, feedback: QgsProcessingFeedback, scratch: str) -> None:
        self._feedback, self._scratch = feedback, scratch + os.sep
        self._stage, self._error, self._heard = "", "", False
        self.plain: list[str] = []

    def take(self, line: str) -> None:
        try:
            said: Any = json.loads(line)
        except ValueError:
            said = None
        if not isinstance(said, dict):
            self.plain.append(line)
            return
        self._heard = True
        if "progress" in said:
            self._feedback.setProgress(100 * said["progress"])
            if said["text"] != self._stage:
                self._stage = said["text"]
                self._feedback.setProgressText(self._stage)
        elif "warning" in said:
            self._feedback.pushWarning(said["warning"].replace(self._scratch, ""))
        elif "error" in said:
            self._error = said["error"].replace(self._scratch, "")

    def failure(self, python: str, status: int) -> str:
        if self._error:
            return self._error
        last_words = "\n".join(self.plain[-12:])
        if not self._heard:
            cause = tr("The engine did not start under {0}.").format(python)
            return f"{_not_installed(cause)}\n{last_words}"
        return tr("The engine stopped with status {0}:\n{1}").format(status, last_words)
