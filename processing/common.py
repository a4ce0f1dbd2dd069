"""What every part of the QGIS side needs: translation, and the files in resources/."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import QCoreApplication
from qgis.PyQt.QtGui import QIcon

ROOT = Path(__file__).resolve().parent.parent
DOCS = ROOT / "docs"


def tr(text: str) -> str:
    return str(QCoreApplication.translate("fleetcover", text))


def resource(name: str) -> Any:
    return json.loads((ROOT / "resources" / name).read_text(encoding="utf-8"))


def icon() -> QIcon:
    return QIcon(str(ROOT / "resources" / "icon.svg"))
