import statistics

import numpy as np
import pytest
from scipy.ndimage import uniform_filter1d

from hushcount.errors import InputError
from hushcount.privacy import baselines
from hushcount.privacy.rule import Rule, to_weights
from tests.attacks.zones.rooms import Room, office_room


def advantages(score):
    return [tally.advantage for tally in score.tallies]


def test_true_counts_give_all_away_and_unrelated_reports_nothing():
    room = office_room("shared-2")
    assert advantages(room.score(baselines.true_counts(room.capacity))) == [1, 1, 1]
    nothing = room.score(baselines.uniform(room.capacity))
    assert advantages(nothing) == [0, 0, 0]
    assert nothing.presence.method == "blind"
    assert nothing.presence.right.shape == (2,)
    noise = room.score_opaque(lambda counts: np.random.default_rng(len(counts)).integers(5, size=len(counts)))
    assert max(advantages(noise)) < 0.1


@pytest.mark.parametrize("period_min", [1, 15])
@pytest.mark.parametrize("zone", ["private-1", "shared-2", "meeting"])
def test_habits_earn_the_reports_no_brier_skill(zone, period_min):
    room = office_room(zone)
    assert room.score(baselines.geometric(room.capacity, 1e-4), period_min).brier.advantage < 0.02


def test_blind_knows_hours_and_weekdays():
    minutes = np.arange(35 * 1440)
    lecture = 30 * ((minutes // 1440 % 7 == 5) & (minutes // 60 % 24 // 2 == 5))
    blind = Room(lecture, 28 * 1440).attack.blind
    assert blind.presence.blind_accuracy > 0.998 > (lecture == 0).mean()


@pytest.mark.parametrize("zone", ["private-1", "shared-2", "meeting"])
@pytest.mark.parametrize("epsilon", [0.3, 1.5])
def test_no_moving_average_does_better_even_with_hindsight(zone, epsilon):
    room = office_room(zone)
    rule = baselines.geometric(room.capacity, epsilon)
    reports, score = room.reports(rule).astype(float), room.score(rule)
    for width in (1, 5, 15, 45, 135):
        means = uniform_filter1d(reports, width)
        assert score.count.accuracy >= (means.round() == room.truth).mean()
        for threshold in np.linspace(0, room.capacity, 25):
            assert score.presence.accuracy >= ((means > threshold) == (room.truth > 0)).mean()


def test_the_smoother_reads_slot_and_previous_report():
    # A report is presence, plus the previous report, plus the hour, modulo 2: noise to anybody else.
    slot, previous, present = np.ogrid[:48, :2, :2]
    cipher = Rule(np.array([0, 1]), np.arange(2), to_weights(np.eye(2)[(slot + previous + present) % 2]))
    room = Room(np.minimum(office_room("private-2").truth, 1), 3 * 1440)
    score = room.score(cipher)
    assert (score.presence.advantage, score.presence.method) == (1, "smoother")


def test_the_next_draw_tells_of_the_end_of_a_held_period():
    room = office_room("private-1")
    rule = baselines.true_counts(room.capacity)
    face_value_error = (room.reports(rule, 15) != room.truth).mean()
    assert room.score(rule, 15).count.error < 0.85 * face_value_error


@pytest.mark.parametrize("period_min", [1, 15])
def test_hiding_the_rule_hardly_helps(period_min):
    room = office_room("shared-1")
    rule = baselines.geometric(room.capacity, 1)
    train_reports = room.reports(rule, period_min, days=room.train)
    opaque = room.attack.score(room.reports(rule, period_min), train_reports=train_reports)
    assert opaque.size.advantage > room.score(rule, period_min).size.advantage - 0.05


def test_a_delay_is_undone():
    room = office_room("private-3")
    assert room.score_opaque(lambda counts: np.roll(counts, 200)).presence.advantage > 0.95


def test_the_classifier_sees_through_what_no_matrix_describes():
    room = office_room("private-3")
    afternoon = np.arange(14 * 1440) % 1440 >= 750  # reports are inverted then, from within a slot
    scores = [
        room.score_opaque(lambda counts: ((counts > 0) ^ afternoon[: len(counts)]).astype(int), seed).presence
        for seed in range(9)
    ]
    assert statistics.mode(score.method for score in scores) == "classifier"
    assert min(score.advantage for score in scores) > 0.85


def test_a_hall_of_300_after_three_hours_of_training():
    rng = np.random.default_rng(0)
    counts = np.clip(np.repeat(rng.integers(300, size=8), 90) + rng.integers(-1, 2, 720).cumsum(), 0, 300)
    room, rule = Room(counts, 180, capacity=300), baselines.geometric(300, 0.2)
    face_value_error = np.abs(room.reports(rule) - room.truth).mean()
    assert room.score(rule).size.error < face_value_error / 2


@pytest.mark.parametrize("period_min", [1, 15])
@pytest.mark.parametrize(
    ("values", "cut"),
    [
        ([0] * 200, 100),
        ([-1] * 100 + [0, 2] * 50, 100),
        ([0, 2] * 50 + [-1] * 100, 100),
        ([1, -1, 0, 7] * 50, 1),  # above the capacity
        ([1, 2], 1),
        ([1, 2] * 20, 0),
    ],
)
def test_thin_and_odd_data_gives_no_nan(values, cut, period_min):
    room = Room(values, cut, capacity=2, start_minute=7)
    for score in (
        room.score(baselines.geometric(2, 1), period_min),
        room.score_opaque(lambda counts: counts // 2),
    ):
        assert 0 <= score.count.blind_accuracy <= score.count.accuracy <= 1
        assert all(advantage is None or 0 <= advantage <= 1 for advantage in advantages(score))


def test_a_zone_that_is_always_empty_has_no_advantage_to_speak_of():
    score = Room([0] * 200, 100).score(baselines.geometric(1, 1))
    assert (score.presence.accuracy, score.presence.advantage) == (1, None)


class Given:
    def __init__(self, counts):
        self.counts = counts

    def guess(self, evidence):
        return np.tile(self.counts, (len(evidence.reports), 1))


def test_a_users_attacker_is_quoted_only_where_it_wins():
    room = office_room("kitchen")
    rule = baselines.geometric(room.capacity, 0.2)
    score = room.score(rule, 15, attackers={"door": Given(room.truth > 0)})
    assert (score.presence.method, score.presence.advantage) == ("door", 1)
    poor = room.score(rule, 15, attackers={"full": Given(np.full(len(room.truth), 200, np.uint8))})
    assert advantages(poor) == advantages(room.score(rule, 15))


def test_wrong_shapes_are_explained():
    room = office_room("kitchen")
    rule = baselines.true_counts(room.capacity)
    with pytest.raises(InputError, match='attacker "short" gave'):
        room.score(rule, attackers={"short": Given(room.truth[1:])})
    with pytest.raises(InputError, match="whole numbers of shape"):
        room.attack.score(room.truth / 2, rule=rule)
    with pytest.raises(InputError, match="its rule or its reports"):
        room.attack.score(room.truth)


@pytest.mark.parametrize("period_min", [1, 15])
def test_knowing_the_step_of_the_counts_makes_the_attack_no_weaker(period_min):
    office = office_room("shared-1")
    coarse = np.repeat(np.concatenate([office.train.column("room"), office.truth])[::15], 15)
    blurred = coarse.copy()
    blurred[1] += 1  # one minute off the grid hides the step
    rule, start = baselines.geometric(office.capacity, 0.7), office.train.start_minute
    known, hidden = (
        Room(counts, 14 * 1440, office.capacity, start).score(rule, period_min)
        for counts in (coarse, blurred)
    )
    assert known.size.accuracy > hidden.size.accuracy


def test_an_overfull_room_shows_through_a_rule_that_ignores_the_counts():
    counts = np.zeros(4 * 1440, int)
    counts[3000:3100] = 5
    closed = baselines.fixed_schedule(2, np.zeros(48, bool))
    assert Room(counts, 2880, capacity=2).score(closed).presence.advantage == 1
