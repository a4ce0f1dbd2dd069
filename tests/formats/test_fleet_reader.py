from contextlib import suppress

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fleetcover import InputError
from fleetcover.algorithms.model import Vehicle
from fleetcover.formats.fleet_reader import read_fleet

from builders import HEADER, fleet_file

WANTED = (Vehicle("Ærø", "multirotor", 12.5, 60.0, 80.0),)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (f"{HEADER}\nÆrø,multirotor,12.5,60,80\n", "utf-8"),
        (f"{HEADER}\r\nÆrø,multirotor,12.5,60,80\r\n,,,,\r\n", "utf-8-sig"),
        ("Fleet\n\nName;Type;Speed (m/s);Swath m;Altitude_M\nÆrø;Multirotor;12,5;60;80", "cp1252"),
        (f"{HEADER}\nÆrø,multirotor,12.5,60,80".replace(",", "\t"), "utf-16"),
    ],
)
def test_tables_as_spreadsheets_save_them(tmp_path, text, encoding):
    (tmp_path / "fleet.csv").write_bytes(text.encode(encoding))
    assert read_fleet(tmp_path / "fleet.csv", []) == WANTED


@pytest.mark.parametrize(
    ("header", "rows", "message"),
    [
        (HEADER, ["a,multirotor,10,0,50"], "line 2: swath_m is '0'"),
        (HEADER, ["a,multirotor,inf,40,50"], "speed_mps is 'inf'"),
        (HEADER, ["a,multirotor,,40,50"], "speed_mps is empty"),
        (HEADER, ["a,zeppelin,10,40,50"], "the type is 'zeppelin'"),
        (HEADER, ["a,multirotor,10,5,40,50"], "more cells than the header"),
        (HEADER, ["a,multirotor,10,40,50", "A,multirotor,10,40,50"], "named twice"),
        (HEADER, [""], "no vehicles"),
        (f"{HEADER},endurance", ["a,multirotor,10,40,50,20"], "Did you mean endurance_min"),
        (f"{HEADER},share", ["a,multirotor,10,40,50,1", "b,multirotor,10,40,50,"], "has no share"),
        (f"{HEADER},battery", ["a,multirotor,10,40,50,20"], "Did you mean endurance_min"),
        ("name,tpye,sped_mps,swath", ["a,multirotor,10,40"], "Did you mean type"),
        (HEADER.replace(",", ";"), ["a;multirotor;12,5;1.200;50"], "thousands or decimals"),
        ("name,type,speed_mps", ["a,multirotor,10"], "lacks the column swath_m"),
    ],
)
def test_mistakes_are_named(tmp_path, header, rows, message):
    with pytest.raises(InputError, match=message):
        read_fleet(fleet_file(tmp_path, *rows, header=header), [])


@given(st.lists(st.text(max_size=6) | st.sampled_from(["multirotor", "5"]), max_size=6))
def test_any_row_is_read_or_refused_clearly(tmp_path_factory, cells):
    path = fleet_file(tmp_path_factory.mktemp("fleet"), ",".join(cells))
    with suppress(InputError):
        assert all(each.swath_m > 0 and each.name.isprintable() for each in read_fleet(path, []))


def workbook(path, *rows):
    book = openpyxl.Workbook()
    book.active.append(["Notes, on a sheet of their own"])
    sheet = book.create_sheet("Fleet")
    for row in (["Our fleet: name and type"], [], *rows):
        sheet.append([None, *row])
    for cell in sheet["G"]:
        cell.number_format = "0%"
    book.save(path)
    return path


def test_a_workbook_with_a_title_and_a_margin(tmp_path):
    header = HEADER.upper().split(",")
    path = workbook(tmp_path / "f.xlsx", header, [], ["Ærø", "Multi-rotor", 12.5, "60 m", 80])
    assert read_fleet(path, []) == WANTED


def test_a_workbooks_per_cent_cells_and_formulas(tmp_path):
    header = ["name", "type", "speed_mps", "camera", "endurance_min", "side_overlap_pct"]
    row = ["=1+1", "multirotor", 5, "M3E", 20, 0.65]
    (found,) = read_fleet(workbook(tmp_path / "f.xlsx", header, row), [])
    assert (found.name, found.side_overlap_pct) == ("=1+1", 65)
    row[4] = "=25-5"  # never computed, so the file holds no value
    with pytest.raises(InputError, match="row 4: endurance_min is '=25-5'"):
        read_fleet(workbook(tmp_path / "f.xlsx", header, row), [])
