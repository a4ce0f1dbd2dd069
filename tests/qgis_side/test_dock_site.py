"""Drawing, picking layers, and what the project keeps."""

import json

import pytest
from pilot import LEFT, PLAIN, RIGHT, box, has_child_processes, layer_named, place, shapes_in_grid
from qgis.core import QgsFeature, QgsGeometry, QgsProject, QgsVectorLayer
from qgis.gui import QgsMapTool, QgsMapToolPan, QgsRubberBand
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QCoreApplication, QEvent, Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QDockWidget

from fleetcover.coverage_plugin.site.panel import site_arguments

PIXEL_M = 2


def written(pilot, folder):
    """The features that the engine would get, by flag."""
    found = {}
    for argument in site_arguments(pilot.dock.site.snapshots(), folder, ""):
        flag, _, value = argument.rpartition("=")
        if flag == "--last-seen":
            found.setdefault(flag, []).append(value)
        else:
            found.setdefault(flag, []).extend(json.loads((folder / value).read_text())["features"])
    return found


def test_a_polygon_lies_where_it_was_clicked(pilot):
    pilot.press(pilot.dock.site.area.draw_button)
    pilot.click(400, 300)
    QTest.keyClick(pilot.canvas, Qt.Key.Key_Escape)
    for corner in ((0, 0), (300, 0), (450, 90)):
        pilot.click(*corner)
    QTest.keyClick(pilot.canvas, Qt.Key.Key_Backspace)
    pilot.click(0, 0, RIGHT)
    assert "three corners" in pilot.messages()
    pilot.click(300, 200)
    pilot.click(0, 200)
    QTest.mouseDClick(pilot.canvas.viewport(), LEFT, PLAIN, pilot.pixel(0, 200))
    QTest.mouseRelease(pilot.canvas.viewport(), LEFT, PLAIN, pilot.pixel(0, 200))
    pilot.outline(350, 0, 450, 100)
    first, second = shapes_in_grid(layer_named("Drawn area"))
    assert first.hausdorffDistance(box(0, 0, 300, 200)) < PIXEL_M
    assert second.hausdorffDistance(box(350, 0, 450, 100)) < PIXEL_M
    pilot.press(pilot.dock.site.area.undo_button)
    assert [each["name"] for each in layer_named("Drawn area").getFeatures()] == ["area 1"]


def test_points_are_placed_moved_and_removed(pilot):
    pilot.press(pilot.dock.site.launches.draw_button)
    for x in (0, 100, 200):
        pilot.click(x, 0)
    pilot.drag((100, 0), (150, 250))
    pilot.click(0, 0, RIGHT)
    points = [shape.asPoint() for shape in shapes_in_grid(layer_named("Launch points"))]
    assert len(points) == 2
    assert points[0].distance(place(150, 250)) < PIXEL_M
    assert points[1].distance(place(200, 0)) < PIXEL_M


def test_the_map_pans_again_after_drawing(pilot):
    pilot.canvas.setMapTool(pan := QgsMapToolPan(pilot.canvas))
    pilot.press(pilot.dock.site.launches.draw_button)
    pilot.draw(pilot.dock.site.area, 0, 0, 300, 200)
    assert pilot.canvas.mapTool() is pan
    sip.delete(pan)


def test_a_last_known_position_goes_as_latitude_then_longitude(pilot, tmp_path):
    pilot.draw(pilot.dock.site.area, 0, 0, 300, 200)
    pilot.press(pilot.dock.site.last_seen.draw_button)
    pilot.click(0, 0)
    [position] = written(pilot, tmp_path)["--last-seen"]
    assert list(map(float, position.split(","))) == pytest.approx([37.95, 23.546], abs=0.002)


def test_selections_unsaved_edits_and_drawn_zones_all_count(pilot, layer, tmp_path):
    site = pilot.dock.site
    areas = layer("Polygon", box(0, 0, 100, 100).asWkt(), box(200, 0, 300, 100).asWkt())
    zones = layer("Polygon", box(10, 10, 20, 20).asWkt())
    zones.startEditing()
    unsaved = QgsFeature()
    unsaved.setGeometry(box(50, 50, 60, 60))
    zones.addFeature(unsaved)
    site.area.use(areas)
    site.zones.use(zones)
    pilot.draw(site.zones, 220, 20, 260, 60)
    pilot.press(site.area.choices[0].selected)
    pilot.run(pilot.dock.plan_button)
    assert "Nothing is selected" in pilot.messages()
    areas.selectByIds([2])
    found = written(pilot, tmp_path)
    assert (len(found[""]), len(found["--no-fly"])) == (1, 3)
    zones.rollBack()


