"""A choice of one of the project's layers, or none."""

from __future__ import annotations

from collections.abc import Callable

from qgis.core import QgsMapLayer, QgsMapLayerModel, QgsProject
from qgis.PyQt.QtCore import pyqtSignal, pyqtSlot
from qgis.PyQt.QtWidgets import QComboBox

from ..processing.common import tr

OUTPUT_PROPERTY = "fleetcover/output"  # on layers that show a plan, and are no input


class LayerBox(QComboBox):
    """Unlike QGIS's own box, it never picks a neighbour when its layer is removed."""

    changed = pyqtSignal()

    def __init__(self, accepts: Callable[[QgsMapLayer], bool]) -> None:
        super().__init__()
        self._accepts = accepts
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(10)
        self.currentIndexChanged.connect(self.changed)
        # A slot of a widget, so Qt disconnects it when it goes.
        QgsProject.instance().layersAdded.connect(self._refill)
        QgsProject.instance().layersRemoved.connect(self._refill)
        self._refill()

    def layer(self) -> QgsMapLayer | None:
        return QgsProject.instance().mapLayer(self.layer_id() or "")

    def layer_id(self) -> str | None:
        return self.currentData() or None

    def pick(self, layer_id: str | None) -> None:
        self._refill()
        self.setCurrentIndex(max(self.findData(layer_id), 0))

    def showPopup(self) -> None:
        self._refill()  # layers may have been renamed
        super().showPopup()

    @pyqtSlot()
    def _refill(self) -> None:
        picked = self.layer_id()
        layers = sorted(QgsProject.instance().mapLayers().values(), key=lambda each: each.name())
        self.blockSignals(True)
        self.clear()
        self.addItem(tr("(none)"), "")
        for layer in layers:
            if self._accepts(layer) and not layer.customProperty(OUTPUT_PROPERTY):
                self.addItem(QgsMapLayerModel.iconForLayer(layer), layer.name(), layer.id())
        self.setCurrentIndex(max(self.findData(picked), 0))
        self.blockSignals(False)
        if self.layer_id() != picked:
            self.changed.emit()
