import json
import math
from contextlib import ExitStack, closing
from dataclasses import replace

import pytest
from pymavlink.dialects.v20 import common as mavlink

from fleetcover import InputError
from fleetcover.engine.checking import read_mission
from fleetcover.vehicle_link import link, transfer, upload
from fleetcover.vehicle_link.address import parse_address
from fleetcover.vehicle_link.vetting import Consent, find_vehicle

from plans import mission, run, saved
from px4 import FENCE, MISSION, RALLY, Px4, Radio


@pytest.fixture(autouse=True)
def any_clock(request):
    if "real_clock" not in request.fixturenames:
        request.getfixturevalue("clock")


def px4(fleet="quads", **settings):
    return Px4(**{"home": mission(fleet)["mission"]["plannedHomePosition"][:2]} | settings)


def send(vehicle, *flags, fleet="quads", **radio):
    with Radio(vehicle, **radio) as air:
        return run("upload", saved(fleet), f"--link=a={air.address}", "--vehicle=a", *flags)


def assert_holds(items, file):
    wanted = file["mission"]["items"]
    assert [item["command"] for item in items] == [item["command"] for item in wanted]
    for item, row in zip(items, wanted, strict=True):
        got = [*(item[f"param{n}"] for n in "1234"), item["x"] / 1e7, item["y"] / 1e7, item["z"]]
        values = [math.nan if value is None else value for value in row["params"]]
        assert got == pytest.approx(values, rel=1e-7, nan_ok=True)
        assert (got[4:6], item["frame"], item["autocontinue"]) == (values[4:6], row["frame"], 1)


@pytest.mark.parametrize("kind", ["udpout", "udpin", "tcp", "serial"])
def test_fence_rally_and_mission_go_up_over_every_kind_of_link(real_clock, kind):
    done = send(vehicle := px4(plain_requests=kind == "tcp"), "--rally", kind=kind)
    assert done.exit_code == 0, done.output
    assert "a: stored and read back; no objection heard. Start it at 0:00:" in done.stdout
    assert (vehicle.arrived, vehicle.current) == ([FENCE, RALLY, MISSION], 0)
    assert_holds(vehicle.lists[MISSION], mission("quads"))
    assert [item["current"] for item in vehicle.lists[MISSION][:2]] == [1, 0]
    polygons = mission("quads")["geoFence"]["polygons"]
    corners = [[item["x"] / 1e7, item["y"] / 1e7] for item in vehicle.lists[FENCE]]
    assert corners == [corner for each in polygons for corner in each["polygon"]]
    assert vehicle.lists[RALLY]
    assert all(name.startswith("mission_") for name in vehicle.heard)


@pytest.mark.parametrize(("fleet", "mav_type"), [("wing", 1), ("boat", 10), ("rover", 10)])
def test_px4_takes_every_types_mission(fleet, mav_type):
    vehicle = px4(fleet, type=mav_type)
    assert send(vehicle, fleet=fleet).exit_code == 0
    assert_holds(vehicle.lists[MISSION], mission(fleet))


@pytest.mark.parametrize("shared", [True, False])
def test_the_fleet_goes_up_at_once_and_one_failure_stops_no_other(shared):
    a, b = px4(limits={MISSION: 3, FENCE: 64, RALLY: 32}), px4(system_id=2)
    with ExitStack() as stack:
        radios = [stack.enter_context(Radio(*own)) for own in ([(a, b)] if shared else [[a], [b]])]
        links = f"--link=a={radios[0].address}", f"--link=b={radios[-1].address}"
        done = run("upload", saved("quads"), *links, "--progress=json")
    said = [json.loads(line) for line in done.stderr.splitlines()]
    (error,) = [each["error"] for each in said if "error" in each]
    assert done.exit_code == 1
    assert error.startswith(
        "a: failed while sending the mission: the vehicle refused it: it has no room"
    )
    assert error.endswith(
        "fence: new, but not verified; rally points: new, but not verified; mission: as before."
    )
    assert {each["vehicle"] for each in [step for step in said if "progress" in step][:2]} == {
        "a",
        "b",
    }
    assert_holds(b.lists[MISSION], mission("quads", "b"))


@pytest.mark.parametrize("seed", range(8))
def test_a_link_that_loses_repeats_and_reorders(seed):
    done = send(vehicle := px4(), loss=0.3, disorder=0.15, seed=seed)
    assert done.exit_code == 0, done.output
    assert_holds(vehicle.lists[MISSION], mission("quads"))


STEPS = [
    *((name, kind, 0) for name in ("COUNT", "REQUEST_LIST") for kind in (FENCE, RALLY, MISSION)),
    *((name, kind, 2) for name in ("ITEM_INT", "REQUEST_INT") for kind in (FENCE, MISSION)),
    ("ITEM_INT", MISSION, -1), ("REQUEST_INT", MISSION, -1), ("SET_CURRENT", MISSION, 0),
]  # fmt: skip


@pytest.mark.parametrize(("name", "kind", "seq"), STEPS)
def test_a_cut_link_is_never_a_success(name, kind, seq):
    step = f"MISSION_{name}", kind, seq % len(mission("quads")["mission"]["items"])
    vehicle = px4()
    done = send(
        vehicle,
        cut=lambda m: (m.get_type(), getattr(m, "mission_type", 0), getattr(m, "seq", 0)) == step,
    )
    assert (done.exit_code, done.stdout) == (1, "")
    assert "Error: a: failed while" in done.stderr
    assert ("mission: as before" in done.stderr) == (not vehicle.lists[MISSION])


