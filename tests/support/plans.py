"""Saved plans that several test files read, and the command line."""

import json
import shutil
import tempfile
from functools import cache
from pathlib import Path

from typer.testing import CliRunner

import fleetcover
from fleetcover.engine.cli import app

from builders import fleet_file, site_file

HEADER = "name,type,speed_mps,swath_m,altitude_m,turn_radius_m,trigger_distance_m,system_id"
FLEETS = {
    "quads": ("a,multirotor,7,60,45,,12.5,1", "b,multirotor,7,60,45,,,2"),
    "wing": ("a,fixed_wing,16,120,70,40,30,",),
    "boat": ("a,boat,3,80,,10,,",),
    "rover": ("a,rover,2,80,,,5,",),
}
_SCRATCH = tempfile.TemporaryDirectory()


@cache
def saved(fleet):
    """A folder with site.geojson, fleet.csv and the plan in out/. Tests must not change it."""
    (folder := Path(_SCRATCH.name) / fleet).mkdir()
    table = fleet_file(folder, *FLEETS[fleet], header=HEADER)
    fleetcover.plan(site_file(folder), table, effort="quick").save(folder / "out")
    return folder / "out"


def copied(fleet, folder):
    return shutil.copytree(saved(fleet), folder / "out")


def mission(fleet, name="a"):
    return json.loads((saved(fleet) / "missions" / f"{name}_1.plan").read_text())


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
