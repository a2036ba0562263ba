import numpy as np
import pytest
from scipy.stats import norm

from hushcount.attacks.attendance.attack import AttendanceAttack
from hushcount.attacks.side.day_course import DayCourseAttack
from hushcount.hvac.building import Building
from tests.hvac.cases import counts_of

DAYS = 420
AT_WORK = (np.arange(1440) >= 540) & (np.arange(1440) < 1020)


def advantage(warmth_k):
    """Somebody comes on half of the days, at random. Each day has a level of its own, and a rise with noise."""
    rng = np.random.default_rng(0)
    came = rng.random(DAYS) < 0.5
    rise_k = warmth_k * came + rng.normal(0, 0.2, DAYS)
    reading = rng.normal(22, 1, (DAYS, 1)) + np.outer(rise_k, AT_WORK) + rng.normal(0, 0.05, (DAYS, 1440))
    counts, cut = counts_of(np.outer(came, AT_WORK).ravel().astype(int)), DAYS // 2 * 1440
    building, sides = Building.for_counts(counts), (counts.between(0, cut), counts.between(cut, 2 * cut))
    train, test = reading.reshape(2, -1)
    blind = AttendanceAttack(*sides, "a", building.calendar, building.system.opening_hours).blind
    attack = DayCourseAttack(building, *sides, "a", [np.ones(cut, int)], np.ones(cut, int))
    return attack.with_readings(blind, [train], test, 0).advantages["came"]


def test_it_comes_near_the_best_possible_attacker():
    rise_k = np.linspace(-2, 2, 4001)
    absent, present = norm.pdf(rise_k, 0, 0.2), norm.pdf(rise_k, 0.4, 0.2)
    least_brier = np.sum(absent * present / (absent + present)) / 2 * 0.001
    assert advantage(0.4) == pytest.approx(1 - least_brier / 0.25, abs=0.12)


def test_it_finds_nothing_in_a_room_that_does_not_warm():
    assert advantage(0.0) < 0.03
