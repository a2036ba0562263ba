from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from hushcount.errors import InputError
from hushcount.occupancy.clock import Calendar, hold, period_starts, to_datetime, to_minute
from hushcount.occupancy.counts import UNKNOWN, Counts
from hushcount.occupancy.traces import Traces


@pytest.mark.parametrize("zone", ["Europe/Copenhagen", "Australia/Adelaide", "America/Chicago"])
@pytest.mark.parametrize("first", [datetime(2025, 3, 5, tzinfo=UTC), datetime(2025, 10, 1, tzinfo=UTC)])
def test_slots_follow_the_wall_clock_through_daylight_saving(zone, first):
    holiday = first.date() + timedelta(days=7)
    counts = Counts(to_minute(first), ("a",), np.zeros((40 * 1440, 1), int), "UTC")
    slots = counts.slots(Calendar(zone, holidays=(holiday,)))
    for row in range(0, len(counts), 29):
        local = (first + timedelta(minutes=row)).astimezone(ZoneInfo(zone))
        assert slots[row] == local.hour + 24 * (local.weekday() > 4 or local.date() == holiday)


def test_times_without_a_zone_are_the_wall_clock_whatever_the_calendar_says():
    counts = Counts(to_minute(datetime(2025, 6, 1, 3)), ("a",), np.zeros((1, 1), int))
    assert counts.slots(Calendar("Asia/Tokyo")).tolist() == [27]
    assert counts.slots(Calendar(workdays=(6,))).tolist() == [3]
    assert to_datetime(counts.start_minute).date() == date(2025, 6, 1)


def test_an_unknown_time_zone_is_refused():
    with pytest.raises(InputError, match="not a time zone"):
        Calendar("Europe/Atlantis")


def test_periods_keep_to_the_clock_when_the_data_starts_inside_one():
    starts = period_starts(13, 20, 15)
    assert starts.tolist() == [0, 2, 17]
    assert hold(np.array([7, 8, 9]), starts, 20).tolist() == [7] * 2 + [8] * 15 + [9] * 3


def test_traces_sum_to_counts_and_a_missing_person_is_not_an_empty_room():
    traces = Traces(0, ("a", "b"), np.array([[0, 0], [1, 1], [2, 1], [UNKNOWN, 1]]), people=("p", "q"))
    assert traces.counts().values.tolist() == [[0, 0], [2, 0], [1, 1], [UNKNOWN, UNKNOWN]]


@pytest.mark.parametrize("values", [[[-2]], [[40000]], [[0.5]], [[1, 2]]])
def test_counts_refuse_what_is_no_head_count(values):
    with pytest.raises(InputError):
        Counts(0, ("a",), np.array(values))


def test_a_workday_that_is_no_day_is_warned_of():
    with pytest.warns(UserWarning, match="0 for Monday"):
        Calendar(workdays=(1, 7))
