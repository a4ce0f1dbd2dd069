"""Writing QGIS layers, as the user sees them, to files that the engine reads."""

from __future__ import annotations

import csv
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsFeature,
    QgsFeatureRequest,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSource,
)

from .common import tr

WGS84 = "EPSG:4326"


def file_named_after(layer_name: str, scratch: Path, suffix: str) -> Path:
    """The engine's messages and the report's title then name the layer."""
    stem = re.sub(r"[^\w -]", "_", layer_name)[:60].strip() or "layer"
    while (path := scratch / (stem + suffix)).exists():
        stem += "_"
    return path


def _features(source: QgsProcessingFeatureSource) -> Iterator[QgsFeature]:
    # QGIS may be set to skip invalid shapes. A zone must never be skipped; the engine repairs it.
    unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    return iter(source.getFeatures(QgsFeatureRequest(), unchecked))


def plain_cell(value: Any) -> Any:
    """A cell as JSON can hold it. Dates and the like play no part in planning."""
    return value if isinstance(value, (str, int, float)) and value == value else None


def write_shapes(
    source: QgsProcessingFeatureSource, path: Path, crs: str, context: QgsProcessingContext
) -> int:
    """Write GeoJSON and give the number of features. `crs` stands in if the layer has none."""
    own = source.sourceCrs() if source.sourceCrs().isValid() else QgsCoordinateReferenceSystem(crs)
    if not own.isValid():
        text = tr("The layer '{0}' has no coordinate system. Set it in the layer's properties.")
        raise QgsProcessingException(text.format(source.sourceName()))
    to_degrees = QgsCoordinateTransform(
        own, QgsCoordinateReferenceSystem(WGS84), context.transformContext()
    )
    features = []
    for feature in _features(source):
        shape = feature.geometry()
        shape.convertToStraightSegment()
        try:
            if not to_degrees.isValid():
                raise QgsCsException("no transformation")
            shape.transform(to_degrees)
        except QgsCsException as error:
            text = tr("Feature {0} of '{1}' is not on the globe. Check the coordinate system.")
            raise QgsProcessingException(text.format(feature.id(), source.sourceName())) from error
        cells = dict(zip(source.fields().names(), map(plain_cell, feature.attributes())))
        geometry = json.loads(shape.asJson(10))
        features.append({"type": "Feature", "properties": cells, "geometry": geometry})
    collection = {"type": "FeatureCollection", "features": features}
    path.write_text(json.dumps(collection), encoding="utf-8")
    return len(features)


def write_table(source: QgsProcessingFeatureSource, path: Path) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(source.fields().names())
        writer.writerows(map(plain_cell, feature.attributes()) for feature in _features(source))
