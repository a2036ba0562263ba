"""The daily verdict."""

import numpy as np
import pytest

from hushcount.gateway.drift import Drift
from hushcount.occupancy.clock import DAY_MIN, SLOTS
from hushcount.privacy.mechanism import Mechanism
from hushcount.privacy.rule import Rule

MONDAY = 20_241 * DAY_MIN
USUAL = np.zeros(SLOTS, int)
USUAL[9:17] = 4


def mechanism(pooled=False):
    prior = np.eye(13)[USUAL]
    if pooled:
        prior = np.tile(np.average(prior, axis=0, weights=np.repeat([5, 2], 24)), (SLOTS, 1))
    return Mechanism(
        "adaptive", {"a": Rule.from_matrix(np.eye(13), prior), "b": Rule.from_matrix(np.eye(2))}, 60
    )


def live(drift, by_slot, first_day, days):
    """The verdict after each hour."""
    minutes = MONDAY + np.arange(first_day * DAY_MIN, (first_day + days) * DAY_MIN, 60)
    verdicts = []
    for minute, slot in zip(minutes, mechanism().calendar.slots(minutes), strict=True):
        drift.observe(minute, slot, {} if by_slot is None else {"a": by_slot[slot], "b": 1})
        verdicts.append(drift.drifted)
    return np.array(verdicts)


@pytest.mark.parametrize("pooled", [False, True])
@pytest.mark.parametrize("first_day", [0, 5])
@pytest.mark.parametrize("by_slot", [USUAL, None])
def test_usual_days_and_unknown_ones_raise_nothing(pooled, first_day, by_slot):
    assert not live(Drift(mechanism(pooled)), by_slot, first_day, 10).any()


@pytest.mark.parametrize(
    ("by_slot", "misfit"),
    [
        (3 * USUAL, 0.5),
        (0 * USUAL, 1),
        (np.roll(USUAL, -9), 0.75),
        (6 * USUAL, 5 / 7),
        (1000 * USUAL, 11 / 13),
    ],
)
def test_another_life_is_told_at_midnight_only_and_is_forgiven(by_slot, misfit, caplog):
    drift = Drift(mechanism())
    verdicts = live(drift, by_slot, 0, 9)
    assert drift.misfit == pytest.approx(misfit, abs=1e-6)
    assert verdicts[-1]
    assert (verdicts.reshape(9, 24) == verdicts[::24, None]).all()
    assert len(caplog.records) == verdicts[::24].sum()
    assert not any(record.args for record in caplog.records)  # no zone, and no figure
    assert not live(drift, USUAL, 9, 8)[-1]


def test_a_reload_keeps_the_week_only_for_the_same_prior():
    assert Drift(mechanism()).watches(mechanism())
    assert not Drift(mechanism()).watches(mechanism(pooled=True))
