from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.linalg import expm

from hushcount.errors import InputError
from hushcount.fitting.fit import fit
from hushcount.fitting.two_nodes import TwoNodeResponse
from hushcount.hvac.building import Building
from tests.fitting.rooms import TrueRoom, run

ROOM, DAY = TrueRoom(), 1440
logged = cache(run)


def fit_with(room=ROOM, *, days=14, seed=0, area_m2=40, airflow_unit=None, **changes):
    """A change is None to leave a log out, or a function of its values. CO2 is left out unless it is named."""
    counts, logs = logged(room, days, seed)
    given = {}
    for name, log in logs.items():
        if change := changes.get(name, None if name == "co2" else same):
            given[name] = replace(log, values=change(log.values.copy()))
    if "outdoor_names" in changes:
        given["outdoor"] = replace(given["outdoor"], zones=changes["outdoor_names"])
    building = Building.for_counts(counts, settings={"area_m2": area_m2})
    return fit(counts, building, airflow_unit=airflow_unit, **given)


def same(values):
    return values


def stuck(first_day, last_day, value=None):
    def change(values):
        first = round(first_day * DAY)
        values[first : round(last_day * DAY)] = values[first] if value is None else value
        return values

    return change


def in_f(values):
    values[:, 0] = values[:, 0] * 1.8 + 32
    return values


def in_kelvin(values):
    values[:, 0] += 273.15
    return values


@pytest.fixture(scope="module")
def plain():
    return fit_with(co2=same)


def assert_is_the_room(result, room=ROOM, within=0.15):
    zone = result.building.zones["room"]
    assert zone.heat_per_person_w == pytest.approx(room.person_w, rel=within)
    for hours in (0.25, 1, 3, 8):
        rise_k = zone.heat_per_person_w * TwoNodeResponse.of(zone).rise_k_w(hours * 3600)
        assert rise_k == pytest.approx(room.rise_k(hours), rel=1.3 * within)
    assert zone.envelope_w_k == pytest.approx(room.envelope_w_k, rel=2 * within)


def test_it_finds_a_room_under_a_thermostat(plain):
    assert_is_the_room(plain)
    zone = plain.building.zones["room"]
    assert zone.air_capacity_kj_k == pytest.approx(ROOM.air_kj_k, rel=0.15)
    assert zone.mass_capacity_kj_k == pytest.approx(ROOM.mass_kj_k, rel=0.25)
    assert zone.mass_coupling_w_k == pytest.approx(ROOM.coupling_w_k, rel=0.15)
    assert [zone.open_gains_w_m2, zone.closed_gains_w_m2] == pytest.approx([7, 3], abs=1.7)
    assert zone.solar_aperture_m2 == pytest.approx(ROOM.aperture_m2, rel=0.2)
    assert zone.area_m2 * zone.height_m == pytest.approx(ROOM.volume_m3, rel=0.04)
    assert zone.infiltration_per_h == pytest.approx(ROOM.leaks_per_h, rel=0.05)
    for check in plain.zones["room"].checks.values():
        assert check.used and check.error < 0.6 * check.error_before
        assert check.fit_days + len(check.days) == 14


def test_a_light_room_with_much_stray_heat():
    room = TrueRoom(
        seats=8, air_kj_k=200, mass_kj_k=2500, coupling_w_k=150, envelope_w_k=60, person_w=60, stray_w=70
    )
    assert_is_the_room(fit_with(room, seed=5), room, within=0.2)


def test_the_held_out_days_do_not_move_the_fit(plain):
    def spoiled(values):
        for day in plain.zones["room"].checks["co2"].days:
            values[(day.day - 3) * DAY + 600 : (day.day - 3) * DAY + 700] += 20
        return values

    zone, before = fit_with(temperature=None, co2=spoiled).zones["room"], plain.zones["room"]
    assert zone.settings["height_m"] == before.settings["height_m"]
    assert zone.checks["co2"].error > 1.5 * before.checks["co2"].error


def test_without_the_box_only_the_response_is_fitted():
    room = replace(ROOM, has_box=False, stray_w=10)
    zone = fit_with(room, airflow=None, supply_temperature=None).zones["room"]
    assert set(zone.fitted) == {"air_capacity_kj_k", "mass_capacity_kj_k", "mass_coupling_w_k"}
    assert zone.rise_k.value == pytest.approx(room.rise_k(1), rel=0.15)


def test_without_the_weather_the_envelope_is_kept():
    zone = fit_with(outdoor=None).zones["room"]
    assert "heat_per_person_w" in zone.fitted and "open_gains_w_m2" not in zone.fitted
    assert zone.settings["envelope_w_k"].remark == "kept: it takes the outdoor temperature"


def test_logs_that_have_nothing_to_do_with_the_counts_give_no_response_and_no_air():
    def other_room(name):
        return lambda _: np.roll(logged(replace(ROOM, has_box=False), 14, 9)[1][name].values, 3 * DAY + 700)

    result = fit_with(temperature=other_room("temperature"), co2=other_room("co2"), airflow=None)
    zone = result.zones["room"]
    assert not zone.fitted and "which no room of 40 m² has" in zone.settings["air_capacity_kj_k"].note


def test_a_box_at_its_least_flow_is_not_frozen(caplog):
    def resting(flow):
        flow[: 2 * DAY], flow[5 * DAY : 7 * DAY] = 0, 3
        return flow

    fit_with(airflow=resting)
    assert "frozen" not in caplog.text


