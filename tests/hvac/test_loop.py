from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest

from hushcount.errors import InputError
from hushcount.exports.data import read_counts
from hushcount.formats.weather_file import read_epw
from hushcount.hvac.building import Building
from hushcount.hvac.loop import ZoneLoop, simulate
from hushcount.hvac.weather import Weather, humidity_kg_kg
from hushcount.occupancy.clock import hold, to_minute
from hushcount.occupancy.counts import UNKNOWN
from tests.hvac.cases import MONDAY, counts_of, working_day

DAY = np.ones(1440, int)
ROOM = {"max_occupants": 20, "area_m2": 50, "open_gains_w_m2": 0, "closed_gains_w_m2": 0}


def run(true, reported=None, preset="office", weather=None, **settings):
    counts = counts_of(true)
    building = Building.for_counts(counts, preset, settings, weather=weather)
    return simulate(building, counts, None if reported is None else counts_of(reported), series=True).zones[
        "a"
    ]


def test_a_full_paper_zone_settles_on_the_closed_form():
    zone = run(15 * DAY, preset="paper")
    flow = 1.5 / (26 - 12.8)
    assert zone.temperature_c[-1] == pytest.approx(26)
    assert zone.power_kw[-1] == pytest.approx(flow * (0.5 + (30 - 12.8) / 4))
    assert zone.discomfort_kh == zone.air_shortfall == 0


def test_outdoor_air_colder_than_the_air_handler_is_heated():
    zone = run(0 * DAY, preset="paper", outdoor_c=-5)
    assert zone.power_kw[-1] == pytest.approx(0.084 * (0.5 + (24 + 5) / 0.9))


def test_in_winter_fuel_meets_the_losses_of_envelope_and_outdoor_air():
    zone = run(2 * DAY, outdoor_c=-10, **ROOM)
    due_kg_s = (2 * 2.5 + 0.3 * 50) * 1.2e-3 / 0.8  # the supply is warmer than the room
    loss_kw = (0.85 * 50 / 1000 + due_kg_s) * (21 + 10) - 2 * 0.073
    assert zone.flow_kg_s[-1] > due_kg_s  # the rest is return air, which needs no preheat
    assert zone.power_kw[-1] == pytest.approx(loss_kw / 0.9 + zone.flow_kg_s[-1])


def test_in_humid_heat_only_the_outdoor_air_due_is_dried():
    weather = Weather("tropics", *(np.full(8760, value) for value in (32.0, 400.0, 0.018)))
    zone = run(10 * DAY, weather=weather, **ROOM)
    flow = (10 * 73 + 0.85 * 50 * (32 - 24) + 0.025 * 50 * 400) / 1000 / (24 - 12.8)
    due_kg_s = (10 * 2.5 + 0.3 * 50) * 1.2e-3
    coil_kw = due_kg_s * (32 - 12.8 + 2450 * (0.018 - humidity_kg_kg(12.8))) + (flow - due_kg_s) * (
        24 - 12.8 + 2
    )
    assert zone.power_kw[-1] == pytest.approx(flow + coil_kw / 3.5)
    assert zone.co2_ppm[-1] == pytest.approx(400 + 10 * 0.0048e6 / (40 + 0.2 * 50 * 2.7 / 3.6), rel=1e-4)


def test_an_empty_zone_is_set_back_and_is_warm_again_at_opening():
    zone = run(np.zeros(2880, int), outdoor_c=-10, **ROOM)
    tuesday_c = zone.temperature_c[1440:]
    assert tuesday_c[[4 * 60, 7 * 60, 12 * 60]] == pytest.approx([16, 20.5, 20.5])
    assert zone.discomfort_kh == 0


def test_a_false_empty_gives_no_air_and_lets_co2_climb():
    zone = run(5 * DAY[:60], 0 * DAY[:60], outdoor_c=22, infiltration_per_h=0, **ROOM)
    rise_ppm_min = 5 * 0.0048 * 60 / (50 * 2700) * 1e6
    assert zone.air_shortfall == 1
    assert not zone.flow_kg_s.any()
    np.testing.assert_allclose(zone.co2_ppm, 400 + rise_ppm_min * np.arange(60))
    assert zone.co2_excess_ppmh == pytest.approx(np.maximum(zone.co2_ppm - 1000, 0).sum() / 60)


def test_an_over_report_leaves_the_real_room_outside_the_band():
    zone = run(0 * DAY, 4 * DAY, "paper", max_occupants=4)
    assert zone.discomfort_kh == pytest.approx(np.maximum(24 - zone.temperature_c, 0).sum() / 60)
    assert zone.discomfort_kh > 5


def test_a_classroom_keeps_its_areas_air_in_opening_hours():
    flow = run(0 * DAY, use="classroom", outdoor_c=22, **ROOM | {"open_gains_w_m2": 5}).flow_kg_s
    assert flow[[3 * 60, 7 * 60 + 15, 22 * 60]] == pytest.approx([0, 0.6 * 50 * 1.2e-3, 0])


def test_warm_supply_needs_a_quarter_more_outdoor_air():
    office, ideal = (run(10 * DAY, outdoor_c=-20, heating_effectiveness=share, **ROOM) for share in (0.8, 1))
    assert office.supply_c.max() <= 32 and office.supply_c[-1] > office.temperature_c[-1]
    assert (office.flow_kg_s[-1] >= 40 * 1.2e-3 / 0.8) and office.cost > 1.1 * ideal.cost
    np.testing.assert_allclose(office.temperature_c[::15], ideal.temperature_c[::15])


