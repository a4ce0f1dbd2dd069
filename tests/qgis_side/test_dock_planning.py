"""The fleet, planning, the result and export, through the panel and the real engine."""

import csv
import json

import pytest
from pilot import box, has_child_processes, layer_named, place, routes, shapes_in_grid
from qgis.core import (
    QgsDateTimeRange,
    QgsExpressionContextUtils,
    QgsGeometry,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProject,
    QgsTemporalNavigationObject,
)
from qgis.PyQt.QtCore import QSize, Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QFileDialog, QTextBrowser

from fleetcover.coverage_plugin.results.layers import plan_group
from fleetcover.coverage_plugin.results.plan import clock
from fleetcover.processing.options import with_labels


def choose_file(monkeypatch, path):
    for name in ("getOpenFileName", "getSaveFileName"):
        monkeypatch.setattr(QFileDialog, name, lambda *_: (str(path), ""))


def test_every_option_of_plan_has_a_place_in_the_panel(pilot, root):
    rows = json.loads((root / "resources" / "options.json").read_text())
    for row in rows:
        if "plan" in row.get("commands", ["plan"]) and row.get("group") != "Without a fleet table":
            name = row["name"]
            assert name in pilot.dock.site.pickers or pilot.dock.planning.options.widget(name)


def test_a_fleet_survives_saving_and_loading(pilot, tmp_path, monkeypatch):
    fleet = pilot.dock.fleet
    for preset in fleet.add_button.menu().actions()[:5]:
        preset.trigger()
    pilot.type_in_fleet("name", 0, "=1+1")
    pilot.type_in_fleet("camera", 1, "D")
    before = fleet.table.vehicles()
    assert (before[1]["camera"], before[1].get("swath_m")) == ("DJI Mavic 3 Enterprise", None)
    choose_file(monkeypatch, tmp_path / "στόλος.csv")
    pilot.press(fleet.save_button)
    cells = csv.DictReader((tmp_path / "στόλος.csv").read_text("utf-8-sig").splitlines())
    assert next(cells)["name"] == "'=1+1"
    pilot.press(fleet.remove_button)
    assert len(fleet.table.vehicles()) == 5
    pilot.run(fleet.load_button)
    after = fleet.table.vehicles()
    assert [old.items() <= new.items() for old, new in zip(before, after, strict=True)] == [
        True
    ] * 6
    assert "swath_m" not in after[1]  # it must follow the altitude


def test_errors_come_in_the_engines_words_and_as_plain_text(pilot):
    pilot.draw(pilot.dock.site.area, 0, 0, 300, 200)
    pilot.type_in_fleet("speed_mps", 0, "<b>fast")
    pilot.run(pilot.dock.plan_button)
    assert "Fleet, vehicle 1: speed_mps is '<b>fast'. Give a number" in pilot.messages()
    assert plan_group() is None


def test_a_long_message_is_read_without_scrolling(pilot):
    pilot.bar.resize(800, 40)
    pilot.bar.show()
    pilot.dock.messages.error("The cause comes first, and then the remedy. " * 6)
    pilot.bar.resize(800, pilot.bar.sizeHint().height())
    QApplication.processEvents()
    view = pilot.bar.currentItem().findChild(QTextBrowser)
    assert (
        view.viewport().height()
        >= view.document().size().height()
        > 2 * view.fontMetrics().height()
    )


def test_a_remedy_names_the_option_as_the_panel_does(pilot):
    pilot.draw(pilot.dock.site.area, 0, 0, 300, 200)
    pilot.dock.planning.options.widget("ceiling").setValue(30)  # under the survey's altitude
    pilot.run(pilot.dock.plan_button)
    assert "'Ceiling'" in pilot.messages()
    assert "--" not in pilot.messages()


@pytest.mark.parametrize(
    ("said", "shown"),
    [
        ("--max-leg is low; add --add FILE.", "'Longest leg' is low; add 'Added vehicles'."),
        ("a--wind, --wind.csv and --unknown", "a--wind, --wind.csv and --unknown"),
    ],
)
def test_only_whole_flags_become_labels(said, shown):
    assert with_labels(said) == shown


def test_cancel_stops_the_engine_and_writes_nothing(stalling_engine, pilot, tmp_path):
    jobs = pilot.dock.jobs
    pilot.press(pilot.dock.site.example_button)
    pilot.press(pilot.dock.plan_button)
    assert not pilot.dock.plan_button.isEnabled()
    pilot.wait_for_stall()
    pilot.run(jobs.cancel_button)
    assert pilot.messages() == "Cancelled."
    assert not list(tmp_path.rglob("*.gpkg"))
    assert not has_child_processes()


