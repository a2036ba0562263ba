"""`hushcount init`, with and without a Brick model, and for a gateway."""

import logging
import re
import tomllib

import pytest
from typer.testing import CliRunner

from hushcount.cli.app import build_app
from hushcount.exports.data import read_counts
from hushcount.formats.building_file import read_building
from hushcount.formats.mechanism_file import write_mechanism
from hushcount.gateway.check import check_config
from hushcount.hvac.building import Building
from hushcount.privacy.mechanism import Mechanism
from tests.exports.saving import save, timed
from tests.gateway.rig import honest, office_masks

MODEL = """
@prefix brick: <https://brickschema.org/schema/Brick#> .
@prefix rec: <https://w3id.org/rec#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix unit: <http://qudt.org/vocab/unit/> .
@prefix : <urn:site#> .
:Room_101 a brick:Conference_Room ; brick:area [ brick:value 500 ; brick:hasUnit unit:FT2 ] .
:r7 a rec:Office ; rdfs:label "Corner office" ; rec:area [ rec:netArea 18.5 ] ; rec:capacity [ rec:maxOccupancy 4 ] .
:r8 a brick:Room ; brick:area [ brick:value "30"; brick:hasUnit unit:M2 ] ; rec:capacity [ rec:seatingCapacity 2 ] .
:PC8 a brick:Occupancy_Count_Sensor ; brick:isPointOf :r8 .
:Room_101_temp a brick:Temperature_Sensor .
"""


def init(*arguments):
    return CliRunner().invoke(build_app(), ["init", *map(str, arguments)])


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_file_reads_back_and_each_comment_can_be_set(tmp_path):
    data = save(tmp_path, timed('time,"a ""b"" \\ ü\nc",\'=1+1', ["3,0"]))
    assert init(data, "--set", "opening_hours=8,16", "--set", "area_m2=40").exit_code == 0
    counts = read_counts(data)
    expected = Building.for_counts(counts, settings={"opening_hours": (8, 16), "area_m2": 40})
    assert read_building("building.toml", counts).assumptions() == expected.assumptions()
    text = re.sub(r"(?m)^# (?!weather)(\w+ = )", r"\1", (tmp_path / "building.toml").read_text())
    assert read_building(save(tmp_path, text, "all.toml"), counts).calendar.timezone == "Europe/Copenhagen"


def test_a_file_that_is_there_stays_unless_forced(tmp_path):
    data, mine = save(tmp_path, timed("time,a", [1])), save(tmp_path, "area_m2 = 33", "building.toml")
    assert "--force" in str(init(data).exception)
    assert mine.read_text() == "area_m2 = 33\n"
    assert init(data, "--building", mine, "--force").exit_code == 0
    assert tomllib.loads(mine.read_text())["area_m2"] == 33


def test_sizes_come_from_a_brick_model(tmp_path, caplog):
    pytest.importorskip("rdflib")
    data = save(tmp_path, timed("time,101,corner office,pc8,attic", ["1,1,3,1"]))
    assert init(data, "--brick", save(tmp_path, MODEL, "site.ttl")).exit_code == 0
    assert tomllib.loads((tmp_path / "building.toml").read_text())["zones"] == {
        "101": {"area_m2": 46.5, "use": "meeting"},
        "corner office": {"area_m2": 18.5, "max_occupants": 4},
        "pc8": {"area_m2": 30},
        "attic": {},
    }
    assert "since 3 were counted" in caplog.text
    assert 'no single space for "attic"' in caplog.text


def test_a_model_alone_gives_the_zones(tmp_path):
    pytest.importorskip("rdflib")
    assert init(save(tmp_path, MODEL, "site.ttl")).exit_code == 0
    assert list(tomllib.loads((tmp_path / "building.toml").read_text())["zones"]) == ["r7", "r8", "Room_101"]
    assert "not valid Turtle" in str(init(save(tmp_path, MODEL[:-9], "cut.ttl"), "--force").exception)


def test_presence_is_pointed_out(tmp_path, caplog):
    caplog.set_level(logging.INFO, "hushcount")
    assert init(save(tmp_path, timed("time,desks,hall", ["0,0", "1,7"]))).exit_code == 0
    assert 'counts of "desks" are only 0 and 1' in caplog.text
    assert "# presence_only = true" in (tmp_path / "building.toml").read_text()


def test_a_gateway_is_drafted_from_a_mechanism_and_each_comment_can_be_set(tmp_path):
    odd, masks = 'a/"b" \\ ü\n#{x}', office_masks(6)
    mechanism = Mechanism(
        "adaptive", {odd: honest(6), "b": honest(1)}, 15, masks={odd: masks}, air={odd: masks.air}
    )
    write_mechanism(mechanism, tmp_path / "my {x}.json")
    assert init("--mechanism", "my {x}.json", "--out", "site/gateway.toml").exit_code == 0
    zones = check_config(path := tmp_path / "site/gateway.toml")["zones"]
    assert [len(zones[zone]["sensor_topics"]) for zone in (odd, "b")] == [3, 1]

    path.write_text(re.sub(r"(?m)^# (\w+ = |\[)", r"\1", path.read_text()))
    zones = check_config(path)["zones"]
    assert (len(zones[odd]["sensor_topics"]), len(zones[odd]["bacnet_points"])) == (4, 5)
    assert zones["b"]["capacity"] == 6

    assert init("my {x}.json", "--timezone", "Asia/Tokyo").exit_code == 0
    assert check_config(tmp_path / "gateway.toml")["timezone"] == "Asia/Tokyo"
    assert "--force" in str(init("my {x}.json").exception)
    assert "that file alone" in str(init("my {x}.json", "--set", "area_m2=9", "--force").exception)
