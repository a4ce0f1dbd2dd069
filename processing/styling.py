"""How the layers of a plan or a step are drawn, in the report's colours."""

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
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor

from .common import resource

ARROW_SPACING_MM = 28
MARKERS = {"launch": "triangle", "last_seen": "star", "goal": "diamond"}
# A fill's opacity, and its outline in millimetres. The plain ones have a colour of the palette.
VEHICLE_FILLS = {"regions": (0.15, 0.2), "cells": (0.1, 0.08)}
PLAIN_FILLS = {
    "area": ("area", 0.12, 0.5),
    "no_fly": ("zone", 0.7, 0.4),
    "covered": ("zone", 0.25, 0.1),
    "uncovered": ("gap", 1.0, 0.25),
}


def style(layer: QgsVectorLayer, role: str, vehicles: Sequence[str] = ()) -> None:
    """`role` is the layer's name in a plan's GeoPackage, or a key of MARKERS."""
    palette = resource("palette.json")
    if role == "routes":
        draw_by_vehicle(layer, vehicles, _route_symbol)
    elif role in VEHICLE_FILLS:
        opacity, outline_mm = VEHICLE_FILLS[role]
        draw_by_vehicle(layer, vehicles, lambda colour: _fill_symbol(colour, opacity, outline_mm))
        if role == "cells":  # an empty value takes in those of no vehicle
            rest = _fill_symbol(palette["ink"], 0, outline_mm)
            layer.renderer().addCategory(QgsRendererCategory("", rest, ""))
    elif role in MARKERS:
        form = {"color": palette["ink"], "outline_color": "white", "size": "4.5"}
        layer.renderer().setSymbol(QgsMarkerSymbol.createSimple({"name": MARKERS[role], **form}))
    else:
        colour, opacity, outline_mm = PLAIN_FILLS[role]
        symbol = _fill_symbol(palette[colour], opacity, outline_mm)
        if role == "no_fly":
            symbol.symbolLayer(0).setBrushStyle(Qt.BrushStyle.BDiagPattern)
        layer.renderer().setSymbol(symbol)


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


def _route_symbol(colour: str) -> QgsLineSymbol:
    symbol = QgsLineSymbol.createSimple({"color": colour, "width": "0.4", "capstyle": "flat"})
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


def _fill_symbol(colour: str, opacity: float, outline_mm: float) -> QgsFillSymbol:
    symbol = QgsFillSymbol.createSimple({"outline_color": colour, "outline_width": str(outline_mm)})
    fill = QColor(colour)
    fill.setAlphaF(opacity)
    symbol.setColor(fill)
    return symbol


class Styler(QgsProcessingLayerPostProcessorInterface):
    # QGIS keeps only the C++ half of a post-processor, so the Python half is held here.
    _waiting: ClassVar[list[Styler]] = []

    def __init__(self, role: str, vehicles: Sequence[str]) -> None:
        super().__init__()
        self._role, self._vehicles = role, vehicles
        self._waiting.append(self)

    def postProcessLayer(
        self, layer: QgsVectorLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        style(layer, self._role, self._vehicles)