def picture(layer, extent, when):
    settings = QgsMapSettings()
    settings.setLayers([layer])
    settings.setDestinationCrs(QgsProject.instance().crs())
    settings.setOutputSize(QSize(600, 500))
    settings.setExtent(extent)
    if when is not None:
        settings.setIsTemporal(True)
        settings.setTemporalRange(when)
    context = settings.expressionContext()
    context.appendScope(QgsExpressionContextUtils.mapSettingsScope(settings))
    settings.setExpressionContext(context)
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    image, to_pixel = job.renderedImage(), settings.mapToPixel()
    return lambda point: image.pixelColor(to_pixel.transform(point).toQPointF().toPoint()).name()


def test_from_drawing_to_missions_on_disk(planned, tmp_path, report):
    pilot, dock = planned, planned.dock
    folder = dock.planning.current.folder
    found = report(folder)
    assert folder.parent == tmp_path / "σχέδια & plans"
    assert found["coverage_pct"] >= 99.5
    [zone] = shapes_in_grid(layer_named("Drawn zones"))
    assert 14.9 < routes().distance(zone) < 30
    assert routes().distance(QgsGeometry.fromPointXY(place(-50, -50))) < 10
    assert routes().distance(QgsGeometry.fromPointXY(place(350, -50))) < 10
    assert {"Playback", "Routes", "Regions"} <= {node.name() for node in plan_group().children()}
    table = dock.result.table
    assert table.isVisible()
    for row, vehicle in enumerate(found["vehicles"]):
        name, _, home, km, sorties = (table.item(row, n).text() for n in range(5))
        hours, minutes, seconds = map(int, home.split(":"))
        assert (name, int(sorties)) == (vehicle["name"], vehicle["sorties"])
        assert 3600 * hours + 60 * minutes + seconds == pytest.approx(vehicle["finish_s"], abs=0.5)
        assert float(km) == pytest.approx(vehicle["length_m"] / 1000, abs=0.05)

    dock.result.export_options.widget("format").setCurrentText("waypoints")
    pilot.run(dock.result.export_button)
    assert len(list(folder.glob("missions/*.waypoints"))) == len(found["sorties"])

    # A zone drawn afterwards, across the routes, keeps the old missions from going out.
    pilot.draw(dock.site.zones, 10, 10, 100, 190)
    dock.result.export_options.widget("format").setCurrentText("gpx")
    pilot.run(dock.result.export_button)
    assert "cross a zone in 'Drawn zones'" in pilot.messages()
    assert not list(folder.glob("missions/*.gpx"))

    project = QgsProject.instance()
    project.write(str(tmp_path / "job.qgz"))
    project.clear()
    assert dock.planning.current is None
    project.read(str(tmp_path / "job.qgz"))
    assert (dock.planning.current.folder, table.rowCount()) == (folder, 2)
    assert len(project.mapLayersByName("Routes")) == 1


def test_the_temporal_controller_plays_the_mission(planned):
    controller, player = QgsTemporalNavigationObject(), planned.dock.result.player
    planned.canvas.setTemporalController(controller)
    planned.press(player.play_button)
    whole, makespan_s = (
        controller.temporalExtents(),
        planned.dock.planning.current.report["makespan_s"],
    )
    assert whole.begin().secsTo(whole.end()) >= makespan_s
    QTest.keyClick(player.slider, Qt.Key.Key_End)
    now_s = whole.begin().secsTo(planned.canvas.temporalRange().begin())
    assert now_s >= makespan_s
    assert player.time.text() == clock(now_s)
    planned.press(player.play_button)
    assert not planned.canvas.mapSettings().isTemporal()
    planned.canvas.setTemporalController(None)

    # One leg alone, so that no other can cross it.
    layer = layer_named("Playback")
    legs = layer.getFeatures("vehicle = 'quad1' and sensing")
    leg = max(legs, key=lambda each: each["end_s"] - each["start_s"])
    assert layer.setSubsetString(f"fid = {leg.id()}")
    [line] = shapes_in_grid(layer)
    halfway = whole.begin().addSecs(round((leg["start_s"] + leg["end_s"]) / 2))
    extent = box(-100, -100, 400, 300).boundingBox()
    colour_at = picture(layer, extent, QgsDateTimeRange(halfway, halfway.addSecs(1)))
    behind, ahead = (line.interpolate(line.length() * k).asPoint() for k in (0.3, 0.8))
    assert [colour_at(behind), colour_at(ahead)] == ["#0072b2", "#ffffff"]
    assert picture(layer, extent, None)(behind) == "#ffffff"


def test_a_goal_on_the_map_becomes_a_trip(planned):
    pilot, fly = planned, planned.dock.fly
    fly.goal.parent().setCollapsed(False)
    pilot.press(fly.goal.draw_button)
    pilot.click(400, 300)
    pilot.click(250, 250)
    pilot.run(fly.goto_button)
    assert "There and back" in pilot.messages()
    assert routes().distance(QgsGeometry.fromPointXY(place(250, 250))) < 2
    assert [each.name for each in pilot.dock.result.folders()] == ["01-plan", "02-goto"]
