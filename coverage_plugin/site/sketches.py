"""Layers for what is drawn on the map. They live in memory, and are saved inside the project."""

from __future__ import annotations

import json
from collections.abc import Iterable
from itertools import count

from qgis.core import (
    QgsFeature,
    QgsGeometry,
    QgsPalLayerSettings,
    QgsProject,
    QgsTextBufferSettings,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)

from ...processing.layer_files import plain_cell
from ...processing.styling import MARKERS, style

ROLE_PROPERTY = "fleetcover/sketch"
FEATURES_PROPERTY = "fleetcover/features"


def scratch_layer(form: str, fields: Iterable[str], name: str) -> QgsVectorLayer:
    """In memory, and in degrees, so that the project's coordinate system may change."""
    columns = "".join(f"&field={field}" for field in fields)
    layer = QgsVectorLayer(f"{form}?crs=EPSG:4326{columns}", name, "memory")
    layer.setCustomProperty("skipMemoryLayersCheck", 1)  # QGIS would warn that it will be lost
    return layer


def add_on_top(layer: QgsVectorLayer) -> None:
    QgsProject.instance().addMapLayer(layer, False)
    QgsProject.instance().layerTreeRoot().insertLayer(0, layer).setExpanded(False)


def new_sketch(role: str, name: str) -> QgsVectorLayer:
    fields = ["name:string", "heading:double"] if role == "launch" else ["name:string"]
    layer = scratch_layer("Point" if role in MARKERS else "Polygon", fields, name)
    layer.setCustomProperty(ROLE_PROPERTY, role)
    style(layer, role)
    if role in MARKERS:
        label_with(layer, "name")
    add_on_top(layer)
    return layer


def label_with(layer: QgsVectorLayer, field: str) -> None:
    halo, form, settings = QgsTextBufferSettings(), QgsTextFormat(), QgsPalLayerSettings()
    halo.setEnabled(True)
    form.setBuffer(halo)
    settings.setFormat(form)
    settings.fieldName, settings.dist = field, 2.5
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)


def role_of(layer: QgsVectorLayer) -> str:
    return str(layer.customProperty(ROLE_PROPERTY, ""))


def add_shape(layer: QgsVectorLayer, shape: QgsGeometry, stem: str) -> None:
    taken = {feature["name"] for feature in layer.getFeatures()}
    feature = QgsFeature(layer.fields())
    feature["name"] = next(name for n in count(1) if (name := f"{stem} {n}") not in taken)
    feature.setGeometry(shape)
    _editor(layer).addFeatures([feature])
    _refresh(layer)


def move_shape(layer: QgsVectorLayer, feature_id: int, shape: QgsGeometry) -> None:
    if layer.isEditable():
        layer.changeGeometry(feature_id, shape)
    else:
        layer.dataProvider().changeGeometryValues({feature_id: shape})
    _refresh(layer)


def remove_shapes(layer: QgsVectorLayer, feature_ids: Iterable[int]) -> None:
    _editor(layer).deleteFeatures(list(feature_ids))
    _refresh(layer)


def _editor(layer: QgsVectorLayer) -> QgsVectorLayer:
    """While the user edits the layer with QGIS's tools, changes join that session."""
    return layer if layer.isEditable() else layer.dataProvider()


def _refresh(layer: QgsVectorLayer) -> None:
    layer.updateExtents()
    layer.triggerRepaint()
    QgsProject.instance().setDirty(True)


def _sketches() -> list[QgsVectorLayer]:
    layers = QgsProject.instance().mapLayers().values()
    return [layer for layer in layers if role_of(layer) and layer.providerType() == "memory"]


def store_sketches() -> None:
    for layer in _sketches():
        features = [
            [each.geometry().asWkt(), [plain_cell(cell) for cell in each.attributes()]]
            for each in layer.getFeatures()
        ]
        layer.setCustomProperty(FEATURES_PROPERTY, json.dumps(features))


def restore_sketches() -> None:
    for layer in _sketches():
        if layer.featureCount():
            continue  # the plugin was loaded again, and the project stayed open
        features = []
        for shape, cells in json.loads(layer.customProperty(FEATURES_PROPERTY, "[]")):
            features.append(QgsFeature(layer.fields()))
            features[-1].setGeometry(QgsGeometry.fromWkt(shape))
            features[-1].setAttributes(cells)
        layer.dataProvider().addFeatures(features)
        layer.updateExtents()
        layer.triggerRepaint()
