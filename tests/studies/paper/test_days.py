import numpy as np
import pytest

from hushcount.errors import InputError
from hushcount.occupancy.clock import Calendar
from hushcount.studies.paper.days import split_as_paper
from hushcount.studies.paper.stand_in import stand_in_traces

DAY = 1440


@pytest.mark.parametrize(("first_day", "lengths"), [(0, [2, 4, 14]), (3, [4, 4, 9])])
def test_the_insider_gets_two_workdays_of_traces_and_four_days_of_counts(first_day, lengths):
    days = split_as_paper(stand_in_traces().between(first_day * DAY, 20 * DAY), Calendar())
    assert [len(part) / DAY for part in (days.traces, days.counts, days.scored)] == lengths
    assert days.design.start_minute + len(days.design) == days.scored.start_minute
    assert not days.scaled


@pytest.mark.parametrize("day_count", [1, 3, 7])
def test_short_traces_are_cut_in_proportion(day_count):
    days = split_as_paper(stand_in_traces().between(0, day_count * DAY), Calendar())
    parts = (days.traces.counts(), days.counts, days.scored.counts())
    occupied = np.array([part.values.any(axis=1).sum() for part in parts])
    assert occupied / occupied.sum() == pytest.approx([0.1, 0.2, 0.7], abs=0.01)
    assert days.scaled


def test_an_empty_weekend_is_refused():
    with pytest.raises(InputError, match="0 minutes with somebody in"):
        split_as_paper(stand_in_traces().between(3 * DAY, 5 * DAY), Calendar())
