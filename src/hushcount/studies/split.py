"""Earlier days to design on, and later days to score on."""

from dataclasses import dataclass

import numpy as np

from hushcount.arrays import BoolArray, IntArray
from hushcount.errors import InputError
from hushcount.occupancy.clock import DAY_MIN, Calendar, period_starts
from hushcount.occupancy.counts import Counts

_LEAST_MIN = 120  # of readings: an hour on each side
_LEAST_SHARE = 0.3  # of the readings on each side, or else the cut falls within a day
_CUT_MIN = 15
_WEEK_DAYS = 5


@dataclass(frozen=True)
class Split:
    """The rows on each side of the cut, as first and stop, without the unknown minutes at their ends."""

    design: tuple[int, int]
    scoring: tuple[int, int]
    warnings: tuple[str, ...]  # how these days limit what a study can tell


def split_days(counts: Counts, calendar: Calendar) -> Split:
    """Cut at the midnight that best halves the readings. With too few days, cut within one."""
    readings = counts.known.sum(axis=1)
    known = readings > 0
    if known.sum() < _LEAST_MIN:
        raise InputError(
            f"The data has readings for {known.sum()} minutes, and a study needs {_LEAST_MIN} to design on one "
            "part and score on another. Give it more: two weeks are enough."
        )
    days = counts.days(calendar)
    before = (np.cumsum(readings) - readings) / readings.sum()  # [row]: the share of the readings before it
    cuts: IntArray = np.flatnonzero(np.diff(days) > 0) + 1
    cuts = cuts[(before[cuts] >= _LEAST_SHARE) & (before[cuts] <= 1 - _LEAST_SHARE)]
    whole_days = len(cuts) > 0 and known.sum() > DAY_MIN
    if not whole_days:
        cuts = period_starts(counts.start_minute, len(counts), _CUT_MIN)
    cut = int(cuts[np.abs(before[cuts] - 0.501).argmin()])  # an odd day goes to the design
    design, scoring = _trimmed(known, 0, cut), _trimmed(known, cut, len(counts))

    warnings = []
    workday = calendar.is_workday(days)
    seen = [set(workday[slice(*rows)][known[slice(*rows)]].tolist()) for rows in (design, scoring)]
    if not whole_days:
        warnings.append(
            f"The data covers only {known.sum() / 60:.0f} hours, so it was cut in the middle of a day. The design "
            "and the attackers saw too little to learn the daily routine: take every figure as rough, and run "
            "the study again on two weeks of data before you deploy."
        )
    elif len(np.unique(days[:cut][known[:cut]])) < _WEEK_DAYS:
        warnings.append(
            "The design and the attackers learned from less than a working week, so the figures are rough. "
            "Run the study again on two weeks of data before you deploy."
        )
    if whole_days and True not in seen[1]:
        warnings.append("No workday is among the days that were scored, so the figures do not hold for one.")
    elif whole_days and True not in seen[0]:
        warnings.append("The design saw no workday, but was scored on one.")
    return Split(design, scoring, tuple(warnings))


def busiest_days(counts: Counts, calendar: Calendar, length: int = 1) -> tuple[int, int]:
    """The first and the stop row of that many days on end with the most people in them."""
    days = counts.days(calendar)
    days = np.maximum(days - days[0], 0)
    weight = np.maximum(counts.values, 0).sum(axis=1) + 1e-6 * counts.known.any(axis=1)
    by_day = np.bincount(days, weight)
    first = int(np.convolve(by_day, np.ones(min(length, len(by_day))), "valid").argmax())
    rows = np.flatnonzero((days >= first) & (days < first + length))
    return int(rows[0]), int(rows[-1]) + 1


def _trimmed(known: BoolArray, first: int, stop: int) -> tuple[int, int]:
    rows = np.flatnonzero(known[first:stop])
    return first + int(rows[0]), first + int(rows[-1]) + 1
