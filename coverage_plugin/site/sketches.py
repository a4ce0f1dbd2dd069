"""Layers for what is drawn on the map. They live in memory, and are saved inside the project."""

from __future__ import annotations

import json
from collections.abc import Iterable
from itertools import count

from qgis.core import (
    QgsFeature,
    QgsGeometry,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsProject,
    QgsSymbol,
    QgsTextBufferSettings,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtCore import Qt

from ...processing.common import resource
from ...processing.styling import fill_symbol

ROLE_PROPERTY = "fleetcover/sketch"
FEATURES_PROPERTY = "fleetcover/features"
MARKERS = {"launch": "triangle", "last_seen": "star", "goal": "diamond"}  # the others are polygons


def new_sketch(role: str, name: str) -> QgsVectorLayer:
    # In degrees, so that the project's coordinate system may change.
    form = "Point" if role in MARKERS else "Polygon"
    heading = "&field=heading:double" if role == "launch" else ""
    layer = QgsVectorLayer(f"{form}?crs=EPSG:4326&field=name:string{heading}", name, "memory")
    layer.setCustomProperty(ROLE_PROPERTY, role)
    layer.setCustomProperty("skipMemoryLayersCheck", 1)  # QGIS would warn that it will be lost
    layer.renderer().setSymbol(symbol_for(role))
    if role in MARKERS:
        label_with(layer, "name")
    QgsProject.instance().addMapLayer(layer, False)
    QgsProject.instance().layerTreeRoot().insertLayer(0, layer)
    return layer


def symbol_for(role: str) -> QgsSymbol:
    palette = resource("palette.json")
    if role in MARKERS:
        return QgsMarkerSymbol.createSimple(
            {
                "name": MARKERS[role],
                "color": palette["ink"],
                "outline_color": "white",
                "size": "4.5",
            }
        )
    if role == "area":
        return fill_symbol(palette["area"], 0.12, 0.5)
    symbol = fill_symbol(palette["zone"], 0.7, 0.4)
    symbol.symbolLayer(0).setBrushStyle(Qt.BrushStyle.BDiagPattern)
    return symbol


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
            [each.geometry().asWkt(), [_storable(cell) for cell in each.attributes()]]
            for each in layer.getFeatures()
        ]
        layer.setCustomProperty(FEATURES_PROPERTY, json.dumps(features))


def _storable(cell: object) -> object:
    return cell if isinstance(cell, (str, int, float)) else None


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
