"""The Site tab."""

from __future__ import annotations

import html
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsJsonUtils, QgsProcessingException, QgsProject
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import QCoreApplication, QEvent, pyqtSignal
from qgis.PyQt.QtWidgets import QWidget

from ...processing.common import ROOT, tr
from ...processing.options import flag, is_layer, options_of
from ..messages import Messages
from ..widgets import button, column, row, zoom_to
from .layer_picker import DrawablePicker, LayerPicker
from .sketches import add_shape, new_sketch
from .snapshot import Snapshot, positions_in

EXAMPLE = ROOT / "resources" / "demo" / "salamina.geojson"
EXAMPLE_CRS = "EPSG:32634"
Snapshots = Mapping[str, Sequence[Snapshot]]  # by role


class SitePanel(QWidget):
    changed = pyqtSignal()

    def __init__(self, canvas: QgsMapCanvas, messages: Messages) -> None:
        super().__init__()
        self._canvas = canvas
        options = options_of("plan")

        def texts(name: str) -> tuple[str, str]:
            option = options[name]
            return tr(option["label"]), html.escape(tr(option.get("layer_help") or option["help"]))

        area_tip = tr("The polygons to cover. Their holes are no-fly.")
        self.area = DrawablePicker("area", tr("Area"), area_tip, many=False)
        self.zones = DrawablePicker("no_fly", *texts("no_fly"), many=True)
        self.launches = DrawablePicker("launch", *texts("launch"), many=True)
        self.last_seen = DrawablePicker(
            "last_seen", tr("Last known positions"), texts("last_seen")[1], many=False
        )
        self._drawable = (self.area, self.zones, self.launches, self.last_seen)
        self.area.enable_drawing(canvas, messages, tr("Drawn area"), tr("area"))
        self.zones.enable_drawing(canvas, messages, tr("Drawn zones"), tr("zone"))
        self.launches.enable_drawing(canvas, messages, tr("Launch points"), tr("launch"))
        self.last_seen.enable_drawing(canvas, messages, tr("Last known positions"), tr("seen"))
        self.pickers: dict[str, LayerPicker] = {each.role: each for each in self._drawable}
        for name, option in options.items():
            if is_layer(option) and name not in self.pickers:
                self.pickers[name] = LayerPicker(name, *texts(name), option["type"] == "layers")
        for picker in self.pickers.values():
            picker.changed.connect(self.changed)
        self.example_button = button(tr("Load example"), tr("A coast and a fleet, ready to plan"))
        self.tutorial_button = button(tr("Tutorial"), tr("From here to missions, with pictures"))
        first_steps = row(self.example_button, None, self.tutorial_button)
        self.setLayout(column(first_steps, *self.pickers.values(), None))

    def snapshots(self) -> Snapshots:
        if not self.area.layers():
            raise QgsProcessingException(tr("There is no area yet. Pick a layer, or draw one."))
        return {role: picker.snapshots() for role, picker in self.pickers.items()}

    def load_example(self) -> None:
        self.restore({})
        was_empty = not QgsProject.instance().count()
        features = json.loads(EXAMPLE.read_text(encoding="utf-8"))["features"]
        for picker, name, stem in (
            (self.area, tr("Example area"), tr("area")),
            (self.zones, tr("Example zones"), tr("zone")),
            (self.launches, tr("Example launch"), tr("launch")),
        ):
            layer = new_sketch(picker.role, name)
            for feature in features:
                if feature["properties"]["role"] == picker.role:
                    [parsed] = QgsJsonUtils.stringToFeatureList(json.dumps(feature))
                    add_shape(layer, parsed.geometry(), stem)
            picker.use(layer)
        area, project = self.area.layers()[0], QgsProject.instance()
        # QGIS is about to give an empty project the first layer's degrees, which look squashed.
        QCoreApplication.sendPostedEvents(None, QEvent.Type.MetaCall)
        if was_empty and (project.crs().isGeographic() or not project.crs().isValid()):
            project.setCrs(QgsCoordinateReferenceSystem(EXAMPLE_CRS))
            self._canvas.setDestinationCrs(QgsCoordinateReferenceSystem(EXAMPLE_CRS))
        zoom_to(self._canvas, area)

    def state(self) -> dict[str, Any]:
        return {role: picker.state() for role, picker in self.pickers.items()}

    def restore(self, state: Mapping[str, Any]) -> None:
        for role, picker in self.pickers.items():
            picker.restore(state.get(role, []))

    def stop_drawing(self) -> None:
        for picker in self._drawable:
            picker.stop_drawing()

    def release(self) -> None:
        for picker in self._drawable:
            picker.release()


def site_arguments(snapshots: Snapshots, scratch: Path, crs: str) -> list[str]:
    """Write the layers, and give the arguments that name them."""
    arguments = []
    for role, own in snapshots.items():
        for snapshot in own:
            path = snapshot.write(scratch, crs)
            if path is None:
                if role == "area" or not snapshot.is_sketch:
                    text = tr("The layer '{0}' has no features. Add some, or leave it out.")
                    raise QgsProcessingException(text.format(snapshot.sourceName()))
            elif role == "last_seen":
                arguments += [f"{flag(role)}={position}" for position in positions_in(path)]
            else:
                arguments.append(str(path) if role == "area" else f"{flag(role)}={path}")
    return arguments
