import numpy as np
import pytest
from numba import TypingError, njit

from hushcount.tasks.lanes import (
    BLOCK,
    LANES,
    across,
    anywhere,
    block_of,
    dot,
    exp,
    in_blocks,
    in_lanes,
    log,
    maximum,
    padded,
    spread,
    total,
    where,
)


def mixed(cube, results):
    grid, found = in_lanes(cube), in_lanes(results)
    one, other = grid[1, 2, 0], grid[0, 1, 3]
    found[0], found[1] = dot(grid[1, :, 2], grid[:, 0, 4]), total(grid[2, 1, :])
    found[2] = where((one > other) & (one <= 0.8) | (other < 0.2), 1 / one, maximum(other - 0.5, 0))
    found[3] = spread(anywhere(one >= 2) + 2 * anywhere(one > other) + across(one))
    found[4], found[5] = exp(160 * one - 80), log(exp(160 * other - 80))


def test_compiled_lanes_give_what_numpy_gives():
    cube = np.random.default_rng(0).random((3, 3, 5, LANES), np.float32)
    compiled, plain = np.zeros((2, 6, LANES), np.float32)
    njit(mixed)(cube, compiled)
    mixed(cube, plain)
    assert compiled[:4] == pytest.approx(plain[:4], rel=1e-6)
    assert compiled[4] == pytest.approx(np.exp(160 * cube[1, 2, 0].astype(float) - 80), rel=3e-5, abs=0)
    assert compiled[5] == pytest.approx(160 * cube[0, 1, 3].astype(float) - 80, abs=3e-5)


def test_blocks_cover_a_padded_row():
    @njit
    def sums_and_marks(table, row):
        blocks, sums = in_blocks(table), block_of(0)
        for block in range(table.shape[1] // BLOCK):
            sums += blocks[row, block]
            blocks[row, block] = where(blocks[row, block] > 0.5, 1, 0)
        return across(sums)

    values = np.random.default_rng(0).random((3, 21), np.float32)
    table = padded(values)
    assert sums_and_marks(table, 1) == pytest.approx(values[1].sum(), rel=1e-6)
    np.testing.assert_array_equal(table, np.pad([values[0], values[1] > 0.5, values[2]], ((0, 0), (0, 3))))


def test_lanes_of_two_widths_do_not_mix():
    with pytest.raises(TypingError):
        njit(lambda: across(spread(1) + block_of(1)))()
