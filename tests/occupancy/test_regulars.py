import numpy as np
import pytest

from hushcount import Calendar, Counts, synthetic_office
from hushcount.occupancy.regulars import estimate_regulars


def of_hours(*by_hour):
    day = np.zeros(24, np.int16)
    day[8 : 8 + len(by_hour)] = by_hour
    return estimate_regulars(Counts(0, ("room",), np.tile(day.repeat(60), 10)[:, None]), "room", Calendar())


@pytest.mark.parametrize(
    ("by_hour", "regulars"),
    [
        ((1, 1, 8, 8, 1, 1, 8, 1), 1),
        ((3, 6, 6, 6, 5, 6, 6, 2), 6),
        ((0, 9, 0, 0, 12), 1),
        ((), 1),
        ((-1, -1), 1),
    ],
)
def test_meetings_are_no_crowd(by_hour, regulars):
    assert of_hours(*by_hour) == regulars


@pytest.mark.parametrize("seed", range(4))
def test_the_estimate_is_low_but_not_far_below(seed):
    traces = synthetic_office(people=22, days=14, seed=seed)
    desks = np.bincount([np.bincount(places)[1:].argmax() for places in traces.values.T])
    counts = traces.counts()
    for zone, seats in zip(counts.zones, desks, strict=False):
        assert seats // 2 <= estimate_regulars(counts, zone, Calendar()) <= max(seats, 1)
