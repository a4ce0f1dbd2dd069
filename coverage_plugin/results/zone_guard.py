"""The engine checks a plan against the zones it was made with. This minds later ones."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from qgis.core import (
    QgsCoordinateTransform,
    QgsCsException,
    QgsFeatureRequest,
    QgsGeometry,
    QgsProcessingException,
)

from ...processing.common import tr
from ..site.snapshot import Snapshot
from .plan import Plan

ROUNDING_DEG = 1e-6  # a decimetre


class ZoneGuard:
    """Made in the main thread, and asked in another."""

    def __init__(self, plan: Plan, vehicles: Iterable[str], zones: Sequence[Snapshot]) -> None:
        plan = Plan.read(plan.folder)  # it may have been removed
        self._routes, self._known = (
            Snapshot(plan.layer(name, "")) for name in ("routes", "no_fly")
        )
        self._vehicles, self._zones = set(vehicles), zones

    def refuse_if_crossed(self) -> None:
        legs = self._routes.getFeatures(QgsFeatureRequest())
        lines = [leg.geometry() for leg in legs if leg["vehicle"] in self._vehicles]
        if not lines:
            return
        routes = QgsGeometry.collectGeometry(lines)
        engine = QgsGeometry.createGeometryEngine(routes.constGet())
        engine.prepareGeometry()
        # A replanned vehicle may have to leave a zone that the plan knows.
        known = QgsGeometry.unaryUnion(list(_shapes(self._known))).buffer(ROUNDING_DEG, 2)
        for layer in self._zones:
            for zone in self._in_degrees(layer):
                if not engine.intersects(zone.constGet()):
                    continue
                unknown = zone if known.isEmpty() else zone.difference(known)
                if unknown.isNull() or engine.intersects(unknown.constGet()):
                    text = tr(
                        "The routes cross a zone in '{0}' that this plan was made without. "
                        "Plan again or replan, or take that layer off the Site tab."
                    )
                    raise QgsProcessingException(text.format(layer.sourceName()))

    def _in_degrees(self, layer: Snapshot) -> Iterable[QgsGeometry]:
        transform = QgsCoordinateTransform(
            layer.sourceCrs(), self._routes.sourceCrs(), layer.context.transformContext()
        )
        for shape in _shapes(layer):
            shape.convertToStraightSegment()
            try:
                shape.transform(transform)
            except QgsCsException:
                continue  # it is not on the globe, so no route meets it
            yield shape.makeValid()


def _shapes(layer: Snapshot) -> Iterable[QgsGeometry]:
    return (
        each.geometry() for each in layer.getFeatures(QgsFeatureRequest()) if each.hasGeometry()
    )
