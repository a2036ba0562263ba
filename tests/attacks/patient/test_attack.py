import numpy as np
import pytest
from scipy.stats import binom

import hushcount as hc
from hushcount.attacks.patient.attack import patient_attack
from hushcount.attacks.patient.quarters import CHANGES
from hushcount.attacks.patient.workdays import ABSENT, EARLIER, LATER, USUAL, Watched, Workdays

MONDAY = 4 * 1440
SETTING = {"calendar": hc.Calendar(), "opening_hours": (7, 19), "period_min": 15}
TRUTH = hc.Rule.from_matrix(np.eye(2))


def desk(days, spread_min=0, seed=0):
    """Somebody who is there from about 9 to 17."""
    ends = np.random.default_rng(seed).normal([540, 1020], spread_min, (days, 2))
    minutes = np.arange(1440)
    there = (minutes >= ends[:, :1]) & (minutes < ends[:, 1:])
    return hc.Counts(MONDAY, ("desk",), there.reshape(-1, 1).astype(int))


def shown(train, test, rule, **changed):
    (score,) = patient_attack(train, test, [rule], **SETTING | changed)
    return [score.shown[change] for change in CHANGES]


def best_power(draws, usual, changed):
    """Of Neyman and Pearson's test between two coins."""
    limit = binom.ppf(0.95, draws, usual)
    coin = (0.05 - binom.sf(limit, draws, usual)) / binom.pmf(limit, draws, usual)
    return binom.sf(limit, draws, changed) + coin * binom.pmf(limit, draws, changed)


@pytest.mark.parametrize("days", [7, 182])
def test_it_comes_near_the_best_test_there_is_and_no_further(days):
    rule = hc.Rule.from_matrix([[0.55, 0.45], [0.5, 0.5]])
    runs = [shown(Watched(desk(182)), Watched(desk(days)), rule, seed=seed) for seed in range(3)]
    fewer, away, later, earlier = np.mean(runs, axis=0)
    assert away == pytest.approx(best_power(10 * 32, 0.5, 0.55), abs=0.08)
    assert [later, earlier] == pytest.approx([best_power(65 * 4, 0.5, 0.55)] * 2, abs=0.1)
    # It is not told the weekdays, which costs no more than trying all ten pairs would.
    assert 0.6 < fewer < best_power(26 * 32, 0.5, 0.55)


@pytest.mark.parametrize("period_min", [1, 15, 90])
def test_a_rule_that_leaks_nothing_raises_false_alarms_only(period_min):
    weights = np.random.default_rng(0).multinomial(256, [0.5, 0.5], (48, 2, 1))
    rule = hc.Rule(np.arange(2), np.zeros(2, int), weights)
    sides = Watched(desk(14, 40, 1)), Watched(desk(14, 40, 2))
    assert shown(*sides, rule, period_min=period_min) == pytest.approx([0.05] * 4, abs=0.005)


def test_a_seal_hides_just_the_changes_within_it():
    table = np.tile(np.eye(2), (48, 1, 1))
    table[:12] = [0, 1]
    sides = Watched(desk(28, 20, 1)), Watched(desk(28, 20, 2))
    assert shown(*sides, hc.Rule.from_matrix(table)) == pytest.approx([1, 1, 0.05, 1], abs=0.01)


def test_a_crowd_hides_a_person_but_a_steady_one_does_not():
    def watched(seed, changing, full_count=None):
        others = 10 + changing * np.random.default_rng(seed).integers(-9, 10, 182).repeat(1440)
        return Watched(desk(182, 20, seed), others, full_count)

    rule = hc.Rule.from_matrix(np.eye(21))
    assert min(shown(watched(1, 0), watched(2, 0), rule)) > 0.99
    # The crowd differs from day to day, but the step at the person's arrival stands out from it.
    assert min(shown(watched(1, 1), watched(2, 1), rule)) > 0.9
    assert max(shown(watched(1, 1, 20), watched(2, 1, 20), rule)) < 0.06  # a presence sensor sees no step


def test_it_says_when_it_resampled_and_when_there_is_too_little():
    week, half_year = Watched(desk(7, 30)), Watched(desk(182, 30))
    scores = [patient_attack(week, test, [TRUTH, TRUTH], **SETTING) for test in (week, half_year)]
    assert [(one.resampled, one.workdays) for one, _ in scores] == [(True, 5), (False, 130)]
    assert all(one == again for one, again in scores)
    nobody, unknown = (hc.Counts(MONDAY, ("desk",), np.full((7 * 1440, 1), count)) for count in (0, -1))
    for little in map(Watched, (desk(2), nobody, unknown, desk(1).between(0, 100))):
        assert patient_attack(little, week, [TRUTH], **SETTING) is None
        assert patient_attack(week, little, [TRUTH], **SETTING) is None


def test_a_change_moves_everybody_in_a_zone_and_only_the_person_in_a_crowd():
    by_hour = np.array([0] * 8 + [1, 3, 3, 0, 3, 2, 2, 1] + [0] * 7 + [-1])
    counts = hc.Counts(MONDAY, ("room",), by_hour.repeat(60)[:, None])
    whole = Workdays.of(Watched(counts), hc.Calendar(), (7, 19), 60).counts[:, 0]
    assert whole[USUAL].tolist() == by_hour.tolist() and whole[ABSENT].tolist() == [0] * 23 + [-1]
    assert whole[LATER, 8:16].tolist() == [0, 1, 3, 0, 3, 2, 2, 1]
    assert whole[EARLIER, 8:16].tolist() == [1, 3, 3, 0, 2, 2, 1, 0]
    shared = Workdays.of(Watched(desk(1), counts.values[:, 0]), hc.Calendar(), (7, 19), 60).counts[:, 0]
    assert shared[ABSENT].tolist() == by_hour.tolist()
    assert np.flatnonzero(shared[LATER] - by_hour).tolist() == list(range(10, 17))
