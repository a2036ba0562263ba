import json
import pickle
import re
from dataclasses import fields, replace
from datetime import date

import numpy as np
import pytest

from hushcount.errors import InputError
from hushcount.hvac.air import outdoor_air_l_s
from hushcount.hvac.building import Building, BuildingSettings, ZoneSettings
from hushcount.hvac.parts import System, Zone
from tests.conftest import ROOT
from tests.hvac.cases import counts_of

COUNTS = counts_of([0, -1], [30, 2])


def test_sizes_that_are_not_set_come_from_the_data_and_say_so():
    a, b = Building.for_counts(COUNTS, zones={"b": {"area_m2": 125}}).zones.values()
    assert (a.max_occupants, a.area_m2, a.assumed) == (1, 10, ("max_occupants", "area_m2"))
    assert (b.max_occupants, b.area_m2, b.assumed) == (30, 125, ("max_occupants",))
    assert b.heat_capacity_kj_k / a.heat_capacity_kj_k == 12.5


def test_a_zones_own_key_outweighs_the_one_for_all():
    building = Building.for_counts(
        COUNTS, settings={"use": "lecture", "area_m2": 100}, zones={"a": {"use": "classroom"}}
    )
    assert outdoor_air_l_s(building.zones["a"], 1) == pytest.approx(5 + 60)
    assert outdoor_air_l_s(building.zones["b"], [0, 10, -1]) == pytest.approx([0, 38 + 30, 114 + 30])


def test_hours_prices_and_days_follow_the_slots():
    settings = {"opening_hours": [8, 10], "electricity_per_kwh": range(1, 25), "workdays": ["Sun", "monday"]}
    building = Building.for_counts(COUNTS, settings=settings | {"holidays": "2025-01-06"})
    assert np.flatnonzero(building.is_open(np.arange(48))).tolist() == [8, 9]
    assert building.prices_per_kwh(np.array([3, 27]))[0].tolist() == [4, 4]
    assert (building.calendar.workdays, building.calendar.holidays) == ((0, 6), (date(2025, 1, 6),))


def test_a_wall_is_set_once_and_a_lone_zone_drops_it():
    building = Building.for_counts(COUNTS, zones={"a": {"coupling_w_k": {"b": 20}}})
    alone = pickle.loads(pickle.dumps(building.only("b")))
    assert building.zones["b"].coupling_w_k == {"a": 20}
    assert {name: zone.coupling_w_k for name, zone in alone.zones.items()} == {"b": {}}


def test_the_assumptions_are_plain_settings_that_give_the_same_building():
    building = Building.for_counts(COUNTS, settings={"holidays": ["2025-12-25"]})
    facts = json.loads(json.dumps(building.assumptions()))
    zones = {name: {k: v for k, v in zone.items() if k != "assumed"} for name, zone in facts["zones"].items()}
    again = Building.for_counts(COUNTS, "paper", facts["settings"], zones)
    assert (again.system, again.calendar) == (building.system, building.calendar)
    assert vars(again.zones["b"]) | {"assumed": building.zones["b"].assumed} == vars(building.zones["b"])


@pytest.mark.parametrize(
    ("settings", "zones", "message"),
    [
        ({"max_ocupants": 3}, {}, 'Did you mean "max_occupants"'),
        ({"max_occupants": 3}, {}, 'Zone "b" has a count of 30 at 2025-01-06 00:00, but max_occupants is 3'),
        ({"max_occupants": 301}, {}, "less than or equal to 300"),
        ({"area_m2": float("nan")}, {}, "area_m2 cannot be nan"),
        ({"electricity_per_kwh": [1, 2]}, {}, "give 1 price, 24"),
        ({"opening_hours": [19, 7]}, {}, "later hour of closing"),
        ({"workdays": ["montag"]}, {}, "name the days"),
        ({"timezone": "Mars"}, {}, "not a time zone"),
        ({"comfort_low_c": 25}, {}, "is above comfort_high_c"),
        ({"setback_k": 9}, {}, "must lie between air_handler_c"),
        ({"max_flow_kg_s": 0.05}, {}, "Raise max_flow_kg_s"),
        ({"heat_capacity_kj_k": 1}, {}, "under two minutes"),
        ({}, {"bb": {}}, 'Did you mean "b"'),
        ({}, {"a": {"outdoor_c": 3}}, "holds for the whole building"),
        ({}, {"a": {"coupling_w_k": {"z": 1}}}, 'names a zone "z"'),
        ({}, {"a": {"coupling_w_k": {"b": 1}}, "b": {"coupling_w_k": {"a": 2}}}, "Set it in one only"),
    ],
)
def test_refuses_bad_settings(settings, zones, message):
    with pytest.raises(InputError, match=message):
        Building.for_counts(COUNTS, settings=settings, zones=zones)


def test_a_few_people_standing_raise_the_capacity_with_a_warning(caplog):
    zones = Building.for_counts(COUNTS, settings={"max_occupants": 24}).zones
    assert [zone.max_occupants for zone in zones.values()] == [24, 30]
    assert caplog.text.count("raised from 24 to 30") == 1
    with pytest.raises(InputError, match="max_occupants is 23"):
        Building.for_counts(COUNTS, settings={"max_occupants": 23})


def test_sizes_can_be_taken_from_other_days_but_what_was_set_or_changed_stays():
    given, fewer = {"a": {"coupling_w_k": {"b": 5}}, "b": {"height_m": 4}}, counts_of([1], [6])
    building = Building.for_counts(COUNTS, zones=given)
    assert building.sized_for(fewer).assumptions() == Building.for_counts(fewer, zones=given).assumptions()
    changed = replace(building, zones={**building.zones, "b": replace(building.zones["b"], area_m2=99.0)})
    assert changed.sized_for(fewer).zones["b"].max_occupants == 30


def test_the_hottest_supply_follows_the_band_unless_it_is_set():
    cases = [{}, {"comfort_low_c": 23, "comfort_high_c": 30}, {"max_supply_c": 45}]
    assert [Building.for_counts(COUNTS, settings=one).system.max_supply_c for one in cases] == [32, 34, 45]


def test_refuses_a_crowd_beyond_any_zone():
    with pytest.raises(InputError, match=r"count of 301 .* at most 300"):
        Building.for_counts(counts_of([301]))


def test_every_key_is_used_and_is_documented_with_its_defaults():
    keys = {*ZoneSettings.model_fields, *BuildingSettings.model_fields}
    used = {field.name for part in (Zone, System) for field in fields(part)} - {"name", "assumed"}
    assert keys == used | {"timezone", "workdays", "holidays"}
    page = (ROOT / "docs/settings.md").read_text(encoding="utf-8")
    rows = {
        row[0]: row[1:] for row in re.findall(r"^\| `(\w+)` \|[^|]+\|([^|]+)\|([^|]+)\|[^|]+\|$", page, re.M)
    }
    assert set(rows) == keys
    for column, preset in enumerate(["office", "paper"]):
        facts = Building.for_counts(COUNTS, preset).assumptions()
        for key, value in (facts["settings"] | facts["zones"]["b"]).items():
            if key in rows and (stated := re.fullmatch(r" ([\d.]+)( × area)? ", rows[key][column])):
                scale = facts["zones"]["b"]["area_m2"] if stated[2] else 1
                assert np.ravel(value) == pytest.approx([float(stated[1]) * scale]), key
