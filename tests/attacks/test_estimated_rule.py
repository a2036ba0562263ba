from dataclasses import replace

import numpy as np
import pytest

from hushcount.attacks.estimated_rule import estimate_mechanism
from hushcount.occupancy.counts import UNKNOWN, Counts
from hushcount.privacy import baselines
from hushcount.privacy.mechanism import Mechanism
from tests.attacks.people.cases import MONDAY, random_rule

COUNTS = Counts(MONDAY + 7, ("z",), np.random.default_rng(0).integers(3, size=(14 * 1440, 1)))


def estimate(rule, period_min):
    scheme = Mechanism("hidden", {"z": rule}, period_min)
    return estimate_mechanism(COUNTS, [scheme.apply(COUNTS, seed=seed) for seed in range(3)])


@pytest.mark.parametrize("period_min", [1, 15])
def test_the_period_and_the_matrix_are_found(period_min):
    rule = baselines.multinomial(2, 0.7)
    found = estimate(rule, period_min)
    assert found.period_min == period_min
    assert found.rules["z"].matrix()[:3, :3] == pytest.approx(rule.matrix(), abs=0.06)


def test_a_memory_is_found():
    rule = random_rule(np.random.default_rng(1), 2, memory=True)
    found = estimate(rule, 1).rules["z"]
    for previous in range(3):
        assert found.matrix(0, previous)[:3, :3] == pytest.approx(rule.matrix(0, previous), abs=0.04)


def test_a_schedule_is_found_to_follow_the_clock():
    found = estimate(baselines.fixed_schedule(2, np.arange(48) == 9), 15).rules["z"]
    assert (found.matrix(9, 0)[:3, 2] > 0.7).all()
    assert (found.matrix(3, 0)[:3, 0] > 0.9).all()


def test_a_silent_scheme_says_nothing():
    silent = replace(COUNTS, values=np.full_like(COUNTS.values, UNKNOWN))
    matrix = estimate_mechanism(COUNTS, [silent]).rules["z"].matrix()
    assert np.ptp(matrix, axis=0) == pytest.approx(0, abs=1e-9)
