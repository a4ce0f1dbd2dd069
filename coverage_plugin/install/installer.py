"""Making the private environment. The plugin's own folder is the package that pip installs."""

from __future__ import annotations

import re
import shutil
from collections.abc import Callable, Sequence
from pathlib import Path

from qgis.core import QgsProcessingException, QgsProcessingFeedback

from ...processing.child_process import run_program
from ...processing.common import tr
from ...processing.engine_location import check_engine, python_in
from .python_finder import best_python, candidates_here

EXPECTED_PACKAGES = 40  # only for the progress bar


def install_engine(package: Path, folder: Path, feedback: QgsProcessingFeedback) -> None:
    """Whole or not at all: after a failure, an earlier engine is back in place."""
    feedback.setProgressText(tr("Looking for Python"))
    python = best_python(candidates_here(), feedback)
    # An environment only works where it was made, so it is the earlier one that moves.
    earlier = folder.with_name(folder.name + "-earlier")
    shutil.rmtree(earlier, ignore_errors=True)
    folder.parent.mkdir(parents=True, exist_ok=True)
    if folder.exists():
        folder.rename(earlier)
    try:
        _fill(python, package, folder, feedback)
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        if earlier.exists():
            earlier.rename(folder)
        raise
    shutil.rmtree(earlier, ignore_errors=True)


def _fill(python: Path, package: Path, folder: Path, feedback: QgsProcessingFeedback) -> None:
    log, own = folder.with_name("install.log"), str(python_in(folder))
    log.write_text("", encoding="utf-8")
    collected: list[str] = []

    def follow_pip(line: str) -> None:
        if found := re.match(r"Collecting ([\w.-]+)", line):
            collected.append(found[1])
            feedback.setProgress(10 + 60 * min(len(collected) / EXPECTED_PACKAGES, 1))
            feedback.setProgressText(tr("Downloading {0}").format(found[1]))
        elif line.startswith("Installing collected"):
            feedback.setProgress(75)
            feedback.setProgressText(tr("Unpacking the libraries"))

    feedback.setProgressText(tr("Making a private Python environment"))
    _step([str(python), "-I", "-m", "venv", str(folder)], feedback, log, follow_pip)
    feedback.setProgress(10)
    feedback.setProgressText(tr("Asking the package index"))
    pip = [own, "-I", "-X", "utf8", "-m", "pip", "install", "--no-input", "--no-user"]
    _step([*pip, "--prefer-binary", "--no-compile", str(package)], feedback, log, follow_pip)
    feedback.setProgress(95)
    feedback.setProgressText(tr("Trying the engine"))
    check_engine(own, feedback)


def _step(
    command: Sequence[str], feedback: QgsProcessingFeedback, log: Path, read: Callable[[str], None]
) -> None:
    lines: list[str] = []

    def take(line: str) -> None:
        lines.append(line)
        read(line)

    status = run_program(command, feedback, take, take)
    with log.open("a", encoding="utf-8") as file:
        file.writelines(f"{line}\n" for line in lines)
    if status:
        whole = tr("The whole output is in {0}.").format(log)
        raise QgsProcessingException(f"{explain(lines)} {whole}")


def explain(lines: Sequence[str]) -> str:
    """The likeliest cause of pip's failure, and its remedy."""
    causes = {
        r"No space left|Errno 28|Disk quota": tr("The disk is full. Free 2 GB and try again."),
        r"CERTIFICATE_VERIFY_FAILED|SSLError": tr(
            "The package index's certificate was refused, as happens behind a company's proxy. "
            "Name that proxy's certificate in the variable PIP_CERT, or use another network."
        ),
        r"ConnectionError|ProxyError|Timeout|timed out|connection broken": tr(
            "The package index cannot be reached. Connect to the internet and try again. "
            "Behind a proxy, set HTTPS_PROXY under Settings > Options > System > Environment."
        ),
        r"Permission denied|Access is denied": tr(
            "A file could not be written. Close other QGIS windows, check that your QGIS profile "
            "may be written to, and try again."
        ),
        r"Long Path": tr("A path is too long. Turn on Windows' long paths, and try again."),
        r"No matching distribution|Failed (to build|building)": tr(
            "A library has no ready build for this Python or this computer. Install Python 3.13 "
            "from python.org, and try again."
        ),
    }
    output = "\n".join(lines)
    cause = next((text for pattern, text in causes.items() if re.search(pattern, output)), "")
    errors = [line.strip() for line in lines if line.strip().lower().startswith("error")]
    last_words = (errors or [line for line in lines if line.strip()] or [""])[-1]
    return " ".join(filter(None, (tr("The engine was not installed."), cause, f"({last_words})")))
