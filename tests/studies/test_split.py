import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hushcount.errors import InputError
from hushcount.occupancy.clock import DAY_MIN, Calendar
from hushcount.occupancy.counts import UNKNOWN, Counts
from hushcount.studies.split import busiest_days, split_days

MONDAY = 4 * DAY_MIN


def counts_of(minutes, start=MONDAY, timezone=None):
    return Counts(start, ("room",), np.ones((minutes, 1), int), timezone)


def test_an_odd_day_goes_to_the_design():
    split = split_days(counts_of(15 * DAY_MIN), Calendar())
    assert (split.design, split.scoring) == ((0, 8 * DAY_MIN), (8 * DAY_MIN, 15 * DAY_MIN))
    assert not split.warnings


def test_the_cut_is_at_local_midnight():
    split = split_days(counts_of(14 * DAY_MIN, MONDAY - 480, "+08:00"), Calendar())
    assert split.scoring[0] == 7 * DAY_MIN


def test_a_gap_counts_for_neither_side():
    counts = counts_of(60 * DAY_MIN)
    counts.values[7 * DAY_MIN : 53 * DAY_MIN] = UNKNOWN
    split = split_days(counts, Calendar())
    assert (split.design, split.scoring) == ((0, 7 * DAY_MIN), (53 * DAY_MIN, 60 * DAY_MIN))


@pytest.mark.parametrize(("minutes", "hour"), [(DAY_MIN, 0), (720, 7), (720, 19)])
def test_a_day_or_a_shift_is_halved_with_a_warning(minutes, hour):
    split = split_days(counts_of(minutes, MONDAY + 60 * hour), Calendar())
    assert split.scoring == (minutes // 2, minutes)
    assert "too little to learn the daily routine" in split.warnings[0]


def test_scoring_on_a_weekend_alone_is_flagged():
    split = split_days(counts_of(4 * DAY_MIN, MONDAY + 3 * DAY_MIN), Calendar())
    assert any("No workday" in warning for warning in split.warnings)


def test_an_hour_is_too_little():
    with pytest.raises(InputError, match="60 minutes"):
        split_days(counts_of(60), Calendar())


@given(
    st.lists(st.tuples(st.integers(0, 4000), st.integers(60, 3000)), min_size=2, max_size=5),
    st.integers(0, 9999),
)
def test_every_reading_is_on_exactly_one_side(stretches, start):
    column = np.concatenate([np.repeat([UNKNOWN, 1], lengths) for lengths in stretches])
    split = split_days(Counts(start, ("room",), column[:, None]), Calendar())
    sides = [(column[slice(*rows)] == 1).sum() for rows in (split.design, split.scoring)]
    assert split.design[1] <= split.scoring[0]
    assert sum(sides) == (column == 1).sum()
    assert min(sides) >= 0.29 * sum(sides)


def test_the_busiest_days_are_found():
    counts = Counts(MONDAY, ("room",), np.repeat([5, 0, 3, 4, UNKNOWN], DAY_MIN)[:, None])
    assert busiest_days(counts, Calendar()) == (0, DAY_MIN)
    assert busiest_days(counts, Calendar(), 2) == (2 * DAY_MIN, 4 * DAY_MIN)
    assert busiest_days(counts, Calendar(), 9) == (0, 5 * DAY_MIN)