@pytest.mark.parametrize(
    "change", [(FENCE, 1, "x"), (MISSION, 2, "y"), (MISSION, 2, "z"), (MISSION, 1, "param2")]
)
def test_a_read_back_that_differs_fails(change):
    done = send(px4(tamper=change))
    assert done.exit_code == 1
    assert f"item {change[1] + 1} differs" in done.stderr
    assert "do not fly it" in done.stderr


def test_a_late_rejection_is_passed_on_also_for_a_second_upload():
    text = "Mission rejected: the landing glide slope is steeper than the setting of 3.0 degrees."
    vehicle = px4(objection=text + "\t")
    for _ in range(2):
        done = send(vehicle)
        assert (done.exit_code, text in done.stderr) == (1, True)


@pytest.mark.parametrize(("frame", "reason"), [(10, "frame"), (2, "command")])
def test_a_frame_that_px4_refuses_is_named(frame, reason):
    ours, outcome = read_mission(saved("quads") / "missions" / "a_1.plan"), upload.Outcome()
    ours = replace(ours, items=[replace(ours.items[0], frame=frame), *ours.items[1:]])
    with Radio(px4()) as air, closing(link.Link(parse_address(air.address))) as opened:
        made = upload.Upload(
            find_vehicle(opened, 1, False), ours, Consent(), outcome, lambda *_: None
        )
        with pytest.raises(transfer.TransferError, match=f"does not take an item's {reason}"):
            made.run()


@pytest.mark.parametrize(
    ("settings", "message", "flag"),
    [
        ({"type": 1}, "it is a fixed_wing", None),
        ({"system_id": 9}, "the system ids 9 are heard", "--system-id=a=9"),
        ({"armed": True}, "it is armed", "--allow-armed"),
        ({"home": (38.01, 23.5)}, "m from its launch point", "--allow-far"),
    ],
)
def test_the_wrong_vehicle_gets_nothing(settings, message, flag):
    done = send(vehicle := px4(**settings))
    assert (done.exit_code, message in done.stderr, vehicle.heard) == (1, True, [])
    assert flag is None or send(vehicle, flag).exit_code == 0


def test_a_vehicle_that_arms_meanwhile_gets_no_mission():
    vehicle = px4()

    def arm(message):
        vehicle.armed |= message.get_type() == "MISSION_REQUEST_LIST"
        vehicle.out += [mavlink.MAVLink_heartbeat_message(2, 12, 128 * vehicle.armed, 0, 3, 3)]

    done = send(vehicle, cut=arm)
    assert (done.exit_code, "it is armed" in done.stderr, vehicle.lists[MISSION]) == (1, True, [])


def test_two_links_to_one_vehicle_are_not_two_successes():
    with Radio(px4()) as air:
        links = (
            f"--link=a={air.address}",
            f"--link=b={air.address.replace('127.0.0.1', 'localhost')}",
        )
        assert run("upload", saved("quads"), *links, "--system-id=b=1").exit_code == 1


def test_two_vehicles_with_one_system_id_are_noticed():
    one, twin = px4(), px4()
    with Radio(one, kind="udpin") as air, Radio(twin, kind="udpin", port=air.port):
        done = run("upload", saved("quads"), f"--link=a={air.address}")
    assert (done.exit_code, "two vehicles on this link" in done.stderr) == (1, True)
    assert one.heard == twin.heard == []


def test_other_complaints_are_passed_on_as_warnings():
    done = send(px4(objection="Arming rejected: safety switch"))
    assert (done.exit_code, "safety switch" in done.stderr) == (0, True)


def test_a_generic_autopilot_gets_a_warning_and_ardupilot_its_home():
    done = send(px4(autopilot=0, type=0, home=None))
    assert (done.exit_code, "generic" in done.stderr) == (0, True)
    vehicle = px4(autopilot=3)
    assert send(vehicle).exit_code == 0
    home, take_off, *rest = vehicle.lists[MISSION]
    assert (home["command"], home["frame"], take_off["command"]) == (16, 0, 22)
    assert len(rest) == len(mission("quads")["mission"]["items"]) - 1


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([], "No link is known"),
        (["--link=c=serial:/dev/none"], "must name a vehicle"),
        (["--link=a=serial:/dev/none", "--sortie=2"], "No vehicle has a sortie 2"),
        (["--link=a=/dev/none", "--link=b=/dev/none", "--system-id=b=1"], "a system id of its own"),
    ],
)
def test_there_is_no_default_address_and_mistakes_are_named(flags, message):
    done = run("upload", saved("quads"), *flags)
    assert (done.exit_code, message in done.stderr) == (2, True)


def test_a_link_that_does_not_open_is_named(tmp_path):
    done = run("upload", saved("quads"), f"--link=a=serial:{tmp_path}/none")
    assert (done.exit_code, "none:57600 does not open" in done.stderr) == (1, True)


@pytest.mark.parametrize("text", ["", "flight.tlog", "./px4.elf", "udp:14540", "tcp:host:99999"])
def test_only_links_are_addresses(text):
    with pytest.raises(InputError, match="not a link's address"):
        parse_address(text)
