import numpy as np
import pytest

from hushcount.attacks.named.attack import NamedAttack, PeopleDays
from hushcount.attacks.named.modelled import modelled_people

HOURS, STEPS = (7, 19), np.arange(96)


def people(count, days, rng, comes=0.7, arrival_h=9.0):
    """[person, day, quarter of an hour], all alike and independent."""
    arrival, leaving = (rng.normal(4 * hour, 3, (count, days, 1)) for hour in (arrival_h, 17))
    return ((rng.random((count, days, 1)) < comes) & (arrival <= STEPS) & (leaving > STEPS)).astype(np.int16)


def attack(presence, reports):
    half, kinds = len(reports) // 2, np.arange(len(reports)) % 5
    sides = [
        PeopleDays.of(presence[:, days], kinds[days], HOURS) for days in (slice(half), slice(half, None))
    ]
    shown = reports[None].astype(np.float32)
    return NamedAttack(*sides).scores(shown[:, :half], shown[:, half:])


def worst(scores):
    return max(
        score.advantages[name] or 0 for score in scores for name in ("came", "arrival", "leaving", "hours")
    )


@pytest.mark.parametrize("count", [2, 4, 8])
def test_the_sum_of_n_like_people_tells_one_nth_of_who_came(count):
    """Given that k of n came, each did with the chance k / n, which explains 1 / n of the variance."""
    presence = people(count, 1600, np.random.default_rng(count))
    scores = attack(presence, presence.sum(axis=0))
    assert np.mean([score.advantages["came"] for score in scores]) == pytest.approx(1 / count, abs=0.04)


def test_a_schedule_tells_nothing_however_many_people_are_tried():
    presence = people(15, 120, np.random.default_rng(0))
    assert worst(attack(presence, np.tile(15 * (STEPS >= 28) * (STEPS < 76), (120, 1)))) < 0.03


def test_reports_of_other_days_tell_nothing():
    presence = people(4, 800, np.random.default_rng(0))
    assert worst(attack(presence, presence.sum(axis=0)[::-1])) < 0.04


@pytest.mark.parametrize("early_birds", [0, 1])
def test_the_model_leaks_no_less_than_the_people_behind_the_counts(early_birds):
    rng = np.random.default_rng(3)
    presence = np.vstack([people(12, 500, rng), people(early_birds, 500, rng, comes=0.9, arrival_h=5)])
    counts = presence.sum(axis=0)
    measured, estimated = (worst(attack(one, counts)) for one in (presence, modelled_people(counts, 9, rng)))
    assert (measured > 0.8) == bool(early_birds)
    assert measured - 0.05 <= estimated <= (1 if early_birds else 0.8)


def test_a_modelled_person_is_never_in_an_empty_room_and_unknown_stays_unknown():
    rng = np.random.default_rng(1)
    counts = people(5, 60, rng).sum(axis=0).astype(np.int16)
    counts[3, 40:50] = -1
    presence = modelled_people(counts, 4, rng)
    assert (presence <= counts).all() and (presence[:, 3, 40:50] == -1).all()
    assert (presence > 0).any(axis=2).mean() > 0.4
