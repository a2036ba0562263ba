"""A zone's workdays as they were, and as they would have been after a change of habits."""

from dataclasses import dataclass

import numpy as np

from hushcount.arrays import IntArray
from hushcount.attacks.attendance.days import CAME, Days, answers
from hushcount.occupancy.clock import DAY_MIN, Calendar
from hushcount.occupancy.counts import UNKNOWN, Counts
from hushcount.privacy.observation import outcomes_of
from hushcount.privacy.rule import Rule
from hushcount.privacy.sampling import sample

VERSIONS = USUAL, ABSENT, LATER, EARLIER = range(4)  # of a workday
SHIFT_MIN = 60  # of a later arrival, and of an earlier leaving


@dataclass(frozen=True, eq=False)
class Watched:
    """Who is watched in one zone, on some days."""

    counts: Counts  # one column: a named person's presence as 0 or 1, or else the zone's whole count
    others: IntArray | None = None  # [minute]: how many others are in the zone with a named person
    full_count: int | None = None  # behind a presence sensor: the count that stands for anybody


@dataclass(frozen=True, eq=False)
class Workdays:
    """The workdays with readings, at the minutes of the draws."""

    watched: IntArray  # [version, day, draw]: the count of those who are watched
    counts: IntArray  # [version, day, draw]: the zone's count
    hours: IntArray  # [draw], which are the slots of a workday
    kinds: IntArray  # [day]: its place in the week

    @classmethod
    def of(
        cls, watched: Watched, calendar: Calendar, opening_hours: tuple[int, int], period_min: int
    ) -> "Workdays":
        """Lay the minutes out as days, and put each change into every day."""
        data = watched.counts
        days = Days.of(data, calendar, opening_hours)
        usual = days.lay(data.values[:, 0])
        others = np.zeros_like(usual) if watched.others is None else days.lay(watched.others)
        usual[others == UNKNOWN] = UNKNOWN
        usable = np.isfinite(answers(usual, days.kinds, opening_hours)[:, CAME])
        # Draws follow the UTC clock, which a time zone may be off by part of a period.
        first_min = int(data.local_minutes(calendar)[0] - data.start_minute) % period_min
        minutes = np.arange(first_min, DAY_MIN, period_min)
        usual, others = usual[usable], others[usable][:, minutes]
        known = usual[:, minutes] != UNKNOWN
        versions = np.array([one[:, minutes] for one in _versions(np.maximum(usual, 0))])
        counts = versions + others
        if watched.full_count is not None:
            counts = np.where(counts > 0, watched.full_count, 0)
        versions, counts = (np.where(known, one, UNKNOWN).astype(np.int16) for one in (versions, counts))
        return cls(versions, counts, minutes // 60, days.kinds[usable])

    def outcomes(self, rule: Rule, runs: int, seed: int) -> IntArray:
        """[version, run, day, draw]: each report with its hour and the report before it, as one number.

        All versions are drawn from the same random numbers, so they differ only where the rule tells them apart.
        """
        slots = np.tile(self.hours, len(self.kinds))
        drawn = [sample(rule, one.ravel(), slots, np.random.default_rng(seed), runs) for one in self.counts]
        outcomes = np.array([outcomes_of(rule, one.reshape(1, -1), np.zeros(1, int)) for one in drawn])
        pairs = rule.weights.shape[1] * len(rule.levels)  # and one more in each hour, for no report
        outcomes = np.minimum(outcomes, pairs).reshape(len(VERSIONS), runs, *self.counts.shape[1:])
        return outcomes + self.hours * (pairs + 1)


def _versions(usual: IntArray) -> tuple[IntArray, ...]:
    """Each version of the counts [day, minute]."""
    return usual, np.zeros_like(usual), _later(usual), _later(usual[:, ::-1])[:, ::-1]


def _later(counts: IntArray) -> IntArray:
    """Everybody arrives an hour later: no more are there than had arrived an hour before."""
    arrived = np.maximum.accumulate(counts, axis=1)
    return np.minimum(counts, np.pad(arrived[:, :-SHIFT_MIN], ((0, 0), (SHIFT_MIN, 0))))
