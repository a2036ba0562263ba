"""Each fault, put into a sound office, is found, and no other."""

import numpy as np
import pytest

from hushcount.exports.health import data_warnings, find_signs
from hushcount.occupancy.counts import Counts, Minutes
from hushcount.occupancy.synth import synthetic_office

MINUTES = np.arange(21 * 1440)
SOUND = np.tile(np.repeat([0] * 8 + [2, 5, 6, 6, 3, 6, 5, 4, 1] + [0] * 7, 60), 21)


@pytest.mark.parametrize(
    ("values", "kinds"),
    [
        (SOUND, []),
        (np.where(MINUTES % 2000 < 900, -1, SOUND), []),
        (np.where((MINUTES > 3000) & (MINUTES < 5000), 4, SOUND), ["stuck"]),
        (np.where(MINUTES > 3000, 0, SOUND), ["stuck"]),
        (SOUND + MINUTES // 1440 // 2, ["drifting", "occupied_every_night"]),
        (SOUND + MINUTES // 1440 % 7 * 2, ["drifting", "occupied_every_night"]),
        (SOUND + 1, ["occupied_every_night"]),
        (np.where(MINUTES % 1440 >= 17 * 60, 1, SOUND), ["reset"]),
        (
            np.roll(np.where(MINUTES % 1440 >= 17 * 60, 2, SOUND), -720),
            ["reset", "occupied_every_night"],
        ),  # midnight, on another clock
        (2 * np.minimum(SOUND, 1), []),
        (np.where(SOUND > 0, SOUND, -1), ["never_empty"]),
        (SOUND * 100, ["too_many"]),
        (np.minimum(SOUND, 1), ["presence_only"]),
        (SOUND * 0, ["always_empty"]),
        (SOUND * 0 - 1, ["never_known"]),
    ],
)
def test_signs(values, kinds):
    assert [sign.kind for sign in find_signs(Counts(0, ("a",), values[:, None]), 300)["a"]] == kinds


def test_a_generated_office_is_sound():
    assert not any(find_signs(synthetic_office(days=14).counts(), 300).values())


WAVE = np.abs(np.sin(MINUTES / 400))
IS_STILL = (MINUTES > 3000) & (MINUTES < 5000)


@pytest.mark.parametrize(
    ("name", "values", "is_frozen"),
    [
        ("lab", 420 + 500 * WAVE, False),
        ("lab", np.where(IS_STILL, 730, 420 + 500 * WAVE), True),
        ("lab", np.where(IS_STILL, 22, 20 + 4 * WAVE), True),
        ("lab", np.where(IS_STILL, 71, 68 + 6 * WAVE), True),
        ("lab temp", np.where(IS_STILL, 20, 20 + 4 * WAVE), True),
        ("lab", 730 + 0 * WAVE, True),
        ("lab", np.where(IS_STILL, 600, 600 + 900 * WAVE), False),  # a box at its least flow
        ("lab", np.round(20 + 4 * np.abs(np.sin(MINUTES / 4000))), False),  # a coarse sensor
        ("temp setpoint", 21 + 0 * WAVE, False),
    ],
)
def test_frozen_readings(name, values, is_frozen):
    assert bool(find_signs(Minutes(0, (name,), values[:, None]), 300)[name]) == is_frozen


def test_a_warning_is_said_once_for_all_zones():
    counts = Counts(0, ("a", "b", "c"), np.tile(np.where(MINUTES % 1440 >= 17 * 60, 1, SOUND)[:, None], 3))
    co2 = Minutes(0, ("a", "b"), np.column_stack([420 + WAVE, 730 + 0 * WAVE]))
    reset, frozen = map(str, data_warnings(counts, {"CO2": co2}))
    assert reset.startswith('In the counts, "a" may be zeroed') and reset.endswith('Likewise "b", "c".')
    assert frozen.startswith('In the CO2 readings, "b" may be frozen')
