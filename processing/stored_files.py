"""Recognising the GeoPackages that steps and plans write, and their layers in a project."""

from __future__ import annotations

import json
import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Any

from qgis.core import QgsProject, QgsProviderRegistry, QgsVectorLayer

PLAN_FILE = "plan.gpkg"


def _opened(path: Path) -> closing[sqlite3.Connection]:
    return closing(sqlite3.connect(f"{path.absolute().as_uri()}?mode=ro", uri=True))


def copy_as_plan(path: Path, folder: Path) -> Path:
    """By SQLite, since saved edits may still lie in the file's journal. Gives the new folder."""
    folder.mkdir()
    with _opened(path) as file, closing(sqlite3.connect(folder / PLAN_FILE)) as copy:
        file.backup(copy)
    return folder


def stored_fact(path: Path, key: str) -> Any:
    """From the file's table `fleetcover`; None if it has none."""
    try:
        with _opened(path) as file:
            row = file.execute("SELECT value FROM fleetcover WHERE key = ?", [key]).fetchone()
        return json.loads(row[0]) if row else None
    except (sqlite3.Error, ValueError):
        return None


def is_stored_plan(path: Path) -> bool:
    return path.suffix.lower() == ".gpkg" and stored_fact(path, "format_version") is not None


def plan_file_in(given: Any) -> Path | None:
    """The file that a text names, or the stored plan in the folder that it names."""
    paths = [Path(given), Path(given) / PLAN_FILE] if isinstance(given, str) else []
    return next((path.absolute() for path in paths if path.is_file()), None)


def file_of(layer: Any) -> tuple[Path, str] | None:
    """A layer's file, and its name in there."""
    if not isinstance(layer, QgsVectorLayer) or layer.providerType() != "ogr":
        return None
    parts = QgsProviderRegistry.instance().decodeUri("ogr", layer.source())
    return Path(parts["path"]).absolute(), str(parts.get("layerName") or "")


def unsaved_layers(project: QgsProject | None, path: Path) -> list[str]:
    """The names of the project's layers that hold edits which this file does not have yet."""
    layers = project.mapLayers().values() if project else []
    return [
        layer.name()
        for layer in layers
        if (file := file_of(layer)) and file[0].resolve() == path.resolve() and layer.isModified()
    ]
