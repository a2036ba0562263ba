import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize, minimize_scalar

from hushcount.occupancy.counts import UNKNOWN
from hushcount.occupancy.slot_laws import slot_prior, slot_transitions
from hushcount.privacy.adaptive_solver import AdaptiveProblem, solve_adaptive
from hushcount.privacy.information import mutual_information_bits
from hushcount.privacy.levels import choose_levels


def presence(transitions, price):
    """Empty or occupied, never a false empty, and a price on a false presence."""
    problem = AdaptiveProblem(
        np.array(np.broadcast_to(transitions, (48, 2, 2))),
        4,
        5 / 7,
        np.array([[0.0, 0.0], [1.0, 0.0]]),
        0.0,
        np.ones((2, 2, 2), bool),
        np.array([1.0, 0.0]),
    )
    penalty = np.zeros((48, 2, 2, 2))
    penalty[:, :, 0, 1] = price
    return solve_adaptive(problem, penalty)


def stationary_objective(transitions, false_presence, price):
    """I(Y; V | previous V) plus the price, from the exact chain of (previous V, Y)."""
    table = np.array([[[1 - chance, chance], [0, 1]] for chance in false_presence])
    chain = np.einsum("pyv,yz->pyvz", table, transitions).reshape(4, 4)
    law = np.linalg.matrix_power(chain, 4096)[0].reshape(2, 2)
    leak = sum(law[p].sum() * mutual_information_bits(law[p] / law[p].sum(), table[p]) for p in range(2))
    return leak + price * law[:, 0] @ false_presence


def test_counts_without_memory_get_the_memoryless_optimum():
    prior, price = np.array([0.7, 0.3]), 1.0
    best = minimize_scalar(
        lambda x: mutual_information_bits(prior, np.array([[1 - x, x], [0, 1]])) + price * prior[0] * x,
        bounds=(0, 1),
    )
    assert presence(np.array([prior, prior]), price)[:, :, 0, 1] == pytest.approx(best.x, abs=0.01)


@pytest.mark.parametrize("price", [0.3, 0.6, 1.5])
def test_a_slow_chain_gets_what_a_direct_search_finds(price):
    transitions = np.array([[0.95, 0.05], [0.15, 0.85]])
    searches = [
        minimize(lambda x: stationary_objective(transitions, x, price), start, bounds=[(1e-6, 1 - 1e-6)] * 2)
        for start in itertools.product((0.1, 0.9), repeat=2)
    ]
    ours = stationary_objective(transitions, presence(transitions, price)[12, :, 0, 1], price)
    assert ours == pytest.approx(min(search.fun for search in searches), abs=1e-3)


def test_following_the_usual_schedule_hides_everybody():
    transitions = np.array([[[1.0, 0.0], [1.0, 0.0]]] * 48)
    transitions[9:16] = [[0.7, 0.3], [0.2, 0.8]]
    false_presence = presence(transitions, 0.05)[:, :, 0, 1]
    assert false_presence[10:16, 1].min() > 0.99
    assert false_presence[[2, 22, 36], 0].max() < 0.01


def random_task(rng, max_shortfall, max_empty):
    air = np.cumsum([0, *rng.random(3)])
    shortfall = np.maximum(air[:, None] - air, 0) / np.maximum(air, 1e-9)[:, None]
    transitions = rng.dirichlet([0.2] * 4, (48, 4))
    caps = np.array([1, *[max_empty] * 3])
    problem = AdaptiveProblem(transitions, 2, 5 / 7, shortfall, max_shortfall, np.ones((4, 4, 4), bool), caps)
    return problem, rng.random((48, 4, 4, 4)) * 10 ** rng.uniform(-2, 6)


@given(st.integers(0, 10**6), st.sampled_from([0.0, 0.001, 0.02, 0.3]), st.sampled_from([0.0, 0.01, 0.2]))
def test_limits_hold_in_every_row_whatever_the_prices(seed, max_shortfall, max_empty):
    problem, penalty = random_task(np.random.default_rng(seed), max_shortfall, max_empty)
    table = solve_adaptive(problem, penalty)
    assert table.min() >= 0 and table.sum(axis=-1) == pytest.approx(1, abs=1e-12)
    assert (table * problem.shortfall).sum(axis=-1).max() <= max_shortfall + 1e-12
    assert table[:, :, 1:, 0].max() <= max_empty


def test_the_last_penalty_stands_for_the_previous_levels_left_out():
    problem, penalty = random_task(np.random.default_rng(1), 0.02, 0.01)
    short, full = (solve_adaptive(problem, penalty[:, priced]) for priced in ([0, 1], [0, 1, 1, 1]))
    np.testing.assert_array_equal(short, full)


def test_levels_round_up_least_by_brute_force():
    prior = np.random.default_rng(3).dirichlet([0.5] * 13)
    weights = prior[1:] + 0.03 * prior[1:].sum() / 12

    def added(levels):
        return weights @ (np.array(levels)[np.searchsorted(levels, np.arange(1, 13))] - np.arange(1, 13))

    best = min(((0, *middle, 12) for middle in itertools.combinations(range(1, 12), 3)), key=added)
    assert tuple(choose_levels(prior, 5)) == best
    assert choose_levels(prior, 13).tolist() == list(range(13))


def test_habits_approach_the_data_and_rule_nothing_out():
    slots = np.tile(np.repeat(np.arange(24), 4), 50)
    rows = ((slots >= 8) & (slots < 17)).astype(int)
    rows[slots == 3] = UNKNOWN
    prior, transitions = slot_prior(rows, slots, 3), slot_transitions(rows, slots, 3)
    assert prior[12, 1] > 0.99 and prior[3, 0] > 0.99
    assert transitions[12, 1, 1] > 0.99
    assert prior.min() > 0 and transitions.min() > 0
    assert transitions.sum(axis=-1) == pytest.approx(1)
