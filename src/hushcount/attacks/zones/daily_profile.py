"""The law of a zone's count at each time, from its training days alone: what the blind guess knows."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.attacks.zones.evidence import Clock, CountGuess
from hushcount.occupancy.clock import DAY_MIN
from hushcount.occupancy.counts import UNKNOWN

PROFILE_MIN = 5  # within which a profile does not change
_BINS = DAY_MIN // PROFILE_MIN
_WIDTHS_MIN = (10, 30, 90)


@dataclass(frozen=True, eq=False)
class DailyProfile:
    """P(count | kind of day, time of day)."""

    law: FloatArray  # [day off, weekday, time of day, count]; an axis that makes no difference has length 1

    def at(self, times: IntArray) -> FloatArray:
        """[time, count], for some of `times_of(clock)`."""
        return self.law.reshape(-1, self.law.shape[-1]).take(self._rows.take(times), axis=0)

    def guess(self, times: IntArray) -> CountGuess:
        """One run of the best guesses at these times."""
        return self._best.at(self._rows.take(times))

    @cached_property
    def _best(self) -> CountGuess:
        return CountGuess.of_laws(self.law.reshape(1, -1, self.law.shape[-1]))

    @cached_property
    def _rows(self) -> IntArray:
        rows = np.arange(self.law[..., 0].size).reshape(self.law.shape[:-1])
        return np.broadcast_to(rows, (2, 7, _BINS)).ravel()


def times_of(clock: Clock) -> IntArray:
    """Each minute's kind of day and time of day, as one number."""
    return (
        7 * clock.day_off + clock.local_minutes // DAY_MIN % 7
    ) * _BINS + clock.minute_of_day // PROFILE_MIN


def daily_profiles(counts: IntArray, clock: Clock, capacity: int) -> list[DailyProfile]:
    """Sharp and smooth in time; with all days alike, workdays apart, and each weekday apart."""
    known, size = counts != UNKNOWN, capacity + 1
    seen = np.bincount(times_of(clock)[known] * size + counts[known], minlength=2 * 7 * _BINS * size)
    days = (seen.reshape(-1, size) @ _near_counts(size)).reshape(2, 7, _BINS, size).astype(
        np.float32
    ) / PROFILE_MIN
    overall = _shrunk(days.sum(axis=(0, 1, 2), keepdims=True), np.full(size, 1 / size, np.float32), 0.1)
    laws = [overall]
    for width_min in _WIDTHS_MIN:
        near = _near_times(width_min) @ days  # in days seen
        any_day = _shrunk(near.sum(axis=(0, 1), keepdims=True), overall, 0.3)
        by_workday = _shrunk(near.sum(axis=1, keepdims=True), any_day, 0.3)
        laws += [any_day, by_workday, _shrunk(near, by_workday, 2)]
    return [DailyProfile(law) for law in laws]


def _shrunk(seen: FloatArray, prior: FloatArray, days: float) -> FloatArray:
    return (seen + days * prior) / (seen.sum(axis=-1, keepdims=True) + days)


@cache
def _near_times(width_min: int) -> FloatArray:
    apart = np.abs(np.arange(_BINS) - np.arange(_BINS)[:, None])
    weights = np.exp(-0.5 * (np.minimum(apart, _BINS - apart) * PROFILE_MIN / width_min) ** 2)
    weights[weights < 1e-6] = 0
    return (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)


def _near_counts(size: int) -> FloatArray:
    """[seen, credited]: a class of 40 speaks for one of 38 too, but an empty room for no other."""
    counts = np.arange(size)
    weights = np.exp(-np.minimum(np.abs(counts - counts[:, None]) / (0.15 * counts[:, None] + 1e-9), 20))
    weights[1:, 0] = 0
    return weights / weights.sum(axis=1, keepdims=True)
