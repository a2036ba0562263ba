"""What an attacker on a zone is given, and what it gives back."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple, Protocol

import numpy as np

from hushcount.arrays import BoolArray, FloatArray, IntArray
from hushcount.display import Displayed, Row
from hushcount.occupancy.clock import DAY_MIN, Calendar, hold, period_starts
from hushcount.occupancy.counts import Minutes
from hushcount.privacy.rule import Rule
from hushcount.tasks.kernels import helper, kernel, plain

_starts = lru_cache(maxsize=16)(period_starts)


@dataclass(frozen=True, eq=False)
class Clock:
    """The time of each of a run of minutes.

    Attributes:
        start_minute: The first minute, since 1970.
        local_minutes: The building's wall clock at each minute, in minutes since 1970.
        slots: Each minute's time slot: 0 to 23 are the hours of a workday, and 24 to 47 those of any other day.
    """

    start_minute: int
    local_minutes: IntArray
    slots: IntArray

    @classmethod
    def of(cls, data: Minutes, calendar: Calendar) -> "Clock":
        """Read the clock of some data.

        Args:
            data: Counts, traces or readings.
            calendar: The building's calendar.

        Returns:
            The time of each of its rows.
        """
        return cls(data.start_minute, data.local_minutes(calendar), data.slots(calendar))

    def __len__(self) -> int:
        return len(self.slots)

    @property
    def minute_of_day(self) -> IntArray:
        """For each minute, how long after local midnight it is [min]."""
        return self.local_minutes % DAY_MIN

    @property
    def day_off(self) -> BoolArray:
        """For each minute, whether its day is not a workday."""
        return self.slots >= 24

    def starts(self, period_min: int) -> IntArray:
        """Find the draws of a scheme.

        Args:
            period_min: The time between its draws [min].

        Returns:
            The index of each minute at which it draws.
        """
        return _starts(self.start_minute, len(self), period_min)


@dataclass(frozen=True, eq=False)
class Evidence(Displayed):
    """All that the insider has on one zone. A count or report of -1 is unknown.

    Attributes:
        zone: The zone's name.
        capacity: Its largest count.
        reports: [run, minute]: the reports of the days under attack.
        clock: The time of those minutes.
        train_counts: [minute]: the true counts of other days.
        train_reports: [run, minute]: what the scheme makes of those.
        train_clock: The time of those minutes.
        rule: The zone's rule. None if the scheme is opaque.
        period_min: The time between draws [min].
    """

    zone: str
    capacity: int
    reports: IntArray
    clock: Clock
    train_counts: IntArray
    train_reports: IntArray
    train_clock: Clock
    rule: Rule | None
    period_min: int

    def runs(self, which: slice) -> "Evidence":
        """Keep some runs.

        Args:
            which: The rows of `reports` to keep.

        Returns:
            The same evidence with those runs only.
        """
        return replace(self, reports=self.reports[which])

    def _facts(self) -> Row:
        runs, minutes = self.reports.shape
        return {
            "zone": self.zone,
            "runs": runs,
            "minutes": minutes,
            "training minutes": len(self.train_clock),
        }


class ZoneAttacker(Protocol):
    """An attacker of your own. A study quotes it wherever it beats the built-in ones."""

    def guess(self, evidence: Evidence) -> IntArray:
        """Guess the true counts.

        Args:
            evidence: All that the insider has on one zone.

        Returns:
            The count at each [run, minute] of `evidence.reports`. Any count above 0 is a guess of presence.
        """
        ...


class CountGuess(NamedTuple):
    """Two counts for each [run, minute]: a room can be likely in use while its likeliest count is 0."""

    mode: IntArray  # most often exactly right
    median: IntArray  # off by the fewest people; above 0 where presence is likelier than not
    presence: FloatArray  # the probability that anybody is there

    @classmethod
    def of_counts(cls, counts: IntArray) -> "CountGuess":
        """One count for both, of which the attacker is sure."""
        return cls(counts, counts, (counts > 0).astype(np.float32))

    @classmethod
    def of_laws(cls, laws: FloatArray) -> "CountGuess":
        """The best answers under probabilities of each count (the last axis)."""
        guess = cls.empty(laws.shape[:-1])
        rows = plain(laws.reshape(-1, laws.shape[-1]), np.float32)
        _answer_all(rows, guess.mode.ravel(), guess.median.ravel(), guess.presence.ravel())
        return guess

    @classmethod
    def empty(cls, shape: tuple[int, ...]) -> "CountGuess":
        """For a kernel to fill."""
        return cls(np.empty(shape, np.int16), np.empty(shape, np.int16), np.empty(shape, np.float32))

    def at(self, minutes: IntArray) -> "CountGuess":
        """These minutes only."""
        return CountGuess(
            self.mode.take(minutes, -1), self.median.take(minutes, -1), self.presence.take(minutes, -1)
        )

    def held(self, starts: IntArray, length: int) -> "CountGuess":
        """Guesses made at `starts`, each kept until the next."""
        return self if len(starts) == length else self.at(hold(np.arange(len(starts)), starts, length))


@helper()
def best_answers(laws: FloatArray, row: int, total: np.float32) -> tuple[int, int, np.float32]:
    """The three parts of a `CountGuess`, for one row of weights [row, count] that sum to `total`."""
    mode, median, most, below = 0, 0, np.float32(0), np.float32(0)
    for count in range(laws.shape[1]):
        weight = laws[row, count]
        mode, most = (count, weight) if weight > most else (mode, most)
        below += weight
        median += below + below < total
        if most + below >= total and below + below >= total:  # no later count can change either
            break
    return mode, median, np.float32(1) - laws[row, 0] / total


@kernel()
def _answer_all(laws: FloatArray, modes: IntArray, medians: IntArray, presence: FloatArray) -> None:
    for row in range(len(laws)):
        modes[row], medians[row], presence[row] = best_answers(laws, row, np.float32(1))
