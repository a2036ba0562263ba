import numpy as np
import pytest
from numba import njit

from hushcount.privacy.lanes import LANES, anywhere, dot, exp, in_lanes, log, maximum, spread, total, where


def mixed(cube, results):
    grid, found = in_lanes(cube), in_lanes(results)
    one, other = grid[1, 2, 0], grid[0, 1, 3]
    found[0], found[1] = dot(grid[1, :, 2], grid[:, 0, 4]), total(grid[2, 1, :])
    found[2] = where((one > other) & (one <= 0.8) | (other < 0.2), 1 / one, maximum(other - 0.5, 0))
    found[3] = spread(anywhere(one >= 2) + 2 * anywhere(one > other))
    found[4], found[5] = exp(160 * one - 80), log(exp(160 * other - 80))


def test_compiled_lanes_give_what_numpy_gives():
    cube = np.random.default_rng(0).random((3, 3, 5, LANES), np.float32)
    compiled, plain = np.zeros((2, 6, LANES), np.float32)
    njit(mixed)(cube, compiled)
    mixed(cube, plain)
    assert compiled[:4] == pytest.approx(plain[:4], rel=1e-6)
    assert compiled[4] == pytest.approx(np.exp(160 * cube[1, 2, 0].astype(float) - 80), rel=3e-5, abs=0)
    assert compiled[5] == pytest.approx(160 * cube[0, 1, 3].astype(float) - 80, abs=3e-5)
