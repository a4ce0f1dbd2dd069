"""A day of flying, against the served simulator."""

import json
import queue
import threading
import time
from contextlib import closing, contextmanager

import pytest
import shapely
from typer.testing import CliRunner

import fleetcover
from fleetcover.algorithms.simulation.body import Body
from fleetcover.engine import monitoring, simulating
from fleetcover.engine.cli import app
from fleetcover.formats.stored_plan import read_plan
from fleetcover.vehicle_link import simulated, telemetry

from builders import Place, contents
from plans import copied, run, saved
from px4 import Px4, Radio

PATIENCE_S = 120


class Field:
    """Served vehicles whose time moves only as far as a test lets it, however busy the computer."""

    def __init__(self, monkeypatch):
        self.allowed_s, self.vehicles, self.tracks, self.dead = 0.0, {}, {}, set()
        advance, tick, step = (
            simulated.SimulatedVehicle.advance,
            simulated.SimulatedVehicle.tick,
            Body.step,
        )

        def limited(vehicle, seconds):
            self.vehicles[name := vehicle.body.vehicle.name] = vehicle
            vehicle.pace = 0.1
            if name not in self.dead:
                advance(vehicle, max(min(seconds, self.allowed_s - vehicle.clock_s), 0))

        def heard(vehicle):
            tick(vehicle)
            if vehicle.body.vehicle.name in self.dead:
                vehicle.out.clear()

        def traced(body, now_s, seconds):
            step(body, now_s, seconds)
            self.tracks.setdefault(body.vehicle.name, []).append(body.place)

        monkeypatch.setattr(simulated.SimulatedVehicle, "advance", limited)
        monkeypatch.setattr(simulated.SimulatedVehicle, "tick", heard)
        monkeypatch.setattr(Body, "step", traced)
        monkeypatch.setattr(monitoring, "INTERVAL_S", 0.05)

    @contextmanager
    def serving(self, folder):
        links, stop = queue.Queue(), threading.Event()
        thread = threading.Thread(
            target=simulating.serve, args=(folder, None, 100, links.put, stop.is_set)
        )
        thread.start()
        try:
            self.links = [f"{name}={at}" for name, at in links.get(timeout=PATIENCE_S).items()]
            yield
        finally:
            stop.set()
            thread.join()

    def run(self, command, folder, *flags, only="ab"):
        return run(
            command, folder, *(f"--link={each}" for each in self.links if each[0] in only), *flags
        )

    def watch(self, folder, until, only="ab"):
        values = {
            "link": [each for each in self.links if each[0] in only],
            "system_id": [],
            "vehicle": [],
        }
        deadline = time.monotonic() + PATIENCE_S
        with closing(monitoring.Monitor(folder, values).watch()) as news:
            for state in (each for each in news if "vehicles" in each):
                if until({each["name"]: each for each in state["vehicles"]}):
                    return state
                assert time.monotonic() < deadline, state
        raise AssertionError("monitor ended")

    def fly(self, folder, seconds, only="ab"):
        """Watched by the monitor, which sees how it ends."""
        self.allowed_s += seconds
        over = []

        def is_over(rows):
            if not over and all(
                self.vehicles[name].clock_s >= self.allowed_s - 1e-6
                for name in only
                if name not in self.dead
            ):
                over.append(time.time())
            return over and all(
                row["link_age_s"] is not None and time.time() - row["link_age_s"] > over[0] + 0.4
                for name, row in rows.items()
                if name not in self.dead
            )

        return self.watch(folder, is_over, only)


@pytest.fixture
def field(monkeypatch):
    return Field(monkeypatch)


