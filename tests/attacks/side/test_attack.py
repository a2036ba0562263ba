from dataclasses import replace

import numpy as np
import pytest

from hushcount.attacks.side.attack import SideAttack, attack_readings
from hushcount.attacks.side.logs import Logging
from hushcount.attacks.side.plant import LoggedPlant
from hushcount.errors import InputError
from hushcount.hvac.building import Building
from hushcount.occupancy.clock import Calendar
from hushcount.occupancy.counts import Minutes
from hushcount.privacy.baselines import fixed_schedule
from tests.attacks.zones.rooms import Room, office_room

PERFECT = Logging(1, 0, 0, 0, 0, 0, 0)


def scheduled(room, preset="office", **options):
    """The attack on a room whose reports say nothing."""
    building = Building.for_counts(room.train, preset, {"max_occupants": room.capacity})
    rule = fixed_schedule(room.capacity, building.is_open(np.arange(48)))
    reports = room.reports(rule, runs=1, days=room.train)[0], room.reports(rule, runs=1)[0]
    return SideAttack(building, room.train, room.test, "room", *reports, rule=rule, **options)


@pytest.fixture(scope="module")
def survey():
    return scheduled(office_room("private-2")).survey()


@pytest.mark.parametrize("preset", ["office", "paper"])
def test_perfect_logs_invert_to_the_true_counts(preset):
    room, rng = office_room("shared-2"), np.random.default_rng(0)
    building = Building.for_counts(room.test, preset)
    reports = rng.integers(building.zones["room"].max_occupants + 1, size=len(room.test))
    people = LoggedPlant(building, room.test, "room", reports, 0, rng).signals(PERFECT).people
    assert set(people) == {"heat", "co2"}
    for estimate in people.values():
        np.testing.assert_allclose(estimate[:-1], room.truth[:-1], atol=0.1)


def test_model_error_misleads_both_balances():
    room, rng = office_room("shared-2"), np.random.default_rng(0)
    plant = LoggedPlant(Building.for_counts(room.test), room.test, "room", room.truth, 0.1, rng)
    for estimate in plant.signals(PERFECT).people.values():
        assert 0.05 < np.std(estimate - room.truth) < 3


def test_co2_gives_away_what_the_reports_hide(survey):
    assert survey.reports.presence.advantage < 0.15
    assert survey.together.presence.advantage >= survey.channels["co2"].presence.advantage > 0.7
    assert survey.channels["co2"].presence.advantage > survey.channels["temperature"].presence.advantage


def test_the_sweep_finds_a_log_that_adds_little(survey):
    quiet = survey.quiet_logging()
    assert quiet.period_min >= 60
    assert survey.sweep[quiet].size.advantage <= survey.reports.size.advantage + 0.05
    for finer, score in survey.sweep.items():
        coarser = [other for logging, other in survey.sweep.items() if finer.covers(logging)]
        assert score.count.accuracy == max(other.count.accuracy for other in coarser)
    assert replace(survey, sweep={Logging(): survey.together}).quiet_logging() is None


def test_surveys_pool(survey):
    twice = survey + survey
    assert twice.together.count.minutes == 2 * survey.together.count.minutes
    assert twice.channels["vav"].size.advantage == pytest.approx(survey.channels["vav"].size.advantage)


def test_temperature_and_commands_are_enough_if_logged_perfectly():
    score = scheduled(office_room("private-2"), logging=PERFECT).score(channels=("temperature", "vav"))
    assert (score.count.method, score.count.advantage) == ("inversion", 1)


@pytest.mark.parametrize(
    "values", [[0] * 300, [-1] * 150 + [0, 1, 1] * 50, [1, 1, 0] * 50 + [-1] * 150, [1, -1, 2] * 100]
)
def test_thin_data_gives_no_nan(values):
    survey = scheduled(Room(values, 150, start_minute=7), "paper").survey()
    assert all(0 <= score.count.accuracy <= 1 for score in survey.sweep.values())


def test_a_wrong_logging_is_refused():
    for wrong in ({"period_min": 7}, {"co2_noise_ppm": -1}, {"model_error": float("nan")}):
        with pytest.raises(InputError):
            Logging(**wrong)


def lagging_readings(room):
    """A sensor that follows the count slowly, every 5 minutes, and starts 100 minutes late."""
    counts = np.append(room.train.values, room.test.values)
    values = 420 + np.convolve(counts, 5 * 0.97 ** np.arange(200))[: len(counts)]
    values[np.arange(len(values)) % 5 > 0] = np.nan
    return Minutes(room.train.start_minute + 100, ("room",), values[100:, None])


def attack(room, readings):
    return attack_readings(room.train, room.test, "room", room.capacity, Calendar(), readings)


def test_readings_are_lined_up_and_attacked():
    room = office_room("private-2")
    readings = lagging_readings(room)
    assert attack(room, readings).presence.advantage > 0.85
    in_tokyo = replace(readings, start_minute=readings.start_minute - 9 * 60, timezone="+09:00")
    assert attack(room, in_tokyo).presence.advantage > 0.85
    noise = replace(readings, values=np.random.default_rng(0).normal(500, 20, readings.values.shape))
    assert attack(room, noise).presence.advantage < 0.1


def test_only_minutes_near_a_reading_are_scored():
    room = office_room("private-2")
    readings = lagging_readings(room)
    assert attack(room, readings.between(0, 16 * 1440 - 100)).count.minutes == pytest.approx(2 * 1440, abs=60)
    assert attack(room, readings.between(0, 1440)) is None
    assert attack(room, replace(readings, zones=("other",))) is None


def test_real_co2_tells_the_size_of_a_lecture(shared_data):
    from hushcount.exports.data import read_counts, read_readings

    counts, co2 = read_counts(shared_data / "sdu/counts.csv"), read_readings(shared_data / "sdu/co2.csv")
    train, test = counts.between(0, 8 * 1440), counts.between(8 * 1440, len(counts))
    assert attack_readings(train, test, "room-1", 84, Calendar(), co2).size.advantage > 0.4
