"""Upload, the live view and replanning, against the engine's simulated fleet on loopback."""

import pytest
from pilot import box, has_child_processes, layer_named, routes, shapes_in_grid
from qgis.core import QgsProject
from qgis.PyQt.QtTest import QTest

from fleetcover.coverage_plugin.flying.replanning import has_stopped

NAMES = ["quad1", "O'Hara & <i>"]


def results(pilot):
    return [row.result.text() for row in pilot.dock.fly.vehicles.rows.values()]


def wait_for_all(pilot, condition):
    def holds():
        assert pilot.dock.watch.plan, pilot.messages()
        states = pilot.dock.watch.states.values()
        return len(states) == 2 and all(map(condition, states))

    pilot.wait_until(holds)


def test_practice_from_upload_to_a_new_zone_in_flight(drawn):
    pilot, dock, fly = drawn, drawn.dock, drawn.dock.fly
    # So slow that they are still near their pads however busy the machine is. With no separation,
    # neither waits for the other, wherever the replan finds them.
    for column in (0, 1):
        pilot.type_in_fleet("speed_mps", column, "0.2")
        pilot.type_in_fleet("endurance_min", column, "999")
    dock.planning.options.widget("separation").setValue(0)
    fly.speed.setValue(3)
    pilot.run(dock.plan_button)
    real = dock.planning.current.folder
    pilot.press(fly.simulated)
    pilot.wait_until(lambda: dock.watch.plan or not fly.simulated.isChecked())
    wait_for_all(pilot, lambda state: state["link"] == "up")
    hold_at = fly.hold_button.y()
    pilot.run(fly.upload_button)
    assert [text.startswith("✔ stored and read back") for text in results(pilot)] == [True] * 2

    pilot.agrees = False
    pilot.run(fly.start_button)
    assert "Arm and start quad1, O'Hara & <i>" in pilot.questions[-1]
    assert all("stored" in text for text in results(pilot))
    pilot.agrees = True
    pilot.run(fly.start_button)
    wait_for_all(pilot, lambda state: state["armed"] and state["reached"] >= 1)
    pilot.run(fly.hold_button)
    assert results(pilot) == ["✔ in Hold."] * 2
    assert fly.hold_button.y() == hold_at
    for position in shapes_in_grid(layer_named("Live vehicles")):
        assert position.distance(routes()) < 10
    statuses = [each["status"] for each in layer_named("Live waypoints").getFeatures()]
    assert statuses.count("current") == 2
    assert statuses.count("reached") == sum(s["reached"] for s in dock.watch.states.values())

    pilot.press(fly.zone_button)
    pilot.outline(20, 170, 60, 230)
    pilot.agrees = False
    pilot.wait_until(lambda: not dock.jobs.busy)
    assert "upload the new plan" in pilot.questions[-1], pilot.messages()
    assert QgsProject.instance().layerTreeRoot().children()[0].name() == "Live vehicles"
    assert [state["mode"] for state in dock.watch.states.values()] == ["Hold"] * 2
    pilot.agrees = True
    pilot.run(fly.upload_button)
    assert [text.startswith("✔") for text in results(pilot)] == [True] * 2, results(pilot)
    assert routes().distance(box(20, 170, 60, 230)) > 13
    assert dock.watch.plan == dock.planning.current

    pilot.press(fly.simulated)
    assert dock.planning.current.folder == real
    assert [path.name for path in real.parent.iterdir()] == [real.name]
    assert not (real / "progress.jsonl").exists()
    assert not QgsProject.instance().mapLayersByName("Live vehicles")
    assert not has_child_processes()


def test_each_vehicle_gets_its_own_result(planned, served_fleet, tmp_path):
    pilot, fly = planned, planned.dock.fly
    pilot.run(fly.upload_button)
    assert "has a link" in pilot.messages()
    link = served_fleet(pilot.dock.planning.current.folder)["quad1"]
    for name, address in zip(NAMES, (link, f"serial:{tmp_path}/unplugged"), strict=True):
        QTest.keyClicks(fly.vehicles.rows[name].link, address)
    pilot.press(fly.live)
    pilot.run(fly.upload_button)
    assert [text[0] for text in results(pilot)] == ["✔", "✘"], results(pilot)
    assert "unplugged" in results(pilot)[1]
    # The live view gave up the links for the upload, and comes back.
    pilot.wait_until(lambda: "% covered" in fly.covered.text() or not fly.live.isChecked())
    assert fly.live.isChecked(), pilot.messages()
    assert pilot.dock.fleet.links()["quad1"] == link


@pytest.mark.parametrize(
    ("change", "circles", "stopped"),
    [
        ({}, False, True),
        ({"longitude": 23.00005}, False, False),  # 4 m
        ({"longitude": 23.00005}, True, True),
        ({"link": "lost"}, False, False),
        ({"mode": "Mission"}, True, False),
        ({"mode": "Land", "armed": False}, False, True),
    ],
)
def test_a_replan_waits_until_a_vehicle_is_seen_at_rest(change, circles, stopped):
    before = {"link": "up", "mode": "Hold", "armed": True, "latitude": 38, "longitude": 23}
    assert has_stopped(before, before | change, circles) is stopped
