"""Running a program outside QGIS, line by line, until it ends or is cancelled."""

from __future__ import annotations

import os
import queue
import subprocess
import threading
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import IO, Optional

from qgis.core import QgsFeedback, QgsProcessingException

from .common import tr

FOREIGN_VARIABLES = ("PYTHON", "PROJ_", "GDAL_")  # they point at QGIS's own libraries and data
POLL_S = 0.1
PATIENCE_S = 5  # for a cancelled program to tidy up
LAST_WORDS_S = 1  # its own children may keep the pipes open

Reader = Callable[[str], None]
Line = tuple[Reader, Optional[str]]  # None ends a stream


def engine_environment(inherited: Mapping[str, str]) -> dict[str, str]:
    kept = {k: v for k, v in inherited.items() if not k.upper().startswith(FOREIGN_VARIABLES)}
    return {**kept, "PYTHONUTF8": "1"}


def run_program(command: Sequence[str], feedback: QgsFeedback, out: Reader, err: Reader) -> int:
    """Give its exit status. Raises OSError if it cannot be started."""
    child = subprocess.Popen(
        command,
        env=engine_environment(os.environ),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        errors="replace",
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
    # Reading blocks, and Windows cannot poll a pipe, so threads do the waiting.
    lines: queue.Queue[Line] = queue.Queue()
    for stream, reader in ((child.stdout, out), (child.stderr, err)):
        threading.Thread(target=_pump, args=(stream, reader, lines), daemon=True).start()
    open_streams = 2
    try:
        while open_streams and not feedback.isCanceled():
            with suppress(queue.Empty):
                open_streams -= _pass_on(lines.get(timeout=POLL_S))
        if not open_streams:
            child.wait()
    finally:
        _stop(child)
    # A cancelled upload's last words say what each vehicle now holds.
    with suppress(queue.Empty):
        while open_streams:
            open_streams -= _pass_on(lines.get(timeout=LAST_WORDS_S))
    if feedback.isCanceled():
        raise QgsProcessingException(tr("Cancelled."))
    return child.returncode


def _pass_on(line: Line) -> bool:
    """Whether it was the end of a stream."""
    reader, text = line
    if text is not None:
        reader(text.rstrip())
    return text is None


def _pump(stream: IO[str], reader: Reader, lines: queue.Queue[Line]) -> None:
    with stream:
        for line in stream:
            lines.put((reader, line))
    lines.put((reader, None))


def _stop(child: subprocess.Popen[str]) -> None:
    child.terminate()
    try:
        child.wait(PATIENCE_S)
    except subprocess.TimeoutExpired:
        child.kill()
        child.wait()
