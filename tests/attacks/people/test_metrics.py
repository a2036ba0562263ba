import numpy as np
import pytest

from hushcount.attacks.people.metrics import advantage, score
from hushcount.errors import InputError
from hushcount.occupancy.counts import UNKNOWN
from hushcount.occupancy.traces import Traces


def traces(start, zones, timezone=None, **paths):
    return Traces(start, zones, np.array(list(paths.values())).T, timezone, people=tuple(paths))


def test_scores_match_by_name_over_the_shared_known_minutes():
    guess = traces(0, ("a", "b"), ada=[0, 1, 1, 2, 0], bo=[0, 0, 0, 0, 1], gone=[1, 1, 1, 1, 1])
    blind = traces(0, ("a", "b"), ada=[0] * 5, bo=[0] * 5, gone=[0] * 5)
    truth = traces(1, ("c", "a"), new=[1] * 5, bo=[0, 0, UNKNOWN, 0, 0], ada=[2, 1, 1, 0, 2])
    scores = score(guess, blind, truth)
    assert (scores.accuracy, scores.blind_accuracy, scores.minutes) == (4 / 7, 4 / 7, 7)
    assert (scores.inside_accuracy, scores.inside_blind_accuracy) == (1 / 3, 0)
    assert {name: own.accuracy for name, own in scores.people.items()} == {"ada": 2 / 4, "bo": 2 / 3}
    assert scores.people["bo"].inside_accuracy is None


def test_times_without_a_zone_meet_those_with_one_on_the_wall_clock():
    guess = traces(0, ("a",), "+02:00", ada=[0, 1, 1])
    assert score(guess, guess, traces(120, ("a",), ada=[0, 1, 1])).accuracy == 1


def test_nothing_in_common_is_an_error():
    guess = traces(0, ("a",), ada=[0, 1])
    with pytest.raises(InputError, match="share no minute"):
        score(guess, guess, traces(2, ("a",), ada=[0, 1]))
    with pytest.raises(InputError, match="keeps one name"):
        score(guess, guess, traces(0, ("a",), bo=[0, 1]))


def test_advantage_is_the_share_of_the_gain_that_is_left():
    assert advantage(0.8, 0.7, 0.9) == pytest.approx(0.5)
    assert advantage(0.8, 0.7, 0.7) is None
