import numpy as np
import pytest
from scipy.optimize import linprog

from hushcount.privacy import baselines
from hushcount.privacy.garbling import is_garbling
from hushcount.privacy.mechanism import Mechanism
from hushcount.privacy.rule import Rule, to_weights

RULES = [
    baselines.true_counts(5),
    baselines.presence_only(5),
    baselines.rounded(5, 2),
    baselines.rounded(5, 4),
    baselines.geometric(5, 1.0),
    baselines.geometric(5, 0.3),
    baselines.multinomial(5, 0.8),
    baselines.uniform(5),
]


def scheme(rule, period_min=1):
    return Mechanism("test", {"room": rule}, period_min)


def has_channel(coarse, fine):
    """By a linear program: is there a stochastic G with fine @ G = coarse?"""
    eye = np.eye(len(fine))
    equations = np.vstack([np.kron(fine, eye), np.kron(eye, np.ones(len(fine)))])
    return linprog(np.zeros(fine.size), A_eq=equations, b_eq=[*coarse.ravel(), *[1] * len(fine)]).status == 0


@pytest.mark.parametrize("fine", RULES)
def test_it_agrees_with_a_linear_program(fine):
    for coarse in RULES:
        assert is_garbling(scheme(coarse), scheme(fine)) == has_channel(coarse.matrix(), fine.matrix())


def test_reports_can_be_held_but_not_refreshed():
    noise = baselines.geometric(5, 1.0)
    assert is_garbling(scheme(noise, 15), scheme(noise, 5))
    assert not is_garbling(scheme(noise, 5), scheme(noise, 15))
    assert not is_garbling(scheme(noise, 15), scheme(noise, 10))


def test_a_rule_with_a_memory_follows_from_true_counts_and_cannot_be_thinned():
    table = np.random.default_rng(0).dirichlet(np.ones(6), size=(48, 6, 6))
    sticky = Rule(np.arange(6), np.arange(6), to_weights(table))
    assert is_garbling(scheme(sticky, 15), scheme(baselines.true_counts(5)))
    assert is_garbling(scheme(sticky, 15), scheme(sticky, 15))
    assert not is_garbling(scheme(sticky, 15), scheme(sticky, 5))
