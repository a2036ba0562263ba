import numpy as np
from numba import njit
from scipy.stats import chisquare

from hushcount.tasks.dice import dice_seed, throw


def thrown(seed, numbers):
    for place in range(len(numbers)):
        seed, numbers[place] = throw(seed)
    return numbers


def test_successive_numbers_fill_a_cube_evenly_and_are_the_same_when_compiled():
    seed = dice_seed(np.random.default_rng(0))
    numbers = thrown(seed, np.empty(60_000))
    assert numbers.min() > 0 and numbers.max() < 1
    cells = (numbers.reshape(-1, 3) * 8).astype(int) @ [64, 8, 1]
    assert chisquare(np.bincount(cells, minlength=512)).pvalue > 0.01
    np.testing.assert_array_equal(njit(thrown)(seed, np.empty(60_000)), numbers)
