"""MAVSDK as an independent reader of our files, and as the vehicle's side of an upload."""

import json
import math
import subprocess
import sys

import pytest
from mavsdk import ComponentType, Configuration, Mavsdk
from mavsdk.plugins.mission_raw import MissionRaw
from pymavlink import mavwp
from pymavlink.dialects.v20 import common as mavlink

from plans import FLEETS, mission, run, saved
from px4 import free_port

SERVER = """
import json, sys, threading
from mavsdk import ComponentType, Configuration, Mavsdk
from mavsdk.plugins.mission_raw_server import MissionRawServer

configuration = Configuration.create_with_component_type(ComponentType.AUTOPILOT)
configuration.system_id = 1
sdk = Mavsdk(configuration)
server = MissionRawServer(component := sdk.server_component())
lists, has_mission = {}, threading.Event()

def keep(result, plan, _):  # on a busy computer it may time out, and be sent a list again
    if result.name == "SUCCESS":
        lists[plan.mission_items[0].mission_type] = list(map(vars, plan.mission_items))
    if 0 in lists:
        has_mission.set()

server.subscribe_incoming_mission(keep)
sdk.add_any_connection(f"udpout://127.0.0.1:{sys.argv[1]}")
sys.stdin.read()
has_mission.wait(120)
open(sys.argv[2], "w").write(json.dumps([lists[kind] for kind in (1, 2, 0)]))
"""


@pytest.fixture(scope="module")
def reader():
    with Mavsdk(Configuration.create_with_component_type(ComponentType.GROUND_STATION)) as sdk:
        sdk.add_any_connection("raw://")
        heartbeat = mavlink.MAVLink_heartbeat_message(2, 12, 0, 0, 3, 3)
        sdk.pass_received_raw_bytes(heartbeat.pack(mavlink.MAVLink(None, 1, 1)))
        yield MissionRaw(sdk.first_autopilot(120))


def assert_same(items, file):
    assert len(items) == len(file["mission"]["items"])
    for item, row in zip(items, file["mission"]["items"], strict=True):
        params = [math.nan if value is None else value for value in row["params"]]
        assert (item["command"], item["frame"]) == (row["command"], row["frame"])
        assert [item["x"], item["y"]] == pytest.approx([1e7 * each for each in params[4:6]], abs=1)
        got = [*(item[f"param{number}"] for number in "1234"), item["z"]]
        assert got == pytest.approx([*params[:4], params[6]], nan_ok=True)


@pytest.mark.parametrize("fleet", FLEETS)
def test_it_imports_every_kind_of_mission(reader, fleet, tmp_path):
    for form in ("plan", "waypoints"):
        assert (
            run("export", saved(fleet), "--format", form, "--rally", "--out", tmp_path).exit_code
            == 0
        )
    path, file = tmp_path / "missions" / "a_1.plan", mission(fleet)
    found = reader.import_qgroundcontrol_mission(str(path))
    assert_same(list(map(vars, found.mission_items)), file)
    assert len(found.geofence_items) == sum(
        len(each["polygon"]) for each in file["geoFence"]["polygons"]
    )
    assert len(found.rally_items) == len(json.loads(path.read_text())["rallyPoints"]["points"]) > 0
    path = path.with_suffix(".waypoints")
    home, *rest = reader.import_mission_planner_mission(str(path)).mission_items
    assert (home.command, home.frame) == (16, 0)
    assert_same(list(map(vars, rest)), file)
    assert mavwp.MAVWPLoader().load(str(path)) == len(rest) + 1


@pytest.mark.parametrize("fleet", ["quads", "wing"])
def test_its_mission_server_receives_an_upload_whole(real_clock, fleet, tmp_path):
    port, record = free_port(), tmp_path / "lists.json"
    with subprocess.Popen(
        [sys.executable, "-P", "-c", SERVER, str(port), record], stdin=subprocess.PIPE
    ):
        done = run("upload", saved(fleet), f"--link=a=udpin:127.0.0.1:{port}", "--rally")
    assert done.exit_code == 0, done.output
    fence, rally, items = json.loads(record.read_text())
    assert ({item["command"] for item in fence}, rally[0]["command"]) == ({5001, 5002}, 5100)
    assert_same(items, mission(fleet))
