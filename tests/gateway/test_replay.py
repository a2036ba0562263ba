"""Rehearsals: the hurried clock, `replay` and the demo."""

import re
import time

import numpy as np
import pytest

from hushcount.cli.inputs import ReadOptions
from hushcount.cli.replay import replay
from hushcount.errors import InputError
from hushcount.gateway.clock import WEEK_MIN, GatewayClock
from hushcount.gateway.demo import run_demo
from hushcount.gateway.replay import matching_rows
from hushcount.occupancy.clock import DAY_MIN
from hushcount.occupancy.counts import UNKNOWN, Counts
from hushcount.privacy.mechanism import Mechanism
from hushcount.privacy.rule import Rule
from tests.gateway.rig import Peer, until


def test_clocks_started_apart_agree_on_the_time_of_the_week(monkeypatch):
    now = 1_800_000_000.0
    monkeypatch.setattr(time, "time", lambda: now)
    first = GatewayClock(600)
    started_s = first.wall_s()
    assert 0 <= started_s - now < 60 * WEEK_MIN
    now += 10
    assert GatewayClock(600, started_s).wall_s() == first.wall_s() == started_s + 6000
    now += 12_345
    assert (GatewayClock(600).wall_s() - first.wall_s()) % (60 * WEEK_MIN) == 0
    assert GatewayClock().wall_s() == now


@pytest.mark.parametrize("speed", [0, -1, 1e9, float("nan")])
def test_a_speed_out_of_range(speed):
    with pytest.raises(InputError, match="speed"):
        GatewayClock(speed)


@pytest.mark.parametrize(("days", "cycle"), [(1, DAY_MIN), (3, DAY_MIN), (10, WEEK_MIN)])
def test_rows_keep_their_time_of_day_and_weekday(days, cycle):
    counts = Counts(25_000_123, ("a",), np.zeros((days * DAY_MIN, 1), int), "+08:00")
    rows = np.array(list(matching_rows(counts, 29_999_000)))
    assert len(rows) == len(counts)
    assert not ((counts.start_minute + rows - 29_999_000 - np.arange(len(rows))) % cycle).any()


@pytest.mark.parametrize(("on_change", "expected"), [(False, [b"1", b"1", b"0"]), (True, [b"1", b"0"])])
def test_replay_publishes_a_file(mosquitto, stack, tmp_path, on_change, expected):
    broker, path = mosquitto(), tmp_path / "counts.csv"
    path.write_text("time,a/b,c\n2025-06-02 09:00,1,2\n2025-06-02 09:01,1,2\n2025-06-02 09:02,0,3\n")
    listener = stack.enter_context(Peer(broker, "#"))
    replay([path], ReadOptions(), broker.url, speed=6000, on_change=on_change)
    until(lambda: b"3" in listener.heard("sensors/c"))
    assert listener.heard("sensors/a%2Fb") == expected


def test_the_demo_runs_on_its_embedded_brokers():
    mirror = Mechanism("memoryless", {"lab": Rule.from_matrix(np.eye(10)[::-1])}, 15)
    counts = Counts(29_147_040, ("lab",), np.repeat([2, UNKNOWN], 60)[:, None])
    cells = re.findall(r"\d\d:\d\d +(\S+ > \S+)", "\n".join(run_demo(mirror, counts, 2400)))
    assert {"2 > 7", "? > 9*"} <= set(cells)