def test_a_removed_layer_is_not_replaced_by_another(pilot, layer):
    first, _ = (layer("Polygon", box(0, 0, n, n).asWkt()) for n in (100, 200))
    pilot.dock.site.area.use(first)
    QgsProject.instance().removeMapLayer(first)
    pilot.run(pilot.dock.plan_button)
    assert "no area yet" in pilot.messages()


def test_the_example_fills_the_site_and_asks_before_replacing_a_fleet(pilot, tmp_path):
    pilot.type_in_fleet("name", 0, "mine")
    pilot.agrees = False
    pilot.press(pilot.dock.site.example_button)
    assert [each["name"] for each in pilot.dock.fleet.table.vehicles()] == ["mine"]
    pilot.agrees = True
    pilot.press(pilot.dock.site.example_button)
    assert len(pilot.dock.fleet.table.vehicles()) == 3
    found = written(pilot, tmp_path)
    assert [len(found[flag]) for flag in ("", "--no-fly", "--launch")] == [1, 9, 1]
    [area] = shapes_in_grid(pilot.dock.site.area.sketch())
    assert pilot.canvas.extent().contains(area.boundingBox())


def test_the_tutorial_opens_from_the_panel(pilot):
    pilot.press(pilot.dock.site.tutorial_button)
    text = pilot.dock.manual.page.toPlainText()
    assert text.startswith("Tutorial")  # and not as Markdown's "# Tutorial"
    assert "Load example" in text


def test_drawings_fleet_and_options_come_back_with_the_project(pilot, tmp_path):
    dock, project = pilot.dock, QgsProject.instance()
    pilot.draw(dock.site.area, 0, 0, 300, 200)
    pilot.draw(dock.site.zones, 100, 50, 150, 100)
    pilot.type_in_fleet("name", 0, "<b>O'Hara")
    project.setDirty(False)
    dock.planning.options.widget("clearance").setValue(25)
    assert project.isDirty()
    dock.planning.options.widget("sweep_angle").setValue(0)
    assert project.write(str(tmp_path / "job.qgz"))
    project.clear()
    assert (dock.site.area.layers(), dock.planning.options.state()) == ([], {})
    assert project.read(str(tmp_path / "job.qgz"))
    assert not project.isDirty()
    assert dock.planning.options.state() == {"clearance": 25, "sweep_angle": 0}
    assert dock.planning.options.widget("sweep_angle").isVisibleTo(dock.planning.options)
    assert dock.fleet.table.vehicles()[0]["name"] == "<b>O'Hara"
    [zone] = shapes_in_grid(*dock.site.zones.layers())
    assert zone.hausdorffDistance(box(100, 50, 150, 100)) < PIXEL_M


def test_a_zone_layer_whose_file_is_gone_stops_the_plan(pilot, tmp_path):
    project, path = QgsProject.instance(), tmp_path / "zones.geojson"
    path.write_text(QgsGeometry.fromWkt("POLYGON((23 37, 24 37, 24 38, 23 37))").asJson())
    pilot.draw(pilot.dock.site.area, 0, 0, 300, 200)
    pilot.dock.site.zones.use(project.addMapLayer(QgsVectorLayer(str(path), "zones")))
    project.write(str(tmp_path / "job.qgz"))
    project.clear()
    path.unlink()
    project.read(str(tmp_path / "job.qgz"))
    pilot.run(pilot.dock.plan_button)
    assert "'zones' cannot be read" in pilot.messages()


def test_unloading_in_the_middle_leaves_nothing_behind(stalling_engine, pilot, qgis_iface):
    pilot.draw(pilot.dock.site.area, 0, 0, 300, 200)
    pilot.press(pilot.dock.plan_button)
    pilot.wait_for_stall()
    pilot.press(pilot.dock.site.zones.draw_button)
    pilot.click(10, 10)
    pilot.plugin.unload()
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    assert qgis_iface.mainWindow().findChild(QDockWidget, "fleetcover") is None
    assert (pilot.canvas.mapTool(), pilot.canvas.findChildren(QgsMapTool)) == (None, [])
    assert not [each for each in pilot.canvas.scene().items() if isinstance(each, QgsRubberBand)]
    assert (pilot.plugin.menu, pilot.messages()) == ([], "")
    assert not has_child_processes()
    pilot.plugin.initGui()
    assert pilot.dock.site.area.sketch().featureCount() == 1
