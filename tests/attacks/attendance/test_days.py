from datetime import datetime

import numpy as np
import pytest

from hushcount.attacks.attendance.days import DAY_OFF, Days, answers
from hushcount.occupancy.clock import Calendar, to_minute
from hushcount.occupancy.counts import UNKNOWN, Counts

NAN = np.nan


def day(*stays, unknown=(0, 0)):
    counts = np.zeros(1440, np.int16)
    for first, stop in stays:
        counts[first:stop] = 2
    counts[slice(*unknown)] = UNKNOWN
    return counts


@pytest.mark.parametrize(
    ("counts", "kind", "expected"),
    [
        (day((500, 720), (780, 1000)), 0, [1, 500, 1000, 440, 0]),
        (day((400, 1200)), 0, [1, 400, 1200, 800, 1]),
        (day(), 0, [0, NAN, NAN, 0, 0]),
        (day((180, 200)), 0, [0, NAN, NAN, 20, 1]),
        (day((500, 600)), DAY_OFF, [NAN, NAN, NAN, NAN, 1]),
        (day((500, 600), unknown=(700, 900)), 0, [NAN, NAN, NAN, NAN, 0]),
        (day((500, 600), unknown=(0, 400)), 0, [1, 500, 600, 100, NAN]),
    ],
)
def test_the_answers_of_a_day(counts, kind, expected):
    np.testing.assert_array_equal(answers(counts[None], np.array([kind]), (7, 19))[0], expected)


def test_days_follow_the_wall_clock_through_its_change():
    start = to_minute(
        datetime(2025, 3, 27, 23)
    )  # Friday's midnight in Vienna; the clocks go forward on Sunday
    values = np.zeros((4 * 1440 - 60, 1), np.int16)
    values[9 * 60 : 10 * 60] = values[3 * 1440 + 8 * 60 : 3 * 1440 + 9 * 60] = 1
    days = Days.of(Counts(start, ("a",), values, "Europe/Vienna"), Calendar(), (7, 19))
    found = answers(days.lay(values[:, 0]), days.kinds, (7, 19))
    np.testing.assert_array_equal(found[:, 1], [540, NAN, NAN, 540])
    np.testing.assert_array_equal(found[:, 4], [0, 0, 0, 0])
