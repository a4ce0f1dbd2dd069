"""Styling the layers that a step adds to the project."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsRendererCategory,
    QgsVectorLayer,
)

from .common import resource
from .styling import RouteStyler, draw_by_vehicle, fill_symbol

FILLS = {"regions": (0.2, 0.4), "cells": (0.25, 0.1)}  # opacity, and outline in millimetres
PLAIN = {"area": ("area", 0.2), "no_fly": ("zone", 0.4), "uncovered": ("gap", 1.0)}


class StepStyler(RouteStyler):
    def __init__(self, layer_name: str, vehicles: Sequence[str]) -> None:
        super().__init__(vehicles)
        self._name = layer_name

    def postProcessLayer(
        self, layer: QgsVectorLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        palette = resource("palette.json")
        if self._name == "routes":
            super().postProcessLayer(layer, context, feedback)
        elif self._name in FILLS:
            fill = FILLS[self._name]
            draw_by_vehicle(layer, self._vehicles, lambda colour: fill_symbol(colour, *fill))
            # An empty value takes in the cells of no vehicle.
            rest = QgsRendererCategory("", fill_symbol(palette["ink"], 0, fill[1]), "")
            layer.renderer().addCategory(rest)
        else:
            colour, opacity = PLAIN[self._name]
            layer.renderer().setSymbol(fill_symbol(palette[colour], opacity, 0.3))
