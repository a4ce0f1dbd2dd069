import json
from contextlib import suppress

import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from fleetcover import InputError
from fleetcover.engine.checking import check
from fleetcover.engine.options import checked_options

from builders import HEADER, ZONE, Place, fleet_file, site_file
from plans import FLEETS, run, saved


def at(x, y):
    return list(Place().degrees(shapely.Point(x, y)).coords[0][::-1])


def item(command, x=None, y=None, z=30, params=(0, 0, 0, 0), frame=None):
    place = [0, 0, 0] if x is None else [*at(x, y), z]
    frame = frame or (2 if x is None else 3)
    return {"type": "SimpleItem", "command": command, "frame": frame, "params": [*params, *place]}


def plan_text(*items, mav_type=2, **fence):
    rows = [row | {"doJumpId": 10 * number} for number, row in enumerate(items, 1)]
    body = {"vehicleType": mav_type, "plannedHomePosition": [*at(0, 200), 90], "items": rows}
    return json.dumps({"mission": body, "geoFence": fence})


def checked(folder, text, *flags):
    (folder / "m.plan").write_text(text)
    done = run("check", folder / "m.plan", "--site", site_file(folder), "--json", *flags)
    found = json.loads(done.stdout)
    assert done.exit_code == (not found["safe"])
    return found["missions"][0] | {"coverage_pct": found["coverage_pct"]}


@pytest.mark.parametrize("fleet", FLEETS)
@pytest.mark.parametrize("form", ["plan", "waypoints"])
def test_our_own_missions_pass_with_the_reports_figures(fleet, form, tmp_path):
    out = saved(fleet)
    files = run("export", out, "--format", form, "--out", tmp_path).stdout.splitlines()
    sources = ["--site", out.parent / "site.geojson", "--fleet", out.parent / "fleet.csv"]
    done = run(
        "check",
        *files,
        *(sources if form == "plan" else ["--site", out]),
        "--clearance=10",
        "--json",
    )
    found, report = json.loads(done.stdout), json.loads((out / "report.json").read_text())
    assert done.exit_code == 0, done.output
    assert found["coverage_pct"] == pytest.approx(report["coverage_pct"], abs=0.4)
    for row, sortie in zip(found["missions"], report["sorties"], strict=True):
        assert row["duration_s"] == pytest.approx(sortie["duration_s"], rel=0.02)


UP, ROUND = item(22, 0, 200), [item(16, 300, 350), item(16, 600, 200)]
BACK = [item(16, 300, 350), item(21, 0, 200, 0)]
CIRCLE = {"inclusion": False, "circle": {"center": at(150, 275), "radius": 20}}
SMALL = {"inclusion": True, "polygon": [at(-50, 100), at(-50, 400), at(500, 400), at(500, 100)]}
FAULTY = {
    "the way to item 2 enters a no-fly zone": plan_text(UP, item(16, 600, 200), *BACK),
    "the return straight home (item 4) enters": plan_text(UP, *ROUND, item(20)),
    "the way to item 1 enters": plan_text(UP, *ROUND, item(177, params=(10, 1, 0, 0)), *BACK),
    "crosses its keep-out circle": plan_text(UP, *ROUND, *BACK, circles=[CIRCLE]),
    "leaves its keep-in polygon": plan_text(UP, *ROUND, *BACK, polygons=[SMALL]),
    "cutting its corners": plan_text(
        UP, item(16, 245, 255), item(16, 355, 255, params=(0, 40, 0, 0)), item(16, 355, 0)
    ),
    "does not take frame 10": plan_text(item(22, 0, 200, frame=10)),
    "command 20 in frame 3": plan_text(UP, item(20, frame=3)),
    "does not know command 9999": plan_text(UP, item(9999)),
    "a parameter that it does not use": plan_text(UP, item(16, 9, 9, params=(0, 0, 5, 0))),
    "must be the first item": plan_text(item(16, 9, 9), UP),
    "must be above home": plan_text(item(22, 0, 200, 80, frame=5)),
    "501 items": plan_text(UP, *[item(16, 9, 9)] * 500),
    "needs a landing item": plan_text(UP, item(16, 0, 900), item(20), mav_type=1),
    "slope is 5.7°": plan_text(UP, item(16, 0, 500), item(21, 0, 200, 0), mav_type=1),
    "item 2 enters a": plan_text(UP, item(19, 200, 200, params=(9, 0, 80, 0)), mav_type=1),
    "(item 4) enters a no-fly": plan_text(UP, item(179, 600, 200), item(16, 9, 200), item(20)),
    "item 2 enters a no": plan_text(item(22, 300, 400), item(16, 600, 200)),
    "it has no items": plan_text(),
    "neither takes off": plan_text(UP, mav_type=11),
}


