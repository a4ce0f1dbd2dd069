"""A plan as one styled group of layers."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from qgis.core import QgsLayerTreeGroup, QgsProject, QgsVectorLayer

from ...processing.common import resource, tr
from ...processing.styling import colour_by_vehicle, draw_by_vehicle, fill_symbol
from ..layer_box import OUTPUT_PROPERTY
from ..site.sketches import symbol_for
from .plan import Plan
from .playback import animate


def plan_group() -> QgsLayerTreeGroup | None:
    groups = QgsProject.instance().layerTreeRoot().findGroups(True)
    return next((group for group in groups if group.customProperty(OUTPUT_PROPERTY)), None)


def is_shown(plan: Plan) -> bool:
    group = plan_group()
    layers = [] if group is None else [node.layer() for node in group.findLayers()]
    files = [each.source().rpartition("|")[0] for each in layers if each is not None]
    return any(Path(file).parent == plan.folder for file in files)


def show_plan(plan: Plan) -> None:
    """It takes the place of the plan shown before."""
    project, root = QgsProject.instance(), QgsProject.instance().layerTreeRoot()
    if (earlier := plan_group()) is not None:
        own = [node.layer() for node in earlier.findLayers() if node.layer() is not None]
        project.removeMapLayers([each.id() for each in own if each.customProperty(OUTPUT_PROPERTY)])
        if earlier.children():  # the user's, so the group is now theirs
            earlier.removeCustomProperty(OUTPUT_PROPERTY)
        else:
            earlier.parent().removeChildNode(earlier)
    group = root.insertGroup(0, f"fleetcover: {plan.folder.name}")
    group.setCustomProperty(OUTPUT_PROPERTY, True)
    for layer in _styled_layers(plan):
        project.addMapLayer(layer, False)
        group.addLayer(layer).setExpanded(layer.customProperty(OUTPUT_PROPERTY) == "routes")
    group.setExpanded(False)  # the tree's view only follows a change
    group.setExpanded(True)


def _styled_layers(plan: Plan) -> Iterator[QgsVectorLayer]:
    """From the top down."""
    palette, vehicles = resource("palette.json"), plan.vehicles
    moving: QgsVectorLayer = plan.layer("routes", tr("Playback"))
    animate(moving, plan)
    moving.setCustomProperty(OUTPUT_PROPERTY, "playback")
    yield moving
    for table, name, symbol in (
        ("launch", tr("Launch"), symbol_for("launch")),
        ("uncovered", tr("Gaps"), fill_symbol(palette["gap"], 1, 0.25)),
    ):
        for layer in _filled(plan, table, name):
            layer.renderer().setSymbol(symbol)
            yield layer
    for layer in _filled(plan, "routes", tr("Routes")):
        colour_by_vehicle(layer, vehicles)
        yield layer
    for layer in _filled(plan, "no_fly", tr("Zones avoided")):
        layer.renderer().setSymbol(symbol_for("no_fly"))
        yield layer
    for layer in _filled(plan, "covered", tr("Covered before")):
        layer.renderer().setSymbol(fill_symbol(palette["zone"], 0.25, 0.1))
        yield layer
    for layer in _filled(plan, "cells", tr("Cells")):
        draw_by_vehicle(layer, vehicles, lambda colour: fill_symbol(colour, 0, 0.08))
        yield layer
    for layer in _filled(plan, "regions", tr("Regions")):
        draw_by_vehicle(layer, vehicles, lambda colour: fill_symbol(colour, 0.15, 0.1))
        yield layer


def _filled(plan: Plan, table: str, name: str) -> list[QgsVectorLayer]:
    """The layer, unless it is absent or empty."""
    layer = plan.layer(table, name)
    return [layer] if layer is not None and layer.featureCount() else []
