"""Works the QGIS panel as a person does, with mouse and key events."""

import os
import time

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsGeometry,
    QgsPointXY,
    QgsProject,
    QgsRectangle,
)
from qgis.PyQt.QtCore import QEvent, QPoint, QPointF, Qt, QTimer
from qgis.PyQt.QtGui import QMouseEvent, QTextDocumentFragment
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QMessageBox

LEFT, RIGHT = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton
PLAIN = Qt.KeyboardModifier.NoModifier
GRID = QgsCoordinateReferenceSystem("EPSG:2100")
EAST, NORTH = 460_000, 4_200_000  # places are given in metres from here
PATIENCE_S = 900  # the engine may have to compile first, on a busy machine


def place(x, y):
    return QgsPointXY(EAST + x, NORTH + y)


class Pilot:
    def __init__(self, plugin, iface, raised):
        self.plugin, self.canvas, self.bar = plugin, iface.mapCanvas(), iface.messageBar()
        self.agrees, self.questions, self._raised = True, [], raised
        self._window = iface.mainWindow()
        QgsProject.instance().setCrs(GRID)
        self.canvas.setDestinationCrs(GRID)
        self.canvas.setRenderFlag(False)
        self._window.resize(1300, 900)
        self._window.setCentralWidget(self.canvas)
        self._window.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.dock)
        self._window.show()
        self.dock.show()
        QApplication.processEvents()
        self.canvas.setExtent(QgsRectangle(place(-100, -100), place(500, 400)))
        self._answering = QTimer()
        self._answering.timeout.connect(self._answer)
        self._answering.start(20)
        self.wait_until(lambda: not self.dock.banner.is_checking)  # its process is no test's own

    @property
    def dock(self):
        return self.plugin.dock

    def close(self):
        self._answering.stop()
        self._window.hide()

    def press(self, control):
        """Turn to its tab, scroll to it, and click it."""
        if self.dock.tabs.isAncestorOf(control):
            self.dock.turn_to(control)
            QApplication.processEvents()
            self.dock.tabs.currentWidget().ensureWidgetVisible(control)
        assert control.isVisible() and control.isEnabled()
        QTest.mouseClick(control, LEFT, PLAIN, QPoint(8, control.height() // 2))

    def run(self, control):
        self.press(control)
        self.wait_until(lambda: not self.dock.jobs.busy)

    def pixel(self, x, y):
        found = self.canvas.getCoordinateTransform().transform(place(x, y))
        return QPoint(round(found.x()), round(found.y()))

    def click(self, x, y, button=LEFT):
        QTest.mouseClick(self.canvas.viewport(), button, PLAIN, self.pixel(x, y))

    def drag(self, start, end):
        viewport, goal = self.canvas.viewport(), self.pixel(*end)
        QTest.mousePress(viewport, LEFT, PLAIN, self.pixel(*start))
        # QTest.mouseMove would move the real pointer, and there is none.
        move = QMouseEvent(
            QEvent.Type.MouseMove, QPointF(goal), Qt.MouseButton.NoButton, LEFT, PLAIN
        )
        QApplication.sendEvent(viewport, move)
        QTest.mouseRelease(viewport, LEFT, PLAIN, goal)

    def outline(self, west, south, east, north):
        for corner in ((west, south), (east, south), (east, north), (west, north)):
            self.click(*corner)
        self.click(west, north, RIGHT)

    def draw(self, picker, *box):
        self.press(picker.draw_button)
        self.outline(*box)
        self.press(picker.draw_button)

    def type_in_fleet(self, key, column, text):
        table = self.dock.fleet.table
        self.dock.turn_to(table)
        table.scrollToItem(cell := table.cell(key, column))
        QTest.mouseClick(table.viewport(), LEFT, PLAIN, table.visualItemRect(cell).center())
        QTest.keyClick(table, Qt.Key.Key_F2)
        editor = table.indexWidget(table.currentIndex())
        QTest.keyClicks(editor, text)
        QTest.keyClick(editor, Qt.Key.Key_Return)
        QApplication.processEvents()

    def messages(self):
        return "\n".join(
            QTextDocumentFragment.fromHtml(item.text()).toPlainText() for item in self.bar.items()
        )

    def wait_until(self, condition):
        deadline = time.monotonic() + PATIENCE_S
        while not condition():
            assert not self._raised, self._raised
            assert time.monotonic() < deadline, self.messages()
            QApplication.processEvents()
            time.sleep(0.02)  # QTest.qWait would keep Python's other threads from running

    def wait_for_stall(self):
        jobs = self.dock.jobs
        self.wait_until(lambda: jobs.stage.text() != "Reading the layers" or not jobs.busy)
        assert jobs.busy, self.messages()

    def _answer(self):
        box = QApplication.activeModalWidget()
        if isinstance(box, QMessageBox):
            self.questions.append(box.text())
            answers = QMessageBox.StandardButton
            QTest.mouseClick(box.button(answers.Yes if self.agrees else answers.Cancel), LEFT)


def layer_named(name):
    [found] = QgsProject.instance().mapLayersByName(name)
    return found


def shapes_in_grid(layer):
    to_grid = QgsCoordinateTransform(layer.crs(), GRID, QgsProject.instance())
    shapes = [feature.geometry() for feature in layer.getFeatures()]
    for shape in shapes:
        shape.transform(to_grid)
    return shapes


def box(west, south, east, north):
    return QgsGeometry.fromRect(QgsRectangle(place(west, south), place(east, north)))


def routes():
    return QgsGeometry.collectGeometry(shapes_in_grid(layer_named("Routes")))


def program(path, script=""):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{script}\n")
    path.chmod(0o755)
    return path


def has_child_processes():
    try:
        os.waitpid(-1, os.WNOHANG)
    except ChildProcessError:
        return False
    return True
