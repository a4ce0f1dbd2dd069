"""A layer as the user sees it now, unsaved edits included, for another thread to read."""

from __future__ import annotations

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureRequest,
    QgsFields,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProject,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
)

from ...processing.common import tr
from ...processing.layer_files import file_named_after, write_shapes
from .sketches import role_of


class Snapshot:
    """It has those methods of a Processing source that `write_shapes` calls."""

    def __init__(self, layer: QgsVectorLayer, selected_only: bool = False) -> None:
        if not layer.isValid():
            text = tr("The layer '{0}' cannot be read. Repair its data source, or leave it out.")
            raise QgsProcessingException(text.format(layer.name()))
        if selected_only and not layer.selectedFeatureCount():
            text = tr("Nothing is selected in '{0}'. Select features, or untick 'Selected'.")
            raise QgsProcessingException(text.format(layer.name()))
        self._source = QgsVectorLayerFeatureSource(layer)
        self._name, self._crs, self._fields = layer.name(), layer.crs(), layer.fields()
        self._ids = layer.selectedFeatureIds() if selected_only else None
        self.is_sketch = bool(role_of(layer))
        self.context = QgsProcessingContext()
        self.context.setTransformContext(QgsProject.instance().transformContext())

    def sourceName(self) -> str:
        return str(self._name)

    def sourceCrs(self) -> QgsCoordinateReferenceSystem:
        return self._crs

    def fields(self) -> QgsFields:
        return self._fields

    def getFeatures(self, request: QgsFeatureRequest, flags: Any = None) -> Iterator[QgsFeature]:
        if self._ids is not None:
            request.setFilterFids(self._ids)
        return iter(self._source.getFeatures(request))

    def write(self, scratch: Path, crs: str) -> Path | None:
        """As GeoJSON. None if it is empty."""
        path = file_named_after(self._name, scratch, ".geojson")
        return path if write_shapes(self, path, crs, self.context) else None


def positions_in(path: Path) -> list[str]:
    """LAT,LON of each point in a written snapshot."""
    shapes = [each["geometry"] for each in json.loads(path.read_text(encoding="utf-8"))["features"]]
    return [
        f"{point[1]:.8f},{point[0]:.8f}"
        for shape in filter(None, shapes)
        for point in ([shape["coordinates"]] if shape["type"] == "Point" else shape["coordinates"])
    ]
