"""Minutes laid out as days, and the answers to the questions on attendance."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hushcount.arrays import BoolArray, FloatArray, IntArray
from hushcount.occupancy.clock import DAY_MIN, Calendar
from hushcount.occupancy.counts import UNKNOWN, Minutes

QUESTIONS = ("came", "arrival", "leaving", "hours", "out_of_hours")
CAME, ARRIVAL, LEAVING, HOURS, OUT_OF_HOURS = range(len(QUESTIONS))
YES_OR_NO = np.isin(np.arange(len(QUESTIONS)), (CAME, OUT_OF_HOURS))  # the others are in minutes
DAY_OFF = 7  # the kind of such a day; that of a workday is its place in the week
_LEAST_KNOWN = 0.9  # of the hours that a question is about; a change of the clock takes less


@dataclass(frozen=True, eq=False)
class Days:
    """The local days that some minutes touch."""

    rows: IntArray  # [day, minute of the day]: its row of the minutes, or -1
    kinds: IntArray  # [day]
    opening_hours: tuple[int, int]

    @classmethod
    def of(cls, data: Minutes, calendar: Calendar, opening_hours: tuple[int, int]) -> "Days":
        """For the rows of `data`."""
        local = data.local_minutes(calendar)
        days = np.arange(local.min() // DAY_MIN, local.max() // DAY_MIN + 1)
        rows = np.full(len(days) * DAY_MIN, -1, np.int32)
        rows[local - days[0] * DAY_MIN] = np.arange(len(local))
        kinds = np.where(calendar.is_workday(days), days % 7, DAY_OFF)
        return cls(rows.reshape(-1, DAY_MIN), kinds, opening_hours)

    def lay(self, series: NDArray[Any], step_min: int = 1, missing: float = UNKNOWN) -> NDArray[Any]:
        """A series [..., minute] as [..., day, step], by the first minute of each step."""
        rows = self.rows[:, ::step_min]
        laid = series.take(rows, axis=-1)
        laid[..., rows < 0] = missing
        return laid


def is_open(steps: int, opening_hours: tuple[int, int]) -> BoolArray:
    """For each of a workday's steps."""
    hours = np.arange(steps) * 24 // steps
    return (hours >= opening_hours[0]) & (hours < opening_hours[1])


def answers(counts: IntArray, kinds: IntArray, opening_hours: tuple[int, int]) -> FloatArray:
    """[..., day, question] from counts [..., day, step]; NaN where a question is not asked, or too much is unknown."""
    steps = counts.shape[-1]
    step_min, workday = DAY_MIN // steps, kinds != DAY_OFF
    occupied, known = counts > 0, counts != UNKNOWN
    opened = is_open(steps, opening_hours) & workday[:, None]

    def is_known(hours: BoolArray) -> BoolArray:
        return hours.any(axis=-1) & ((known & hours).sum(axis=-1) >= _LEAST_KNOWN * hours.sum(axis=-1))

    came, by_day = (occupied & opened).any(axis=-1), is_known(opened)
    found = (
        (came, by_day),
        (occupied.argmax(axis=-1) * step_min, by_day & came),
        (DAY_MIN - occupied[..., ::-1].argmax(axis=-1) * step_min, by_day & came),
        (occupied.sum(axis=-1) * step_min, by_day),
        ((occupied & ~opened).any(axis=-1), is_known(~opened)),
    )
    return np.stack([np.where(asked, answer, np.nan) for answer, asked in found], axis=-1)


def day_errors(guesses: FloatArray, truth: FloatArray) -> FloatArray:
    """[..., day, question], for the first questions: the Brier score of a yes or no, and else the minutes off."""
    off = np.fmax(np.abs(guesses - truth), 0)  # which takes NaN for 0
    return np.where(YES_OR_NO[: off.shape[-1]], off * off, off)


def errors(guesses: FloatArray, truth: FloatArray) -> FloatArray:
    """[..., question], summed over the days."""
    return day_errors(guesses, truth).sum(axis=-2)
