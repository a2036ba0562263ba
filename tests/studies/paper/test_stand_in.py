import numpy as np
import pytest

from hushcount.occupancy.clock import Calendar
from hushcount.occupancy.traces import Traces
from hushcount.studies.paper.movement import Movement, movement_table, outside_share
from hushcount.studies.paper.stand_in import stand_in_traces


@pytest.mark.parametrize("seed", range(20))
def test_it_has_the_papers_size_transitions_and_time_outside(seed):
    traces = stand_in_traces(seed)
    table = movement_table(traces, Calendar())
    assert (traces.values.shape, len(traces.zones)) == ((20 * 1440, 4), 15)
    assert [row.transitions_per_day for row in table] == pytest.approx([9.3, 20.2, 9.9, 7.6], abs=0.05)
    assert [row.office_share for row in table] == pytest.approx([0.846, 0.754, 0.667, 0.755], abs=0.006)
    assert outside_share(traces) == pytest.approx(0.77, abs=0.001)
    assert len({row.office for row in table}) == 4


def test_one_seed_gives_one_office():
    assert np.array_equal(stand_in_traces(1).values, stand_in_traces(1).values)
    assert not np.array_equal(stand_in_traces(1).values, stand_in_traces(2).values)


def test_the_table_skips_unknown_minutes_and_people_who_never_come():
    places = np.array([[0, 1, 1, 1, 2, 0, -1, 2, 1], [0] * 9]).T
    table = movement_table(Traces(0, ("desk", "lab"), places, people=("a", "b")), Calendar())
    assert table == [Movement("a", "desk", 4, 0.75), Movement("b", None, None, None)]
