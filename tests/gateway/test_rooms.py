"""Counts from doors."""

import json
import shutil
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hushcount.gateway.clock import local_minute
from hushcount.gateway.config_zones import ZoneSources
from hushcount.gateway.inputs.evidence import Fault
from hushcount.gateway.inputs.intake import Intake
from hushcount.gateway.inputs.totals import TotalsFile
from hushcount.occupancy.clock import DAY_MIN
from tests.gateway.conftest import HandClock


class Hall:
    def __init__(self, clock, totals="running", doors="n", reset_at="03:00", **keys):
        keys = {"totals": totals, "in_field": "in", "out_field": "out", **keys}
        settings = ZoneSources(reset_at=reset_at, doors=[{"topic": door, **keys} for door in doors])
        self.intake, self.day = Intake({"hall": settings}, clock, vacancy_delay_min=0), 0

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


def two_doors(clock, **keys):
    hall = Hall(clock, doors="ns", **keys)
    for door in "ns":
        hall.send(0, 0, door)
    hall.night()
    return hall


def test_a_full_room_is_not_emptied_by_an_exit_that_speaks_first(clock):
    hall = two_doors(clock, stale_after_min=35)
    hall.send(10, 0, "n")
    hall.send(0, 10, "s")  # ten others, who walked through
    clock.sleep(20 * 60)
    assert hall.count() == 10
    assert hall.say(20, 0, "n") == 10
    hall.send(0, 20, "s")
    assert hall.say(20, 0, "n") == 0


def test_an_exits_error_is_forgiven_once_a_quiet_entrance_has_had_its_time(clock):
    hall = two_doors(clock, on_change=True)
    hall.send(0, 3, "s")
    clock.sleep(301)
    assert hall.say(1, 0, "n") == 1


@pytest.mark.parametrize(
    ("totals", "count"),
    [
        ([(208, 72), (0, 0), (0, 0), (209, 72)], 9),
        ([(208, 72), (3, 1), (208, 72)], 8),
        ([(208, 72), (0, 0), (2, 0), (3, 0)], 11),  # a real restart
    ],
)
def test_a_fall_that_returns_was_a_glitch(clock, totals, count):
    hall = started(clock, 200, 72)
    assert [hall.say(*pair) for pair in totals][-1] == count


def test_after_a_break_both_totals_must_be_heard(clock):
    hall = started(clock, 10, 10)
    hall.intake.set_connected(True)
    assert hall.say(None, 10) is Fault.CUT_OFF
    assert hall.say(14, None) == 4


@pytest.mark.parametrize(
    ("change", "minute", "count"),
    [({}, 900, 5), ({}, DAY_MIN + 181, Fault.UNRESET), ({"in_field": "abs(in)"}, 900, Fault.UNRESET)],
    ids=["the same day", "a reset was missed", "another door"],
)
def test_saved_totals_outlast_a_restart(clock, tmp_path, change, minute, count):
    hall = started(clock, 100, 100)
    hall.send(103, 100)
    TotalsFile(tmp_path, hall.intake).save()
    assert (tmp_path / "totals.json").stat().st_mode & 0o077 == 0
    hall = Hall(clock, **change)
    TotalsFile(tmp_path, hall.intake).restore(DAY_MIN + minute)
    assert isinstance(hall.count(), Fault)  # until the door has told who passed meanwhile
    assert hall.say(102, 100, retained=True) in (Fault.UNHEARD, Fault.UNRESET)
    assert hall.say(106, 101) == count


@pytest.mark.parametrize("damage", [lambda text: text[:-9], lambda text: text.replace("103", '"7193x"')])
def test_damaged_totals_cost_only_the_wait_for_a_reset(clock, tmp_path, damage, caplog):
    hall = started(clock, 100, 100)
    hall.send(103, 100)
    TotalsFile(tmp_path, hall.intake).save()
    (tmp_path / "totals.json").write_text(damage((tmp_path / "totals.json").read_text()))
    hall = Hall(clock)
    TotalsFile(tmp_path, hall.intake).restore(DAY_MIN + 900)
    assert hall.say(106, 101) is Fault.UNRESET
    assert "damaged" in caplog.text and "7193" not in caplog.text


def test_the_first_format_of_totals_opens(clock, tmp_path):
    shutil.copy(Path(__file__).parents[1] / "fixtures/v2/gateway-totals/totals.json", tmp_path)
    hall = Hall(clock)
    TotalsFile(tmp_path, hall.intake).restore(DAY_MIN + 900)
    assert hall.say(106, 101) == 5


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
