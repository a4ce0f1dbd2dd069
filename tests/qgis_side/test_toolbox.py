import json
import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from pilot import shapes_in_grid
from qgis import processing
from qgis.core import (
    QgsApplication,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProject,
    QgsVectorLayer,
)
from qgis.gui import QgsGui, QgsProcessingGui
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QUrl

from fleetcover.processing.parameters import arguments_for, toolbox_options

GREEK = "EPSG:2100"
AREA = "POLYGON((460000 4200000, 460600 4200000, 460600 4200400, 460000 4200400, 460000 4200000))"
ZONE = "POLYGON((460250 4200150, 460350 4200150, 460350 4200250, 460250 4200250, 460250 4200150))"
LAND = "POLYGON((459000 4199000, 460200 4199000, 460200 4201000, 459000 4201000, 459000 4199000))"
FLEET = "name,type,speed_mps,swath_m\nÉlan,multirotor,10,60\nbravo,multirotor,10,60\n"
QUICK = {"SWATH": 60, "SPEED": 10, "VEHICLES": 2}
NAMES = "plan replan area grid mesh partition route smooth check export upload"


def in_greek_grid(layer):
    return QgsGeometry.collectGeometry(shapes_in_grid(layer))


def run(name, **values):
    return processing.run(f"fleetcover:{name}", values)


def manual_at(url):
    return Path(QUrl(url).toLocalFile()).read_text(encoding="utf-8")


def test_every_algorithm_explains_itself_and_declares_outputs(plugin):
    algorithms = QgsApplication.processingRegistry().providerById("fleetcover").algorithms()
    assert sorted(each.name() for each in algorithms) == sorted(NAMES.split())
    for algorithm in algorithms:
        assert len(algorithm.shortHelpString()) > 80
        assert algorithm.outputDefinitions()
        assert f"`fleetcover:{algorithm.name()}`" in manual_at(algorithm.helpUrl())
        assert [each.name() for each in algorithm.parameterDefinitions() if not each.help()] == []


def test_the_toolbox_offers_the_command_lines_options_with_its_defaults(plugin, root):
    """Asks the engine's own parser, so that neither side can drift."""
    script = (
        "import json, typer; from fleetcover.engine.cli import app\n"
        "top = typer.main.get_command(app).commands; found = {**top, **top['step'].commands}\n"
        "print(json.dumps({name: {each.opts[0]: each.default for each in command.params"
        " if each.opts[0].startswith('--')} for name, command in found.items()}))"
    )
    python = root / ".venv" / "bin" / "python"
    commands = json.loads(subprocess.check_output([python, "-I", "-c", script]))
    for algorithm in QgsApplication.processingRegistry().providerById("fleetcover").algorithms():
        for flag, default in commands.get(algorithm.name(), {}).items():
            if flag not in ("--out", "--progress", "--json", "--site", "--folder"):
                parameter = algorithm.parameterDefinition(re.sub("-", "_", flag[2:]).upper())
                assert parameter is not None, (algorithm.name(), flag)
                assert parameter.defaultValue() == default, (algorithm.name(), flag)


def test_an_untouched_dialog_passes_only_the_defaults(plugin):
    context, standard = QgsProcessingContext(), QgsProcessingGui.WidgetType.Standard
    for algorithm in QgsApplication.processingRegistry().providerById("fleetcover").algorithms():
        for option in toolbox_options(algorithm.command):
            parameter = algorithm.parameterDefinition(option["name"].upper())
            wrapper = QgsGui.processingGuiRegistry().createParameterWidgetWrapper(
                parameter, standard
            )
            widget = wrapper.createWrappedWidget(context)
            shown = {parameter.name(): wrapper.parameterValue()}
            sip.delete(wrapper)
            sip.delete(widget)
            passed = arguments_for(option, algorithm, shown, context)
            assert passed == arguments_for(option, algorithm, {}, context), algorithm.name()


