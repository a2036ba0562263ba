import numpy as np
import pytest
from scipy.stats import dlaplace

from hushcount.errors import InputError
from hushcount.privacy import baselines
from hushcount.privacy.information import mutual_information_bits

COUNTS = np.arange(8)


@pytest.mark.parametrize(
    ("rule", "reports"),
    [
        (baselines.true_counts(7), COUNTS),
        (baselines.presence_only(7), [0, 7, 7, 7, 7, 7, 7, 7]),
        (baselines.rounded(7, 3), [0, 3, 3, 3, 6, 6, 6, 7]),
        (baselines.multinomial(7, 1.0), COUNTS),
    ],
)
def test_schemes_without_chance(rule, reports):
    assert rule.draw(COUNTS, np.zeros(8, int)).tolist() == list(reports)


def test_the_schedule_follows_the_slot_alone():
    rule = baselines.fixed_schedule(7, np.arange(48) == 9)
    assert rule.draw(np.array([0, 7, 0, 7]), np.array([9, 9, 33, 8])).tolist() == [7, 7, 0, 0]


def test_uniform_noise_leaks_nothing():
    matrix = baselines.uniform(7).matrix()
    assert matrix == pytest.approx(1 / 8)
    assert mutual_information_bits(np.full(8, 1 / 8), matrix) == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("capacity", [1, 7])
def test_geometric_noise_is_the_clamped_discrete_laplace_law(capacity):
    counts = np.arange(capacity + 1)
    below = dlaplace(0.5).cdf(counts[:-1] - counts[:, None])
    assert baselines.geometric(capacity, 0.5).matrix() == pytest.approx(np.diff(below, prepend=0, append=1))


def test_senseless_parameters_are_refused():
    for scheme in (baselines.rounded, baselines.geometric, baselines.multinomial):
        with pytest.raises(InputError):
            scheme(7, -1)
