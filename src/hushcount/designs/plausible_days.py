"""Workdays like those that were seen, but not the same: a smoothed bootstrap.

A rule that is fitted to a week of days hides just those days. So protection is designed on days whose arrival,
leaving and head count are moved at random, and the further the fewer days there were.
"""

from dataclasses import dataclass

import numpy as np

from hushcount.arrays import IntArray
from hushcount.attacks.attendance.days import CAME, Days, answers
from hushcount.designs.zone_problem import ZoneProblem
from hushcount.occupancy.clock import DAY_MIN

_ABSENT_DAYS = 1.0  # added to those seen: somebody who has never missed a day will
_STRANGE_DAYS = 0.5  # likewise, with any hours within those of the building
_STRANGE_SD_MIN = 90.0
_SHIFT_MIN = 80.0  # of arrival and of leaving after one day; it falls as the error of a mean does
_SHIFT_FREEDOM = 3  # Student's t: a few weeks seldom hold the longest day
_DRIFT_SD_MIN = 15.0  # on top, however many days there were
_SCALE_SD, _SCALE_DRIFT_SD = 0.4, 0.1  # those two, for the log of the head count
# For a crowd: a week shows each weekday once, and so none of its scatter, which may be 0.9 / √crowd.
_CROWD_SCALE_SD = 2.0
_LATE_SHARE, _LATE_STAY_MIN = 0.1, (60, 240)  # of the days, on which one or two stay on for so long
_HALF_LIFE_DAYS = 90.0  # of a day's weight


@dataclass(frozen=True)
class SeenWorkdays:
    """The workdays that have readings."""

    counts: IntArray  # [day, draw]
    ages: IntArray  # [day]: in days
    weekdays: IntArray


def seen_workdays(problem: ZoneProblem) -> SeenWorkdays:
    """Of the zone's counts."""
    counts, hours = problem.counts, problem.building.system.opening_hours
    days = Days.of(counts, problem.building.calendar, hours)
    laid = days.lay(counts.values[:, 0], problem.period_min)
    known = np.flatnonzero(np.isfinite(answers(laid, days.kinds, hours)[:, CAME]))
    return SeenWorkdays(np.maximum(laid[known], 0), known.max(initial=0) - known, days.kinds[known])


def plausible_workdays(
    problem: ZoneProblem, workdays: SeenWorkdays, count: int, rng: np.random.Generator, crowd: int = 1
) -> tuple[IntArray, IntArray]:
    """That many days of counts like the `workdays`, as [day, draw], and the kind of each, which a manager knows.

    People stray from their habits one by one, so the days of a `crowd` of them are moved less.
    """
    step_min, (opens, closes) = problem.period_min, problem.building.system.opening_hours
    seen, steps = workdays.counts, np.arange(DAY_MIN // step_min)
    from_middle_h = np.abs((steps + 0.5) * step_min / 60 - (opens + closes) / 2)
    usual = max(round(seen[seen > 0].mean()), 1) if seen.any() else 1
    strange = usual * (from_middle_h < (closes - opens) / 3)
    patterns = np.vstack([seen, np.zeros_like(steps), strange])
    weights = 0.5 ** (workdays.ages / _HALF_LIFE_DAYS)
    weights = np.append(
        weights * len(seen) / (weights.sum() or 1), np.array([_ABSENT_DAYS, _STRANGE_DAYS]) / crowd**2
    )
    # Each pattern is taken as often as its weight says, which leaves less to chance than drawing them would.
    picks = np.searchsorted(weights.cumsum() / weights.sum(), (np.arange(count) + rng.random()) / count)
    picks = rng.permutation(np.minimum(picks, len(patterns) - 1))
    # Until each weekday is seen twice, what sets a day apart cannot be told from a timetable, which everybody knows.
    by_weekday = len(seen) >= 2 * len(set(problem.building.calendar.workdays))
    kinds = np.resize(workdays.weekdays if by_weekday else np.arange(len(seen)), len(patterns))[picks]
    days = patterns[picks]

    thin = max(len(seen), 1) ** -0.5
    sd_min = np.where(picks > len(seen), _STRANGE_SD_MIN, _DRIFT_SD_MIN)
    first, stop = (days > 0).argmax(axis=1), len(steps) - (days > 0)[:, ::-1].argmax(axis=1)
    unseen_min = rng.standard_t(_SHIFT_FREEDOM, (2, count)) * _SHIFT_MIN * thin
    early, late = (unseen_min + rng.standard_normal((2, count)) * sd_min) / step_min * crowd**-0.5
    stretch = np.clip(1 + (late - early) / (stop - first), 0.5, 2)
    source = np.floor(first[:, None] + (steps + 0.5 - (first + early)[:, None]) / stretch[:, None]).astype(
        int
    )
    moved = np.take_along_axis(np.pad(days, ((0, 0), (1, 1))), np.clip(source + 1, 0, len(steps) + 1), axis=1)
    if problem.budget.protect == "person":  # anybody may take to staying late, and no crowd evens that out
        gone = len(steps) - (moved > 0)[:, ::-1].argmax(axis=1)
        stay = rng.uniform(*_LATE_STAY_MIN, count) / step_min * (rng.random(count) < _LATE_SHARE)
        late = (steps >= gone[:, None]) & (steps < (gone + stay)[:, None])
        moved = np.maximum(moved, late * rng.integers(1, min(crowd, 2) + 1, (count, 1)))
    if problem.zone.presence_only:
        return np.where(moved > 0, problem.zone.max_occupants, 0).astype(np.int16), kinds
    scale = np.exp(
        rng.standard_normal((count, 1))
        * np.hypot((_SCALE_SD if crowd == 1 else _CROWD_SCALE_SD) * thin, _SCALE_DRIFT_SD)
        * crowd**-0.5
    )
    scaled = np.clip(np.floor(moved * scale + rng.random((count, 1))), 1, problem.zone.max_occupants)
    return np.where(moved > 0, scaled, 0).astype(np.int16), kinds
