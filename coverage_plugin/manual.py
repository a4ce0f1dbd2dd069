"""The pages in docs/, in a window. They come with the plugin, so they work in the field."""

from __future__ import annotations

from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtWidgets import QDialog, QTextBrowser, QWidget

from ..processing.common import DOCS, tr
from .widgets import button, column, row


class Manual(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("fleetcover manual"))
        self.page = QTextBrowser()
        self.page.setOpenExternalLinks(True)
        back = button(tr("Back"), tr("To the page before"), self.page.backward)
        self.setLayout(column(self.page, row(back, None)))
        self.resize(1130, 720)  # as wide as the pictures

    def show_tutorial(self) -> None:
        self.page.setSource(QUrl.fromLocalFile(str(DOCS / "tutorial.md")))
        self.show()
        self.raise_()
