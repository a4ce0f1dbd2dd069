"""Finding a Python that can hold the engine. QGIS's own is tried first, and never changed."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path

from qgis.core import QgsFeedback, QgsProcessingException

from ...processing.child_process import run_program
from ...processing.common import tr

OLDEST = (3, 11)
# Not every library of the engine has a ready build for later ones, so those are the last resort.
NEWEST_PROVEN = (3, 13)
MAC_FOLDERS = (
    "Library/Frameworks/Python.framework/Versions/3.*/bin", "opt/homebrew/bin", "usr/local/bin",
    "opt/local/bin",
)  # fmt: skip
PROBE = (
    "import sys; print('%d.%d' % sys.version_info[:2]); sys.stdout.flush(); "
    "import ensurepip, ssl, venv"
)


def candidates(
    platform: str, prefix: Path, program: Path, variables: Mapping[str, str], disk: Path
) -> list[Path]:
    """`prefix` is that of QGIS's Python. `program` is sys.executable, which may be QGIS itself."""
    on_path = [Path(each) for each in variables.get("PATH", "").split(os.pathsep) if each]
    on_path = [folder for folder in on_path if folder.is_absolute()]
    if platform == "win32":
        # OSGeo4W's is in apps/Python3xx. The one in bin needs QGIS's PYTHONHOME.
        folders = [prefix]
        for variable, pattern in (
            ("OSGEO4W_ROOT", "apps/Python3*"),
            ("LOCALAPPDATA", "Programs/Python/Python3*"),
            ("PROGRAMFILES", "Python3*"),
        ):
            if variable in variables:
                folders += sorted(Path(variables[variable]).glob(pattern), reverse=True)
        # The one in WindowsApps may only open the shop.
        folders += [folder for folder in on_path if folder.name != "WindowsApps"]
        names = ["python.exe"]
    else:
        folders = [prefix / "bin", *on_path]
        if platform == "darwin":
            # An app gets a bare PATH, and Apple's own python3 asks to install Xcode's tools.
            folders = [program.parent / "bin", program.parent, *folders]
            folders += [folder for pattern in MAC_FOLDERS for folder in sorted(disk.glob(pattern))]
            folders = [folder for folder in folders if folder != disk / "usr/bin"]
        names = ["python3", "python3.[0-9][0-9]"]
    found: dict[Path, Path] = {}
    for path in (
        each for folder in folders for name in names for each in sorted(folder.glob(name))
    ):
        found.setdefault(path.resolve(), path)
    return list(found.values())


def candidates_here() -> list[Path]:
    prefix, program = Path(sys.base_prefix), Path(sys.executable)
    return candidates(sys.platform, prefix, program, os.environ, Path("/"))


def best_python(paths: Iterable[Path], feedback: QgsFeedback) -> Path:
    too_new, too_old, incomplete = [], [], []
    for path in paths:
        printed: list[str] = []
        try:
            status = run_program([str(path), "-I", "-c", PROBE], feedback, printed.append, _ignore)
            version = tuple(map(int, printed[-1].split(".")))
        except (OSError, IndexError, ValueError):
            continue
        if version < OLDEST:
            too_old.append(printed[-1])
        elif status:
            incomplete.append(path)
        elif version > NEWEST_PROVEN:
            too_new.append(path)
        else:
            return path
    if too_new:
        return too_new[0]
    if incomplete:
        text = tr(
            "{0} lacks the module venv, ensurepip or ssl. On Debian and Ubuntu, install the "
            "package python3-venv. Elsewhere, install Python 3.13 from python.org. Then try again."
        )
        raise QgsProcessingException(text.format(incomplete[0]))
    text = tr(
        "The engine needs Python 3.11 or later, and this computer has {0}. Install Python 3.13 "
        "from python.org or with your package manager, and try again."
    )
    raise QgsProcessingException(text.format(", ".join(dict.fromkeys(too_old)) or tr("none")))


def _ignore(line: str) -> None:
    """A Python that complains is passed over."""
