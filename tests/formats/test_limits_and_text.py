import csv
import io
import zipfile
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from samples import frame, inspected, kml, placemark, read, written

from fleetcover import InputError
from fleetcover.algorithms.model import Launch, Leg, Solution
from fleetcover.formats import limits
from fleetcover.formats.fleet_reader import read_fleet
from fleetcover.formats.kml_writer import plan_kml
from fleetcover.formats.projection import Projection
from fleetcover.formats.tracks import sortie_csv, sortie_gpx, sortie_kml

from builders import AREA, NOWHERE, field, fleet_file, options, quad


@pytest.mark.parametrize("name", ["a.kml", "a.geojson", "a.csv", "a.xlsx"])
def test_a_huge_file_is_refused_unread(tmp_path, name):
    with (tmp_path / name).open("wb") as file:
        file.truncate(201_000_000)
    with pytest.raises(InputError, match="has 201 MB; the limit"):
        inspected(tmp_path / name)


@pytest.mark.parametrize(("name", "size"), [("a.kmz", 3e8), ("a.xlsx", 3e8), ("a.zip", 4.1e9)])
def test_a_zip_that_unpacks_to_too_much_is_refused(tmp_path, name, size):
    with zipfile.ZipFile(tmp_path / name, "w") as archive:
        archive.writestr("doc.kml", "<kml/>")
        archive.infolist()[0].file_size = int(size)
    with pytest.raises(InputError, match="unpacks to"):
        inspected(tmp_path / name)


def test_entities_are_not_expanded(tmp_path):
    text = '<!DOCTYPE kml [<!ENTITY a "aaaa">]>' + kml(placemark("&a;", AREA))
    with pytest.raises(InputError, match="entities"):
        inspected(written(tmp_path, "a.kml", text))


def test_too_many_vertices_are_refused(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="vertices; the limit is 500,000"):
        read(frame([AREA.segmentize(0.0039)]))
    monkeypatch.setattr(limits, "MOST_VERTICES", 1000)
    with pytest.raises(InputError, match="more than 1,000 vertices"):
        inspected(written(tmp_path, "a.txt", "AC R\nV X=38:00N 23:30E\n" + "DC 1\n" * 99))


def test_a_scribble_is_refused():
    with pytest.raises(InputError, match="crosses itself over"):
        read(frame([shapely.Polygon(np.random.default_rng(0).uniform(0, 900, (5000, 2)))]))


def test_fields_far_apart_are_refused():
    with pytest.raises(InputError, match="spread over 250 km"):
        read(frame([AREA, shapely.box(249_900, 0, 250_000, 100)]))


def test_too_many_vehicles_and_a_tiny_swath_are_refused(tmp_path):
    with pytest.raises(InputError, match="more than 200 vehicles"):
        read_fleet(fleet_file(tmp_path, *(f"v{n},rover,2,5," for n in range(201))), [])
    with pytest.raises(InputError, match=r"swath_m is '0\.06'"):
        read_fleet(fleet_file(tmp_path, "a,multirotor,10,0.06,50"), [])


@pytest.mark.parametrize("name", ["../x", "=1+1", "<b>", "a&b", "<![CDATA[<b>]]>", '@"x",y'])
def test_a_name_stays_text(name):
    points, projection = np.array([[0, 0, 50], [90, 0, 50.0]]), Projection(23.5, 38)
    legs = (Leg(name, 1, 0, "survey", True, points, 0, 9, 50),)
    site = replace(field(), launches=(Launch(name, 0, 0),))
    whole = plan_kml(Solution(site, (quad(name),), options(), {}, legs), NOWHERE, projection)
    for text, count in (
        (whole, 2),
        (sortie_kml(legs, projection), 1),
        (sortie_gpx(legs, projection), 1),
    ):
        names = [each.text for each in ElementTree.fromstring(text).iterfind(".//{*}name")]
        assert sum(each.startswith(name) for each in names) == count
    cell = list(csv.reader(io.StringIO(sortie_csv(legs, projection))))[1][0]
    assert cell.removeprefix("'") == name and cell[0] not in "=+-@"


def test_names_lose_what_terminals_obey_and_xml_forbids(tmp_path):
    pad = {"geometry": {"type": "Point", "coordinates": [1, 2]}, "properties": {}}
    pad["properties"]["name"] = "a\x1b\x00\ud800\n<b>"
    assert inspected(written(tmp_path, "a.json", pad))["launches"][0]["name"] == "a <b>"
