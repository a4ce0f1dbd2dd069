"""The vehicles and their waypoints on the map, as the monitor reports them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from qgis.core import (
    QgsFeature,
    QgsGeometry,
    QgsMarkerSymbol,
    QgsPointXY,
    QgsProject,
    QgsProperty,
    QgsSymbolLayer,
    QgsVectorLayer,
)

from ...processing.common import tr
from ...processing.styling import draw_by_vehicle
from ..layer_box import OUTPUT_PROPERTY
from ..site.sketches import add_on_top, label_with, scratch_layer

State = Mapping[str, Any]
VEHICLES, WAYPOINTS = "live_vehicles", "live_waypoints"


def _live_layer(kind: str) -> QgsVectorLayer | None:
    layers = QgsProject.instance().mapLayers().values()
    return next((each for each in layers if each.customProperty(OUTPUT_PROPERTY) == kind), None)


def remove_live_layers() -> None:
    for kind in (VEHICLES, WAYPOINTS):
        if (layer := _live_layer(kind)) is not None:
            QgsProject.instance().removeMapLayer(layer.id())


class LiveLayers:
    def __init__(self, vehicles: Sequence[str]) -> None:
        self._waypoints: dict[str, list[State]] = {}
        self._drawn: dict[str, int | None] | None = None  # each vehicle's current waypoint
        remove_live_layers()
        for kind, name, fields, symbol in (
            (WAYPOINTS, tr("Live waypoints"), ("seq:integer", "status:string"), _waypoint_symbol),
            (VEHICLES, tr("Live vehicles"), ("heading:double", "link:string"), _vehicle_symbol),
        ):
            layer = scratch_layer("Point", ("vehicle:string", *fields), name)
            layer.setCustomProperty(OUTPUT_PROPERTY, kind)
            draw_by_vehicle(layer, vehicles, symbol)
            if kind == VEHICLES:
                label_with(layer, "vehicle")
            add_on_top(layer)

    def take_mission(self, mission: State) -> None:
        self._waypoints[mission["vehicle"]] = mission["waypoints"]
        self._drawn = None

    def take_states(self, states: Sequence[State]) -> None:
        placed = [each for each in states if each["latitude"] is not None]
        _replace(VEHICLES, ((v, [v["name"], v["heading_deg"], v["link"]]) for v in placed))
        current = {each["name"]: each["current"] for each in states}
        if current != self._drawn:
            self._drawn = current
            rows = (
                (point, [name, point["seq"], _status(point["seq"], current.get(name))])
                for name, points in self._waypoints.items()
                for point in points
            )
            _replace(WAYPOINTS, rows)


def _status(seq: int, current: int | None) -> str:
    if current is None or seq > current:
        return "pending"
    return "current" if seq == current else "reached"


def _replace(kind: str, rows: Iterable[tuple[State, list[Any]]]) -> None:
    if (layer := _live_layer(kind)) is None:
        return  # the user removed it
    features = []
    for place, cells in rows:
        features.append(feature := QgsFeature(layer.fields()))
        point = QgsPointXY(place["longitude"], place["latitude"])
        feature.setGeometry(QgsGeometry.fromPointXY(point))
        feature.setAttributes(cells)
    layer.dataProvider().truncate()
    layer.dataProvider().addFeatures(features)
    layer.updateExtents()
    layer.triggerRepaint()


def _symbol(form: dict[str, str], rules: Mapping[Any, str]) -> QgsMarkerSymbol:
    symbol = QgsMarkerSymbol.createSimple(form)
    for key, expression in rules.items():
        symbol.symbolLayer(0).setDataDefinedProperty(key, QgsProperty.fromExpression(expression))
    return symbol


def _vehicle_symbol(colour: str) -> QgsMarkerSymbol:
    """An arrow along its heading; hollow while its link is lost."""
    keys = QgsSymbolLayer.Property
    return _symbol(
        {"name": "arrow", "color": colour, "outline_color": "black", "size": "6.5"},
        {
            keys.PropertyAngle: 'coalesce("heading", 0)',
            keys.PropertyFillColor: f"if(\"link\" = 'up', '{colour}', 'white')",
        },
    )


def _waypoint_symbol(colour: str) -> QgsMarkerSymbol:
    """Filled once reached, and large while it is the next."""
    keys = QgsSymbolLayer.Property
    return _symbol(
        {"color": colour, "outline_color": colour, "outline_width": "0.3"},
        {
            keys.PropertySize: "if(\"status\" = 'current', 3.6, 1.8)",
            keys.PropertyFillColor: f"if(\"status\" = 'reached', '{colour}', 'white')",
        },
    )
