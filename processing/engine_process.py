"""Running the engine's command line, and relaying its progress and errors.

The engine cannot run inside QGIS: its shapely would bind to QGIS's GEOS and abort.
"""

from __future__ import annotations

import json
import os
from collections import deque
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingException, QgsProcessingFeedback

from .child_process import run_program
from .common import tr
from .engine_location import ENGINE, cannot_start, checked_python
from .options import with_labels

Listener = Callable[[dict[str, Any]], bool]


def run_engine(
    arguments: Sequence[str],
    feedback: QgsProcessingFeedback,
    scratch: Path,
    listener: Listener = lambda said: False,
) -> str:
    """Run one command to its end, or until it is cancelled, and give what it printed.

    `scratch` is the folder of its temporary inputs, which messages need not mention.
    `listener` is offered each line that is a JSON object, and each other line of the result as
    {"printed": line}. It says whether it has dealt with it.
    """
    python, (command, *rest) = checked_python(feedback), arguments
    relay = _Relay(feedback, scratch, listener)
    try:
        status = run_program(
            [python, *ENGINE, command, "--progress=json", *rest],
            feedback, relay.take_result, relay.take_message,
        )  # fmt: skip
    except OSError as error:
        raise cannot_start(python, error) from error
    if status:
        raise QgsProcessingException(relay.failure(status))
    feedback.pushConsoleInfo("\n".join([*relay.stray, *relay.printed]))
    return "\n".join(relay.printed)


class _Relay:
    def __init__(self, feedback: QgsProcessingFeedback, scratch: Path, listener: Listener) -> None:
        self._feedback, self._scratch, self._listener = feedback, scratch, listener
        self._stage = ""
        self._errors: list[str] = []
        self.printed: list[str] = []
        self.stray: deque[str] = deque(maxlen=12)  # such as a traceback

    def take_result(self, line: str) -> None:
        if not self._listener(self._as_object(line) or {"printed": line}):
            self.printed.append(line)

    def take_message(self, line: str) -> None:
        said = self._as_object(line)
        if said is None:
            self.stray.append(line)
        elif self._listener(said):
            return
        elif "progress" in said:
            self._feedback.setProgress(100 * said["progress"])
            if said["text"] != self._stage:
                self._stage = said["text"]
                self._feedback.setProgressText(self._stage)
        elif "warning" in said:
            self._feedback.pushWarning(said["warning"])
        elif "error" in said:
            self._errors.append(said["error"])

    def _as_object(self, line: str) -> dict[str, Any] | None:
        try:
            said = json.loads(line)
        except ValueError:
            return None
        if not isinstance(said, dict):
            return None
        for key in said.keys() & {"warning", "error"}:
            said[key] = with_labels(self._with_layer_names(said[key]))
        return said

    def _with_layer_names(self, message: str) -> str:
        for file in self._scratch.glob("*.geojson"):
            message = message.replace(file.name, file.stem)
        return message.replace(f"{self._scratch}{os.sep}", "")

    def failure(self, status: int) -> str:
        if self._errors:
            return "\n".join(self._errors)
        last_words = "\n".join([*self.printed[-12:], *self.stray])
        return tr("The engine stopped with status {0}:\n{1}").format(status, last_words)