@pytest.mark.parametrize("fault", FAULTY)
def test_each_fault_is_found(fault, tmp_path):
    assert any(fault in found for found in checked(tmp_path, FAULTY[fault])["faults"])


def test_a_return_goes_to_the_nearest_rally_point(tmp_path):
    plan = json.loads(FAULTY["the return straight home (item 4) enters"])
    for place, faults in (((650, 200), 0), ((300, 200), 2)):
        plan["rallyPoints"] = {"points": [[*at(*place), 0]]}
        assert len(checked(tmp_path, json.dumps(plan))["faults"]) == faults


def test_figures_clearance_and_endurance(tmp_path):
    text = plan_text(UP, item(178, params=(1, 10, -1, 0)), item(16, 0, 300), item(16, 600, 300))
    found = checked(tmp_path, text, "--swath=20")
    assert (found["faults"], found["length_m"]) == ([], 700)
    assert found["coverage_pct"] == pytest.approx(100 * (600 * 20 + 10 * 97.85) / 230_000, abs=0.03)
    fleet = fleet_file(tmp_path, "m,multirotor,3,20,30,1", header=f"{HEADER},endurance_min")
    clearance, endurance = checked(tmp_path, text, "--fleet", fleet, "--clearance=60")["faults"]
    assert "within the clearance of 60 m" in clearance
    assert "takes 86 s, more than the endurance of 60 s" in endurance
    assert checked(tmp_path, plan_text(UP, item(16, 600, 200)))["no_fly_m"] == 100


def test_surveys_and_commented_wpl_files_are_followed(tmp_path):
    nested = {"type": "ComplexItem", "TransectStyleComplexItem": {"Items": [item(16, 600, 200)]}}
    assert checked(tmp_path, plan_text(UP, nested))["no_fly_m"] == 100
    rows = [(0, 16, *at(0, 200), 90), (3, 22, 0, 0, 30), (3, 16, *at(600, 200), 30)]
    lines = [
        f"# {n}\r\n{n}\t0\t{a}\t{b}\t0\t0\t0\tnan\t{x}\t{y}\t{z}\t1"
        for n, (a, b, x, y, z) in enumerate(rows)
    ]
    assert checked(tmp_path, "\r\n".join(["QGC WPL 110", *lines]))["no_fly_m"] == 100


def test_a_site_of_zones_alone_will_do(tmp_path):
    (tmp_path / "m.plan").write_text(plan_text(UP, item(16, 600, 200)))
    done = run(
        "check", tmp_path / "m.plan", "--site", Place().write(tmp_path / "z.json", (ZONE, "no_fly"))
    )
    assert (done.exit_code, "NOT SAFE" in done.stdout) == (1, True)


@settings(max_examples=200)
@given(st.data())
def test_a_damaged_mission_is_checked_or_refused_clearly(tmp_path_factory, data):
    whole = json.loads(
        plan_text(
            UP, *ROUND, item(177, params=(20, 1, 0, 0)), *BACK, circles=[CIRCLE], polygons=[SMALL]
        )
    )
    parent, key = whole, "mission"
    while True:
        key = data.draw(
            st.sampled_from(list(parent) if isinstance(parent, dict) else range(len(parent)))
        )
        if not isinstance(parent[key], dict | list) or data.draw(st.integers(0, 5)) == 0:
            break
        parent = parent[key]
    parent[key] = data.draw(st.sampled_from([None, [], {}, "x", -1, 0, 1e9, 1e999, 20, 177, [1]]))
    (path := tmp_path_factory.mktemp("fuzz") / "m.plan").write_text(json.dumps(whole))
    with suppress(InputError):
        assert json.dumps(check([path], None, None, None, checked_options({})), allow_nan=False)
