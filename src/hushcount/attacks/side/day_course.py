"""The attacker that answers each day's questions from the whole day's course of a reading.

In a real room a person's heat is lost in any one minute, but it bends the course of a day.
"""

from collections.abc import Sequence

import numpy as np

from hushcount.arrays import BoolArray, FloatArray, IntArray
from hushcount.attacks.attendance.days import DAY_OFF, YES_OR_NO, Days, answers
from hushcount.attacks.attendance.learned import Learner, habit_guesses
from hushcount.attacks.attendance.metrics import AttendanceScore
from hushcount.attacks.side.learner import linear_guesses
from hushcount.hvac.building import Building
from hushcount.occupancy.counts import Counts

_BEFORE_OPENING_H = 3  # over which a day's starting level is taken
_PENALTIES = (0.03, 0.2)  # for each example. Days are few, so they are far above those on minutes
_SPANS_H = (1, 2, 4)  # over which the largest rise and fall are taken


class DayCourseAttack:
    """Prepared for one zone's reports by minute: several runs on `train`, whose counts it knows, and one on `test`."""

    def __init__(
        self,
        building: Building,
        train: Counts,
        test: Counts,
        zone: str,
        train_runs: Sequence[IntArray],
        test_run: IntArray,
    ) -> None:
        hours = self._opening_hours = building.system.opening_hours
        self._days = [Days.of(counts, building.calendar, hours) for counts in (train, test)]
        self._truth = [
            answers(days.lay(counts.column(zone)), days.kinds, hours)
            for days, counts in zip(self._days, (train, test), strict=True)
        ]
        self._habits = habit_guesses(self._truth[0], self._days[0].kinds)[1]
        self._examples = np.array([self._of_reports(self._days[0], run) for run in train_runs], np.float32)
        self._cases = self._of_reports(self._days[1], test_run).astype(np.float32)

    def with_reports(self, score: AttendanceScore, seed: int) -> AttendanceScore:
        """The score, raised wherever the learners do better on the reports alone."""
        return self._improved(score, self._examples, self._cases, seed)

    def with_readings(
        self, score: AttendanceScore, train: Sequence[FloatArray], test: FloatArray, seed: int
    ) -> AttendanceScore:
        """The same with a reading by minute for each run, without gaps and without whatever the reports explain."""
        courses = [self._course(_hourly(self._days[0], reading)) for reading in train]
        examples = np.concatenate([self._examples, courses], axis=-1, dtype=np.float32)
        cases = np.hstack([self._cases, self._course(_hourly(self._days[1], test))], dtype=np.float32)
        return self._improved(score, examples, cases, seed)

    def _improved(
        self, score: AttendanceScore, examples: FloatArray, cases: FloatArray, seed: int
    ) -> AttendanceScore:
        """By a forest, by regressions, and by their means."""
        wanted = [True] * len(YES_OR_NO)
        (forest,) = Learner(self._truth[0]).guesses(
            examples, cases[None], np.random.default_rng(seed), wanted
        )
        rivals = [forest]
        for penalty in _PENALTIES:
            regressed = self._regressed(examples, cases, penalty)
            rivals += [regressed, (regressed + forest) / 2]
        for guesses in rivals:
            score = score.improved("day's course", guesses[None], self._truth[1])
        return score

    def _regressed(self, examples: FloatArray, cases: FloatArray, penalty: float) -> FloatArray:
        """[day, question], from the examples [run, day, feature]."""
        guesses = self._habits[self._days[1].kinds]
        for question, column in enumerate(self._truth[0].T):
            asked = np.isfinite(column)
            if len(np.unique(column[asked])) > 1:
                rows, truth = np.vstack(list(examples[:, asked])), np.tile(column[asked], len(examples))
                guesses[:, question] = linear_guesses(rows.T, truth, cases.T, penalty, YES_OR_NO[question])
        return guesses

    def _of_reports(self, days: Days, reports: IntArray) -> FloatArray:
        """[day, feature]."""
        shown = _hourly(days, reports != 0)
        share = shown[:, slice(*self._opening_hours)].mean(axis=1)
        workdays, around = days.kinds != DAY_OFF, np.zeros(len(share))
        if workdays.any():  # absences come in spells
            around[workdays] = np.convolve(share[workdays], [1, 1, 0, 1, 1])[2:-2]
        return np.column_stack(
            [self._habits[days.kinds], workdays, _in_pairs(shown), share, share == 0, around]
        )

    def _course(self, hourly: FloatArray) -> FloatArray:
        """[day, feature]: the day above its starting level and above its trend, and its sharpest turns."""
        opens, closes = self._opening_hours
        course = hourly - hourly[:, max(opens - _BEFORE_OPENING_H, 0) : max(opens, 1)].mean(
            axis=1, keepdims=True
        )
        bend = course[:, opens:closes].mean(axis=1) - course[:, -2:].mean(axis=1) / 2
        columns = [_in_pairs(course), bend]
        for span in _SPANS_H:
            changes = (np.roll(hourly, -span, axis=1) - hourly)[
                :, max(opens - 1, 0) : max(closes - span, opens + 1)
            ]
            columns += [changes.max(axis=1), changes.min(axis=1), np.abs(changes).mean(axis=1)]
        turns = np.abs(np.diff(hourly, 2, prepend=hourly[:, :1], append=hourly[:, -1:]))
        features = np.column_stack([*columns, turns[:, opens:closes].mean(axis=1)])
        # On this scale one open window does not outweigh a week of quiet days.
        return np.arcsinh(features / (np.median(np.abs(course)) + 1e-6))


def _hourly(days: Days, series: FloatArray | BoolArray) -> FloatArray:
    """[day, hour]. A minute that the data lacks takes the value of the one before, or else the first."""
    rows = np.maximum.accumulate(np.maximum(days.rows.ravel(), 0))
    return series[rows].reshape(-1, 24, 60).mean(axis=2)


def _in_pairs(hourly: FloatArray) -> FloatArray:
    return hourly.reshape(-1, 12, 2).mean(axis=2)
