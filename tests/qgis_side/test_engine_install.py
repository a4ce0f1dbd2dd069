"""Finding a Python, and the private install. pip gets a package that needs no index."""

import zipfile

import pytest
from pilot import program
from qgis.core import QgsProcessingException, QgsProcessingFeedback, QgsProject, QgsSettings

from fleetcover.coverage_plugin.install import banner
from fleetcover.coverage_plugin.install.installer import explain, install_engine
from fleetcover.coverage_plugin.install.python_finder import best_python, candidates
from fleetcover.processing import engine_location
from fleetcover.processing.engine_location import PYTHON_SETTING, plugin_version


@pytest.fixture
def wheel(tmp_path, monkeypatch):
    """An engine that only knows its version."""
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    path, info = tmp_path / "fleetcover-1-py3-none-any.whl", "fleetcover-1.dist-info"
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("fleetcover/engine.py", f"print({plugin_version()!r})")
        archive.writestr(
            f"{info}/METADATA", "Metadata-Version: 2.1\nName: fleetcover\nVersion: 1\n"
        )
        archive.writestr(f"{info}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\n")
        archive.writestr(f"{info}/RECORD", "")
    return path


def test_an_engine_of_another_version_is_noticed_and_replaced(pilot, wheel, tmp_path, monkeypatch):
    private = tmp_path / "προφίλ 1" / "engine"
    monkeypatch.delenv("FLEETCOVER_PYTHON", raising=False)
    monkeypatch.setattr(engine_location, "ROOT", wheel.parent)  # it is no checkout
    (wheel.parent / "metadata.txt").write_bytes((banner.ROOT / "metadata.txt").read_bytes())
    monkeypatch.setattr(banner, "ROOT", wheel)
    for module in (engine_location, banner):
        monkeypatch.setattr(module, "private_folder", lambda: private)
    offer = pilot.dock.banner
    offer.check()
    pilot.wait_until(offer.isVisible)
    assert "not installed yet" in offer.problem.text()

    program(private / "bin" / "python", "echo 0.0.1")
    pilot.draw(pilot.dock.site.area, 0, 0, 300, 200)
    pilot.run(pilot.dock.plan_button)
    assert f"version 0.0.1, but this plugin needs {plugin_version()}" in offer.problem.text()

    pilot.press(offer.install_button)
    QgsProject.instance().clear()  # opening a project meanwhile must not end it
    pilot.wait_until(lambda: not pilot.dock.jobs.busy)
    assert pilot.messages() == "The engine is installed."
    pilot.wait_until(offer.isHidden)
    assert [path.name for path in private.rglob("engine.py")] == ["engine.py"]
    assert "include-system-site-packages = false" in (private / "pyvenv.cfg").read_text()
    assert not QgsSettings().contains(PYTHON_SETTING)


def test_a_failed_install_is_explained_and_keeps_the_earlier_engine(tmp_path, monkeypatch):
    full = "echo 'ERROR: [Errno 28] No space left on device' >&2; exit 1"
    python = program(
        tmp_path / "python3", f'[ "$2" = -c ] && echo 3.12 && exit; mkdir "$4"; {full}'
    )
    monkeypatch.setattr(
        "fleetcover.coverage_plugin.install.installer.candidates_here", lambda: [python]
    )
    earlier = program(tmp_path / "engine" / "bin" / "python")
    with pytest.raises(QgsProcessingException, match=r"disk is full.*install\.log"):
        install_engine(tmp_path, tmp_path / "engine", QgsProcessingFeedback())
    assert earlier.exists()
    assert "Errno 28" in (tmp_path / "install.log").read_text()


@pytest.mark.parametrize(
    ("first", "remedy"),
    [
        ("WARNING: Retrying after connection broken by 'NewConnectionError'", "Connect to the"),
        ("WARNING: connection broken by 'SSLError(CERTIFICATE_VERIFY_FAILED)'", "PIP_CERT"),
        ("Collecting numba", "no ready build"),
    ],
)
def test_pips_last_line_is_not_taken_for_the_cause(first, remedy):
    assert remedy in explain([first, "ERROR: No matching distribution found for triangle"])


def test_the_python_is_new_enough_complete_and_proven(tmp_path):
    old, bare, newest, good = (
        program(tmp_path / str(name), script)
        for name, script in enumerate(("echo 3.9", "echo 3.12; exit 1", "echo 3.19", "echo 3.11"))
    )
    feedback = QgsProcessingFeedback()
    assert best_python([tmp_path / "gone", old, bare, newest, good], feedback) == good
    assert best_python([old, newest], feedback) == newest
    with pytest.raises(QgsProcessingException, match="python3-venv"):
        best_python([old, bare], feedback)
    with pytest.raises(QgsProcessingException, match=r"has 3\.9\."):
        best_python([old], feedback)


def test_on_windows_osgeo4ws_own_python_comes_first(tmp_path):
    own = program(tmp_path / "OSGeo4W/apps/Python312/python.exe")
    users = program(tmp_path / "Local/Programs/Python/Python313/python.exe")
    shop = program(tmp_path / "Local/Microsoft/WindowsApps/python.exe")
    qgis = program(tmp_path / "OSGeo4W/bin/qgis-bin.exe")
    variables = {"LOCALAPPDATA": str(tmp_path / "Local"), "PATH": str(shop.parent)}
    assert candidates("win32", own.parent, qgis, variables, tmp_path) == [own, users]


def test_on_macos_pythons_off_the_path_are_found_and_apples_stub_is_not(tmp_path):
    app = tmp_path / "QGIS.app/Contents/MacOS"
    own, stub = program(app / "bin/python3"), program(tmp_path / "usr/bin/python3")
    official = program(tmp_path / "Library/Frameworks/Python.framework/Versions/3.13/bin/python3")
    brewed = program(tmp_path / "opt/homebrew/bin/python3.12")
    program(tmp_path / "opt/homebrew/bin/python3.12-config")
    found = candidates("darwin", app, app / "QGIS", {"PATH": str(stub.parent)}, tmp_path)
    assert found == [own, official, brewed]
