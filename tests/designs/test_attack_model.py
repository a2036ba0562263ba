import numpy as np
import pytest

from hushcount.designs.attack_model import AttackModel

RNG = np.random.default_rng(0)
DAYS = np.repeat(
    RNG.integers(0, 3, (300, 24)) * (abs(np.arange(24) - RNG.integers(10, 15, (300, 1))) < 5), 2, 1
)
DAYS[::5] = 0
COST = RNG.random((48, 2, 3, 3))
MODEL = AttackModel(DAYS, np.arange(3), COST, (8, 18))


def test_true_counts_give_the_head_count_away_and_cost_what_the_table_says():
    played = MODEL.play(np.broadcast_to(np.eye(3), (48, 3, 3, 3)), None, np.random.default_rng(0))
    assert played.advantages.mean(axis=0)[-3:] == pytest.approx(1)
    previous = np.pad(DAYS[:, :-1], ((0, 0), (1, 0)))
    assert played.cost == pytest.approx(COST[np.arange(48) // 2, np.sign(previous), DAYS, DAYS].sum(axis=1))


def test_reports_that_ignore_the_counts_tell_nothing_and_their_scores_average_zero():
    table = np.broadcast_to([0.5, 0.3, 0.2], (48, 3, 3, 3))
    played = MODEL.play(table, np.tile(np.arange(300), 10), np.random.default_rng(0))
    assert played.advantages.mean(axis=0).max() < 0.02
    assert played.scores.any() and np.abs(played.scores.mean(axis=-1)).max() < 0.05
