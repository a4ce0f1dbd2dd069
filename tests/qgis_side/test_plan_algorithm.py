import sys

import pytest
from pilot import has_child_processes, shapes_in_grid
from qgis import processing
from qgis.core import (
    QgsApplication,
    QgsGeometry,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProject,
    QgsVectorLayer,
)

AREA = "POLYGON((460000 4200000, 460600 4200000, 460600 4200400, 460000 4200400, 460000 4200000))"
# It crosses itself, which QGIS would skip or refuse.
ZONE = "POLYGON((460250 4200150, 460350 4200250, 460350 4200150, 460250 4200250, 460250 4200150))"


class Listener(QgsProcessingFeedback):
    def __init__(self, cancels=False):
        super().__init__()
        self.steps, self._cancels = [], cancels
        self.progressChanged.connect(self.steps.append)

    def setProgressText(self, text):
        if self._cancels:
            self.cancel()


@pytest.fixture
def job(plugin, layer, tmp_path):
    (tmp_path / "fleet.csv").write_text(
        "name,type,speed_mps,swath_m\nalpha,multirotor,10,40\nO'Hara,multirotor,10,40\n"
    )
    return {
        "AREA": layer("Polygon", AREA),
        "NO_FLY": layer("Polygon", ZONE),
        "LAUNCH": layer("Point", "POINT(459950 4199950)"),
        "FLEET": QgsProject.instance().addMapLayer(QgsVectorLayer(str(tmp_path / "fleet.csv"))),
        "METHOD": "auto",
        "CLEARANCE": 15,
        "FOLDER": str(tmp_path / "out"),
        "ROUTES": "TEMPORARY_OUTPUT",
    }


def test_the_plugin_loads_without_the_engines_libraries_and_unloads(plugin):
    registry = QgsApplication.processingRegistry()
    assert registry.algorithmById("fleetcover:plan") is not None
    assert plugin.menu
    assert not {"numba", "fleetcover.engine", "fleetcover.algorithms"} & set(sys.modules)
    plugin.unload()
    assert (registry.providerById("fleetcover"), plugin.menu) == (None, [])


def test_routes_come_as_a_layer_coloured_by_vehicle(job, report):
    listener, project = Listener(), QgsProject.instance()
    results = processing.runAndLoadResults("fleetcover:plan", job, feedback=listener)
    routes = project.mapLayer(results["ROUTES"])
    categories = routes.renderer().categories()
    assert [category.value() for category in categories] == ["alpha", "O'Hara"]
    assert len({category.symbol().color().name() for category in categories}) == 2
    assert results["COVERAGE_PCT"] == report(results["FOLDER"])["coverage_pct"] >= 99.5
    assert any(0 < percent < 100 for percent in listener.steps)
    flown = QgsGeometry.collectGeometry(shapes_in_grid(routes))
    assert 14.99 <= flown.distance(QgsGeometry.fromWkt(ZONE).makeValid()) < 25


def test_cancelling_stops_the_engine_and_writes_nothing(stalling_engine, job, tmp_path):
    with pytest.raises(QgsProcessingException):
        processing.run("fleetcover:plan", job, feedback=(listener := Listener(cancels=True)))
    assert listener.isCanceled()
    assert not list(tmp_path.glob("out/*"))
    assert not has_child_processes()


def test_errors_come_in_the_engines_words(job, layer):
    job["LAUNCH"] = layer("Point", "POINT(460260 4200200)")
    with pytest.raises(QgsProcessingException, match="is inside a no-fly zone") as raised:
        processing.run("fleetcover:plan", job)
    assert ".geojson" not in str(raised.value)  # the user gave layers


def test_zones_in_every_folder_of_a_file_count(job, tmp_path):
    def folder(west):
        ring = f"{west},37.9 {west + 0.05},37.9 {west + 0.05},38 {west},38 {west},37.9"
        inner = f"<outerBoundaryIs><LinearRing><coordinates>{ring}</coordinates></LinearRing>"
        polygon = f"<Polygon>{inner}</outerBoundaryIs></Polygon>"
        return f"<Folder><name>{west}</name><Placemark>{polygon}</Placemark></Folder>"

    path = tmp_path / "zones.kml"
    path.write_text(f"<kml><Document>{folder(23.4)}{folder(23.52)}</Document></kml>")
    with pytest.raises(QgsProcessingException, match="lies wholly in no-fly zones"):
        processing.run("fleetcover:plan", job | {"NO_FLY": str(path)})


def test_an_empty_layer_of_zones_is_not_taken_for_none(job, layer):
    with pytest.raises(QgsProcessingException, match="has no features"):
        processing.run("fleetcover:plan", job | {"NO_FLY": layer("Polygon")})


def test_a_missing_engine_is_explained(job, monkeypatch):
    monkeypatch.setenv("FLEETCOVER_PYTHON", "/no/such/python")
    with pytest.raises(QgsProcessingException, match="Choose the engine"):
        processing.run("fleetcover:plan", job)
