import numpy as np
import pytest

from hushcount.occupancy.clock import Calendar
from hushcount.occupancy.markov import fit_chain


def slots_of(length):
    return Calendar(workdays=tuple(range(7))).slots(np.arange(length))


def test_it_finds_rates_that_depend_on_the_hour():
    rng, slots = np.random.default_rng(0), slots_of(60 * 1440)
    rates = np.where(slots < 12, 0.01, 0.1)
    counts = 2 + np.cumsum(rng.random(len(slots)) < rates) % 2
    moves = fit_chain(counts, slots, 3, 1).moves
    assert moves[5, 2, 3] == pytest.approx(0.01, rel=0.35)
    assert moves[18, 2, 3] == pytest.approx(0.1, rel=0.15)


def test_a_count_that_was_never_seen_moves_like_its_neighbours():
    counts = np.tile([40, 42], 500)
    moves = fit_chain(counts, slots_of(1000), 80, 1).moves
    assert sorted(np.argsort(moves[3, 50])[-2:]) == [48, 52]


def test_no_move_is_learned_across_a_gap():
    counts = np.tile(np.repeat([2, -1, 5, -1], 20), 50)
    moves = fit_chain(counts, slots_of(len(counts)), 5, 1).moves
    assert moves[:, 2, 5].max() < 1e-3


@pytest.mark.parametrize("counts", [[], [-1] * 50, [0] * 50, [3], [0, 3, -1, 1] * 9])
@pytest.mark.parametrize("period_min", [1, 15])
def test_any_data_gives_a_chain_with_no_impossible_move(counts, period_min):
    chain = fit_chain(np.array(counts, np.int16), slots_of(len(counts)), 3, period_min)
    assert (chain.moves > 0).all()
    np.testing.assert_allclose(chain.moves.sum(axis=-1), 1, rtol=1e-5)
    assert chain.first.sum() == pytest.approx(1)
