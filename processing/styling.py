"""Drawing a plan's layers by vehicle, in the report's colours."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import cycle
from typing import ClassVar

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsFillSymbol,
    QgsLineSymbol,
    QgsMarkerLineSymbolLayer,
    QgsMarkerSymbol,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProperty,
    QgsRendererCategory,
    QgsSymbol,
    QgsSymbolLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor

from .common import resource

ARROW_SPACING_MM = 28


def vehicle_colours(vehicles: Sequence[str]) -> dict[str, str]:
    return dict(zip(vehicles, cycle(resource("palette.json")["vehicles"])))


def draw_by_vehicle(
    layer: QgsVectorLayer, vehicles: Sequence[str], symbol_in: Callable[[str], QgsSymbol]
) -> None:
    categories = [
        QgsRendererCategory(name, symbol_in(colour), name)
        for name, colour in vehicle_colours(vehicles).items()
    ]
    layer.setRenderer(QgsCategorizedSymbolRenderer("vehicle", categories))
    layer.triggerRepaint()


def route_symbol(colour: str) -> QgsLineSymbol:
    symbol = QgsLineSymbol.createSimple({"color": colour, "width": "0.4"})
    dashes = QgsProperty.fromExpression("if(\"kind\" = 'transit', 'dash', 'solid')")
    symbol.symbolLayer(0).setDataDefinedProperty(
        QgsSymbolLayer.Property.PropertyStrokeStyle, dashes
    )
    arrows = QgsMarkerLineSymbolLayer(True, ARROW_SPACING_MM)
    arrows.setOffsetAlongLine(ARROW_SPACING_MM / 4)  # so that short legs get none
    head = {"name": "filled_arrowhead", "color": colour, "outline_style": "no", "size": "3"}
    arrows.setSubSymbol(QgsMarkerSymbol.createSimple(head))
    symbol.appendSymbolLayer(arrows)
    return symbol


def fill_symbol(colour: str, opacity: float, outline_mm: float) -> QgsFillSymbol:
    symbol = QgsFillSymbol.createSimple({"outline_color": colour, "outline_width": str(outline_mm)})
    fill = QColor(colour)
    fill.setAlphaF(opacity)
    symbol.setColor(fill)
    return symbol


def colour_by_vehicle(routes: QgsVectorLayer, vehicles: Sequence[str]) -> None:
    draw_by_vehicle(routes, vehicles, route_symbol)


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
