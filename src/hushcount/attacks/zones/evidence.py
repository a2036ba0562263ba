"""What an attacker on a zone is given, and what it gives back."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple, Protocol

import numpy as np

from hushcount.arrays import BoolArray, FloatArray, IntArray
from hushcount.occupancy.clock import DAY_MIN, Calendar, hold, period_starts
from hushcount.occupancy.counts import Minutes
from hushcount.privacy.rule import Rule

_starts = lru_cache(maxsize=16)(period_starts)


@dataclass(frozen=True, eq=False)
class Clock:
    """The time of each of a run of minutes."""

    start_minute: int  # since 1970
    local_minutes: IntArray  # [minute]: the building's wall clock, since 1970
    slots: IntArray  # [minute]: 0-23 are the hours of a workday, 24-47 those of any other day

    @classmethod
    def of(cls, data: Minutes, calendar: Calendar) -> "Clock":
        return cls(data.start_minute, data.local_minutes(calendar), data.slots(calendar))

    def __len__(self) -> int:
        return len(self.slots)

    @property
    def minute_of_day(self) -> IntArray:
        return self.local_minutes % DAY_MIN

    @property
    def day_off(self) -> BoolArray:
        return self.slots >= 24

    def starts(self, period_min: int) -> IntArray:
        """The minutes at which a scheme with this period draws."""
        return _starts(self.start_minute, len(self), period_min)


@dataclass(frozen=True, eq=False)
class Evidence:
    """All that the insider has on one zone. A count or report of -1 is unknown."""

    zone: str
    capacity: int
    reports: IntArray  # [run, minute], on the days under attack
    clock: Clock
    train_counts: IntArray  # [minute]: the truth on other days
    train_reports: IntArray  # [run, minute]: what the scheme makes of those
    train_clock: Clock
    rule: Rule | None  # None if the scheme is opaque
    period_min: int

    def runs(self, which: slice) -> "Evidence":
        """With some of the runs only."""
        return replace(self, reports=self.reports[which])


class ZoneAttacker(Protocol):
    """An attacker of your own. A study quotes it wherever it beats the built-in ones."""

    def guess(self, evidence: Evidence) -> IntArray:
        """The count at each [run, minute] of `evidence.reports`. Any count above 0 is a guess of presence."""
        ...


class CountGuess(NamedTuple):
    """Two counts for each [run, minute]: a room can be likely in use while its likeliest count is 0."""

    mode: IntArray  # most often exactly right
    median: IntArray  # off by the fewest people; above 0 where presence is likelier than not

    @classmethod
    def of_counts(cls, counts: IntArray) -> "CountGuess":
        """One count for both."""
        return cls(counts, counts)

    @classmethod
    def of_laws(cls, laws: FloatArray) -> "CountGuess":
        """The best answers under probabilities of each count (the last axis)."""
        median = (laws.cumsum(axis=-1) < 0.5).sum(axis=-1, dtype=np.int16)
        return cls(laws.argmax(axis=-1).astype(np.int16), median)

    def at(self, minutes: IntArray) -> "CountGuess":
        """These minutes only."""
        return CountGuess(self.mode.take(minutes, axis=-1), self.median.take(minutes, axis=-1))

    def held(self, starts: IntArray, length: int) -> "CountGuess":
        """Guesses made at `starts`, each kept until the next."""
        return self if len(starts) == length else self.at(hold(np.arange(len(starts)), starts, length))


def guess_step(period_min: int) -> int:
    """Minutes between guesses. The end of a period is better told by the next draw than by its own."""
    return max(step for step in range(1, min(max(1, period_min // 3), 10) + 1) if period_min % step == 0)
