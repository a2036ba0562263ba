import numpy as np
import pytest
from scipy.special import rel_entr

from hushcount.occupancy.clock import Calendar
from hushcount.occupancy.counts import Counts
from hushcount.privacy import baselines
from hushcount.privacy.information import entropy_bits, mutual_information_bits
from hushcount.privacy.rule import Rule
from hushcount.privacy.trace_bound import TraceBound, divergence_bits, trace_bound
from tests.privacy.short_traces import SLOTS, all_traces, large_room, random_chain, random_rule


def expected_bound(rule, truth, model):
    """The mean of the bound over every trace, and the exact I(Y; V) of the whole trace."""
    counts, reports, prior, given = all_traces(rule, truth)
    mean = sum(
        prior[y] * given[y, v] * divergence_bits(rule, model, counts[y], SLOTS, reports[[v]])[0]
        for y, v in np.argwhere(given > 0)
    )
    return mean, mutual_information_bits(prior, given)


@pytest.mark.parametrize("states", [8, 9, 21, 40])
def test_a_large_room_gets_the_sum_of_its_divergences(states):
    (chain, rule, slots, counts, reports), forecasts, _ = large_room(states)
    expected = rel_entr(rule.matrix()[counts], forecasts @ rule.matrix()).sum() / np.log(2)
    shares = np.bincount(counts, minlength=states) / len(counts)
    found = divergence_bits(rule, chain, counts, slots, reports[None])
    assert found == pytest.approx((expected, mutual_information_bits(shares, rule.matrix())), rel=1e-4)


@pytest.mark.parametrize(("seed", "memory"), [(0, True), (1, True), (2, False)])
def test_against_every_short_trace(seed, memory):
    rng = np.random.default_rng(seed)
    rule, truth, wrong = random_rule(rng, memory), random_chain(rng), random_chain(rng)
    bound, exact = expected_bound(rule, truth, truth)
    assert bound == pytest.approx(exact, abs=1e-4)
    # A wrong model costs exactly the divergence of its law of reports.
    p, q = (prior @ given for _, _, prior, given in (all_traces(rule, chain) for chain in (truth, wrong)))
    excess = p @ np.log2(p / q)
    assert excess > 0.01
    assert expected_bound(rule, truth, wrong)[0] == pytest.approx(exact + excess, abs=1e-4)


def bound_on(values, rule, period_min=1):
    counts = Counts(0, ("room",), np.asarray(values)[:, None])
    half = len(counts) // 2
    return trace_bound(
        rule, period_min, counts.between(0, half), counts.between(half, len(counts)), "room", Calendar()
    )


FLIP = Rule.from_matrix(np.array([[0.8, 0.2], [0.2, 0.8]]))
FLIP_BITS = 1 - entropy_bits(np.array([0.8, 0.2]))


@pytest.mark.parametrize("period_min", [1, 15])
def test_independent_counts_leak_the_plain_information_at_each_draw(period_min):
    bound = bound_on(np.random.default_rng(0).integers(2, size=28 * 1440), FLIP, period_min)
    assert bound.plain_bits == pytest.approx(FLIP_BITS, abs=0.005)
    assert bound.bits_per_draw == pytest.approx(FLIP_BITS, abs=0.01)
    assert bound.bits_per_day == pytest.approx(bound.bits_per_draw * 1440 / period_min)


def test_true_counts_leak_their_entropy_rate_and_noise_leaks_less():
    counts = np.cumsum(np.random.default_rng(0).random(56 * 1440) < 0.02) % 2
    true, noisy = bound_on(counts, baselines.true_counts(1)), bound_on(counts, FLIP)
    assert true.bits_per_draw == pytest.approx(entropy_bits(np.array([0.02, 0.98])), rel=0.1)
    assert true.plain_bits == pytest.approx(1, abs=0.01)
    assert 0.3 * true.bits_per_draw < noisy.bits_per_draw < true.bits_per_draw < noisy.plain_bits


def test_rules_that_ignore_the_count_leak_nothing():
    counts = np.random.default_rng(0).integers(4, size=3000)
    for rule in (baselines.uniform(3), baselines.fixed_schedule(3, np.arange(48) % 24 > 8)):
        assert bound_on(counts, rule).bits_per_day == 0


def test_days_unlike_the_training_raise_the_bound_but_leave_it_finite():
    busy = np.random.default_rng(0).integers(6, size=1440)  # some of them above the capacity
    usual, odd = (bound_on(np.append(first, busy), baselines.rounded(3, 2)) for first in (busy, 0 * busy))
    assert usual.bits_per_day < odd.bits_per_day < np.inf


def test_unknown_minutes_are_not_draws():
    counts = np.random.default_rng(0).integers(2, size=28 * 1440)
    counts[np.arange(len(counts)) // 500 % 2 == 0] = -1
    assert bound_on(counts, FLIP).bits_per_draw == pytest.approx(FLIP_BITS, abs=0.01)
    assert bound_on([0, 1, -1, -1], FLIP) == TraceBound(0, 0, 0)
    assert FLIP_BITS < bound_on([-1] * 700 + [0, 1] * 350, FLIP).bits_per_draw < 1


def test_bounds_add_over_zones():
    assert TraceBound(1, 2, 3) + TraceBound(10, 20, 30) == TraceBound(11, 22, 33)


def test_counts_held_for_a_quarter_of_an_hour_leak_about_a_bit_for_each():
    counts = np.repeat(np.random.default_rng(0).integers(2, size=56 * 96), 15)
    assert 96 <= bound_on(counts, baselines.true_counts(1)).bits_per_day < 1.1 * 96
