import numpy as np
import pytest

from hushcount.attacks.zones.evidence import CountGuess
from hushcount.attacks.zones.metrics import Judge, Tally


def test_zones_pool_by_minutes_and_not_by_ratios():
    noisy = Tally(np.array([90.0, 70.0]), 60, 100, {"smoother": 20})
    certain = Tally(np.array([100.0]), 90, 100, {"face value": 10})
    empty = Tally(np.array([100.0]), 100, 100)
    pooled = noisy + certain + empty
    assert empty.advantage is None
    assert pooled.advantages.tolist() == [0.8, 0.4]
    assert (pooled.accuracy, pooled.blind_accuracy) == pytest.approx((280 / 300, 250 / 300))
    assert (pooled.method, empty.method) == ("smoother", "blind")


def test_the_three_questions_on_a_case_worked_by_hand():
    judge = Judge(np.array([0, 0, 10, 20, -1]))
    blind = judge.blind(judge.right(CountGuess.of_counts(np.zeros((1, 5), int)))[:, 0])
    score = judge.improve(blind, "near", CountGuess.of_counts(np.array([[0, 0, 9, 22, 50]])))
    assert (score.presence.advantage, score.count.advantage, score.size.advantage) == (1, 0, 0.9)
    assert (score.size.error, score.size.blind_error) == (0.75, 7.5)
    assert (score.presence.method, score.count.method) == ("near", "blind")


def test_a_room_can_be_likely_in_use_with_0_its_likeliest_count():
    guess = CountGuess.of_laws(np.array([[[0.4, 0.05, 0.3, 0.25]]]))
    assert (guess.mode.item(), guess.median.item()) == (0, 2)