def test_a_log_that_is_too_noisy_to_tell_changes_nothing():
    def noisy(values):
        return values + np.random.default_rng(0).normal(0, 2, (len(values) // 20, 1)).repeat(20, axis=0)

    result = fit_with(temperature=noisy, airflow=None)
    start = Building.for_counts(logged(ROOM, 14, 0)[0], settings={"area_m2": 40})
    assert not result.zones["room"].fitted and result.building.zones == start.zones


@pytest.mark.parametrize("convert", [in_f, in_kelvin])
def test_other_scales_of_temperature_give_the_same(plain, convert):
    logs = dict.fromkeys(("temperature", "supply_temperature", "outdoor"), convert)
    found = fit_with(**logs, co2=same, outdoor_names=("OA temp (°F)", "sun"))
    assert found.zones["room"].fitted == pytest.approx(plain.zones["room"].fitted, rel=0.01)


def test_a_winter_in_fahrenheit_without_a_name_is_refused():
    def cold(values):
        return in_f(values - [8, 0])

    with pytest.raises(InputError, match="could be in °F or in °C"):
        fit_with(temperature=in_f, outdoor=cold, outdoor_names=("outside", "sun"))
    with pytest.raises(InputError, match="heats while it is hotter outdoors"):
        fit_with(replace(ROOM, envelope_w_k=60), outdoor=cold, outdoor_names=("outside", "sun"))


@pytest.mark.parametrize(
    ("unit", "factor"), [("m3/h", 3.6), ("cfm", 2.119), ("m3/s", 1e-3), ("kg/s", 1.2e-3)]
)
def test_flows_in_another_unit_are_refused_until_it_is_named(plain, unit, factor):
    with pytest.raises(InputError, match="`airflow_unit`"):
        fit_with(airflow=lambda flow: flow * factor)
    found = fit_with(airflow=lambda flow: flow * factor, airflow_unit=unit, co2=same)
    assert found.zones["room"].fitted == pytest.approx(plain.zones["room"].fitted, rel=0.02)


def test_gaps_fault_codes_and_a_coarse_trend_leave_the_fit_right():
    def holed(values):
        values[np.random.default_rng(0).random(len(values)) < 0.2] = np.nan
        values[2 * DAY + 500 : 2 * DAY + 540], values[1000::3000] = np.nan, -127
        return stuck(7.4, 8.2, np.nan)(values)

    assert_is_the_room(
        fit_with(temperature=holed, airflow=stuck(1.5, 1.52, 65535), outdoor=stuck(9, 9.3, np.nan))
    )
    each_quarter = dict.fromkeys(
        ("temperature", "airflow", "supply_temperature"), lambda values: values[::15].repeat(15, axis=0)
    )
    assert_is_the_room(fit_with(**each_quarter), within=0.2)


@pytest.mark.parametrize(
    ("log", "value"),
    [("temperature", None), ("airflow", None), ("airflow", 0), ("supply_temperature", 14), ("outdoor", None)],
)
def test_a_sensor_that_freezes_for_days_leaves_the_fit_right(log, value):
    assert_is_the_room(fit_with(**{log: stuck(7.45, 10, value)}), within=0.2)


@pytest.mark.parametrize("log", ["airflow", "supply_temperature"])
def test_a_log_of_the_box_that_never_moves_is_left_out(log, caplog):
    zone = fit_with(**{log: stuck(0, 14, 20)}).zones["room"]
    assert not {"heat_per_person_w", "heat_capacity_kj_k", "envelope_w_k"} & zone.fitted.keys()
    assert "frozen for 336 hours" in caplog.text


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"days": 4}, r'too short.*zone "room", 4 day\(s\)'),
        ({"temperature": stuck(0, 14)}, "too short"),
        ({"temperature": None, "co2": stuck(0, 14, 800)}, "too short"),
        ({"temperature": None}, "nothing to fit"),
        ({"temperature": None, "co2": lambda ppm: ppm / 1e4}, "no room's CO2"),
        ({"temperature": lambda c: c * 100}, "no room's temperature"),
        ({"supply_temperature": lambda c: c * 100}, "not such a temperature"),
        ({"airflow_unit": "gallons"}, "not one of"),
    ],
)
def test_what_cannot_be_fitted_is_an_error(changes, message):
    with pytest.raises(InputError, match=message):
        fit_with(**changes)


def test_a_volume_that_the_area_cannot_hold_is_not_taken():
    height = (
        fit_with(temperature=None, co2=same, airflow=None, area_m2=400).zones["room"].settings["height_m"]
    )
    assert not height.fitted and "Check area_m2" in height.note


def test_the_two_nodes_against_a_matrix_exponential():
    nodes = TwoNodeResponse(300, 4000, 200, 30)
    rates = np.array([[-230 / 3e5, 200 / 3e5, 1 / 3e5], [200 / 4e6, -200 / 4e6, 0], [0, 0, 0]])
    rise = [expm(rates * seconds)[0, 2] for seconds in np.arange(5, 1800, 10)]
    assert nodes.run(np.ones((1, 2)))[0] == pytest.approx(np.reshape(rise, (2, -1)).mean(axis=1), rel=1e-4)
    one_node = -np.expm1(-30 * 10_800 / (1000 * nodes.one_node_kj_k())) / 30
    assert one_node == pytest.approx(expm(rates * 10_800)[0, 2])
