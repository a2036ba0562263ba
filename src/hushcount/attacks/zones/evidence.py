"""What an attacker on a zone is given, and what it gives back."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from hushcount.arrays import BoolArray, IntArray
from hushcount.occupancy.clock import DAY_MIN, Calendar, hold, period_starts
from hushcount.occupancy.counts import Minutes
from hushcount.privacy.rule import Rule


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
        return period_starts(self.start_minute, len(self), period_min)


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


@dataclass(frozen=True, eq=False)
class Guess:
    """Two guesses, each [run, minute]: a room can be likely in use while its likeliest count is 0."""

    presence: BoolArray
    count: IntArray

    @classmethod
    def of_counts(cls, counts: IntArray) -> "Guess":
        return cls(counts > 0, counts)

    def held(self, starts: IntArray, length: int) -> "Guess":
        """Guesses made at `starts`, each kept until the next."""
        if len(starts) == length:
            return self
        return Guess(
            hold(self.presence.view(np.int8), starts, length).view(bool), hold(self.count, starts, length)
        )


def guess_step(period_min: int) -> int:
    """Minutes between guesses. The end of a period is better told by the next draw than by its own."""
    return max(
        step for step in range(1, max(1, period_min // 3) + 1) if period_min % step == 0 and step <= 10
    )
