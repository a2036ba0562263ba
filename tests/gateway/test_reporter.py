"""One report an interval, through restarts, full disks and clock steps."""

import errno
import os
import shutil
import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hushcount.formats import atomic
from hushcount.gateway.inputs.intake import Intake
from hushcount.gateway.plan import load_plan
from hushcount.gateway.reporter import Reporter
from hushcount.gateway.state import Store
from hushcount.occupancy.clock import SLOTS
from hushcount.occupancy.counts import UNKNOWN, Counts
from hushcount.privacy.rule import Rule, to_weights
from tests.gateway.conftest import HandClock
from tests.gateway.rig import honest, uniform, write_setup

TABLES = """
input.broker = "mqtt://127.0.0.1"
bacnet.device_id = 1
[zones.a]
topic = "a"
on_change = true
"""
WIDE = uniform(300)


class Site:
    """A gateway without its network."""

    def __init__(self, folder, clock, rule=WIDE, period_min=15, timezone="UTC", keys=""):
        self.folder, self.clock, self.sent = folder, clock, []
        self.plan = load_plan(write_setup(folder, {"a": rule}, TABLES + keys, period_min, timezone))
        self.restart()

    def restart(self):
        store = Store(self.plan.state_dir)
        store.prepare()
        self.intake = Intake(self.plan.config.zones, self.clock, vacancy_delay_min=0)
        self.reporter = Reporter(self.plan, self.intake, store, store.load(), self.clock)
        self.say(3)
        return self._note(self.reporter.start())

    def say(self, count):
        self.intake.receive("a", b"unknown" if count == UNKNOWN else b"%d" % count)

    def run(self, minutes):
        before = len(self.sent)
        for _ in range(minutes):
            self.clock.sleep(60)
            self._note(self.reporter.poll())
        return self.sent[before:]

    def _note(self, reports):
        if reports:
            self.sent.append(reports)
        return reports

    def assert_one_report_an_interval(self):
        seen = {}
        for reports in self.sent:
            for minute in range(reports.minute, reports.minute + reports.period_min):
                assert seen.setdefault(minute, reports) == reports


