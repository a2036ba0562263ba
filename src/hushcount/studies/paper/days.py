"""The paper's use of its days: 2 of traces and 4 of counts to learn from, and the rest to score on."""

from dataclasses import dataclass

import numpy as np

from hushcount.errors import InputError
from hushcount.occupancy.clock import Calendar
from hushcount.occupancy.counts import Counts
from hushcount.occupancy.traces import Traces

_TRACE_DAYS, _COUNT_DAYS = 2, 4
_SHARES = (0.1, 0.3)  # where those end among the paper's 20 days
_LEAST_MINUTES = 300


@dataclass(frozen=True, eq=False)
class PaperPeriods:
    """Three stretches that follow each other."""

    traces: Traces  # the insider knows who was where
    counts: Counts  # the insider knows the true counts
    design: Counts  # both of those, as counts
    scored: Traces
    scaled: bool  # too short for whole days, so it is cut in the paper's proportions


def split_as_paper(traces: Traces, calendar: Calendar) -> PaperPeriods:
    """The traces that the insider gets run to the end of the second workday with somebody in."""
    counts, days = traces.counts(), traces.days(calendar)
    occupied = np.flatnonzero((counts.values > 0).any(axis=1))
    if len(occupied) < _LEAST_MINUTES:
        raise InputError(
            f"The traces have {len(occupied)} minutes with somebody in and everybody's place known, and the "
            f"experiments need {_LEAST_MINUTES}. Give more: the paper had 20 days."
        )
    workdays = np.unique(days[occupied][calendar.is_workday(days[occupied])])
    last_day = workdays[_TRACE_DAYS - 1] if len(workdays) >= _TRACE_DAYS else days[-1]
    scaled = bool(np.sum(workdays > last_day + _COUNT_DAYS) < _TRACE_DAYS)
    if scaled:
        first, second = (int(occupied[round(share * len(occupied))]) for share in _SHARES)
    else:
        first, second = (int(np.argmax(days > day)) for day in (last_day, last_day + _COUNT_DAYS))
    return PaperPeriods(
        traces.between(0, first),
        counts.between(first, second),
        counts.between(0, second),
        traces.between(second, len(traces)),
        scaled,
    )
