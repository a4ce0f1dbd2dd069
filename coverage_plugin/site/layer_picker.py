"""The layers that play one part in the site, with a button to draw that part on the map."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import QgsGeometry, QgsMapLayer, QgsProject, QgsVectorLayer, QgsWkbTypes
from qgis.gui import QgsMapCanvas
from qgis.PyQt import sip
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QCheckBox, QGroupBox, QWidget

from ...processing.common import tr
from ...processing.styling import MARKERS
from ..layer_box import LayerBox
from ..messages import Messages
from ..widgets import button, column, row
from .map_tools import PointTool, PolygonTool
from .sketches import add_shape, new_sketch, remove_shapes, role_of
from .snapshot import Snapshot


class _Choice(QWidget):
    def __init__(self, points_only: bool) -> None:
        super().__init__()

        def accepts(layer: QgsMapLayer) -> bool:
            if not isinstance(layer, QgsVectorLayer):
                return False
            if not layer.isValid():  # a zone layer whose file is gone must stay, and be refused
                return True
            is_points = layer.geometryType() == QgsWkbTypes.GeometryType.PointGeometry
            return bool(is_points if points_only else layer.isSpatial())

        self.box, self.selected = LayerBox(accepts), QCheckBox(tr("Selected"))
        self.selected.setToolTip(tr("Use only the selected features"))
        self.setLayout(row(self.box, self.selected))
        self.layout().setContentsMargins(0, 0, 0, 0)
        self.layout().setStretch(0, 1)


class LayerPicker(QGroupBox):
    """What its boxes show is what counts. With `many`, there is always one more to fill."""

    changed = pyqtSignal()

    def __init__(self, role: str, title: str, tip: str, many: bool) -> None:
        super().__init__(title)
        self.role, self._many = role, many
        self.choices: list[_Choice] = []
        self._rows = column()
        self.setToolTip(f"<p>{tip}</p>")
        self.setLayout(column(self._rows))
        self._tidy()

    def layers(self) -> list[QgsVectorLayer]:
        return [each.box.layer() for each in self.choices if each.box.layer() is not None]

    def snapshots(self) -> list[Snapshot]:
        return [
            Snapshot(each.box.layer(), each.selected.isChecked())
            for each in self.choices
            if each.box.layer() is not None
        ]

    def use(self, layer: QgsVectorLayer) -> None:
        self.restore([*(self.state() if self._many else []), [layer.id(), False]])

    def state(self) -> list[list[Any]]:
        picked = [[each.box.layer_id(), each.selected.isChecked()] for each in self.choices]
        return [each for each in picked if each[0]]

    def restore(self, state: Sequence[Sequence[Any]]) -> None:
        for choice in list(self.choices):
            choice.box.pick(None)
            choice.selected.setChecked(False)
        for layer_id, selected_only in state:
            choice = self.choices[-1]
            choice.selected.setChecked(selected_only)
            choice.box.pick(layer_id)

    def _tidy(self) -> None:
        for choice in self.choices[:-1]:
            if choice.box.layer_id() is None:
                self.choices.remove(choice)
                choice.hide()
                choice.deleteLater()
        if not self.choices or (self._many and self.choices[-1].box.layer_id()):
            choice = _Choice(points_only=self.role in MARKERS)
            choice.box.changed.connect(self._tidy)
            choice.selected.toggled.connect(self.changed)
            self.choices.append(choice)
            self._rows.addWidget(choice)
        self.changed.emit()


class DrawablePicker(LayerPicker):
    drawn = pyqtSignal()

    def enable_drawing(
        self, canvas: QgsMapCanvas, messages: Messages, layer_name: str, stem: str
    ) -> None:
        """`stem` names the shapes: zone 1, zone 2."""
        self._canvas, self._messages = canvas, messages
        self._layer_name, self._stem = layer_name, stem
        if self.role in MARKERS:
            self.tool = PointTool(canvas, self.sketch)
            text, icon = tr("Place"), "mActionCapturePoint.svg"
            self._hint = tr("Click to place a point, drag to move it, right-click to remove it.")
        else:
            self.tool = PolygonTool(canvas)
            text, icon = tr("Draw"), "mActionCapturePolygon.svg"
            self._hint = tr("Click each corner, then right-click. Backspace takes one back.")
        self.draw_button = button(text, self._hint, self._toggle_drawing, icon)
        self.draw_button.setCheckable(True)
        self.undo_button = button(
            tr("Remove last"),
            tr("Remove what was drawn last"),
            self._remove_last,
            "mActionUndo.svg",
        )
        self.tool.setButton(self.draw_button)
        self.tool.drawn.connect(self._add)
        self.tool.refused.connect(messages.tell)
        self.layout().addLayout(row(self.draw_button, self.undo_button, None))

    def sketch(self) -> QgsVectorLayer | None:
        return next((layer for layer in self.layers() if role_of(layer) == self.role), None)

    def start_drawing(self) -> None:
        self.tool.begin()
        self._canvas.setFocus()
        self.draw_button.setChecked(True)
        if QgsProject.instance().count():
            self._messages.tell(self._hint)
        else:
            text = tr("The map is empty. Add one to draw on, such as Browser > XYZ Tiles.")
            self._messages.tell(f"{text} {self._hint}")

    def stop_drawing(self) -> None:
        self.tool.end()

    def release(self) -> None:
        self.stop_drawing()
        sip.delete(self.tool)  # the canvas would keep it

    def _toggle_drawing(self) -> None:
        if self._canvas.mapTool() is self.tool:
            self.stop_drawing()
        else:
            self.start_drawing()

    def _add(self, shape: QgsGeometry) -> None:
        layer: QgsVectorLayer = self.sketch()
        if layer is None:
            self._warn_of_dropped_zones()
            layer = new_sketch(self.role, self._layer_name)
            self.use(layer)
        for choice in self.choices:
            if choice.box.layer() is layer:
                choice.selected.setChecked(False)  # or the new shape would not count
        if self.role == "goal":
            remove_shapes(layer, layer.allFeatureIds())
        add_shape(layer, shape, self._stem)
        self.drawn.emit()

    def _warn_of_dropped_zones(self) -> None:
        for layer in [] if self._many else self.layers():
            if layer.fields().lookupField("role") >= 0:
                text = tr("The drawing replaces '{0}', so that layer's zones no longer count.")
                self._messages.warn(text.format(layer.name()))

    def _remove_last(self) -> None:
        if (layer := self.sketch()) is not None:
            # QGIS gives unsaved features ids below 0, counting down.
            ids = sorted(layer.allFeatureIds(), key=lambda each: (each < 0, abs(each)))
            remove_shapes(layer, ids[-1:])
