import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chisquare

from hushcount.errors import InputError
from hushcount.occupancy.counts import UNKNOWN, Counts
from hushcount.privacy.mechanism import Mechanism
from hushcount.privacy.rule import Rule, to_weights

MATRIX = np.array([[0.5, 0.25, 0.25], [0.0, 0.875, 0.125], [0.0, 0.0, 1.0]])


class Tickets:
    """A generator that hands out chosen tickets."""

    def __init__(self, tickets):
        self.tickets = np.array(tickets)

    def integers(self, total, size):
        return self.tickets


def test_every_ticket_drawn_once_gives_exactly_the_weights():
    weights = to_weights(np.random.default_rng(0).dirichlet([0.4] * 3, (48, 3, 3)), bits=4)
    rule = Rule(np.array([0, 2, 5]), np.array([0, 1, 1, 2, 2, 2]), weights)
    for slot, previous, count in itertools.product((0, 47), range(3), (0, 1, 5)):
        arguments = np.array([count]), np.array([slot]), rule.levels[previous]
        drawn = [rule.draw(*arguments, rng=Tickets([ticket]))[0] for ticket in range(16)]
        assert [drawn.count(v) for v in rule.levels] == weights[slot, previous, rule.rows[count]].tolist()


def test_each_draw_follows_the_last_report_across_a_gap():
    step_up = np.broadcast_to(np.roll(np.eye(3), 1, axis=1)[:, None], (1, 3, 3, 3))
    rule = Rule(np.arange(3), np.arange(3), to_weights(step_up))
    assert rule.draw(np.array([0, 0, UNKNOWN, 0, 0]), np.zeros(5, int)).tolist() == [1, 2, UNKNOWN, 0, 1]


def test_the_secure_generator_follows_the_matrix_and_never_repeats():
    mechanism = Mechanism("test", {"a": Rule.from_matrix(MATRIX)})
    counts = Counts(0, ("a",), np.zeros((20000, 1), int))
    first, second = (mechanism.apply(counts).column("a") for _ in range(2))
    assert chisquare(np.bincount(first), 20000 * MATRIX[0]).pvalue > 1e-9
    assert (first != second).any()


def test_a_seed_gives_a_zone_the_same_reports_beside_any_other_zone():
    mechanism = Mechanism("test", dict.fromkeys("ab", Rule.from_matrix(MATRIX)), period_min=15)
    counts = Counts(0, ("a", "b"), np.zeros((1500, 2), int))
    both = mechanism.apply(counts, seed=1)
    assert (both.column("b") == mechanism.apply(counts.select(["b"]), seed=1).column("b")).all()
    assert (both.column("a") != both.column("b")).any()
    assert (np.ptp(both.column("a").reshape(-1, 15), axis=1) == 0).all()


def test_unknown_stays_unknown_and_a_crowd_reports_the_capacity(caplog):
    mechanism = Mechanism("test", {"a": Rule.from_matrix(np.eye(3)[[0, 0, 0]])}, period_min=2)
    counts = Counts(0, ("a",), np.array([[1, UNKNOWN, UNKNOWN, 1, 9, 9]]).T)
    assert mechanism.apply(counts).column("a").tolist() == [0, UNKNOWN, UNKNOWN, UNKNOWN, 2, 2]
    assert "designed for 2" in caplog.text


@given(st.integers(0, 10**6), st.sampled_from([8, 15, 40]))
def test_rounding_keeps_zeros_and_only_moves_weight_up(seed, bits):
    rng = np.random.default_rng(seed)
    law = rng.random(9) ** 8 * (rng.random(9) < 0.6) + 1e-3 * np.eye(9)[rng.integers(9)]
    law /= law.sum()
    rounded = to_weights(law, bits) / 2**bits
    assert rounded.sum() == 1
    assert not rounded[law == 0].any()
    assert (np.cumsum(rounded) <= np.cumsum(law) + 1e-15).all()
    assert np.abs(rounded - law).max() <= 2.0**-bits + 1e-15


@pytest.mark.parametrize(
    "matrix", [[[0.5, 0.4], [0, 1]], [[1.5, -0.5], [0, 1]], [[np.nan, 1], [0, 1]], [[1, 0]]]
)
def test_a_matrix_that_is_no_law_is_refused(matrix):
    with pytest.raises(InputError):
        Rule.from_matrix(np.array(matrix))


def test_a_zone_without_a_rule_is_refused_rather_than_passed_through():
    with pytest.raises(InputError, match='no rule for zone "b"'):
        Mechanism("test", {"a": Rule.from_matrix(MATRIX)}).apply(Counts(0, ("b",), np.zeros((1, 1), int)))
