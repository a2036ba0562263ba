from dataclasses import replace

import numpy as np
import pytest

from hushcount.errors import InputError
from hushcount.hvac.building import Building
from hushcount.hvac.masking import air_for, masks_for
from hushcount.masks.readings import frozen
from hushcount.occupancy.counts import Minutes
from hushcount.privacy.mechanism import Mechanism
from hushcount.privacy.rule import Rule
from tests.hvac.cases import MONDAY, counts_of, working_day
from tests.masks.rooms import DAY

COUNTS = counts_of(working_day(4), working_day(4, 1))
REPORTED = counts_of(working_day(4, 2), working_day(4, 3))
REAL_C = 22.03 + np.sin(DAY / 200)


def mechanism(kinds=("co2", "temperature"), **settings):
    building = Building.for_counts(COUNTS, settings=settings)
    rules = dict.fromkeys(COUNTS.zones, Rule.from_matrix(np.eye(5)))
    return Mechanism("true", rules, masks=masks_for(building, kinds), air=air_for(building))


def table(*columns, zones="ab", start=MONDAY):
    return Minutes(start, tuple(zones[: len(columns)]), np.array(columns, float).T)


def mask(**readings):
    return mechanism().mask(COUNTS, REPORTED, **readings, seed=0)


def test_each_zone_may_be_in_celsius_fahrenheit_or_kelvin(caplog):
    expected = mask(temperature=table(REAL_C, REAL_C)).temperature.values
    assert not caplog.text
    np.testing.assert_array_equal(
        mask(temperature=table(REAL_C * 1.8 + 32, REAL_C + 273.15)).temperature.values, expected
    )
    assert "taken for °F" in caplog.text and "taken for kelvin" in caplog.text


def test_a_note_for_several_zones_is_said_once(caplog):
    mask(temperature=table(*[np.where(DAY == 5, 185, REAL_C * 1.8 + 32)] * 2))
    assert ['zone "a" and 1 more' in note for note in caplog.messages] == [True, True]


def test_gaps_and_fault_codes_stay_blank_and_other_columns_stay_in(caplog):
    real_c = np.select([DAY < 100, DAY == 700], [np.nan, 85], REAL_C)[:1200]
    found = mask(temperature=table(REAL_C[:1200], real_c, zones="zb", start=MONDAY + 60)).temperature
    assert found.zones == ("b",)
    assert np.array_equal(np.isnan(found.values[:, 0]), (DAY < 160) | (DAY == 760) | (DAY >= 1260))
    assert "count as faults" in caplog.text


def test_a_frozen_sensor_is_named(caplog):
    assert np.array_equal(*(mask(co2=table(ppm)).co2.values for ppm in (0 * DAY + 612, 612 + DAY % 2)))
    assert "frozen_co2_h" in caplog.text
    assert np.array_equal(frozen(np.maximum(DAY, 800.0), 12), DAY <= 800)


@pytest.mark.parametrize(
    ("readings", "message"),
    [
        ({"temperature": table(REAL_C * 100)}, "no room's temperature"),
        ({"temperature": table(600 + DAY)}, "no room's temperature"),
        ({"co2": table(REAL_C)}, "no room's CO2"),
        ({"co2": table(0.05 + 0 * DAY)}, "no room's CO2"),
        ({"co2": table(450_000 + DAY)}, "no room's CO2"),
        ({"co2": table(500 + DAY, zones="z")}, "no column is named"),
        ({"co2": table(500 + DAY, start=0)}, "no reading in the minutes"),
        ({"co2": table(500 + DAY), "airflow": table(0.05 + 0 * DAY)}, "Give the flow in L/s"),
        ({"co2": table(500 + DAY), "airflow": table(700 + 0 * DAY)}, "Give the flow in L/s"),
    ],
)
def test_readings_that_cannot_be_right_are_refused(readings, message):
    with pytest.raises(InputError, match=message):
        mask(**readings)


def test_a_signal_without_a_mask_is_never_passed_on():
    with pytest.raises(InputError, match="no temperature mask for zone"):
        mechanism(["co2"]).mask(COUNTS, REPORTED, temperature=table(REAL_C))
    with pytest.raises(InputError, match='Did you mean "temperature"'):
        mechanism("co2,temperatur")


def test_presence_is_reported_and_masked_as_a_full_zone():
    scheme, presence = mechanism(presence_only=True), replace(COUNTS, values=np.sign(COUNTS.values))
    reported = scheme.apply(presence, seed=0)
    assert np.array_equal(reported.values, 4 * presence.values)
    shown_c = scheme.mask(presence, reported, temperature=table(REAL_C), seed=0).temperature.values
    assert np.abs(shown_c[:, 0] - REAL_C).max() < 0.6
