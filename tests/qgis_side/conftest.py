"""These tests run in QGIS's own Python, and start the real engine from the checkout's .venv."""

import json
import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from pilot import Pilot, program
from qgis.core import QgsFeature, QgsGeometry, QgsProject, QgsVectorLayer

import fleetcover
from fleetcover.processing.child_process import engine_environment
from fleetcover.processing.engine_location import ENGINE, engine_python

ROOT = Path(__file__).resolve().parents[2]
STALLING = """
import runpy, sys, time

def write(text, write=sys.stderr.write):
    write(text)
    if '"progress"' in text:
        write("\\n")
        sys.stderr.flush()
        time.sleep(3600)

sys.stderr.write, sys.argv = write, sys.argv[3:]
runpy.run_module(sys.argv[0], run_name="__main__")
"""


@pytest.fixture
def plugin(qgis_iface, qgis_processing, qgis_new_project, monkeypatch):
    menu = []
    for name, change in (("addPluginToMenu", menu.append), ("removePluginMenu", menu.remove)):
        monkeypatch.setattr(qgis_iface, name, lambda _, item, do=change: do(item), raising=False)
    loaded = fleetcover.classFactory(qgis_iface)
    loaded.menu = menu
    loaded.initGui()
    yield loaded
    loaded.unload()
    QgsProject.instance().clear()  # a layer that outlives QGIS crashes it


@pytest.fixture
def pilot(plugin, qgis_iface, tmp_path, monkeypatch):
    """A user at the open panel, over an empty map in the Greek Grid."""
    raised = []
    monkeypatch.setattr(sys, "excepthook", lambda *error: raised.append(error[1]))
    made = Pilot(plugin, qgis_iface, raised)
    made.dock.planning.output.setFilePath(str(tmp_path / "σχέδια & plans"))
    yield made
    made.close()
    if raised:
        raise raised[0]


@pytest.fixture
def drawn(pilot):
    """The pilot has drawn a field with a zone, and has two launch points and two vehicles."""
    dock = pilot.dock
    pilot.draw(dock.site.area, 0, 0, 300, 200)
    pilot.draw(dock.site.zones, 130, 80, 170, 120)
    pilot.press(dock.site.launches.draw_button)
    pilot.click(-50, -50)
    pilot.click(350, -50)
    dock.fleet.add_button.menu().actions()[0].trigger()
    pilot.type_in_fleet("name", 1, "O'Hara & <i>")
    for column in (0, 1):
        pilot.type_in_fleet("launch", column, f"launch {column + 1}")
    dock.planning.options.widget("clearance").setValue(15)
    dock.planning.options.widget("effort").setCurrentText("quick")
    return pilot


@pytest.fixture
def planned(drawn):
    drawn.run(drawn.dock.plan_button)
    assert drawn.dock.planning.current, drawn.messages()
    return drawn


@pytest.fixture
def stalling_engine(tmp_path, monkeypatch):
    """The real one, but it hangs at its first progress, so it cannot finish before a cancel."""
    script = tmp_path / "stalling.py"
    script.write_text(STALLING)
    words = shlex.join([engine_python(), "-P", str(script)])
    monkeypatch.setenv("FLEETCOVER_PYTHON", str(program(tmp_path / "python", f'exec {words} "$@"')))


@pytest.fixture
def served_fleet():
    """Starts a plan's simulated vehicles on loopback, and gives their links by name."""
    fleets = []

    def serve(folder):
        command = [engine_python(), *ENGINE, "simulate", folder, "--serve", "--json"]
        variables = engine_environment(os.environ)
        fleets.append(subprocess.Popen(command, stdout=subprocess.PIPE, env=variables))
        return json.loads(fleets[-1].stdout.readline())["links"]

    yield serve
    for fleet in fleets:
        fleet.kill()
        fleet.communicate()


@pytest.fixture
def layer():
    """Makes a layer in the Greek Grid from WKT."""

    def make(kind, *shapes, crs="EPSG:2100"):
        made = QgsVectorLayer(f"{kind}?crs={crs}", kind.lower(), "memory")
        for shape in shapes:
            feature = QgsFeature()
            feature.setGeometry(QgsGeometry.fromWkt(shape))
            made.dataProvider().addFeature(feature)
        return QgsProject.instance().addMapLayer(made)

    return make


@pytest.fixture
def root():
    return ROOT


@pytest.fixture
def report():
    return lambda folder: json.loads((Path(folder) / "report.json").read_text())
