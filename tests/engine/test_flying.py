"""A day of flying, against the served simulator."""

import json
import time
from contextlib import closing, contextmanager
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest
import shapely
from typer.testing import CliRunner

import fleetcover
from fleetcover.algorithms.simulation.body import Body
from fleetcover.engine import commanding, monitoring, simulating
from fleetcover.engine.cli import app
from fleetcover.formats.stored_plan import read_plan
from fleetcover.vehicle_link import simulated, telemetry

from builders import Place, contents
from plans import copied, run, saved
from px4 import Px4, Radio

SPEED = 4  # of the served vehicles' time


class Field:
    """The served vehicles, and where each has really been."""

    def __init__(self, clock, monkeypatch):
        self.clock, self.links, self.tracks = clock, {}, {}
        step = Body.step

        def traced(body, now_s, seconds):
            step(body, now_s, seconds)
            self.tracks.setdefault(body.vehicle.name, []).append(body.place)

        monkeypatch.setattr(Body, "step", traced)
        monkeypatch.setattr(simulated, "POLL_S", simulated.REPORT_S)  # fewer steps, to save time

    @contextmanager
    def serving(self, folder, scenario=None, speed=SPEED):
        with self.clock.beside(
            partial(simulating.serve, folder, scenario, speed, self.links.update)
        ):
            self.clock.wait(lambda: self.links, 1)
            yield

    def addresses(self, only="ab"):
        return [f"{name}={at}" for name, at in self.links.items() if name in only]

    def run(self, command, folder, *flags, only="ab"):
        return run(command, folder, *(f"--link={each}" for each in self.addresses(only)), *flags)

    def watch(self, folder, seconds=2, until=lambda rows: True, only="ab"):
        """The monitor's first state after that long, in which `until` holds."""
        values = {"link": self.addresses(only), "system_id": [], "vehicle": []}
        end = self.clock.time() + seconds
        with closing(monitoring.Monitor(folder, values).watch()) as news:
            states = (each for each in news if "vehicles" in each and each["time"] >= end)
            return next(each for each in states if until(each["vehicles"]))


def are_home(rows):
    return not any(row["armed"] for row in rows)


@pytest.fixture
def field(clock, monkeypatch):
    return Field(clock, monkeypatch)


def test_plan_upload_start_monitor_lose_one_replan_and_upload_again(field, tmp_path):
    first, second = copied("quads", tmp_path), tmp_path / "again"
    starts_s = [each["start_s"] for each in read_plan(first).report["sorties"]]
    failure = {"vehicle": "b", "at_s": 200}
    (scenario := tmp_path / "scenario.json").write_text(json.dumps({"failures": [failure]}))
    with field.serving(first, scenario, speed=2):
        assert field.run("upload", first).exit_code == 0
        assert are_home(field.watch(first)["vehicles"])
        done = field.run("start", first, "--yes")
        assert done.exit_code == 0, done.output
        began = json.loads((first / "progress.jsonl").read_text().splitlines()[-1])["time"]
        assert field.clock.time() - began == pytest.approx(max(starts_s), abs=1)
        state = field.watch(first, began + 90 - field.clock.time())
        assert 15 < state["covered_pct"] < 85
        for row in state["vehicles"]:
            assert (row["link"], row["mode"], row["armed"]) == ("up", "Mission", True)
            assert row["reached"] > 1 < row["pending"]

        field.watch(first, until=lambda rows: rows[1]["link"] == "lost")
        assert field.run("hold", first, "--yes", only="a").exit_code == 0
        field.watch(first, 5)
        before = contents(first)
        done = run("replan", first, "--lost=b", "--effort=quick", "--out", second)
        assert (done.exit_code, contents(first)) == (0, before), done.output
        assert "another mission" in field.run("resume", second, "--yes", only="a").stderr
        done = field.run("upload", second, "--yes", only="a")
        assert (done.exit_code, "Resumed" in done.stdout) == (0, True), done.output
        state = field.watch(second, until=are_home, only="a")

    assert state["covered_pct"] >= 99
    assert [(row["armed"], row["pending"]) for row in state["vehicles"]] == [(False, 0)]
    site, seen = read_plan(first).solution.site, []
    for places in field.tracks.values():
        assert not site.no_fly.intersects(shapely.LineString(places))
        seen += [shapely.Point(at[:2]).buffer(30) for at in places if abs(at[2] - 45) < 0.1]
    assert shapely.union_all(seen).intersection(site.target).area >= 0.99 * site.target.area


