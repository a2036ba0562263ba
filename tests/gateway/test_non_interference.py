"""Histories that differ only inside the seal must look the same in all that leaves the gateway."""

import json
import math

import pytest

from hushcount.gateway.inputs.cover import SealCover
from hushcount.gateway.inputs.evidence import Fault, Freshness, SensorFeed
from hushcount.gateway.inputs.sensors import HeadCounter
from hushcount.masks import live
from tests.gateway import histories
from tests.gateway.histories import ROOMS, Play, differences, twins, zone_name

# In a room with more seats than the seal hides: docs/deployment.md lists both.
EXCEPTIONS = [("large", histories.on_motion), ("large", histories.two_doors)]
COVERED = [room for room in ROOMS if room not in EXCEPTIONS]


@pytest.mark.parametrize("seed", [0, 1])
def test_twin_histories_look_the_same(tmp_path, seed):
    assert differences(tmp_path, COVERED, seed) == {}


def test_they_do_over_bacnet_and_with_a_short_period(tmp_path):
    assert differences(tmp_path / "a", [("chancy", histories.pir)], 2, bacnet=True) == {}
    rooms = [("large", histories.timer), ("small", histories.two_doors)]
    assert differences(tmp_path / "b", rooms, 3, period_min=5) == {}


def test_nobody_loses_air_for_it_and_empty_rooms_still_save(tmp_path):
    rooms = [room for room in ROOMS if room[0] != "chancy"]
    history = twins(rooms, 4)[0]
    seen, empties = Play(tmp_path, history).run(), []
    for room in rooms:
        people, reports = history.people[room], seen[f"hushcount/{zone_name(room)}"]
        for second, payload in reports:
            report = json.loads(payload)
            minute = 15 * int(second // 900)
            assert report["count"] >= people[minute - 12 : minute + 1].min(), (zone_name(room), report)
            empties += [room[1]] * (report["count"] == 0)
    assert all(empties.count(sensor) > 30 for sensor in (histories.timer, histories.retaining))


def a_repeating_pir_is_taken_for_a_timer(patch):
    def expires(sensor, reading):
        sensor._repeats = sensor._repeats + 1 if reading == sensor.last or sensor.is_timer else 0
        return sensor.is_timer

    patch.setattr(HeadCounter, "_expires", expires)
    a_stale_sensor_falls_back_in_sealed_hours(patch)  # which alone does no harm to a PIR


def a_stale_sensor_falls_back_in_sealed_hours(patch):
    sample = SealCover.sample

    def unless_stale(cover, slot, now_s):
        return Fault.STALE if cover.room.sample(now_s) is Fault.STALE else sample(cover, slot, now_s)

    patch.setattr(SealCover, "sample", unless_stale)


def derived_co2_waits_for_a_reading(patch):
    publish = live.publish_co2
    patch.setattr(live, "publish_co2", lambda *given: math.nan if math.isnan(given[-1]) else publish(*given))


def a_late_message_ends_a_fallback_if_it_tells_of_people(patch):
    admits = HeadCounter._admits

    def by_its_value(sensor, reading, freshness, now):
        return reading > 0 if freshness is Freshness.DELAYED else admits(sensor, reading, freshness, now)

    patch.setattr(HeadCounter, "_admits", by_its_value)


def any_message_vouches(patch):
    patch.setattr(SensorFeed, "is_trusted", True)


def the_vacancy_delay_outlasts_the_seal(patch):
    patch.setattr(SealCover, "hides", lambda cover, slot: cover.seal.up_to[slot])


@pytest.mark.parametrize(
    ("put_back", "room"),
    [
        (a_repeating_pir_is_taken_for_a_timer, ("chancy", histories.pir)),
        (a_stale_sensor_falls_back_in_sealed_hours, ("chancy", histories.on_motion)),
        (derived_co2_waits_for_a_reading, ("small", histories.breathing)),
        (a_late_message_ends_a_fallback_if_it_tells_of_people, ("large", histories.late_timer)),
        (any_message_vouches, ("large", histories.on_change)),
        (the_vacancy_delay_outlasts_the_seal, ("small", histories.timer)),
    ],
)
def test_each_known_leak_is_caught(tmp_path, monkeypatch, put_back, room):
    """The room's histories are those that pass above."""
    put_back(monkeypatch)
    assert differences(tmp_path, [room], 1).keys() - {"misfit"}


def test_the_documented_exceptions_are_real(tmp_path):
    assert {f"hushcount/{zone_name(room)}" for room in EXCEPTIONS} <= differences(
        tmp_path, EXCEPTIONS, 0
    ).keys()
