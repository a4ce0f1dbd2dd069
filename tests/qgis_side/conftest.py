"""These tests run in QGIS's own Python, and start the real engine from the checkout's .venv."""

import json
from pathlib import Path

import pytest
from qgis.core import QgsFeature, QgsGeometry, QgsProject, QgsVectorLayer

import fleetcover

ROOT = Path(__file__).resolve().parents[2]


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
