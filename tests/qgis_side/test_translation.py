import subprocess
import sys
from xml.etree import ElementTree

from qgis.core import QgsSettings

import fleetcover
from fleetcover.coverage_plugin import plugin as plugin_module
from fleetcover.processing.common import tr


def test_a_translation_reaches_the_panel_and_its_options(root, tmp_path, qgis_iface, monkeypatch):
    path = tmp_path / "fleetcover_de.ts"
    make = [sys.executable, root / "scripts" / "make_translation.py", path]
    subprocess.run(make, check=True)
    german = {"Load example": "Beispiel laden", "As published": "Wie veröffentlicht"}
    document = ElementTree.parse(path)
    for message in document.iter("message"):
        message.find("translation").text = german.get(message.findtext("source"))
    document.write(path, "utf-8")
    subprocess.run(make, check=True)
    monkeypatch.setattr(plugin_module, "TRANSLATIONS", tmp_path)
    QgsSettings().setValue("locale/overrideFlag", True)
    QgsSettings().setValue("locale/userLocale", "de_AT")
    loaded = fleetcover.classFactory(qgis_iface)
    try:
        loaded.initGui()
        assert loaded.dock.site.example_button.text() == "Beispiel laden"
        assert loaded.dock.planning.options.widget("as_published").text() == "Wie veröffentlicht"
    finally:
        loaded.unload()
        QgsSettings().remove("locale")
    assert tr("Load example") == "Load example"