def test_a_vehicle_that_drifted_behind_a_zone_is_not_resumed(field, tmp_path, monkeypatch):
    first, second = copied("quads", tmp_path), tmp_path / "again"
    with field.serving(first):
        field.run("upload", first)
        field.run("start", first, "--yes")
        field.watch(first, 15)
        field.run("hold", first, "--yes")
        field.watch(first, 5)
        run("replan", first, "--lost=b", "--effort=quick", "--out", second)
        stored = read_plan(second)
        start = np.array(stored.solution.site.starts["a"].place[:2])
        middle = np.array(stored.solution.site.zones.centroid.coords[0])
        longitude, latitude = stored.projection.degrees(np.array([2 * middle - start]))[0]
        drifted = SimpleNamespace(longitude=longitude, latitude=latitude)
        looks = [commanding.place_of]  # it drifts while its mission is sent
        monkeypatch.setattr(
            commanding, "place_of", lambda remote: looks.pop()(remote) if looks else drifted
        )
        for command in ("upload", "resume"):
            done = field.run(command, second, "--yes", only="a")
            assert "crosses a zone" in " ".join(done.output.split()), done.output
        assert field.watch(second, only="a")["vehicles"][0]["mode"] == "Hold"


def test_nothing_is_commanded_without_a_yes_or_the_right_mission(field, tmp_path):
    with field.serving(folder := copied("quads", tmp_path)):
        links = [f"--link={each}" for each in field.addresses()]
        assert field.run("upload", folder, only="a").exit_code == 0
        for answer, status in (("", 2), ("n\n", 1), ("y\n", 1)):
            done = CliRunner().invoke(app, ["start", str(folder), *links], input=answer)
            assert (done.exit_code, "ARM AND START" in done.stderr) == (status, True)
        assert "b: failed while checking the vehicle: it holds another mission" in done.stderr
        assert "a: not started" in done.stderr
        assert are_home(field.watch(folder)["vehicles"])


def test_hold_stops_a_vehicle_and_resume_lets_it_go_on(field, tmp_path):
    with field.serving(folder := copied("boat", tmp_path), speed=12):
        assert field.run("upload", folder, "--max-leg=100").exit_code == 0
        assert field.run("start", folder, "--yes").exit_code == 0
        field.watch(folder, 12)
        assert field.run("hold", folder, "--yes").exit_code == 0
        held, later = (field.watch(folder, 5)["vehicles"][0] for _ in range(2))
        assert (later["mode"], later["latitude"]) == ("Hold", held["latitude"])
        assert field.run("resume", folder, "--yes").exit_code == 0
        state = field.watch(folder, until=are_home)
    assert state["covered_pct"] > 99

    with (folder / "progress.jsonl").open("a") as file:
        file.write('{"plan": "torn by a cra')
    assert "Nothing is left" in run("replan", folder, "--out", tmp_path / "again").stderr
    fleetcover.load(saved("quads")).save(folder)
    assert (
        "recorded nothing"
        in run("replan", folder, "--effort=quick", "--out", tmp_path / "again").stderr
    )


def test_monitor_reconnects(real_clock, monkeypatch, tmp_path):
    monkeypatch.setattr(telemetry, "RETRY_S", 0.1)
    folder = copied("quads", tmp_path)
    values, deadline = {"system_id": [], "vehicle": ["a"]}, time.monotonic() + 300
    air = Radio(Px4(home=(38.0, 23.5)), kind="tcp")
    news = monitoring.Monitor(folder, values | {"link": [f"a={air.address}"]}).watch()

    def wait_for(link):
        while next(news).get("vehicles", [{}])[0].get("link") != link:
            assert time.monotonic() < deadline

    with closing(news):
        with air:
            wait_for("up")
        wait_for("lost")
        with Radio(Px4(home=(38.0, 23.5)), kind="tcp", port=air.port):
            wait_for("up")


def test_a_replan_from_the_timetable_is_stored_whole(tmp_path):
    zone = Place().write(tmp_path / "zone.geojson", (shapely.box(650, 0, 750, 100), "no_fly"))
    done = run(
        "replan",
        saved("quads"),
        "--at=150",
        "--no-fly",
        zone,
        "--effort=quick",
        "--out",
        tmp_path / "two",
    )
    assert done.exit_code == 0, done.output
    again = fleetcover.load(tmp_path / "two")
    assert 20 < again.report["covered_before_pct"] < 70
    assert again.report["coverage_pct"] >= 99.5
    again.save(tmp_path / "copy")
    for name in ("a_1.plan", "b_1.plan"):
        text = (tmp_path / "two" / "missions" / name).read_text()
        assert text == (tmp_path / "copy" / "missions" / name).read_text()
        assert 22 not in [item["command"] for item in json.loads(text)["mission"]["items"]]
    assert (
        run(
            "check", *(tmp_path / "two" / "missions").iterdir(), "--site", tmp_path / "two"
        ).exit_code
        == 0
    )

    assert (
        run(
            "replan",
            tmp_path / "two",
            "--at=30",
            "--from-pads",
            "--effort=quick",
            "--out",
            tmp_path / "three",
        ).exit_code
        == 0
    )
    next_day = fleetcover.load(tmp_path / "three")
    assert next_day.report["covered_before_pct"] > again.report["covered_before_pct"]
    assert all(
        legs.geometry.iloc[0].coords[0][2] == 0 for _, legs in next_day.routes.groupby("vehicle")
    )
    assert run("replan", saved("quads"), "--at=1", "--out", saved("quads")).exit_code == 2
