from dataclasses import replace
from datetime import date, datetime

import numpy as np
import pytest

from hushcount.energyplus.loop import simulate_energyplus
from hushcount.energyplus.model import load_model, shipped
from hushcount.energyplus.period import with_period
from hushcount.energyplus.sequence import ZoneInputs, ZoneSequence
from hushcount.energyplus.wiring import Readings, check_obeyed
from hushcount.energyplus.zone_map import match_zones
from hushcount.errors import InputError
from hushcount.hvac.air import outdoor_air_l_s
from hushcount.hvac.building import Building
from hushcount.hvac.loop import simulate
from hushcount.hvac.masking import masks_for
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
    zones = model.zones | {"Core_mid": replace(model.zones["Core_mid"], people=("nobody",))}
    counts = counts_of([1] * 60)
    with pytest.raises(InputError, match='no actuator "Number of People" of People "nobody"'):
        simulate_energyplus(
            Building.for_counts(counts), counts, model=replace(model, zones=zones), zone_map={"a": "Core_mid"}
        )


def sequence_of(model, reported, **settings):
    """A core zone of 100 m² and 10 seats, in opening hours, with three people in it."""
    building = Building.for_counts(counts_of([3]), settings={"area_m2": 100, "max_occupants": 10, **settings})
    inputs = ZoneInputs(0, [10], [True], [3.0], [reported])
    return ZoneSequence(building.zones["a"], building.system, model.zones["Core_mid"], inputs)


@pytest.mark.parametrize(
    ("reported", "settings", "co2_ppm", "supply_c", "outdoor_l_s", "box_share"),
    [
        (4, {}, 2000, 13, 40, 0),
        (4, {}, 500, 30, 40 / 0.8, 0),
        (0, {}, 500, 13, 0, 0),
        (0, {"air_in_standby": True}, 500, 13, 30, 0),
        (4, {"controller": "guideline36"}, 500, 13, 30, 0),
        (4, {"controller": "guideline36"}, 900, 13, 42.5, 0.5),
        (0, {"controller": "guideline36"}, 2000, 13, 0, 0),
    ],
)
def test_the_air_follows_the_standards(model, reported, settings, co2_ppm, supply_c, outdoor_l_s, box_share):
    sequence = sequence_of(model, reported, **settings)
    _, outdoor, least, *_ = sequence.step(0, 22, co2_ppm, 0.1, supply_c)
    assert 1000 * outdoor == pytest.approx(outdoor_l_s)
    assert least == pytest.approx(outdoor + box_share * (sequence.zone.box_m3_s - outdoor))


def test_masks_hide_a_crowd_from_the_box_until_the_air_is_bad(model):
    """Two alike zones hold a crowd from 9 to 15 that is reported as one person. Only one has masks."""
    crowd = np.zeros(1440, int)
    crowd[540:900] = 14
    counts = counts_of(crowd, crowd, start=to_minute(datetime(2025, 1, 7)))
    nodes = {"air_capacity_kj_k": 450, "mass_capacity_kj_k": 22_000, "mass_coupling_w_k": 1650}  # as fitted
    building = Building.for_counts(
        counts, settings={"area_m2": 207, "heat_per_person_w": 60, "co2_limit_ppm": 750, **nodes}
    )
    masked, bare = simulate_energyplus(
        building,
        counts,
        replace(counts, values=0 * counts.values + 1),
        model=model,
        zone_map={"a": "Perimeter_mid_ZN_3", "b": "Perimeter_bot_ZN_3"},
        masks={"a": masks_for(building)["a"]},
        seed=0,
    ).zones.values()
    morning, there = slice(555, 600), slice(540, 900)
    assert np.all(masked.seen_temperature_c % 0.25 == 0)
    assert masked.seen_temperature_c[morning].mean() == pytest.approx(21, abs=0.15)
    assert bare.temperature_c[morning].mean() == pytest.approx(21, abs=0.05)
    assert 21.3 < masked.temperature_c[morning].mean() < 21.8  # 780 W on 1,650 W/K, and some into the mass
    assert masked.seen_co2_ppm[morning].max() < 450 < 550 < masked.co2_ppm[morning].max()
    first = np.argmax(masked.co2_ppm > 750)
    assert not masked.guard[:first].any() and masked.guard[first + 10] and not bare.guard.any()
    assert masked.co2_ppm[there].max() < bare.co2_ppm[there].max() - 50


@pytest.mark.parametrize("field", ["people", "heating_c", "cooling_c", "supply_m3_s", "intake_m3_s"])
def test_a_command_that_something_overrides_is_an_error(model, field):
    sequence = sequence_of(model, 3)
    sequence.step(0, 22, 500, 0.1, 13)
    sent = sequence.commands()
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
        ({"a": "Core_mid"}, 'no zone "b".*zone_map'),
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
