"""Colouring routes by vehicle, in the report's colours."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import cycle
from typing import ClassVar

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsLineSymbol,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProperty,
    QgsRendererCategory,
    QgsSymbolLayer,
    QgsVectorLayer,
)

from .common import resource


def colour_by_vehicle(routes: QgsVectorLayer, vehicles: Sequence[str]) -> None:
    dashes = QgsProperty.fromExpression("if(\"kind\" = 'transit', 'dash', 'solid')")
    categories = []
    for name, colour in zip(vehicles, cycle(resource("palette.json")["vehicles"])):
        symbol = QgsLineSymbol.createSimple({"color": colour, "width": "0.4"})
        symbol.symbolLayer(0).setDataDefinedProperty(
            QgsSymbolLayer.Property.PropertyStrokeStyle, dashes
        )
        categories.append(QgsRendererCategory(name, symbol, name))
    routes.setRenderer(QgsCategorizedSymbolRenderer("vehicle", categories))
    routes.triggerRepaint()


class RouteStyler(QgsProcessingLayerPostProcessorInterface):
    # QGIS keeps only the C++ half of a post-processor, so the Python half is held here.
    _waiting: ClassVar[list[RouteStyler]] = []

    def __init__(self, vehicles: Sequence[str]) -> None:
        super().__init__()
        self._vehicles = vehicles
        self._waiting.append(self)

    def postProcessLayer(
        self, layer: QgsVectorLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        colour_by_vehicle(layer, self._vehicles)
