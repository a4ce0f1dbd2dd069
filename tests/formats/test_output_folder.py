import json
from pathlib import Path

import pytest

from fleetcover import InputError
from fleetcover.formats.output_folder import MANIFEST, file_stems, staged

from builders import contents


def write(folder, *names):
    with staged(folder) as stage:
        (stage / "missions").mkdir()
        for name in names:
            (stage / name).write_text(f"{name} of {len(names)}")


def test_a_new_plan_replaces_old_missions_and_keeps_the_users_files(tmp_path):
    write(tmp_path, "report.json", "missions/a_1.plan", "missions/a_2.plan")
    (tmp_path / "missions" / "mine_1.plan").write_text("mine")
    write(tmp_path, "report.json", "missions/b_1.plan")
    assert {path.name for path in (tmp_path / "missions").iterdir()} == {"b_1.plan", "mine_1.plan"}


def test_a_file_of_the_users_is_not_overwritten(tmp_path):
    (tmp_path / "report.html").write_text("mine")
    with pytest.raises(InputError, match="not written by fleetcover"):
        write(tmp_path, "report.html")
    assert contents(tmp_path) == {tmp_path / "report.html": b"mine"}


@pytest.mark.parametrize("failing_move", range(7))
def test_a_failure_at_any_step_leaves_the_earlier_plan(tmp_path, monkeypatch, failing_move):
    write(tmp_path, "report.json", "missions/a_1.plan")
    before, moves, replace = contents(tmp_path), iter(range(99)), Path.replace

    def unreliable(source, target):
        if next(moves) == failing_move:
            raise OSError("the disk is full")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", unreliable)
    with pytest.raises(OSError, match="disk is full"):
        write(tmp_path, "report.json", "plan.kml", "missions/b_1.plan")
    assert contents(tmp_path) == before


def test_an_edited_list_of_files_deletes_nothing_foreign(tmp_path):
    write(tmp_path / "out", "report.json")
    (tmp_path / "notes.txt").write_text("mine")
    (tmp_path / "out" / MANIFEST).write_text(json.dumps(["report.json", "../notes.txt"]))
    write(tmp_path / "out", "report.json")
    assert (tmp_path / "notes.txt").read_text() == "mine"


def test_names_become_distinct_harmless_file_names():
    stems = file_stems(["alpha", "../x", "a/b", "a:b", "-rf", "Δίας"])
    assert list(stems.values()) == ["alpha", "_._x", "a_b", "a_b+", "_rf", "Δίας"]