def test_presence_stands_for_a_full_zone():
    true = working_day(20)
    full = run(20 * np.sign(true), **ROOM).figures()
    assert run(np.sign(true), presence_only=True, **ROOM).figures() == full


def test_an_overfull_zone_gets_the_air_of_a_full_one():
    building = Building.for_counts(counts_of([20]), settings=ROOM).with_overfull()
    assert simulate(building, counts_of(30 * DAY)).air_shortfall == pytest.approx(10 * 2.5 / (30 * 2.5 + 15))


def test_the_peak_and_the_wait_count_only_minutes_with_people():
    zone = run(np.repeat([0, 5, 0, 5], [30, 40, 5, 15]), 0 * DAY[:90], **ROOM)
    assert (zone.longest_wait_min, zone.co2_peak_ppm) == (40, zone.co2_ppm[-1])


def test_true_counts_lag_by_up_to_an_interval():
    zone = run(np.repeat([0, 4], [20, 40]), **ROOM)
    assert zone.air_shortfall == pytest.approx(10 / 40)
    assert zone.air_due == pytest.approx((4 * 2.5 + 15) * 40 * 60 / 1000)


def test_the_zone_cools_ahead_of_a_dear_hour_on_the_local_clock():
    prices = [0.1] * 14 + [0.5] * 10
    counts = counts_of(15 * DAY, start=to_minute(datetime(2025, 7, 7, 5, tzinfo=UTC)), timezone="UTC")
    building = Building.for_counts(
        counts, "paper", {"electricity_per_kwh": prices, "timezone": "America/Chicago"}
    )
    zone = simulate(building, counts, series=True).zones["a"]
    assert zone.temperature_c[[13 * 60, 14 * 60]] == pytest.approx([26, 24])
    assert zone.cost == pytest.approx(zone.power_kw @ np.repeat(prices, 4) / 4)


def test_an_unknown_report_is_ventilated_as_a_full_zone():
    true = working_day(20)
    assert run(true, UNKNOWN * DAY, **ROOM).figures() == run(true, 20 * DAY, **ROOM).figures()


def test_a_gap_in_the_true_counts_is_skipped():
    day = working_day(20)
    joined, gapped = run(np.tile(day, 2), **ROOM), run(np.concatenate([day, np.tile(-DAY, 7), day]), **ROOM)
    assert gapped.figures() == pytest.approx(joined.figures())
    assert np.isnan(gapped.temperature_c[1440:-1440]).all()


def test_costs_of_many_runs_are_those_of_single_runs_from_mid_interval():
    counts = counts_of(working_day(20), start=MONDAY + 7)
    building = Building.for_counts(counts, settings=ROOM)
    loop = ZoneLoop(building, counts, "a")
    reports = np.random.default_rng(0).integers(-1, 21, (3, len(loop.starts)))
    singly = [ZoneLoop(building, counts, "a").run(hold(row, loop.starts, 1440)).cost for row in reports]
    assert loop.starts[:2].tolist() == [0, 8]
    assert loop.costs(reports).sum(axis=1) == pytest.approx(singly)
    other = replace(counts, values=counts.values[::-1])
    np.testing.assert_allclose(
        loop.costs(reports, other.column("a")), ZoneLoop(building, other, "a").costs(reports)
    )


def test_reports_are_matched_by_zone_name_and_by_time():
    counts = counts_of(working_day(4), working_day(20, 1))
    building = Building.for_counts(counts)
    longer = counts_of(*np.pad(counts.values, ((30, 5), (0, 0))).T, start=MONDAY - 30).select(["b", "a"])
    assert simulate(building, counts, longer).figures() == simulate(building, counts).figures()


def test_reports_may_exceed_a_capacity_that_was_only_assumed():
    true = working_day(4)
    assert run(true, true + 9).cost > run(true, true + 1).cost
    with pytest.raises(InputError, match="max_occupants is 4"):
        run(true, true + 9, max_occupants=4)


@pytest.mark.parametrize(
    ("reported", "message"),
    [
        (counts_of(DAY), 'no zone "b"'),
        (counts_of(DAY, DAY, start=0), "no minute in common"),
        (counts_of(DAY, DAY, timezone="UTC"), "only one has a time zone"),
    ],
)
def test_refuses_reports_of_other_data(reported, message):
    counts = counts_of(DAY, DAY)
    with pytest.raises(InputError, match=message):
        simulate(Building.for_counts(counts), counts, reported)


@pytest.mark.parametrize("in_chicago", [False, True])
def test_true_counts_cost_less_than_the_fixed_schedule_in_real_rooms(shared_data, in_chicago):
    counts = read_counts(shared_data / "sdu/counts.csv")
    building = Building.for_counts(
        counts, weather=read_epw(shared_data / "weather/chicago.epw") if in_chicago else None
    )
    schedule = np.outer(building.is_open(counts.slots(building.calendar)), counts.values.max(axis=0))
    assert simulate(building, counts).cost < simulate(building, counts, replace(counts, values=schedule)).cost
