"""Building files and --set."""

from datetime import date
from pathlib import Path

import numpy as np
import pytest

from hushcount.cli.inputs import BuildingOptions, ReadOptions, load
from hushcount.errors import InputError
from hushcount.formats import building_file
from hushcount.formats.building_draft import write_draft
from hushcount.formats.building_file import parse_settings, read_building
from hushcount.occupancy.clock import Calendar, to_minute
from hushcount.occupancy.counts import Counts
from tests.exports.saving import START, save, timed

SAMPLE = Path(__file__).parent.parent / "fixtures" / "v1" / "building.toml"
COUNTS = Counts(0, ("Room 1", "lab"), np.array([[3, 1]]))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_of_version_1_opens_whole(tmp_path, encoding):
    (tmp_path / "b.toml").write_bytes(SAMPLE.read_text().replace("\n", "\r\n").encode(encoding))
    building = read_building(tmp_path / "b.toml", COUNTS)
    room, lab = building.zones.values()
    assert building.calendar == Calendar("Europe/Copenhagen", (0, 1, 2, 3), (date(2025, 12, 25),))
    assert (building.system.opening_hours, building.system.electricity_per_kwh) == ((8, 17), (0.3,))
    assert (room.max_occupants, room.area_m2, room.height_m, room.air_per_person_l_s) == (84, 139, 3, 3.8)
    assert (lab.max_occupants, lab.height_m, lab.privacy_weight, lab.coupling_w_k) == (
        6,
        4.5,
        2,
        {"Room 1": 40},
    )


def test_the_data_may_have_fewer_zones_and_another_letter_case():
    building = read_building(SAMPLE, Counts(0, ("ROOM 1",), np.array([[3]])))
    assert (building.zones["ROOM 1"].area_m2, building.zones["ROOM 1"].coupling_w_k) == (139, {})


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("max_ocupants = 3", 'Did you mean "max_occupants"'),
        ("[zones.lab]\narea = 3", '"zones.lab.area" is not a known key. Did you mean "area_m2"'),
        ("[zone.lab]\narea_m2 = 3", 'Did you mean "zones"'),
        ("[zones.lap]\narea_m2 = 3", 'no zone "lap". Did you mean "lab"'),
        ('[zones.lab]\nweather = "a.epw"', "Move it above"),
        ("[zones.Room 1]", "Put the name in quotes"),
        ("area_m2 = 12,5", "decimal point"),
        ("area_m2 = -4", '"area_m2": .* greater than or equal to 1'),
        ("max_occupants = 2", "max_occupants is 2"),
        ("format_version = 2\nnew_key = 1", "Upgrade hushcount"),
        ("zones = 3", '"zones"'),
        ("# nothing", "sets nothing"),
    ],
)
def test_a_fault_is_named(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read_building(save(tmp_path, text, "b.toml"), COUNTS)


def test_the_weather_is_found_beside_the_file(tmp_path):
    path = save(tmp_path, 'weather = "town.epw"', "site/b.toml")
    assert building_file.read_building_file(path).weather == tmp_path / "site" / "town.epw"


def test_values_of_set_need_no_quotes():
    given = [
        "area_m2=25",
        "timezone = Europe/Oslo",
        "standby=false",
        "opening_hours=8,17",
        "workdays=mon,tue",
    ]
    assert list(parse_settings(given).values()) == [25, "Europe/Oslo", False, [8, 17], ["mon", "tue"]]
    for wrong, cause in (("area=3", "area_m2"), ("area_m2", "KEY=VALUE"), ("area_m2=big", "--set: area_m2")):
        with pytest.raises(InputError, match=cause):
            parse_settings([wrong])


def test_options_outweigh_the_file_and_its_zone_reads_the_times(tmp_path):
    path = save(tmp_path, timed("time,Room 1,lab", ["3,1"]))
    counts, building = load([path], ReadOptions(), BuildingOptions("paper", SAMPLE, ["max_occupants=9"]))
    assert (building.preset, [zone.max_occupants for zone in building.zones.values()]) == ("paper", [9, 9])
    assert (counts.start_minute, counts.timezone) == (to_minute(START) - 60, "Europe/Copenhagen")


def test_a_draft_points_out_presence_where_the_counts_are_only_0_and_1(tmp_path):
    write_draft(path := tmp_path / "b.toml", building_file.BuildingFile(), COUNTS)
    room, lab = path.read_text().split("[zones.")[1:]
    assert "# presence_only = true" in lab and "presence_only" not in room
    path.write_text(
        path.read_text().replace("# presence_only = true", "max_occupants = 6\npresence_only = true")
    )
    assert read_building(path, COUNTS).people(COUNTS).values.tolist() == [[3, 6]]
