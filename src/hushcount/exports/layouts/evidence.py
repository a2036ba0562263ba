"""What the values of a series show, whatever its name says."""

from collections.abc import Sequence

import numpy as np

from hushcount.arrays import FloatArray
from hushcount.exports.layouts.columns import FEW_PEOPLE
from hushcount.exports.layouts.keys import varies_within
from hushcount.exports.layouts.tracks import Track
from hushcount.exports.names import words
from hushcount.exports.times.instants import Times
from hushcount.exports.times.stamps import DAY_MS, MINUTE_MS

_CLOCK_CHANGE_DAYS = 1.01 / 24
_SAMPLE_TIMES = 5000


def is_summary(times: Times, track: Track, others: Sequence[Track]) -> bool:
    """Whether it sums up the `others` in the way that its name says."""
    summary, zones = _by_time(times, track), np.array([_by_time(times, one) for one in others])
    if not others or not (is_known := ~np.isnan(summary + np.fmax.reduce(zones))).any():
        return not len(track.values)
    summary, zones, word = summary[is_known], zones[:, is_known], words(track.heading)[0]
    low, high = np.fmin.reduce(zones), np.fmax.reduce(zones)
    if word.startswith(("min", "max")):  # also the names of people
        return len(others) > 1 and bool(high.any() and (summary == (low if "min" in word else high)).all())
    return bool((summary >= (high if word in ("total", "sum") else low) - 0.5).mean() > 0.95)


def is_bookkeeping(times: Times, track: Track) -> bool:
    """Whether it is a flag, a code or a part of the clock: no room fills and empties so."""
    if not track.is_like_a_room or follows_the_date(times, track) or len(track.values) == 1:
        return True
    steps = np.diff(track.cells)
    is_flag = track.values.max() == 1 and (len(words(track.heading)) > 1 or track.numbers.is_switch.any())
    counts_up = (steps > 0).sum() >= 3 * (steps < 0).sum() and track.values.max() > 1
    clock = np.nan_to_num(times.ms % DAY_MS // MINUTE_MS).astype(int)[times.codes]
    is_daily = times.span_ms > 1.5 * DAY_MS and not varies_within(clock, track.column.codes)
    return bool(
        is_flag or counts_up or is_daily or np.gcd.reduce(track.values.astype(np.int64)) >= FEW_PEOPLE
    )


def follows_the_date(times: Times, track: Track) -> bool:
    """Whether a series changes at most once a day and at one time of day, as a flag of the calendar does."""
    if len(track.values) == 1:
        return bool(track.values[0] >= FEW_PEOPLE or times.span_ms >= DAY_MS)
    codes = track.column.codes if track.rows is None else track.column.codes[track.rows]
    is_change = codes[1:] != codes[:-1]
    if times.span_ms < DAY_MS or np.count_nonzero(is_change) > times.span_ms // DAY_MS + 1:
        return False
    changes = 1 + np.flatnonzero(is_change)
    ms = times.ms[times.codes[changes if track.rows is None else track.rows[changes]]]
    if len(ms) < 2:
        return bool(track.values.min() > 0 or (ms % DAY_MS == 0).all())
    days = abs(np.diff(ms)) / DAY_MS
    return bool(((days > 0.5) & (abs(days - np.round(days)) < _CLOCK_CHANGE_DAYS)).all())


def _by_time(times: Times, track: Track) -> FloatArray:
    """Its values at a sample of the table's times."""
    values = np.full(len(times.ms), np.nan)
    values[times.codes if track.rows is None else times.codes[track.rows]] = track.cells
    return values[:: 1 + len(values) // _SAMPLE_TIMES].copy()
