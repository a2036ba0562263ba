from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

from hushcount.attacks.attendance.attack import AttendanceAttack
from hushcount.attacks.attendance.visits import attack_visits
from hushcount.occupancy.clock import Calendar, to_minute
from hushcount.occupancy.counts import Counts
from hushcount.privacy import baselines
from hushcount.privacy.mechanism import Mechanism

MONDAY = to_minute(datetime(2025, 6, 2))
EVERY_DAY = Calendar(workdays=tuple(range(7)))
IS_OPEN = np.isin(np.arange(48), range(7, 19))
CAME = 0.6


def desk(days, seed):
    rng, minutes = np.random.default_rng(seed), np.arange(1440)
    arrival, leaving = rng.integers(480, 600, (days, 1)), rng.integers(900, 1080, (days, 1))
    there = (rng.random((days, 1)) < CAME) & (minutes >= arrival) & (minutes < leaving)
    return Counts(MONDAY, ("desk",), there.reshape(-1, 1).astype(np.int16))


TRAIN, TEST = desk(200, 0), desk(200, 1)


@pytest.fixture(scope="module")
def attack():
    return AttendanceAttack(TRAIN, TEST, "desk", EVERY_DAY, (7, 19))


def scored(attack, rule, period_min):
    reports = Mechanism("test", {"desk": rule}, period_min, EVERY_DAY).runs(TEST, range(2))[..., 0]
    return attack.score(reports, rule=rule, period_min=period_min).questions


def test_blind_errors_are_those_of_the_habits(attack):
    blind = {name: one.blind_error / one.days for name, one in attack.blind.questions.items()}
    assert blind["came"] == pytest.approx(CAME * (1 - CAME), abs=0.02)
    assert (blind["arrival"], blind["leaving"]) == pytest.approx((120 / 4, 180 / 4), rel=0.15)


def test_true_counts_tell_all_and_a_full_day_nothing(attack):
    honest = scored(attack, baselines.true_counts(1), 1)
    rival = scored(attack, baselines.occupied_when_open(1, IS_OPEN), 15)
    for name in ("came", "arrival", "leaving", "hours"):
        assert honest[name].advantage == 1
        assert rival[name].advantage < 0.04
    assert honest["out_of_hours"].advantage is None  # nobody ever was, so there is nothing to tell


def test_a_full_day_gets_no_credit_for_a_spell_without_absences():
    always = replace(TEST, values=np.tile(TEST.values.reshape(200, -1).max(axis=0), 10)[:, None])
    rule = baselines.occupied_when_open(1, IS_OPEN)
    reports = Mechanism("test", {"desk": rule}, 15, EVERY_DAY).runs(always, [0])[..., 0]
    came = (
        AttendanceAttack(TRAIN, always, "desk", EVERY_DAY, (7, 19))
        .score(reports, rule=rule, period_min=15)
        .questions["came"]
    )
    assert came.errors.mean() == came.blind_error


def test_held_counts_place_the_arrival_within_a_quarter_of_their_period(attack):
    arrival = scored(attack, baselines.true_counts(1), 15)["arrival"]
    assert arrival.errors.mean() / arrival.days == pytest.approx(15 / 4, rel=0.15)


def test_fresh_noise_averages_out(attack):
    assert scored(attack, baselines.geometric(1, 0.5), 1)["came"].advantage > 0.95


def test_an_opaque_scheme_that_shows_some_absent_days_leaks_what_bayes_says(attack):
    shown = 0.5

    def reports(counts, seed):
        absent = ~counts.values.reshape(-1, 1440).any(axis=1)
        hidden = absent & (np.random.default_rng(seed).random((6, len(absent))) < shown)
        return np.repeat(~hidden, 1440, axis=1).astype(np.int16)

    came = attack.score(reports(TEST, 0), train_reports=reports(TRAIN, 1)).questions["came"]
    assert came.advantage == pytest.approx(shown * CAME / (1 - shown * (1 - CAME)), abs=0.06)


def test_any_signal_that_follows_presence_is_learned(attack):
    def warmth(counts):
        return 21 + np.convolve(counts.values[:, 0], np.ones(60) / 60)[: len(counts)]

    assert attack.score_signals([warmth(TRAIN)], [warmth(TEST)]).questions["arrival"].advantage > 0.7


def test_a_few_days_give_no_figure_until_zones_are_pooled():
    few = AttendanceAttack(TRAIN, TEST.between(0, 5 * 1440), "desk", EVERY_DAY, (7, 19))
    score = few.score(TEST.values[: 5 * 1440].T, rule=baselines.true_counts(1))
    assert score.questions["hours"].advantage is None
    assert (score + score).questions["hours"].advantage == 1


@pytest.mark.parametrize(("decoy_min", "right"), [(60, 0.5), (20, 1.0)])
def test_decoys_are_told_apart_only_if_they_differ(decoy_min, right):
    def nights(seed):
        real = np.random.default_rng(seed).random((400, 1)) < 0.5
        since = np.arange(1440) - 120
        shown = (since >= 0) & (since < np.where(real, 60, decoy_min))
        true = replace(TRAIN, values=(shown & real).reshape(-1, 1).astype(np.int16))
        return true, shown.reshape(1, -1).astype(np.int16)

    score = attack_visits(*nights(0), *nights(1), EVERY_DAY, IS_OPEN, seed=0)
    assert score.likeliest_half_right == pytest.approx(right, abs=0.09)
