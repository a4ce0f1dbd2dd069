import json
import subprocess
import sys

import pytest
import shapely

from builders import AREA, DATA, HEADER, ZONE, Place, contents, fleet_file, site_file
from plans import run

ENGINE = [sys.executable, "-P", "-m", "fleetcover.engine"]


@pytest.fixture(scope="module")
def earlier(tmp_path_factory):
    folder = tmp_path_factory.mktemp("earlier")
    done = run("plan", site_file(folder), "--fleet", fleet_file(folder), "--out", folder / "out")
    assert done.exit_code == 0, done.output
    return folder / "out"


def test_three_fields_are_each_covered_from_their_own_launch_point(tmp_path):
    site, fleet = DATA / "three_fields.geojson", DATA / "three_small.csv"
    done = run("plan", site, "--fleet", fleet, "--out", tmp_path)
    assert done.exit_code == 0
    assert all(text in done.stdout for text in ("alpha", "bravo", "charlie", "report.html"))
    assert {path.relative_to(tmp_path).as_posix() for path in contents(tmp_path)} == {
        "routes.geojson", "plan.gpkg", "plan.kml", "report.json", "report.html",
        "missions/alpha_1.plan", "missions/bravo_1.plan", "missions/charlie_1.plan",
        ".fleetcover-files.json",
    }  # fmt: skip
    report = json.loads((tmp_path / "report.json").read_text())
    assert report["coverage_pct"] >= 99.5
    assert len({str(vehicle["pad"]) for vehicle in report["vehicles"]}) == 3


def test_help_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", *ENGINE[1:], "plan", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "--clearance" in done.stdout
    assert "typer" in imported
    assert not imported & {"numpy", "shapely", "numba", "pandas", "scipy", "pyproj"}


def empty_file(folder):
    (folder / "site.geojson").write_text("")


def launch_in_zone(folder):
    features = (AREA, "area"), (ZONE, "no_fly"), (shapely.Point(300, 200), "launch")
    Place().write(folder / "site.geojson", *features)


def metres_without_a_system(folder):
    (folder / "site.geojson").write_text(shapely.to_geojson(shapely.box(7e5, 4e6, 701e3, 4001e3)))


def small_battery(folder):
    fleet_file(folder, "a,multirotor,10,40,50,0.5", header=f"{HEADER},endurance_min")


@pytest.mark.parametrize(
    ("spoil", "flags", "message"),
    [
        (lambda folder: (folder / "site.geojson").unlink(), [], "cannot be opened"),
        (lambda folder: (folder / "site.geojson").write_text("{oops"), [], "cannot be read"),
        (empty_file, [], "is empty"),
        (metres_without_a_system, [], "--crs"),
        (launch_in_zone, [], "inside a no-fly zone"),
        (lambda folder: fleet_file(folder, "a,multirotor,10,0,50"), [], "swath_m is '0'"),
        (small_battery, [], "battery of 'a' is too small"),
        (None, ["--clearance", "nan"], "--clearance is nan"),
        (None, ["--method", "magic"], "Use one of: auto"),
        (None, ["--launch", "here"], "not a position"),
        (None, ["--swath", "30"], "without a fleet table"),
    ],
)
def test_bad_input_gets_one_message_and_loses_nothing(tmp_path, earlier, spoil, flags, message):
    site, fleet, before = site_file(tmp_path), fleet_file(tmp_path), contents(earlier)
    if spoil:
        spoil(tmp_path)
    done = run("plan", site, "--fleet", fleet, "--out", earlier, "--progress", "none", *flags)
    assert done.exit_code == 2
    (line,) = done.stderr.splitlines()
    assert message in line
    assert contents(earlier) == before


def test_a_fleet_can_be_described_by_flags_and_progress_comes_as_json(tmp_path):
    flags = ["--vehicles", "2", "--swath", "60", "--speed", "12", "--progress", "json"]
    done = run("plan", site_file(tmp_path), "--out", tmp_path / "out", *flags)
    steps = [json.loads(line) for line in done.stderr.splitlines()]
    fractions = [step["progress"] for step in steps if "progress" in step]
    assert fractions == sorted(fractions)
    assert (fractions[0], fractions[-1]) == (0, 1)
    assert len(list((tmp_path / "out" / "missions").iterdir())) == 2


STOPPED_WHILE_WRITING = """
import signal
from fleetcover.engine import cli, saving
saving.write_plan = lambda *_: signal.raise_signal(signal.SIGTERM)
cli.main()
"""


def test_being_stopped_leaves_the_earlier_plan(earlier, tmp_path):
    before = contents(earlier.parent)
    job = [site_file(tmp_path), "--swath=90", "--speed=9", "--effort=quick", "--out", earlier]
    command = [sys.executable, "-P", "-c", STOPPED_WHILE_WRITING, "plan", *job]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (done.returncode, "Cancelled" in done.stderr) == (1, True)
    assert contents(earlier.parent) == before


def test_inspect_gives_true_areas_and_the_fleets_rows(tmp_path):
    site = json.loads(run("inspect", site_file(tmp_path, Place(180, 79)), "--json").stdout)
    assert (site["area_km2"], site["no_fly_km2"]) == pytest.approx((0.24, 0.01), rel=1e-3)
    assert [launch["name"] for launch in site["launches"]] == ["home"]
    fleet = json.loads(run("inspect", fleet_file(tmp_path), "--json").stdout)
    assert [(row["name"], row["swath_m"]) for row in fleet["vehicles"]] == [("a", 40), ("b", 40)]
    text = run("inspect", DATA / "three_fields.geojson").stdout
    assert "Launch points: 3" in text and "\n  2. " in text


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["export", "nowhere", "--format=kml"], "holds no plan.gpkg"),
        (["export", "nowhere", "--max-fence=65"], "--max-fence is 65"),
        (["check", "nothing.plan"], "nothing.plan"),
        (["inspect", "nothing.kml"], "nothing.kml"),
        (["goto", "nowhere", "--vehicle=a", "--to=1,2", "--out=other"], "holds no plan.gpkg"),
    ],
)
def test_every_command_can_give_its_error_as_json(arguments, message):
    done = run(*arguments, "--progress=json")
    assert done.exit_code == 2
    assert message in json.loads(done.stderr)["error"]
