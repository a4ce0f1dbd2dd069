"""Telling and asking the user. Names and the engine's words are always shown as plain text."""

from __future__ import annotations

import html
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from qgis.core import Qgis, QgsProcessingException
from qgis.gui import QgisInterface, QgsMessageBarItem
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QMessageBox, QTextBrowser

TITLE = "fleetcover"
BRIEF_S = 8
MOST_LINES = 8
BUTTONS_PX = 170  # of the bar's width, beside the text


class Messages:
    def __init__(self, iface: QgisInterface) -> None:
        self._iface = iface
        self._shown: list[QgsMessageBarItem] = []

    def error(self, text: str) -> None:
        self._push(text, Qgis.MessageLevel.Critical, 0)

    def warn(self, text: str) -> None:
        self._push(text, Qgis.MessageLevel.Warning, 0)

    def warn_of(self, warnings: Sequence[str]) -> None:
        if warnings:
            self.warn("\n".join(dict.fromkeys(warnings)))

    def tell(self, text: str) -> None:
        self._push(text, Qgis.MessageLevel.Info, BRIEF_S)

    def succeed(self, text: str) -> None:
        self._push(text, Qgis.MessageLevel.Success, BRIEF_S)

    @contextmanager
    def reporting_errors(self) -> Iterator[None]:
        try:
            yield
        except (QgsProcessingException, OSError) as error:
            self.clear()
            self.error(str(error))

    def clear(self) -> None:
        """An old error must not pass for the outcome of a new attempt."""
        bar = self._iface.messageBar()
        while self._shown:
            item = self._shown.pop()
            if not sip.isdeleted(item) and item in bar.items():
                bar.popWidget(item)

    def confirm(self, question: str) -> bool:
        answers = QMessageBox.StandardButton
        box = QMessageBox(
            QMessageBox.Icon.Warning, TITLE, question,
            answers.Yes | answers.Cancel, self._iface.mainWindow(),
        )  # fmt: skip
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.setDefaultButton(answers.Cancel)
        agreed = box.exec() == answers.Yes
        box.deleteLater()
        return bool(agreed)

    def _push(self, text: str, level: Qgis.MessageLevel, seconds: int) -> None:
        markup = html.escape(text, quote=False).replace("\n", "<br>")
        item = QgsMessageBarItem(TITLE, markup, level, seconds)
        self._shown.append(item)
        bar = self._iface.messageBar()
        bar.pushItem(item)  # first, since a hidden bar does not know its width
        _show_whole(item, bar.width() - BUTTONS_PX)


def _show_whole(item: QgsMessageBarItem, width: int) -> None:
    """QGIS shows one line, and the remedy comes last."""
    for view in item.findChildren(QTextBrowser):
        text = view.document().clone(item)
        text.setTextWidth(width)
        height = min(round(text.size().height()), MOST_LINES * view.fontMetrics().lineSpacing())
        own = f"QTextEdit {{ min-height: {height}px; max-height: {height}px; }}"
        view.setStyleSheet(view.styleSheet() + own)