def fill_disk(patch, in_place_too=False):
    """New files fail, as on a full disk. Overwriting fails too where the file system copies on write."""

    def refuse(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    real_open = Path.open
    modes = ("xb", "r+b") if in_place_too else ("xb",)
    patch.setattr(
        Path, "open", lambda p, mode="r", *a, **k: refuse() if mode in modes else real_open(p, mode, *a, **k)
    )


@pytest.fixture(autouse=True)
def _no_waiting_for_the_disk(monkeypatch):
    monkeypatch.setattr(atomic.os, "fsync", lambda _: None)


def test_reports_are_those_of_apply_across_slots_gaps_restarts_and_daylight_saving(tmp_path, clock):
    # A rule without chance, whose report depends on all three of its inputs.
    slot, previous, true = np.indices((SLOTS, 6, 6))
    rule = Rule(np.arange(6), np.arange(6), to_weights(np.eye(6)[(slot + 2 * previous + true) % 6]))
    clock.wall = 1_743_271_200 - 50  # before 18:00 UTC on the Saturday when Europe's clocks go forward
    site = Site(tmp_path, clock, rule, 60, "Europe/Copenhagen")
    hourly = np.random.default_rng(0).integers(UNKNOWN, 8, 40)
    reports = []
    for hour, count in enumerate(hourly):
        site.say(count)
        reports += site.run(60)
        if hour % 7 == 0:
            site.restart()
    counts = Counts(1_743_271_200 // 60, ("a",), np.repeat(hourly, 60)[:, None], "UTC")
    assert [r.minute for r in reports] == list(counts.start_minute + 60 * np.arange(40))
    expected = site.plan.mechanism.apply(counts).values[::60, 0].tolist()
    assert UNKNOWN in expected
    assert [UNKNOWN if r.fallbacks else r.counts["a"] for r in reports] == expected
    assert {r.counts["a"] for r in reports if r.fallbacks} == {5}


def test_any_count_above_the_capacity_reports_it_and_leaves_no_trace(tmp_path, clock, caplog):
    site = Site(tmp_path, clock, honest(8))
    site.say(10**30)
    assert [(r.counts, r.fallbacks) for r in site.run(15)] == [({"a": 8}, frozenset())]
    assert not [record for record in caplog.records if record.levelname != "INFO"]


@pytest.mark.parametrize(("rule", "keys", "count"), [(honest(8), "fallback = 3", 3), (honest(0), "", 1)])
def test_a_fallback_is_never_zero(tmp_path, clock, rule, keys, count):
    assert Site(tmp_path, clock, rule, keys=keys).sent[0].counts == {"a": count}


@pytest.mark.parametrize(
    ("rule", "keys", "said", "full"),
    [
        (honest(6), "", b"occupied", 6),
        (honest(6), "presence_only = true", b"1", 6),
        (honest(1), "max_occupants = 6", b"true", 6),
        (Rule.from_matrix(np.eye(7)[[0, 1, 1, 1, 1, 1, 1]]), "", b"on", 6),
    ],
)
def test_presence_is_never_reported_as_one_person(tmp_path, clock, caplog, rule, keys, said, full):
    site = Site(tmp_path, clock, rule, keys=keys)
    site.intake.receive("a", said)
    assert [(r.counts, r.fallbacks) for r in site.run(15)] == [({"a": full}, frozenset())]
    assert "one person" not in caplog.text


def test_false_presence_looks_like_the_real(tmp_path, clock):
    decoys = np.eye(7)
    decoys[0, :2] = 0.5  # as a design on 0s and 1s would have it
    site = Site(tmp_path, clock, Rule.from_matrix(decoys), period_min=1)
    site.intake.receive("a", b"off")
    assert {r.counts["a"] for r in site.run(60)} == {0, 6}


def test_presence_in_a_zone_of_unknown_size_is_pointed_out_once(tmp_path, clock, caplog):
    site = Site(tmp_path, clock, honest(1))
    site.intake.receive("a", b"off")
    site.run(45)
    assert caplog.text.count("Set max_occupants") == 1


def test_a_restart_repeats_the_saved_report_and_never_draws_even_without_it(tmp_path, clock):
    site = Site(tmp_path, clock)
    (drawn,) = site.run(16)
    assert not drawn.fallbacks
    assert site.restart() == drawn
    assert site.run(5) == []
    shutil.rmtree(site.plan.state_dir)
    assert site.restart().fallbacks == {"a"}
    assert site.run(5) == []


def test_draws_go_on_with_a_full_disk_and_a_crash_repeats_none(tmp_path, clock, monkeypatch):
    site = Site(tmp_path, clock)
    with monkeypatch.context() as patch:
        fill_disk(patch)
        assert [r.fallbacks for r in site.run(46)] == [frozenset()] * 3
        assert not site.reporter.saved
        assert site.restart() is None
    clock.wall -= 20 * 60
    site.restart()
    assert site.run(60)
    assert site.reporter.saved
    site.assert_one_report_an_interval()


def test_with_no_way_to_save_only_fallbacks_leave(tmp_path, clock, monkeypatch):
    site = Site(tmp_path, clock)
    with monkeypatch.context() as patch:
        fill_disk(patch, in_place_too=True)
        assert [r.fallbacks for r in site.run(31)] == [{"a"}] * 2
    assert site.restart() == site.sent[-2]
    assert not site.run(15)[0].fallbacks


def test_reports_go_on_after_the_clock_is_set_back_and_catch_up(tmp_path, clock):
    site = Site(tmp_path, clock)
    site.run(120)
    clock.wall -= 3600
    for _ in range(10):
        assert [r for r in site.run(23) if not r.fallbacks]
    site.run(30)
    assert not site.reporter.ahead
    assert site.sent[-1].minute == clock.wall // 900 * 15
    site.assert_one_report_an_interval()


def test_a_clock_that_strays_to_next_year_does_not_use_up_this_one(tmp_path, clock):
    site = Site(tmp_path, clock)
    for step in (365 * 86400, -365 * 86400):
        clock.wall += step
        assert site.run(30)[-1].minute == clock.wall // 900 * 15
    assert site.reporter.missed == 0


def test_a_clock_that_keeps_leaping_ahead_yields_no_more_draws(tmp_path, clock):
    site = Site(tmp_path, clock)
    for _ in range(30):
        clock.wall += 900
        site.run(1)
    assert len([r for r in site.sent if not r.fallbacks]) == 4  # one each half period


def test_the_log_does_not_tell_when_a_sensor_spoke_during_a_fallback(tmp_path, clock, caplog):
    site = Site(tmp_path, clock, honest(8), keys='availability_topic = "up"')
    site.intake.receive("up", b"offline")
    site.run(15)
    assert "the sensor is offline" in caplog.text
    caplog.clear()
    site.say(2)
    site.say(UNKNOWN)
    site.intake.receive("up", b"online")
    assert site.run(15)[0].fallbacks
    assert not caplog.records


def test_a_stall_counts_as_missed_intervals(tmp_path, clock):
    site = Site(tmp_path, clock)
    clock.sleep(45 * 60)
    site.run(1)
    assert site.reporter.missed == 2


MISHAPS = st.sampled_from(["restart", "full", "room", "period"]) | st.integers(-40, 40)


@given(st.lists(st.tuples(MISHAPS, st.integers(0, 8)), min_size=15, max_size=40))
def test_no_mix_of_mishaps_gives_a_minute_two_reports(steps):
    with tempfile.TemporaryDirectory() as folder, pytest.MonkeyPatch.context() as patch:
        site = Site(Path(folder), HandClock(), uniform(40), 5)
        plans = [load_plan(write_setup(Path(folder), {"a": uniform(40)}, TABLES, 2)), site.plan]
        for mishap, minutes in steps:
            if mishap == "restart":
                site.restart()
            elif mishap == "full":
                fill_disk(patch)
            elif mishap == "room":
                patch.undo()
            elif mishap == "period":
                plans.reverse()
                site.plan = plans[1]
                site.reporter.replan(site.plan)
            else:
                site.clock.wall += 60 * mishap
            site.run(minutes)
        assert site.run(8)
        site.assert_one_report_an_interval()
