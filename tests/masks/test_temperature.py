from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import expm

from hushcount.formats.mechanism_file import read_mechanism
from hushcount.masks.recorded import mask_temperature, normal_noise
from tests.masks.rooms import DAY, NOON, alive, masks_of

MASKS = masks_of()
SLACK_K = 3 * 0.12 + 0.125  # the most noise, and half a step


def run(reported, true, readings, flow=np.nan, masks=MASKS, seed=0):
    true = np.broadcast_to(true, len(readings))
    rng = None if seed is None else np.random.default_rng(seed)
    return mask_temperature(masks, NOON, reported, true, readings, flow, rng)


@pytest.mark.parametrize("air_kj_k", [800, 30])
def test_the_offset_is_the_two_node_rooms_response(air_kj_k):
    rates = np.array([[-(34 + 1.2 * 20 + 160), 160], [160, -160]]) / [[air_kj_k * 1e3], [3200e3]]
    settled_k = np.full(2, 73 * (3 - 1) / (34 + 1.2 * 20))
    expected = [(settled_k - expm(rates * 60 * minute) @ settled_k)[0] for minute in DAY[::15]]
    found = run(3, 1, alive(22, 1440), 20.0, masks_of(air_capacity_kj_k=air_kj_k))
    np.testing.assert_allclose(found.offset_k[::15], expected, atol=0.005)


def test_it_is_centred_on_the_people_who_are_there_on_average():
    masks = replace(MASKS, temperature=MASKS.temperature._replace(present_share=0.5))
    assert not run(4, 2, alive(22, 600), masks=masks).offset_k.any()


def test_true_reports_get_noise_and_steps_once_an_interval():
    published = run(2, 2, alive(22.1, 30_000)).published_c.reshape(-1, 15)
    assert np.all(published == published[:, :1])
    assert np.all(published % 0.25 == 0)
    assert published.mean() == pytest.approx(22.1, abs=0.02)
    assert published.std() == pytest.approx(np.hypot(0.12, 0.25 / 12**0.5), rel=0.1)


@given(st.integers(0, 2**32), st.sampled_from([0.5, 3.0]))
def test_the_offset_is_bounded_and_extremes_get_through(seed, bound_k):
    rng = np.random.default_rng(seed)
    reported, true = rng.choice([0, 40], 2)
    real = 22 + 16 * np.sin(DAY / 100 + rng.random())
    published = run(reported, true, real, masks=masks_of(mask_bound_k=bound_k), seed=seed).published_c
    assert np.abs(published - real)[::15].max() <= bound_k + SLACK_K
    is_extreme = (real <= 13) | (real >= 32)
    assert np.abs(published - real)[is_extreme].max() <= 0.125


def test_neither_a_fallback_nor_a_dead_thermometer_shows_the_offset_as_a_step():
    reported, true = np.where(DAY < 600, 3, -1), np.where(DAY < 600, 0, -1)
    real = np.where((DAY >= 300) & (DAY < 330), np.nan, alive(22, 1440))
    found = run(reported, true, real)
    assert np.array_equal(np.isnan(found.published_c), np.isnan(real))
    assert found.offset_k[600] > 1.5
    assert np.abs(np.diff(found.offset_k[240:])).max() < 0.005
    assert np.nanmax(np.abs(found.published_c - 22 - found.offset_k)[::15]) <= SLACK_K


@pytest.mark.parametrize("reading", [85.0, -127.0, 295.0, np.inf])
def test_an_impossible_reading_is_a_fault(reading):
    assert np.isnan(run(1, 1, np.full(30, reading)).published_c).all()


def test_a_frozen_thermometer_is_a_fault_although_the_mask_could_make_it_move():
    published = run(3, 0, np.where(DAY < 1400, 21.5, 21.6)).published_c
    assert np.array_equal(np.isnan(published), (DAY >= 720) & (DAY < 1400))


def test_without_a_seed_the_noise_is_normal_and_never_the_same():
    noise = normal_noise(200_000, None)
    assert (noise.mean(), noise.std(), np.mean(noise > 1)) == pytest.approx((0, 1, 0.1587), abs=0.02)
    first, second = (run(1, 1, alive(22, 1440), seed=None).published_c for _ in range(2))
    assert not np.array_equal(first, second)


def test_slow_noise_has_its_size_and_remembers_an_hour():
    """The white noise is drawn from the same numbers, so the two covary."""
    shown_k = run(2, 2, alive(22, 600_000), masks=masks_of(mask_wander_k=0.5)).published_c[::15] - 22
    shared = 0.12 * 0.5 * np.sqrt(1 - np.exp(-0.5))
    assert shown_k.var() == pytest.approx(0.5**2 + 2 * shared + 0.12**2 + 0.25**2 / 12, rel=0.05)
    assert np.mean(shown_k[4:] * shown_k[:-4]) == pytest.approx((0.5**2 + shared) / np.e, rel=0.1)


def test_slow_noise_keeps_within_the_bound():
    published = run(4, 0, alive(22, 14_400), masks=masks_of(mask_wander_k=2, mask_bound_k=1)).published_c
    assert 1 < np.abs(published - 22).max() <= 1 + SLACK_K


def test_a_stored_mask_gives_the_values_of_its_release():
    (masks,) = read_mechanism(Path(__file__).parents[1] / "fixtures/v2/mechanism.json").masks.values()
    published = run(DAY // 200 % 2, DAY // 330 % 2, 22 + np.sin(DAY / 100), masks=masks).published_c
    assert published[::120].tolist() == [
        22.0,
        23.0,
        23.25,
        21.75,
        20.0,
        20.0,
        22.75,
        22.75,
        21.25,
        20.5,
        20.5,
        20.75,
    ]
