"""Small pieces that the panels are built from."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from qgis.core import QgsApplication, QgsMapLayer
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QHBoxLayout, QLabel, QLayout, QPushButton, QVBoxLayout, QWidget


def button(
    text: str, tip: str, action: Callable[[], object] | None = None, icon: str = ""
) -> QPushButton:
    """`icon` is a file of QGIS's own theme."""
    made = QPushButton(text)
    made.setToolTip(tip)
    if icon:
        made.setIcon(QgsApplication.getThemeIcon(icon))
    if action:
        made.clicked.connect(lambda: action())
    return made


def label(text: str = "") -> QLabel:
    """It wraps, and never reads a user's text as markup."""
    made = QLabel(text)
    made.setTextFormat(Qt.TextFormat.PlainText)
    made.setWordWrap(True)
    made.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    return made


def list_warnings(place: QLabel, warnings: Sequence[str]) -> None:
    place.setText("\n\n".join(f"⚠ {text}" for text in warnings))
    place.setVisible(bool(warnings))


def zoom_to(canvas: QgsMapCanvas, layer: QgsMapLayer) -> None:
    extent = canvas.mapSettings().layerExtentToOutputExtent(layer, layer.extent())
    canvas.setExtent(extent.buffered(0.08 * max(extent.width(), extent.height())))
    canvas.refresh()


def row(*parts: QWidget | QLayout | None) -> QHBoxLayout:
    return _filled(QHBoxLayout(), parts)


def column(*parts: QWidget | QLayout | None) -> QVBoxLayout:
    return _filled(QVBoxLayout(), parts)


def _filled(layout: QLayout, parts: tuple[QWidget | QLayout | None, ...]) -> QLayout:
    """None takes up the spare room."""
    for part in parts:
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, QLayout):
            layout.addLayout(part)
        else:
            layout.addWidget(part)
    return layout
