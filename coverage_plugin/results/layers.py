"""A plan as one styled group of layers."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import takewhile
from pathlib import Path

from qgis.core import (
    QgsLayerTreeGroup,
    QgsLayerTreeLayer,
    QgsLayerTreeNode,
    QgsProject,
    QgsVectorLayer,
)

from ...processing.common import tr
from ...processing.styling import style
from ..layer_box import OUTPUT_PROPERTY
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
    # Below the live view's layers, which are the only other ones of ours.
    ours = takewhile(_is_output_layer, root.children())
    group = root.insertGroup(len(list(ours)), f"fleetcover: {plan.folder.name}")
    group.setCustomProperty(OUTPUT_PROPERTY, True)
    for layer in _styled_layers(plan):
        project.addMapLayer(layer, False)
        group.addLayer(layer).setExpanded(layer.customProperty(OUTPUT_PROPERTY) == "routes")
    group.setExpanded(False)  # the tree's view only follows a change
    group.setExpanded(True)


def _is_output_layer(node: QgsLayerTreeNode) -> bool:
    layer = node.layer() if isinstance(node, QgsLayerTreeLayer) else None
    return layer is not None and bool(layer.customProperty(OUTPUT_PROPERTY))


def _styled_layers(plan: Plan) -> Iterator[QgsVectorLayer]:
    """From the top down."""
    moving: QgsVectorLayer = plan.layer("routes", tr("Playback"))
    animate(moving, plan)
    moving.setCustomProperty(OUTPUT_PROPERTY, "playback")
    yield moving
    for role, name in (
        ("launch", tr("Launch")),
        ("uncovered", tr("Gaps")),
        ("routes", tr("Routes")),
        ("no_fly", tr("Zones avoided")),
        ("covered", tr("Covered before")),
        ("cells", tr("Cells")),
        ("regions", tr("Regions")),
    ):
        layer = plan.layer(role, name)
        if layer is not None and layer.featureCount():
            style(layer, role, plan.vehicles)
            yield layer
