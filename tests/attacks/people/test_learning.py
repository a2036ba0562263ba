from itertools import islice

import numpy as np
import pytest

from hushcount.attacks.people.attack import attack
from hushcount.attacks.people.em import em_rounds
from hushcount.attacks.people.fhmm import FactorialHMM, from_moves
from hushcount.attacks.people.learning import learn
from hushcount.errors import InputError
from hushcount.occupancy.counts import UNKNOWN
from hushcount.occupancy.synth import synthetic_office
from hushcount.occupancy.traces import Traces
from tests.attacks.people.cases import MONDAY, random_habits

DAY = 1440


def test_plain_learning_counts_the_known_steps():
    path = np.array([[0, 0, 0, 1, 1, UNKNOWN, 1, 0, 1]]).T
    habits = learn(Traces(MONDAY, ("z",), path, people=("p",)), by_slot=False, pooled=False)
    assert habits.transitions[0, 0] == pytest.approx(np.array([[2, 2], [1, 1]]) / [[4], [2]])


def test_sampled_traces_spend_the_long_run_share_inside():
    enter, leave = np.array([0.1, 0.02, 0.3]), np.array([0.3, 0.02, 0.1])
    moves = np.array([[[[0, a], [b, 0]]] for a, b in zip(enter, leave, strict=True)])
    habits, inside = FactorialHMM(("a", "b", "c"), ("z",), from_moves(moves)), enter / (enter + leave)
    assert habits.sample(MONDAY, 14 * DAY).values.mean(axis=0) == pytest.approx(inside, abs=0.05)


def test_pooling_and_slots_each_predict_other_days_better():
    office = synthetic_office(people=8, days=14)
    train, test = office.between(0, 7 * DAY), office.between(7 * DAY, 14 * DAY)

    def fit(**options):
        habits, paths = learn(train, **options), test.values
        return np.log(
            habits.transitions[np.arange(8), habits.bins(test)[:-1, None], paths[:-1], paths[1:]]
        ).sum()

    assert fit() > fit(by_slot=False) > fit(by_slot=False, pooled=False)


@pytest.mark.parametrize(("pooled", "bins"), [(False, 1), (False, 48), (True, 1), (True, 48)])
@pytest.mark.parametrize("with_traces", [False, True])
def test_exact_em_never_falls(pooled, bins, with_traces):
    rng = np.random.default_rng(0)
    real, start = random_habits(rng, 3, 2, restless=0.1), random_habits(rng, 3, 2, bins)
    traces = real.sample(MONDAY, 100, seed=1) if with_traces else None
    rounds = em_rounds(start, real.sample(MONDAY + DAY, 400).counts(), traces, pooled, seed=0)
    gains = np.diff([step.objective for step in islice(rounds, 15)])
    assert gains.min() > -1e-4
    assert gains.sum() > 20


@pytest.mark.parametrize("people", [3, 12], ids=["exact", "sampled"])
def test_counts_and_a_directory_are_enough_to_track_people(people):
    office = synthetic_office(people=people, days=4)
    own = [np.bincount(path[path > 0]).argmax() for path in office.values.T]
    directory = {name: office.places[place] for name, place in zip(office.people, own, strict=True)}
    habits = learn(counts=office.between(0, 3 * DAY).counts(), directory=directory)
    test = office.between(3 * DAY, 4 * DAY)
    done = attack(test, habits, truth=test, effort="quick")
    assert done.blind_accuracy > np.mean(test.values == 0) + 0.005  # it has learned the working day
    assert done.accuracy > done.blind_accuracy + 0.03


def test_counts_sharpen_what_a_few_traces_show():
    real = random_habits(np.random.default_rng(3), 2, 2, restless=0.1)
    traces, counts = real.sample(MONDAY, 200, seed=1), real.sample(MONDAY + DAY, 4000).counts()
    alone, both = learn(traces, by_slot=False), learn(traces, counts=counts, by_slot=False)
    errors = [np.abs(habits.transitions - real.transitions).mean() for habits in (alone, both)]
    assert errors[1] < 0.7 * errors[0]


def test_learning_says_what_it_lacks():
    office = synthetic_office(people=3, days=1)
    with pytest.raises(InputError, match="one of these three"):
        learn(counts=office.counts())
    with pytest.raises(InputError, match='"attic", but the counts have no such zone'):
        learn(counts=office.counts(), directory={"ada": "attic"})
    with pytest.raises(InputError, match="follow nobody"):
        learn(office.between(0, 1))
