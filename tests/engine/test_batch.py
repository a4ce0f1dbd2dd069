import csv
import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import geopandas
import openpyxl
import pytest
from distributed import LocalCluster

from fleetcover.engine.batch.jobs import jobs_of

from builders import ZONE, Place, contents, fleet_file, site_file
from plans import run


def summary(out):
    with (out / "summary.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def statuses(out):
    return [row["status"] for row in summary(out)]


def table(folder, *lines, encoding="utf-8"):
    (folder / "jobs.csv").write_text("\r\n".join(lines), encoding=encoding)
    return folder / "jobs.csv"


@pytest.fixture
def files(tmp_path):
    site_file(tmp_path), fleet_file(tmp_path, "a,multirotor,10,80,50")
    geopandas.GeoSeries([Place().degrees(ZONE)], crs=4326).to_file(tmp_path / "zones.shp")
    return tmp_path


def arguments(path):
    jobs = jobs_of(path, Path("out"), [])
    return [
        job.fault or [word.replace(f"{path.parent}{os.sep}", "") for word in job.arguments[2:]]
        for job in jobs
    ]


def test_failures_stop_nothing_and_a_rerun_plans_only_what_changed(files):
    header, out = "name,site,fleet,clearance,effort", files / "out"
    rows = ["=1+1,site.geojson,fleet.csv,25,quick", "lost,nowhere.kml,fleet.csv,,quick"]
    rows += ["shut out,site.geojson,fleet.csv,900,quick"]
    done = run("batch", table(files, header, *rows), "--out", out, "--jobs=2")
    assert (done.exit_code, statuses(out)) == (1, ["planned", "failed", "failed"])
    good, lost, shut_out = summary(out)
    report = json.loads((out / good["folder"] / "report.json").read_text())
    assert (good["name"], float(good["coverage_pct"])) == ("'=1+1", report["coverage_pct"])
    assert report["nearest_zone_m"] >= 25
    assert "line 3" in lost["message"] and "cannot be opened" in lost["message"]
    assert "clearance" in shut_out["message"]
    assert "=1+1" in done.stdout and "1 planned, 2 failed" in done.stdout

    before = contents(out / good["folder"])
    moved = shutil.copytree(files, files / "moved", ignore=shutil.ignore_patterns("moved"))
    same = table(
        moved, "Effort;Site;Fleet;Name;Clearance (m)", "Quick;site.geojson;fleet.csv;=1+1;25,0"
    )
    assert run("batch", same, "--out", out).exit_code == 0
    assert (statuses(out), contents(out / good["folder"])) == (["skipped"], before)

    def is_finished(row):
        return jobs_of(table(files, header, row), out, [])[0].is_finished

    assert is_finished(rows[0])
    assert not is_finished(rows[0].replace("25", "26"))
    fleet_file(files, "a,multirotor,11,80,50")
    assert not is_finished(rows[0])
    fleet_file(files, "a,multirotor,10,80,50")
    assert is_finished(rows[0])
    next((out / good["folder"] / "missions").iterdir()).unlink()
    assert not is_finished(rows[0])


def test_a_shapefiles_side_files_count_as_part_of_it(files):
    path = table(files, "site,no_fly", "site.geojson,zones.shp")
    before = jobs_of(path, files, [])[0].fingerprint
    (files / "zones.prj").unlink()
    assert jobs_of(path, files, [])[0].fingerprint != before


def test_cells_become_options_however_they_were_saved(files):
    wanted = ["--no-fly=zones.shp", "--no-fly=site.geojson", "--launch=38.1,23.5",
              "--coverage=97.5", "--stay-inside", "--seed=3"]  # fmt: skip
    header = ["Site", "--no-fly", "No fly", "launch", "Coverage %", "stay inside", "seed", "Notes"]
    row = [
        "site.geojson",
        "zones.shp",
        ".\\site.geojson",
        "38.1,23.5",
        "97,5 %",
        "TRUE",
        "3.0",
        "é",
    ]
    lines = "Spring survey", "", "\t".join(header), "\t".join(row), "\t\t"
    assert arguments(table(files, *lines, encoding="utf-16")) == [wanted]
    book = openpyxl.Workbook()
    book.active.append(header)
    book.active.append([row[0], "zones.shp; site.geojson", None, row[3], 97.5, True, 3])
    book.save(files / "jobs.xlsx")
    assert arguments(files / "jobs.xlsx") == [wanted]


def test_a_doubtful_cell_fails_its_job_alone(files):
    rows = ['"1,000",,', "1.000,,", ",maybe,", ",,38.1,23.5", "-4,,", "12,no,"]
    path = table(
        files, "site,clearance,stay_inside,launch", *(f"site.geojson,{row}" for row in rows)
    )
    *faults, good = arguments(path)
    for fault, words in zip(
        faults, ("thousands", "thousands", "yes or no", "quotes round", "from 0 to"), strict=True
    ):
        assert words in fault
    assert good == ["--clearance=12.0"]


def test_every_job_gets_a_folder_of_its_own_inside_the_output(files):
    names = ["../up", "..", "a/b", "a:b", "NUL", "summary.csv", "", "", "site"]
    path = table(files, "name,site", *(f"{name},site.geojson" for name in names))
    folders = [job.folder for job in jobs_of(path, files / "out", [])]
    assert {folder.resolve().parent for folder in folders} == {files.resolve() / "out"}
    stems = {folder.name.casefold().rstrip(". ") for folder in folders}
    assert len(stems - {"nul", "summary.csv"}) == len(names)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["site,nofly", "site.geojson,zones.shp"], "Did you mean no_fly?"),
        (["name,fleet", "a,fleet.csv"], "no column site"),
        (["site,fleet"], "has no jobs"),
        (["name,site", "a,site.geojson", "A,site.geojson"], "used twice"),
    ],
)
def test_a_bad_table_plans_nothing(files, lines, message):
    done = run("batch", table(files, *lines), "--out", files / "out")
    assert (done.exit_code, (files / "out").exists()) == (2, False)
    assert message in done.stderr


