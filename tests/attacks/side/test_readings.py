from dataclasses import replace

import numpy as np
import pytest

from hushcount.attacks.side.attack import ZoneReports
from hushcount.attacks.side.readings import ZoneReadings
from hushcount.exports.data import read_counts, read_readings
from hushcount.hvac.building import Building
from hushcount.hvac.masking import masks_for
from hushcount.occupancy.counts import Minutes
from hushcount.privacy.baselines import fixed_schedule
from hushcount.studies.split import split_days
from tests.attacks.zones.rooms import office_room


def lagging_readings(room):
    """A sensor that follows the count slowly, every 5 minutes, and starts 100 minutes late."""
    counts = np.append(room.train.values, room.test.values)
    values = 420 + np.convolve(counts, 5 * 0.97 ** np.arange(200))[: len(counts)]
    values[np.arange(len(values)) % 5 > 0] = np.nan
    return Minutes(room.train.start_minute + 100, ("room",), values[100:, None])


def attack(room, readings):
    own = ZoneReadings.of(Building.for_counts(room.train), room.train, room.test, "room", readings)
    return own and own.attack()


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


def masked(room, kind, values, seed=0):
    building = Building.for_counts(room.train)
    rule = fixed_schedule(room.capacity, building.is_open(np.arange(48)))
    reports = ZoneReports(room.reports(rule, runs=1, days=room.train)[0], room.reports(rule, runs=1)[0], rule)
    readings = Minutes(room.train.start_minute, ("room",), values[:, None])
    own = ZoneReadings.of(building, room.train, room.test, "room", readings)
    return own.attack_with_reports(reports, masks_for(building)["room"], kind, seed).trial


def test_masked_co2_tells_only_in_the_guards_spells():
    room = office_room("private-2")
    counts = np.append(room.train.values, room.test.values)
    noise = np.random.default_rng(0).normal(0, 5, len(counts))
    values = 420 + noise + np.convolve(counts, 30 * 0.97 ** np.arange(200))[: len(counts)]
    good_air, bad_air = (masked(room, "co2", np.minimum(values, top + noise)) for top in (900, 5000))
    assert good_air.guard_share == 0
    assert good_air.raw.advantage > 0.7
    assert good_air.masked.advantage < good_air.reports.advantage + 0.05
    assert 0.02 < bad_air.guard_share < (room.truth > 0).mean() + 0.02
    assert bad_air.masked_throughout.advantage > 0.3


def test_a_mask_writes_the_count_into_a_room_that_does_not_warm():
    room = office_room("shared-2")
    values = 22 + np.random.default_rng(0).normal(0, 0.02, len(room.train) + len(room.test))
    trials = [masked(room, "temperature", values, seed) for seed in range(3)]  # one week is much up to luck
    assert np.mean([trial.masked.advantage - trial.raw.advantage for trial in trials]) > 0.05


@pytest.mark.parametrize(
    ("folder", "zone", "question", "least"),
    [("sdu", "room-1", "size", 0.4), ("offices/windesheim", "room-917810", "presence", 0.3)],
)
def test_real_co2_tells(shared_data, folder, zone, question, least):
    counts, co2 = (
        read_counts(shared_data / folder / "counts.csv"),
        read_readings(shared_data / folder / "co2.csv"),
    )
    building = Building.for_counts(counts)
    split = split_days(counts, building.calendar)
    own = ZoneReadings.of(building, counts.between(*split.design), counts.between(*split.scoring), zone, co2)
    assert getattr(own.attack(), question).advantage > least
