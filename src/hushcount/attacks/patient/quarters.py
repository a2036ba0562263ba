"""Days put together into quarters, and how often a sum of their evidence shows a change."""

from dataclasses import dataclass

import numpy as np

from hushcount.arrays import BoolArray, FloatArray, IntArray
from hushcount.attacks.patient.workdays import ABSENT, EARLIER, LATER, USUAL

CHANGES = ("fewer_days", "two_weeks_away", "comes_later", "leaves_earlier")
FALSE_ALARMS = 0.05
_WEEKS, _WEEKS_AWAY = 13, 2
_DROPPED_SHARE = 2 / 5  # of a week's workdays
_LEAST_WEEKS = 18  # for real quarters: with fewer they are all much the same days, and only the noise varies
_QUARTERS = 2000
_TIE = 0.01  # sums of evidence as close as this differ by rounding alone


@dataclass(frozen=True, eq=False)
class Quarters:
    """Many quarters of workdays, each with reports drawn anew."""

    days: IntArray  # [quarter, workday]: a run and a day, as one number
    weekdays: IntArray  # [quarter, workday]: its place in the working week
    dropped: BoolArray  # [quarter, weekday]: those on which somebody who comes on fewer days stays away
    fortnights: IntArray  # [fortnight, workday]: like `days`, for the dates that are suspected
    resampled: bool  # whether the days were drawn at random, since there were too few

    @classmethod
    def of(
        cls, came: BoolArray, kinds: IntArray, week: int, runs: int, rng: np.random.Generator
    ) -> "Quarters":
        """From each workday's kind and whether the watched came, as they did on some. A week has `week` workdays."""
        resampled = len(came) < _LEAST_WEEKS * week

        def stretches(length: int) -> IntArray:
            if resampled:
                return rng.integers(len(came), size=(_QUARTERS, length))
            return rng.integers(len(came) - length + 1, size=(_QUARTERS, 1)) + np.arange(length)

        quarters, fortnights = stretches(_WEEKS * week), stretches(_WEEKS_AWAY * week)
        fortnights = fortnights[came[fortnights].any(axis=1)]  # an alarm at a real absence is not false
        if resampled:
            weekdays = np.tile(np.arange(week), (_QUARTERS, _WEEKS))
        else:
            weekdays = np.unique(kinds, return_inverse=True)[1][quarters]
        dropped = rng.random((_QUARTERS, week)).argsort() < max(round(_DROPPED_SHARE * week), 1)
        quarters, fortnights = (
            days + len(came) * rng.integers(runs, size=days.shape) for days in (quarters, fortnights)
        )
        return cls(quarters, weekdays, dropped, fortnights, resampled)

    def shown(self, evidence: FloatArray) -> FloatArray:
        """How often each of `CHANGES` is caught, from an observer's evidence as [change, version, run, day]."""
        absent, later, earlier = evidence.reshape(*evidence.shape[:2], -1)
        usual, away = self._by_weekday(absent[USUAL]), self._by_weekday(absent[ABSENT])
        # The observer is not told which weekdays were dropped, and takes those that look emptiest.
        emptiest = slice(-int(self.dropped[0].sum()), None)
        pairs = (
            (np.sort(usual)[:, emptiest], np.sort(np.where(self.dropped, away, usual))[:, emptiest]),
            (absent[USUAL].take(self.fortnights), absent[ABSENT].take(self.fortnights)),
            (later[USUAL].take(self.days), later[LATER].take(self.days)),
            (earlier[USUAL].take(self.days), earlier[EARLIER].take(self.days)),
        )
        return np.array([caught(before.sum(axis=1), after.sum(axis=1)) for before, after in pairs])

    def _by_weekday(self, evidence: FloatArray) -> FloatArray:
        """The sums [quarter, weekday] of each day's evidence."""
        quarters, week = self.dropped.shape
        cells = self.weekdays + week * np.arange(quarters)[:, None]
        sums = np.bincount(cells.ravel(), evidence.take(self.days).ravel(), quarters * week)
        return sums.astype(float).reshape(quarters, week)


def caught(usual: FloatArray, changed: FloatArray) -> float:
    """The share of the `changed` scores that raise an alarm, if `FALSE_ALARMS` of the `usual` ones do.

    Chance breaks ties, as in Neyman and Pearson's test. So scores that the change leaves alone give `FALSE_ALARMS`.
    """
    nudges = np.linspace(0, _TIE, len(usual))
    return float(np.mean(changed + nudges > np.quantile(usual + nudges, 1 - FALSE_ALARMS)))