def test_a_summary_of_the_users_own_is_kept(files):
    (files / "summary.csv").write_text("mine")
    assert run("batch", table(files, "site", "site.geojson"), "--out", files).exit_code == 2
    assert (files / "summary.csv").read_text() == "mine"


# Python runs this as it starts: a job's process gives its id, and then waits to be ended.
STALL = """
import os, signal, sys
if "plan" in sys.orig_argv:
    with open({pipe!r}, "w") as pipe:
        print(os.getpid(), file=pipe)
    signal.pause()
"""


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_crash_fails_one_job_and_cancelling_ends_the_next(files):
    os.mkfifo(pipe := files / "ids")
    (files / "sitecustomize.py").write_text(STALL.format(pipe=str(pipe)))
    path = table(files, "site,fleet", *["site.geojson,fleet.csv"] * 3)
    command = [sys.executable, "-P", "-m", "fleetcover.engine", "batch", path, "--jobs=1"]
    with subprocess.Popen(
        [*command, "--out", files / "out"], stderr=subprocess.PIPE, text=True,
        env=os.environ | {"PYTHONPATH": str(files)},
    ) as batch:  # fmt: skip
        os.kill(int(pipe.read_text()), signal.SIGKILL)
        next(line for line in batch.stderr if "failed" in line)
        second = int(pipe.read_text())
        batch.terminate()
        assert "Cancelled" in batch.stderr.read()
    assert statuses(files / "out") == ["failed", "not run", "not run"]
    assert "signal 9" in summary(files / "out")[0]["message"]
    with pytest.raises(ProcessLookupError):
        os.kill(second, 0)


def test_jobs_run_on_a_dask_cluster(files):
    path = table(files, "site,fleet,effort", "site.geojson,fleet.csv,quick", "site.geojson,,")
    with LocalCluster(
        n_workers=1, threads_per_worker=2, processes=False, protocol="tcp", host="127.0.0.1",
        scheduler_port=0, dashboard_address=None, worker_dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as cluster:  # fmt: skip
        done = run("batch", path, "--out", files / "out", "--scheduler", cluster.scheduler_address)
        assert cluster.workers[0].state.executed_count == 2
    assert (done.exit_code, statuses(files / "out")) == (1, ["planned", "failed"])
    assert "No fleet was given" in done.stderr
    assert (files / "out" / "site" / "missions" / "a_1.plan").exists()
