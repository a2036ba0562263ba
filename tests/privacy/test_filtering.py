import numpy as np
import pytest

from hushcount.privacy.baselines import true_counts
from hushcount.privacy.filtering import Filter
from tests.privacy.short_traces import SLOTS, all_traces, large_room, random_chain, random_rule


@pytest.mark.parametrize("memory", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_the_posterior_equals_brute_force(seed, memory):
    rng = np.random.default_rng(seed)
    rule, chain = random_rule(rng, memory), random_chain(rng)
    counts, reports, prior, given = all_traces(rule, chain)
    joint = prior[:, None] * given
    expected = np.einsum("yv,yds->dvs", joint / joint.sum(axis=0), np.eye(3)[counts])
    observer = Filter.of(chain, rule, SLOTS, reports)
    found = np.stack([observer.posterior(run) for run in range(len(reports))], axis=1)
    np.testing.assert_allclose(found, expected, atol=1e-5)


@pytest.mark.parametrize("states", [8, 9, 21, 40])
def test_a_large_room_gets_the_textbooks_posterior(states):
    (chain, rule, slots, _, reports), _, expected = large_room(states)
    np.testing.assert_allclose(Filter.of(chain, rule, slots, reports[None]).posterior(0), expected, atol=1e-4)


def test_draws_that_share_a_step_share_their_count():
    rng = np.random.default_rng(0)
    rule, chain = random_rule(rng), random_chain(rng)
    reports = rule.draw(np.array([1, 1, 1, 2]), SLOTS, rng=rng)
    given = [rule.matrix(s, p)[:, r] for s, p, r in zip(SLOTS, [0, *reports[:-1]], reports, strict=True)]
    joint = (chain.first * np.prod(given[:3], axis=0))[:, None] * chain.moves[SLOTS[0]] * given[3]
    found = Filter.of(chain, rule, SLOTS, reports[None], np.array([0, 3])).posterior(0)
    np.testing.assert_allclose(found, [joint.sum(axis=1), joint.sum(axis=0)] / joint.sum(), atol=1e-5)


def test_the_draw_after_a_gap_follows_the_last_report_made():
    rng = np.random.default_rng(0)
    rule, chain = random_rule(rng), random_chain(rng)
    counts, _, prior, _ = all_traces(rule, chain)
    weights = prior * rule.matrix(SLOTS[1], 0)[counts[:, 1], 2] * rule.matrix(SLOTS[3], 2)[counts[:, 3], 0]
    expected = np.einsum("y,yds->ds", weights / weights.sum(), np.eye(3)[counts])
    found = Filter.of(chain, rule, SLOTS, np.array([[-1, 2, -1, 0]])).posterior(0)
    np.testing.assert_allclose(found, expected, atol=1e-5)


def test_a_long_trace_does_not_underflow():
    rng = np.random.default_rng(0)
    counts = rng.integers(3, size=(1, 50_000))
    laws = Filter.of(random_chain(rng), true_counts(2), np.zeros(50_000, int), counts).posterior(0)
    np.testing.assert_allclose(laws, np.eye(3)[counts[0]], atol=1e-3)
