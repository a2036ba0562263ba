"""Counts from doors."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hushcount.gateway.clock import local_minute
from hushcount.gateway.config import ZoneSources
from hushcount.gateway.inputs.intake import Intake
from hushcount.gateway.inputs.sensors import Fault
from hushcount.occupancy.clock import DAY_MIN
from tests.gateway.conftest import HandClock


class Hall:
    def __init__(self, clock, totals="running", doors="n", reset_at="03:00", **keys):
        keys = {"totals": totals, "in_field": "in", "out_field": "out", **keys}
        settings = ZoneSources(reset_at=reset_at, doors=[{"topic": door, **keys} for door in doors])
        self.intake, self.day = Intake({"hall": settings}, clock), 0

    def send(self, came, left, door="n", retained=False, **more):
        self.intake.receive(door, json.dumps({"in": came, "out": left, **more}).encode(), retained)

    def say(self, *totals, **keys):
        self.send(*totals, **keys)
        return self.count()

    def count(self):
        return self.intake.sample()["hall"]

    def night(self):
        self.day += 1
        for minute in (179, 180):
            self.intake.advance(self.day * DAY_MIN + minute)
        return self.count()


def started(clock, came, left, **keys):
    hall = Hall(clock, **keys)
    hall.send(came, left)
    assert hall.night() == 0
    return hall


def test_totals_are_unknown_after_a_start_until_the_reset(clock):
    hall = Hall(clock)
    hall.intake.advance(200)  # just after the reset's time is not the reset
    assert hall.say(500, 500) is Fault.UNRESET
    assert hall.night() == 0
    assert hall.say(504, 501) == 3
    assert hall.night() == 0  # the drift is gone
    assert hall.say(505, 501) == 1


def test_a_door_first_heard_after_the_reset_has_missed_someone(clock):
    hall = Hall(clock, on_change=True)
    hall.night()
    assert hall.say(501, 500) is Fault.UNRESET


@pytest.mark.parametrize(
    ("before", "after", "count"),
    [
        ((65_534, 65_000), (3, 65_001), 4),  # a wrap at 16 bits
        ((2**32 - 1, 7), (1, 7), 2),
        ((5000, 4990), (3, 1), 2),  # the sensor restarted
        ((65_000, 65_300), (0, 0), Fault.UNRESET),  # a restart, or two wraps
        ((5000, 4990), (4999, 4990), Fault.UNRESET),
        ((5000, 4990), (5000, 90_000), Fault.UNRESET),
    ],
)
def test_wraps_restarts_and_leaps(clock, before, after, count):
    assert started(clock, *before).say(*after) == count


@given(st.integers(0, 65_535), st.lists(st.tuples(st.booleans(), st.integers(0, 40)), max_size=40))
def test_sixteen_bit_totals_follow_the_people(start, moves):
    came = left = start // 100 + 65_000
    hall, inside = started(HandClock(), came % 2**16, left % 2**16), 0
    for entering, people in moves:
        people = people if entering else min(people, inside)
        came, left = came + people * entering, left + people * (not entering)
        inside = came - left
        assert hall.say(came % 2**16, left % 2**16) == inside


def test_uplinks_with_one_total_or_old_rows(clock):
    hall = started(clock, 10, 10)
    assert hall.say(13, None) == 3
    assert hall.say(None, None, history=[{"in": 2, "out": 1}]) == 3
    assert hall.say(None, 11) == 2


def test_doors_are_summed_before_the_clamp(clock):
    hall = Hall(clock, doors="ns")
    hall.send(0, 0, "n")
    hall.send(0, 0, "s")
    hall.night()
    hall.send(0, 3, "s")
    assert hall.say(5, 0, "n") == 2


def test_more_out_than_in_does_not_hide_the_next_arrival(clock):
    hall = started(clock, 0, 0)
    assert hall.say(10, 13) == 0
    assert hall.say(11, 13) == 1


def test_totals_an_interval_add_up_in_batches_and_never_from_a_retained_copy(clock):
    hall = started(clock, 0, 0, totals="interval")
    assert hall.say([2, 3], [0, 1]) == 4
    assert hall.say([2, 3], [0, 1], retained=True) == 4
    assert [hall.say(1, 0) for _ in range(4)] == [5, 6, 7, 8]
    clock.sleep(7200)
    assert hall.count() == 8  # four people in a row are no timer


@pytest.mark.parametrize(("totals", "count"), [("running", 2), ("interval", Fault.UNRESET)])
@pytest.mark.parametrize("mishap", ["break", "silence", "junk"])
def test_only_running_totals_survive_a_lost_message(clock, totals, count, mishap):
    hall = started(clock, 0, 0, totals=totals, stale_after_min=10)
    if mishap == "break":
        hall.intake.set_connected(False)
        hall.intake.set_connected(True)
    elif mishap == "silence":
        clock.sleep(601)
        assert hall.count() is Fault.STALE
    else:
        hall.send(-1, 0)
    assert hall.say(2, 0) == count


def test_a_clock_that_leaps_over_the_reset_does_not_empty_the_room(clock):
    hall = started(clock, 0, 0)
    hall.send(6, 0)
    hall.intake.advance(2 * DAY_MIN + 11 * 60)
    assert hall.count() == 6


@pytest.mark.parametrize("utc_midnight_s", [1_743_292_800, 1_761_436_800], ids=["spring", "autumn"])
def test_one_reset_on_the_night_that_clocks_change(clock, utc_midnight_s):
    hall, resets = Hall(clock, reset_at="02:30"), 0
    for step in range(300):
        hall.send(step, 0)
        hall.intake.advance(local_minute(utc_midnight_s // 60 - 60 + step, "Europe/Copenhagen"))
        resets += hall.count() == 0
    assert resets == 1
