import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hushcount.masks.recorded import mask_co2
from tests.masks.rooms import DAY, NOON, alive, masks_of, slots_of

MASKS = masks_of()


def run(reported, readings, flow=np.nan, masks=MASKS):
    return mask_co2(masks, slots_of(len(readings), NOON), reported, readings, flow)


def test_implied_co2_is_the_closed_form_of_the_reported_people():
    found = run(1, alive(500, 400))
    fresh_l_s = 2.5 + 0.3 * 40 + 0.2 * 108 / 3.6
    expected = 400 + 4800 / fresh_l_s * -np.expm1(-fresh_l_s * 60 * np.arange(400) / 108_000)
    np.testing.assert_allclose(found.implied_ppm, expected)
    np.testing.assert_allclose(found.published_ppm, expected, atol=5)


def test_a_measured_flow_flushes_it_and_a_gap_in_the_flow_is_the_air_due():
    masks = masks_of(recirculation=False)
    assert run(2, alive(500, 400), 90.0, masks).implied_ppm[-1] == pytest.approx(400 + 9600 / 96)
    np.testing.assert_allclose(run(2, alive(500, 400)).implied_ppm, run(2, alive(500, 400), 17.0).implied_ppm)


def test_without_a_flow_a_co2_loop_still_closes_on_it():
    published = run(4, alive(500, 400), masks=masks_of(controller="guideline36")).published_ppm
    assert 800 < published[-1] < 850 < run(4, alive(500, 400)).published_ppm[-1]


@given(st.integers(0, 2**32))
def test_below_the_limit_nothing_of_the_sensor_gets_out(seed):
    rng = np.random.default_rng(seed)
    reported = rng.integers(-1, 5, 96).repeat(15)
    first, second = (run(reported, rng.uniform(300, 1000, 1440)) for _ in range(2))
    assert np.array_equal(first.published_ppm, second.published_ppm)
    assert not first.guard.any()


@given(st.integers(0, 2**32))
def test_the_guard_shows_bad_air_at_once_whatever_is_reported(seed):
    rng = np.random.default_rng(seed)
    reported, real = rng.integers(-1, 5, 96).repeat(15), rng.uniform(400, 2500, 1440)
    found = run(reported, real, rng.choice([np.nan, 0.0, 50.0]))
    passed = real > np.maximum(1000, np.minimum(found.implied_ppm, 970) + 300)
    assert found.guard[passed].all()
    assert found.guard[real > 1270].all()
    assert np.all((found.published_ppm >= real) & (found.published_ppm < real + 100) | ~found.guard)


@given(st.integers(0, 2**32), st.sampled_from([np.nan, 0.0]))
def test_no_report_trips_an_alarm_of_guideline_36(seed, flow):
    reported = np.random.default_rng(seed).choice([0, 4, -1], 7 * 8).repeat(180)  # decoys by night, too
    slots, hours = slots_of(len(reported)), np.arange(len(reported)) // 60
    published = mask_co2(MASKS, slots, reported, alive(450, len(reported)), flow).published_ppm
    is_unoccupied = (hours >= 5 * 24) | (hours % 24 < 7) | (hours % 24 >= 19 + 2)
    assert 300 <= published.min() <= published.max() <= 1.1 * 894
    assert published[is_unoccupied].max() <= 600


@pytest.mark.parametrize("reading", [np.nan, 0, -1, 65535, np.inf])
def test_it_goes_on_without_a_reading(reading):
    dead, working = run(2, np.where(DAY // 60 == 1, reading, alive(500, 1440))), run(2, alive(500, 1440))
    assert np.array_equal(dead.published_ppm, working.published_ppm)
    assert not dead.guard.any()


def test_only_a_reading_ends_a_spell_of_the_guard():
    masked = run(0, np.repeat([1420, np.nan, 0, 600], 360))
    assert np.array_equal(masked.guard, DAY < 1080)
    assert np.all(masked.published_ppm[:1080] == 1500)


@pytest.mark.parametrize(("level", "hours"), [(640.0, 3), (400.0, 72), (2000.0, np.inf)])
def test_a_frozen_sensor_is_noticed_but_does_not_show(level, hours):
    masked = run(0, np.full(6000, level))
    assert np.array_equal(masked.is_frozen, np.arange(6000) >= 60 * hours)
    assert np.array_equal(masked.published_ppm, run(0, alive(level, 6000) - 0.01).published_ppm)
