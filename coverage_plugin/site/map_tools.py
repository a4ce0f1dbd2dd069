"""Drawing polygons and placing points with the mouse. Shapes leave here in degrees."""

from __future__ import annotations

from collections.abc import Callable

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsGeometry,
    QgsPointXY,
    QgsProject,
    QgsRectangle,
    QgsUnitTypes,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.gui import QgsMapCanvas, QgsMapMouseEvent, QgsMapTool, QgsMapToolPan, QgsRubberBand
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QKeyEvent

from ...processing.common import resource, tr
from .sketches import move_shape, remove_shapes

GRIP_PX = 12
LONG_EDGE_M = 2000
EDGE_STEPS = 32  # across a shape's width
DEGREES = QgsCoordinateReferenceSystem("EPSG:4326")


class SketchTool(QgsMapTool):
    drawn = pyqtSignal(QgsGeometry)
    refused = pyqtSignal(str)

    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__(canvas)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self._pan: QgsMapToolPan | None = None

    def begin(self) -> None:
        before = self.canvas().mapTool()
        if isinstance(before, SketchTool):
            before = before._pan
        self._pan = before if isinstance(before, QgsMapToolPan) else None
        self.canvas().setMapTool(self)

    def end(self) -> None:
        """If dragging moved the map before, it does so again."""
        if self.canvas().mapTool() is self:
            self.canvas().unsetMapTool(self)
            if self._pan is not None and not sip.isdeleted(self._pan):
                self.canvas().setMapTool(self._pan)

    def in_degrees(self, shape: QgsGeometry) -> QgsGeometry | None:
        crs = self.canvas().mapSettings().destinationCrs()
        try:
            shape.transform(QgsCoordinateTransform(crs, DEGREES, QgsProject.instance()))
            box = shape.boundingBox()
            if crs.isValid() and box.yMinimum() >= -90 and box.yMaximum() <= 90:
                return shape
        except QgsCsException:
            pass
        self.refused.emit(
            tr("That place is not on the globe. Add a map, or set the project's coordinate system.")
        )
        return None


class PolygonTool(SketchTool):
    """Clicks add corners. A right click, a double click or Enter closes the polygon."""

    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__(canvas)
        self._corners: list[QgsPointXY] = []
        self._band: QgsRubberBand | None = None
        self._just_closed = False

    def canvasReleaseEvent(self, event: QgsMapMouseEvent) -> None:
        if event.button() == Qt.MouseButton.RightButton:
            self._close()
        elif event.button() == Qt.MouseButton.LeftButton:
            if self._just_closed:
                self._just_closed = False
                return
            self._corners.append(event.snapPoint())
            self._preview(self._corners)

    def canvasDoubleClickEvent(self, event: QgsMapMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and len(self._corners) >= 3:
            self._just_closed = True  # its release is still to come
            self._close()

    def canvasPressEvent(self, event: QgsMapMouseEvent) -> None:
        self._just_closed = False

    def canvasMoveEvent(self, event: QgsMapMouseEvent) -> None:
        if self._corners:
            self._preview([*self._corners, event.snapPoint()])

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._close()
        elif event.key() in (Qt.Key.Key_Backspace, Qt.Key.Key_Delete):
            self._corners = self._corners[:-1]
            self._preview(self._corners)
            event.ignore()  # which tells QGIS not to delete the selected features
        elif event.key() == Qt.Key.Key_Escape:
            self._forget()

    def deactivate(self) -> None:
        self._forget()
        super().deactivate()

    def _preview(self, corners: list[QgsPointXY]) -> None:
        if self._band is None:
            self._band = QgsRubberBand(self.canvas(), QgsWkbTypes.GeometryType.PolygonGeometry)
            self._band.setStrokeColor(QColor(resource("palette.json")["ink"]))
            self._band.setFillColor(QColor(0, 0, 0, 30))
            self._band.setWidth(2)
        self._band.reset(QgsWkbTypes.GeometryType.PolygonGeometry)
        for corner in corners:
            self._band.addPoint(corner)

    def _forget(self) -> None:
        self._corners = []
        if self._band is not None:
            sip.delete(self._band)
            self._band = None

    def _close(self) -> None:
        if len(self._corners) < 3:
            if self._corners:
                self.refused.emit(tr("A polygon needs three corners. Add more, or press Esc."))
            return
        shape = QgsGeometry.fromPolygonXY([self._corners])
        self._forget()
        box = shape.boundingBox()
        # An edge that is straight on this map bends in degrees, and over 10 km by metres.
        if self._metres_across(box) > LONG_EDGE_M:
            shape = shape.densifyByDistance(max(box.width(), box.height()) / EDGE_STEPS)
        if (in_degrees := self.in_degrees(shape)) is not None:
            self.drawn.emit(in_degrees)

    def _metres_across(self, box: QgsRectangle) -> float:
        units = self.canvas().mapSettings().mapUnits()
        to_metres = QgsUnitTypes.fromUnitToUnitFactor(
            units, QgsUnitTypes.DistanceUnit.DistanceMeters
        )
        return float(max(box.width(), box.height()) * to_metres)


class PointTool(SketchTool):
    """A click places a point, dragging moves one, and a right click removes one."""

    def __init__(self, canvas: QgsMapCanvas, sketch: Callable[[], QgsVectorLayer | None]) -> None:
        super().__init__(canvas)
        self._sketch = sketch
        self._held: int | None = None

    def canvasPressEvent(self, event: QgsMapMouseEvent) -> None:
        self._held = self._point_at(event) if event.button() == Qt.MouseButton.LeftButton else None

    def canvasMoveEvent(self, event: QgsMapMouseEvent) -> None:
        layer = self._sketch()
        if self._held is None or layer is None:
            over_one = self._point_at(event) is not None
            self.setCursor(Qt.CursorShape.SizeAllCursor if over_one else Qt.CursorShape.CrossCursor)
        elif (place := self._place(event)) is not None:
            move_shape(layer, self._held, place)

    def canvasReleaseEvent(self, event: QgsMapMouseEvent) -> None:
        held, self._held = self._held, None
        if event.button() == Qt.MouseButton.RightButton:
            if (feature_id := self._point_at(event)) is not None:
                remove_shapes(self._sketch(), [feature_id])
        elif held is None and (place := self._place(event)) is not None:
            self.drawn.emit(place)

    def _place(self, event: QgsMapMouseEvent) -> QgsGeometry | None:
        return self.in_degrees(QgsGeometry.fromPointXY(event.snapPoint()))

    def _point_at(self, event: QgsMapMouseEvent) -> int | None:
        layer, distances = self._sketch(), {}
        for feature in [] if layer is None else layer.getFeatures():
            if feature.hasGeometry():
                on_map = self.toMapCoordinates(layer, feature.geometry().asPoint())
                distances[feature.id()] = on_map.distance(event.originalMapPoint())
        reach = GRIP_PX * self.canvas().mapUnitsPerPixel()
        near = [feature_id for feature_id, distance in distances.items() if distance <= reach]
        return min(near, key=distances.__getitem__, default=None)