def test_edits_to_the_loaded_layers_reach_the_next_step(plugin, layer, tmp_path):
    project = QgsProject.instance()

    def step(name, **values):
        values["OUTPUT"] = str(tmp_path / f"{name}.gpkg")
        before = set(project.mapLayers())
        processing.runAndLoadResults(f"fleetcover:{name}", values)
        added = [own for key, own in project.mapLayers().items() if key not in before]
        return {each.source().rpartition("=")[2]: each for each in added}

    area = step("area", AREA=layer("Polygon", AREA), COASTLINE=layer("Polygon", LAND))["area"]
    assert in_greek_grid(area).area() == pytest.approx(400 * 400, rel=1e-3)
    cells = step("partition", INPUT=step("grid", AREA=area, CLEARANCE=25, **QUICK)["cells"])[
        "cells"
    ]
    cells.startEditing()
    for cell in cells.getFeatures():
        cells.changeAttributeValue(cell.id(), cells.fields().indexOf("vehicle"), "uav2")
    with pytest.raises(QgsProcessingException, match="unsaved edits"):
        run("route", INPUT=cells, OUTPUT="TEMPORARY_OUTPUT")
    assert cells.commitChanges()
    routes = step("route", INPUT=cells, EFFORT="quick")["routes"]
    assert {leg["vehicle"] for leg in routes.getFeatures()} == {"uav2"}
    assert in_greek_grid(routes).distance(QgsGeometry.fromWkt(LAND)) > 24.9
    assert [category.value() for category in routes.renderer().categories()] == ["uav1", "uav2"]
    whole = run(
        "plan", AREA=area, EFFORT="quick", FOLDER="TEMPORARY_OUTPUT", ROUTES="memory:", **QUICK
    )
    assert in_greek_grid(whole["ROUTES"]).distance(QgsGeometry.fromWkt(LAND)) > 9.9

    routes.startEditing()
    for leg in routes.getFeatures():
        routes.translateFeature(leg.id(), -0.001, 0)  # 90 m towards the land
    assert routes.commitChanges()
    with pytest.raises(QgsProcessingException, match="no-fly zone"):
        run("export", INPUT=routes, FOLDER=str(tmp_path / "refused"))
    assert not list(tmp_path.glob("refused/missions/*"))


def test_a_model_plans_exports_and_checks(plugin, layer, tmp_path):
    source, model = QgsProcessingModelChildParameterSource, QgsProcessingModelAlgorithm("m", "g")
    area = layer("Polygon", AREA).id()
    for name, values in (
        ("plan", {"AREA": area, "EFFORT": "quick", **QUICK}),
        ("export", {"INPUT": ("plan", "FOLDER"), "FORMAT": "waypoints"}),
        ("check", {"MISSIONS": ("export", "MISSIONS"), "INPUT": ("plan", "FOLDER")}),
    ):
        child = QgsProcessingModelChildAlgorithm(f"fleetcover:{name}")
        child.setChildId(name)
        for key, value in values.items():
            is_output = isinstance(value, tuple)
            made = source.fromChildOutput(*value) if is_output else source.fromStaticValue(value)
            child.addParameterSources(key, [made])
        model.addChildAlgorithm(child)
    context = QgsProcessingContext()
    context.setProject(QgsProject.instance())
    results = processing.run(model, {}, context=context)["CHILD_RESULTS"]
    assert (results["check"]["SAFE"], results["check"]["FAULTS"]) == (True, 0)

    crossed = {
        "MISSIONS": [results["plan"]["FOLDER"]],
        "AREA": area,
        "NO_FLY": layer("Polygon", ZONE),
    }
    with pytest.raises(QgsProcessingException, match="NOT SAFE"):
        run("check", **crossed)
    found = run("check", **crossed, STOP=False)
    assert (found["SAFE"], found["NO_FLY_M"] > 10) == (False, True)
    with pytest.raises(QgsProcessingException, match="not from a step or a plan"):
        run("export", INPUT=area, FOLDER=str(tmp_path))


def test_a_replan_avoids_the_new_zone_and_is_uploaded(plugin, layer, served_fleet, tmp_path):
    outputs = {"EFFORT": "quick", "FOLDER": "TEMPORARY_OUTPUT", "ROUTES": "memory:"}
    launch = layer("Point", "POINT(459950 4199950)")
    first = run("plan", AREA=layer("Polygon", AREA), LAUNCH=launch, **QUICK, **outputs)
    change = {"AT": 0, "FROM_PADS": True, "LOST": "uav2", "NO_FLY": layer("Polygon", ZONE)}
    second = run("replan", INPUT=first["FOLDER"], **change, **outputs)
    assert {leg["vehicle"] for leg in second["ROUTES"].getFeatures()} == {"uav1"}
    assert in_greek_grid(second["ROUTES"]).distance(QgsGeometry.fromWkt(ZONE)) > 9.9
    link = served_fleet(second["FOLDER"])["uav1"]
    sent = run("upload", INPUT=second["FOLDER"], LINK=f"uav1={link}")
    assert "uav1: stored and read back" in sent["RESULT"]
    with pytest.raises(QgsProcessingException, match=re.escape(f"{tmp_path}/none")):
        run("upload", INPUT=second["FOLDER"], LINK=f"uav1=serial:{tmp_path}/none")


