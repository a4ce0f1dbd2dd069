"""A layer that shows the mission at the temporal controller's time, counted from take-off."""

from __future__ import annotations

import math

from qgis.core import (
    Qgis,
    QgsGeometryGeneratorSymbolLayer,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsSymbol,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

from ...processing.styling import draw_by_vehicle
from .plan import Plan

TAKE_OFF = QDateTime(QDate(2000, 1, 1), QTime(0, 0), Qt.TimeSpec.UTC)
FRAMES = 200

_TAKE_OFF_MS = "epoch(make_datetime(2000, 1, 1, 0, 0, 0))"
# The controller keeps UTC and expressions local time, so only the clock's face is compared.
_FACE = ", ".join(
    f"{unit}(@map_start_time)" for unit in ("year", "month", "day", "hour", "minute", "second")
)
_NOW_S = f"((epoch(make_datetime({_FACE})) - {_TAKE_OFF_MS}) / 1000)"
_PART = f'clamp(0, ({_NOW_S} - "start_s") / max("end_s" - "start_s", 0.001), 1)'


def _so_far(cut: str) -> str:
    """Cut the leg at the present time. Degrees east are shrunk, so that lengths are true."""
    return (
        "with_variable('k', cos(radians(y(start_point($geometry)))), "
        "with_variable('leg', affine_transform($geometry, 0, 0, 0, @k, 1), "
        f"affine_transform({cut.format(f'length(@leg) * {_PART}')}, 0, 0, 0, 1 / @k, 1)))"
    )


_BEGUN = f'@map_start_time is not NULL and {_NOW_S} >= "start_s"'
TRAIL = f"if({_BEGUN}, {_so_far('line_substring(@leg, 0, {})')}, NULL)"
POSITION = (
    f'if({_BEGUN} and {_NOW_S} < "end_s", '
    f"coalesce({_so_far('line_interpolate_point(@leg, {})')}, start_point($geometry)), NULL)"
)


def animate(routes: QgsVectorLayer, plan: Plan) -> None:
    """The layer shows nothing until the controller runs."""
    draw_by_vehicle(routes, plan.vehicles, _moving_symbol)
    timing = routes.temporalProperties()
    timing.setMode(Qgis.VectorTemporalMode.FeatureDateTimeStartAndEndFromExpressions)
    # A leg stays to the end, as the trail.
    timing.setStartExpression(f'datetime_from_epoch({_TAKE_OFF_MS} + floor("start_s") * 1000)')
    timing.setEndExpression(f"datetime_from_epoch({_TAKE_OFF_MS} + {end_s(plan) + 1} * 1000)")
    timing.setIsActive(True)


def _moving_symbol(colour: str) -> QgsSymbol:
    trail = QgsLineSymbol.createSimple({"color": colour, "width": "1.1"})
    dot = QgsMarkerSymbol.createSimple(
        {"color": colour, "outline_color": "black", "outline_width": "0.4", "size": "4"}
    )
    whole = QgsLineSymbol()
    for expression, kind, symbol in (
        (TRAIL, Qgis.SymbolType.Line, trail),
        (POSITION, Qgis.SymbolType.Marker, dot),
    ):
        part = QgsGeometryGeneratorSymbolLayer.create({"geometryModifier": expression})
        part.setSymbolType(kind)
        part.setSubSymbol(symbol)
        whole.appendSymbolLayer(part)
    whole.deleteSymbolLayer(0)  # the plain line that every new symbol has
    whole.setClipFeaturesToExtent(False)
    return whole


def step_s(plan: Plan) -> int:
    return max(math.ceil(plan.report["makespan_s"] / FRAMES), 1)


def end_s(plan: Plan) -> int:
    return step_s(plan) * (math.ceil(plan.report["makespan_s"] / step_s(plan)) + 1)
