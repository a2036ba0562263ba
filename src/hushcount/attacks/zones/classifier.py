"""The attacker that knows none of our models: it learns from windows of reports and the clock."""

from functools import lru_cache

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.attacks.zones.evidence import Clock, CountGuess, Evidence
from hushcount.attacks.zones.forest import Forest, ForestSize
from hushcount.attacks.zones.steps import Steps
from hushcount.attacks.zones.windows import filled, window_means
from hushcount.occupancy.clock import DAY_MIN
from hushcount.occupancy.counts import UNKNOWN

_EXAMPLES = 6000
_BATCH = 2**15  # minutes whose features are held at once
# In steps, from the one in force: first and last.
_REPORT_WINDOWS = (
    (0, 0),
    (1, 1),
    (-1, -1),
    (0, 1),
    (-1, 1),
    (-2, 2),
    (-4, 4),
    (-10, 10),
    (-30, 30),
    (-4, 0),
    (0, 4),
    (-16, 0),
    (0, 16),
)
_EMPTY_WINDOWS = ((-1, 1), (-3, 3), (-10, 10), (-4, 0), (0, 4))
_EFFORT = ForestSize(trees=12, rows=2500, tries=10, leaf=6)


class Classifier:
    """Trained on what one scheme reported on the training days."""

    def __init__(self, evidence: Evidence, steps: Steps, rng: np.random.Generator) -> None:
        self._steps = steps
        known = np.flatnonzero(evidence.train_counts != UNKNOWN)
        each = _EXAMPLES // len(evidence.train_reports)
        features, counts = [], []
        for reports in evidence.train_reports:
            minutes = known if len(known) <= each else known[rng.integers(len(known), size=each)]
            features.append(self._features(reports, evidence.train_clock, minutes).T)
            counts.append(evidence.train_counts[minutes])
        self._forest = Forest.fit(np.hstack(features).T, np.concatenate(counts), _EFFORT, rng)

    def guess(self, evidence: Evidence, minutes: IntArray) -> CountGuess:
        """Presence and count at these minutes."""
        found = CountGuess.empty((len(evidence.reports), len(minutes)))
        for run, reports in enumerate(evidence.reports):
            for first in range(0, len(minutes), _BATCH):
                some = slice(first, first + _BATCH)
                guess = self._forest.guess(self._features(reports, evidence.clock, minutes[some])[None])
                for whole, part in zip(found, guess, strict=True):
                    whole[run, some] = part
        return found

    def _features(self, reports: IntArray, clock: Clock, minutes: IntArray) -> FloatArray:
        return report_features(reports, clock, self._steps.period_min, minutes, self._steps.chain_min)


def clock_features(clock: Clock, minutes: IntArray) -> FloatArray:
    """[minute, feature]: the time of day, for all days alike and with the days off apart."""
    return _times(clock).take(minutes, axis=1).T


@lru_cache(maxsize=2)  # the two sides of the cut
def _times(clock: Clock) -> FloatArray:
    time = clock.minute_of_day
    return np.array([time, time + DAY_MIN * clock.day_off], np.float32)


def report_features(
    reports: IntArray, clock: Clock, period_min: int, minutes: IntArray, step_min: int | None = None
) -> FloatArray:
    """[minute, feature] for some minutes of one run: the clock, and means of the reports around them.

    Windows are counted in steps of `step_min`, which is the period or a multiple of it.
    """
    step_min = step_min or period_min
    drawn = reports.take(clock.starts(period_min)) if period_min > 1 else reports
    known = drawn != UNKNOWN
    if step_min == period_min:
        series = filled(drawn, known)
        empty = series == 0
    else:
        firsts = (clock.starts(step_min) + clock.start_minute % period_min) // period_min
        made, *sums = (
            np.add.reduceat(of, firsts, dtype=np.int32) for of in (known, drawn * known, drawn == 0)
        )
        series, empty = (filled(total / np.maximum(made, 1), made > 0) for total in sums)
    since = minutes + clock.start_minute % step_min
    steps = since // step_min
    phase = since - steps * step_min
    columns = [clock_features(clock, minutes).T, *([phase[None]] if step_min > 1 else [])]
    columns += window_means(series, steps, _REPORT_WINDOWS), window_means(empty, steps, _EMPTY_WINDOWS)
    return np.concatenate(columns, dtype=np.float32).T
