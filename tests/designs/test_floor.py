from itertools import product

import cvxpy as cp
import numpy as np
import pytest

from hushcount.designs.floor import least_cost

DAYS = np.array(list(product((0, 1), repeat=3)))  # every course of presence over three draws


def brute_force(prior, costs, missed, advantage):
    """The cheapest of all mechanisms from days to days, against an attacker who sees the whole day's reports."""
    table = cp.Variable((len(DAYS), len(DAYS)), nonneg=True)
    joint = cp.multiply(prior[:, None], table)
    errors = cp.sum(cp.minimum(DAYS.T @ joint, (1 - DAYS.T) @ joint))
    blind = np.minimum(prior @ DAYS, 1 - prior @ DAYS).sum()
    limits = [cp.sum(table, axis=1) == 1, cp.multiply(table @ (1 - DAYS), DAYS) <= missed]
    extra = cp.sum(joint, axis=0) @ DAYS @ costs - prior @ DAYS @ costs
    return cp.Problem(cp.Minimize(extra), [*limits, errors >= (1 - advantage) * blind]).solve()


@pytest.mark.parametrize("missed", [0, 0.1])
@pytest.mark.parametrize("seed", range(6))
def test_the_floor_is_the_optimum_for_independent_draws_and_below_it_for_real_days(seed, missed):
    rng = np.random.default_rng(seed)
    costs, advantage = rng.uniform(0.5, 2, 3), rng.uniform(0, 0.4)
    linked = rng.dirichlet(np.full(len(DAYS), 0.5))
    chances = linked @ DAYS
    independent = np.where(DAYS, chances, 1 - chances).prod(axis=1)
    floor = least_cost(chances, costs, np.array(missed), advantage)
    assert floor == pytest.approx(brute_force(independent, costs, missed, advantage), abs=1e-6)
    assert floor <= brute_force(linked, costs, missed, advantage) + 1e-6
