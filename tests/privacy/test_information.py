import numpy as np
import pytest
from scipy.stats import entropy

from hushcount.privacy.information import count_prior, entropy_bits, mutual_information_bits


def test_binary_symmetric_channel():
    flips = np.array([[0.89, 0.11], [0.11, 0.89]])
    expected = 1 - entropy([0.11, 0.89], base=2)
    assert mutual_information_bits(np.array([0.5, 0.5]), flips) == pytest.approx(expected)


def test_information_is_the_entropies_less_the_joint_entropy():
    rng = np.random.default_rng(0)
    prior, matrix = np.array([0.2, 0.0, 0.5, 0.3]), rng.dirichlet(np.ones(4), 4)
    matrix[0] = [1, 0, 0, 0]
    expected = entropy_bits(prior) + entropy_bits(prior @ matrix) - entropy_bits(prior[:, None] * matrix)
    assert mutual_information_bits(prior, matrix) == pytest.approx(expected)
    assert entropy_bits(prior) == pytest.approx(entropy(prior, base=2))


def test_prior_leaves_unknown_minutes_out_and_no_count_impossible():
    prior = count_prior(np.array([-1, -1, 0, 1, 1, 9]), 3)
    assert prior == pytest.approx([0.25, 0.5, 0, 0.25], abs=1e-5)
    assert prior.min() > 0
    assert count_prior(np.array([-1]), 3) == pytest.approx(0.25)
