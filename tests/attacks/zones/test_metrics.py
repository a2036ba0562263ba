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


@pytest.mark.parametrize("step_min", [1, 5, 15])
def test_guesses_by_the_step_score_as_plain_sums_over_minutes(step_min):
    rng = np.random.default_rng(0)
    truth, is_open = np.repeat(rng.integers(-1, 4, 50), 7), np.arange(350) // 40 % 2 == 1
    steps = (3 + np.arange(350)) // step_min - 3 // step_min
    guess = CountGuess.of_laws(rng.dirichlet(np.ones(4), (2, steps[-1] + 1)))
    mode, median, chance = guess.at(steps)
    mistakes = [
        (median > 0) != (truth > 0),
        mode != truth,
        abs(median - truth),
        (chance - 1.0 * (truth > 0)) ** 2,
    ]
    plain = [(1 - one)[:, (truth >= 0) & scope].sum(axis=1) for scope in (True, is_open) for one in mistakes]
    np.testing.assert_allclose(Judge(truth, is_open, 3).right(guess, step_min), plain, rtol=1e-6)


def test_brier_skill_and_opening_hours_pool_over_zones():
    judge = Judge(np.array([0, 0, 1, 1]), np.array([False, True, True, False]))
    blind = judge.blind(judge.right(CountGuess.of_laws(np.full((1, 4, 2), 0.5)))[:, 0])
    sure = judge.improve(blind, "sure", CountGuess.of_counts(np.array([[0, 0, 1, 1]])))
    assert (blind.brier.error, sure.brier.advantage, (blind + sure).brier.advantage) == (0.25, 1, 0.5)
    inside = (blind + sure).opening_hours
    assert (inside.presence.minutes, inside.presence.advantage) == (4, 0.5)