def test_plan_upload_start_monitor_lose_one_replan_and_upload_again(field, tmp_path):
    first, second = copied("quads", tmp_path), tmp_path / "again"
    with field.serving(first):
        assert field.run("upload", first).exit_code == 0
        assert not any(vehicle.armed for vehicle in field.vehicles.values())
        done = field.run("start", first, "--yes")
        assert done.exit_code == 0, done.output
        began = json.loads((first / "progress.jsonl").read_text().splitlines()[-1])["time"]
        assert time.time() - began > max(
            each["start_s"] for each in read_plan(first).report["sorties"]
        )
        state = field.fly(first, 170)
        assert 25 < state["covered_pct"] < 75
        for row in state["vehicles"]:
            assert (row["link"], row["mode"], row["armed"]) == ("up", "Mission", True)
            assert row["reached"] > 1 < row["pending"]

        field.dead.add("b")
        field.watch(first, lambda rows: rows["b"]["link"] == "lost")
        assert field.run("hold", first, "--yes", only="a").exit_code == 0
        field.fly(first, 10)
        before = contents(first)
        done = run("replan", first, "--lost=b", "--effort=quick", "--out", second)
        assert (done.exit_code, contents(first)) == (0, before), done.output
        assert "another mission" in field.run("resume", second, "--yes", only="a").stderr
        done = field.run("upload", second, "--yes", only="a")
        assert (done.exit_code, "Resumed" in done.stdout) == (0, True), done.output
        state = field.fly(second, read_plan(second).report["makespan_s"] + 20, only="a")

    assert state["covered_pct"] >= 99
    assert [(row["armed"], row["pending"]) for row in state["vehicles"]] == [(False, 0)]
    site, seen = read_plan(first).solution.site, []
    for places in field.tracks.values():
        assert not site.no_fly.intersects(shapely.LineString(places))
        seen += [shapely.Point(at[:2]).buffer(30) for at in places if abs(at[2] - 45) < 0.1]
    assert shapely.union_all(seen).intersection(site.target).area >= 0.99 * site.target.area


def test_nothing_is_commanded_without_a_yes_or_the_right_mission(field, tmp_path):
    with field.serving(folder := copied("quads", tmp_path)):
        links = [f"--link={each}" for each in field.links]
        assert field.run("upload", folder, only="a").exit_code == 0
        for answer, status in (("", 2), ("n\n", 1), ("y\n", 1)):
            done = CliRunner().invoke(app, ["start", str(folder), *links], input=answer)
            assert (done.exit_code, "ARM AND START" in done.stderr) == (status, True)
        assert "b: failed while checking the vehicle: it holds another mission" in done.stderr
        assert "a: not started" in done.stderr
        assert not any(vehicle.armed for vehicle in field.vehicles.values())


def test_hold_stops_a_vehicle_and_resume_lets_it_go_on(field, tmp_path):
    with field.serving(folder := copied("boat", tmp_path)):
        assert field.run("upload", folder, "--max-leg=100").exit_code == 0
        assert field.run("start", folder, "--yes").exit_code == 0
        field.fly(folder, 200, "a")
        assert field.run("hold", folder, "--yes").exit_code == 0
        held, later = (field.fly(folder, 10, "a")["vehicles"][0] for _ in range(2))
        assert (later["mode"], later["latitude"]) == ("Hold", held["latitude"])
        assert field.run("resume", folder, "--yes").exit_code == 0
        state = field.fly(folder, read_plan(folder).report["makespan_s"], "a")
    assert state["covered_pct"] > 99

    with (folder / "progress.jsonl").open("a") as file:
        file.write('{"plan": "torn by a cra')
    assert "Nothing is left" in run("replan", folder, "--out", tmp_path / "again").stderr
    fleetcover.load(saved("quads")).save(folder)
    assert (
        "recorded nothing"
        in run("replan", folder, "--effort=quick", "--out", tmp_path / "again").stderr
    )


def test_monitor_reconnects(field, monkeypatch, tmp_path):
    monkeypatch.setattr(telemetry, "RETRY_S", 0.1)
    values, deadline = {"system_id": [], "vehicle": ["a"]}, time.monotonic() + PATIENCE_S
    air = Radio(Px4(home=(38.0, 23.5)), kind="tcp")
    news = monitoring.Monitor(
        copied("quads", tmp_path), values | {"link": [f"a={air.address}"]}
    ).watch()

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
