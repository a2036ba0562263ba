"""The attacker that knows none of our models: it learns from windows of reports and the clock."""

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.attacks.zones.evidence import Clock, CountGuess, Evidence, guess_step
from hushcount.attacks.zones.forest import Forest, ForestSize
from hushcount.attacks.zones.windows import filled, window_means
from hushcount.occupancy.clock import DAY_MIN
from hushcount.occupancy.counts import UNKNOWN

_EXAMPLES = 6000
# In draws, from the one in force: first and last.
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

    def __init__(self, evidence: Evidence, rng: np.random.Generator) -> None:
        known = np.flatnonzero(evidence.train_counts != UNKNOWN)
        each = _EXAMPLES // len(evidence.train_reports)
        features, counts = [], []
        for reports in evidence.train_reports:
            minutes = known if len(known) <= each else known[rng.integers(len(known), size=each)]
            features.append(report_features(reports, evidence.train_clock, evidence.period_min, minutes))
            counts.append(evidence.train_counts[minutes])
        self._forest = Forest.fit(np.concatenate(features), np.concatenate(counts), _EFFORT, rng)

    def guess(self, evidence: Evidence) -> CountGuess:
        """Presence and count at each `guess_step`."""
        clock, step = evidence.clock, guess_step(evidence.period_min)
        starts = clock.starts(step)
        middles = np.minimum(starts + step // 2, len(clock) - 1)
        return self.guess_at(evidence, middles)

    def guess_at(self, evidence: Evidence, minutes: IntArray) -> CountGuess:
        """Presence and count at these minutes only."""
        runs = [
            report_features(run, evidence.clock, evidence.period_min, minutes) for run in evidence.reports
        ]
        return self._forest.guess(np.stack(runs))


def clock_features(clock: Clock, minutes: IntArray) -> FloatArray:
    """[minute, feature]: the time of day, for all days alike and with the days off apart."""
    time = clock.local_minutes[minutes] % DAY_MIN
    return np.array([time, time + DAY_MIN * clock.day_off[minutes]], np.float32).T


def report_features(reports: IntArray, clock: Clock, period_min: int, minutes: IntArray) -> FloatArray:
    """[minute, feature] for some minutes of one run: the clock, and means of the reports around them."""
    drawn = reports[clock.starts(period_min)] if period_min > 1 else reports
    series = filled(drawn, drawn != UNKNOWN)
    draws, phase = np.divmod(minutes + clock.start_minute % period_min, period_min)
    columns = [*clock_features(clock, minutes).T, *([phase] if period_min > 1 else [])]
    columns += window_means(series, draws, _REPORT_WINDOWS) + window_means(series == 0, draws, _EMPTY_WINDOWS)
    return np.array(columns, np.float32).T