@pytest.fixture
def qgis_process(root, tmp_path):
    """The zip's plugin in a clean profile."""
    subprocess.run([sys.executable, root / "scripts" / "make_zip.py", tmp_path], check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.zip"))) as archive:
        archive.extractall(tmp_path / "plugins")
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"} | {
        "QGIS_PLUGINPATH": str(tmp_path / "plugins"),
        "QGIS_CUSTOM_CONFIG_PATH": str(tmp_path / "profile"),
        "HOME": str(tmp_path),
        "FLEETCOVER_PYTHON": str(root / ".venv" / "bin" / "python"),
        "LC_ALL": "C.UTF-8",
    }
    # Debian 12's wrapper passes a flag that the program does not know.
    program = shutil.which("qgis_process.bin") or shutil.which("qgis_process")

    def call(*arguments):
        done = subprocess.run([program, *arguments], env=environment, capture_output=True)
        assert done.returncode == 0, (done.stdout + done.stderr).decode(errors="replace")

    call("plugins", "enable", "fleetcover")
    return lambda name, **values: call(
        "run", f"fleetcover:{name}", "--", *(f"{key}={value}" for key, value in values.items())
    )


def test_qgis_process_chains_the_steps(plugin, layer, qgis_process, tmp_path):
    (folder := tmp_path / "Côte d'Azur été").mkdir()
    files = {"FLEET": folder / "flotte légère.csv"}
    files["FLEET"].write_text(FLEET, encoding="utf-8")
    for key, shape, crs, name in (
        ("AREA", layer("Polygon", AREA), GREEK, "zone d'étude.shp"),
        ("NO_FLY", layer("Polygon", ZONE), "EPSG:32634", "défense d'entrer.gml"),
        ("LAUNCH", layer("Point", "POINT(459950 4199950)"), "EPSG:3857", "départ.gpkg"),
    ):
        values = {"INPUT": shape, "TARGET_CRS": crs, "OUTPUT": str(folder / name)}
        files[key] = processing.run("native:reprojectlayer", values)["OUTPUT"]
    qgis_process("mesh", **files, CLEARANCE=15, OUTPUT=(made := folder / "étape mesh.gpkg"))
    for name in ("partition", "route", "smooth"):
        qgis_process(name, INPUT=made, OUTPUT=(made := folder / f"étape {name}.gpkg"))
    qgis_process("export", INPUT=made, FORMAT="plan", FOLDER=folder / "prêt")

    missions, seen = sorted((folder / "prêt" / "missions").iterdir()), []
    assert [path.name for path in missions] == ["bravo_1.plan", "Élan_1.plan"]
    for path in missions:
        items = json.loads(path.read_text(encoding="utf-8"))["mission"]["items"]
        places = [each["params"][5:3:-1] for each in items if each["frame"] == 3]
        line = ", ".join(f"{x} {y}" for x, y in places if x)
        flown = in_greek_grid(layer("LineString", f"LINESTRING({line})", crs="EPSG:4326"))
        assert flown.distance(QgsGeometry.fromWkt(ZONE)) > 14
        assert flown.distance(QgsGeometry.fromWkt("POINT(459950 4199950)")) < 10
        seen.append(flown.buffer(30, 8))
    target = QgsGeometry.fromWkt(AREA).difference(QgsGeometry.fromWkt(ZONE))
    assert QgsGeometry.unaryUnion(seen).intersection(target).area() > 0.99 * target.area()


def test_qgis_process_plans(qgis_process, root, tmp_path, report):
    site = root / "tests" / "data" / "three_fields.geojson"
    outputs = {"FOLDER": tmp_path / "out", "ROUTES": tmp_path / "routes.gpkg"}
    qgis_process(
        "plan", AREA=site, FLEET=site.with_name("three_small.csv"), METHOD="auto", **outputs
    )
    assert report(tmp_path / "out")["coverage_pct"] >= 99.5
    routes = QgsVectorLayer(str(tmp_path / "routes.gpkg"))
    assert {leg["vehicle"] for leg in routes.getFeatures()} == {"alpha", "bravo", "charlie"}
