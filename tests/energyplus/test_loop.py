from dataclasses import replace
from datetime import date, datetime

import numpy as np
import pytest

from hushcount.energyplus import engine
from hushcount.energyplus.loop import simulate_energyplus
from hushcount.energyplus.model import CHICAGO, load_model, shipped
from hushcount.energyplus.period import with_period
from hushcount.energyplus.sequence import command
from hushcount.energyplus.wiring import Readings, check_obeyed
from hushcount.energyplus.zone_map import match_zones
from hushcount.errors import InputError
from hushcount.hvac.air import outdoor_air_l_s
from hushcount.hvac.building import Building
from hushcount.hvac.loop import simulate
from hushcount.occupancy.clock import to_minute
from tests.hvac.cases import counts_of, working_day

pytest.importorskip("pyenergyplus")

FLOOR = {"a": "core_bottom"} | {name: f"Perimeter_bot_ZN_{k}" for k, name in enumerate("bcde", 1)}


@pytest.fixture(scope="module")
def model():
    return load_model()


@pytest.fixture(scope="module")
def runs(model):
    """One floor from the evening of 30 December, through a gap, under reports of none, the truth and a full house."""
    values = np.array([working_day(7, seed, days=3) for seed in range(5)])[:, 17 * 60 + 7 :]
    values[:, 1000:1100] = -1
    counts = counts_of(*values, start=to_minute(datetime(2024, 12, 30, 17, 7)))
    building = Building.for_counts(counts, settings={"max_occupants": 40, "area_m2": 130})
    reports = [replace(counts, values=v) for v in (0 * counts.values, counts.values, 0 * counts.values + 40)]
    return (
        building,
        counts,
        [simulate_energyplus(building, counts, r, model=model, zone_map=FLOOR) for r in reports],
    )


def test_more_people_reported_raises_the_outdoor_air_and_none_lowers_it(runs):
    building, counts, (none, true, full) = runs
    asked_m3 = 5 * outdoor_air_l_s(building.zones["a"], 40) / 1000 * 60 * counts.known[:, 0].sum()
    assert none.outdoor_air_m3 < 0.9 * true.outdoor_air_m3
    assert true.outdoor_air_m3 < 0.6 * asked_m3 < 0.99 * asked_m3 < full.outdoor_air_m3
    assert none.cost < true.cost < full.cost
    assert np.nanmax(none.zones["b"].co2_ppm) > np.nanmax(full.zones["b"].co2_ppm) + 100


def test_air_is_scored_as_in_our_own_plant(runs):
    building, counts, (none, true, full) = runs
    ours = simulate(building, counts)
    assert true.air_due == pytest.approx(ours.air_due)
    assert [none.air_shortfall, true.air_shortfall, full.air_shortfall] == pytest.approx(
        [1, ours.air_shortfall, 0], abs=0.005
    )
    assert true.power_kw.shape == ours.power_kw.shape
    assert sum(zone.cost for zone in true.zones.values()) == pytest.approx(true.cost)


def test_a_zone_reported_empty_is_set_back_at_night(runs):
    _, _, (none, _, full) = runs
    four_in_the_morning = 11 * 60
    assert none.zones["d"].temperature_c[four_in_the_morning] < 19.5
    assert none.zones["d"].temperature_c[four_in_the_morning + 4 * 60] > 20.4  # standby heats too
    assert full.zones["d"].temperature_c[four_in_the_morning] == pytest.approx(21, abs=0.1)


def test_a_leap_day_runs_in_a_common_year_on_its_own_weekday():
    period = with_period({}, date(2024, 2, 29), 366)["RunPeriod"]["hushcount"]
    first, last = (
        date(*(period[f"{edge}_{k}"] for k in ("year", "month", "day_of_month"))) for edge in ("begin", "end")
    )
    assert (f"{first:%A %d %B}", f"{last:%d %B}", (last - first).days) == (
        "Thursday 28 February",
        "28 February",
        365,
    )


def test_an_actuator_that_the_engine_lacks_is_an_error(model):
    document = with_period(model.document, date(2025, 1, 6), 1)
    with pytest.raises(InputError, match='no actuator "Number of People" of People "nobody"'):
        engine.drive(
            document,
            "own.idf",
            shipped(CHICAGO),
            {("People", "Number of People", "nobody"): np.ones(288)},
            {},
        )


@pytest.mark.parametrize("field", ["people", "heating_c", "cooling_c", "supply_m3_s", "intake_m3_s"])
def test_a_command_that_something_overrides_is_an_error(model, field):
    people = np.full(60, 3)
    sent = command(
        Building.for_counts(counts_of(people)).zones["a"], model.zones["Core_mid"], people, people, people > 0
    )
    air = sent.outdoor_m3_s
    obeyed = Readings(sent.people, sent.heating_c, sent.cooling_c, air, air, sent.least_m3_s, air, air)
    check_obeyed("own.idf", sent, obeyed, air)
    with pytest.raises(InputError, match="did not follow the counts"):
        check_obeyed("own.idf", sent, replace(obeyed, **{field: getattr(obeyed, field) / 2}), air)


def test_zones_are_matched_by_map_or_in_the_built_in_office_by_area(model):
    zones = Building.for_counts(counts_of([1], [1]), zones={"a": {"area_m2": 900}}).zones
    matched = match_zones(zones, model, {})
    assert [round(zone.area_m2) for zone in matched.values()] == [984, 131]
    own = replace(model, is_built_in=False)
    for given, message in [
        ({"a": "Core_mid"}, 'no zone "b".*--zone-map'),
        ({"a": "Core_mdi", "b": "Core_top"}, 'Did you mean "Core_mid"'),
        ({"a": "Core_mid", "b": "CORE_MID"}, "Two zones"),
        ({"aa": "Core_mid"}, "not a zone of the counts"),
    ]:
        with pytest.raises(InputError, match=message):
            match_zones(zones, own, given)


def test_refuses_a_model_that_counts_cannot_drive(tmp_path):
    (tmp_path / "bad.idf").write_text("Version,25.2; Zoen,Room;")
    for path, message in [
        (tmp_path / "absent.idf", "No such file"),
        (tmp_path / "bad.idf", "EnergyPlus stopped"),
        (shipped("model/RefBldgSmallOfficeNew2004_Chicago.idf"), "has no air loop"),
    ]:
        with pytest.raises(InputError, match=message):
            load_model(path)
