"""What the learned attackers see of a zone's signals: means over windows around the minute to be guessed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.attacks.zones.windows import filled, window_means
from hushcount.occupancy.clock import DAY_MIN, period_starts

Windows = tuple[tuple[int, int], ...]  # in minutes from the one to be guessed: first and last

_PEOPLE_WINDOWS = ((-2, 2), (-5, 5), (-10, 10), (-25, 25), (-10, 0), (0, 10), (-30, 0), (0, 30), (-90, 90))
_LEVEL_WINDOWS = ((-2, 2), (-10, -3), (3, 10), (-25, -10), (10, 25), (-70, -25), (25, 70))
# At each time scale: now, before and after. The scales double, from a sensor's lag to a room's air change.
_CHANGE_WINDOWS = tuple(
    window
    for span in (2, 5, 10, 20, 40, 80)
    for window in ((-(span // 4), span // 4), (-span - span // 2, -span // 2), (span // 2, span + span // 2))
)
_ROUGHNESS_WINDOWS = ((-5, 5), (-20, 20), (-60, 60))
_FLOOR_SMOOTHING_MIN = 31


@dataclass(frozen=True, eq=False)
class Signals:
    """What the insider makes of its logs: series without gaps, with one value each `step_min` of the clock."""

    levels: Sequence[FloatArray] = ()  # readings and commands, in any unit
    people: Mapping[str, FloatArray] = field(default_factory=dict)  # series that rise with the count itself
    step_min: int = 1
    lead_min: int = 0  # of the first step, before the first minute

    def means(self, series: FloatArray, minutes: IntArray, windows: Windows) -> FloatArray:
        """[window, minute] of one of the series."""
        step = self.step_min
        in_steps = tuple((round(first / step), round(last / step)) for first, last in windows)
        return window_means(series, (minutes + self.lead_min) // step, in_steps)

    def coarsened(self, step_min: int, start_minute: int) -> "Signals":
        """Signals by minute from `start_minute`, averaged over each step."""

        def averaged(series: FloatArray) -> FloatArray:
            starts = period_starts(start_minute, len(series), step_min)
            return np.add.reduceat(series, starts, dtype=float) / np.diff(starts, append=len(series))

        people = {name: averaged(series) for name, series in self.people.items()}
        return Signals(
            [averaged(series) for series in self.levels], people, step_min, start_minute % step_min
        )

    def people_features(self, minutes: IntArray) -> list[FloatArray]:
        """Blocks [feature, minute]: each estimate of the count, averaged."""
        return [self.means(series, minutes, _PEOPLE_WINDOWS) for series in self.people.values()]

    def level_features(self, minutes: IntArray) -> list[FloatArray]:
        """Each level, and how much higher it is before and after."""
        blocks = [self.means(series, minutes, _LEVEL_WINDOWS) for series in self.levels]
        for block in blocks:
            block[1:] -= block[0]
        return blocks

    def change_features(self, minutes: IntArray) -> list[FloatArray]:
        """Each level's rise before and after, at several time scales. A drifting zero leaves them as they are."""
        blocks: list[FloatArray] = []
        for series in self.levels:
            means = self.means(series, minutes, _CHANGE_WINDOWS)
            blocks += [means[::3] - means[1::3], means[2::3] - means[::3]]
        return blocks

    def roughness_features(self, minutes: IntArray) -> list[FloatArray]:
        """How much each level jitters: people stir the air."""
        jitters = (np.abs(np.diff(series, prepend=series[0])) for series in self.levels)
        return [self.means(jitter, minutes, _ROUGHNESS_WINDOWS) for jitter in jitters]


def without_gaps(series: FloatArray) -> FloatArray:
    """With NaN bridged by straight lines."""
    values = np.asarray(series, float)
    return filled(values, np.isfinite(values))


def above_floor(values: FloatArray) -> FloatArray:
    """A series by minute, above its lowest value within half a day: a sensor's zero drifts."""
    from scipy.ndimage import minimum_filter1d, uniform_filter1d  # which only real readings need

    return values - minimum_filter1d(uniform_filter1d(values, _FLOOR_SMOOTHING_MIN), DAY_MIN)
