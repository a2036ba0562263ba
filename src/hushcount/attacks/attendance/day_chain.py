"""A hidden Markov model of a zone's day, which knows whether the first arrival and the last leaving are past."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import ndtri

from hushcount.arrays import FloatArray, IntArray
from hushcount.attacks.attendance.days import DAY_OFF, is_open
from hushcount.occupancy.clock import DAY_MIN
from hushcount.occupancy.counts import UNKNOWN
from hushcount.tasks.kernels import kernel

# The states of an empty zone. After them comes one state for each class of counts above 0.
NOT_YET, SHORT_BREAK, LONG_BREAK, GONE = range(4)
EMPTY_STATES = 4
_SHORT_BREAK_MIN = 45  # a coffee and a meeting end very differently
_BINS = 96  # of the day, within which moves are equally likely
_WIDTH_MIN = 45.0  # of the kernel over the time of day, for one day; it narrows as a density estimate's does
_WEEKDAY_DAYS = 8.0  # all workdays together weigh as much as this many of a weekday's own
_TINY = np.float32(1e-15)  # added to every probability, since arithmetic on denormal numbers is slow
_LEAST_CHANCE = 1e-6  # of a move that can happen, so that the reports can always overrule the habits


@dataclass(frozen=True, eq=False)
class DayChain:
    """Moves from step to step, by kind of day and time of day. A day starts in NOT_YET, and ends there or in GONE."""

    moves: FloatArray  # [kind, bin, state before the step, state in it]
    last: FloatArray  # [state]: 1 where a day may end
    hours_sd_min: float  # between the workdays on which somebody came

    @classmethod
    def fit(
        cls, classes: IntArray, kinds: IntArray, class_count: int, days_seen: float | None = None
    ) -> "DayChain":
        """From the class of each count [day, step], where 0 is empty. `days_seen` is for resampled days."""
        days, steps = classes.shape
        size, worth = EMPTY_STATES + class_count - 1, (days_seen or days) / days
        states = _states(classes)
        before = np.pad(states[:, :-1], ((0, 0), (1, 0)), constant_values=NOT_YET)
        known = (states != UNKNOWN) & (before != UNKNOWN)
        cells = ((kinds[:, None] * _BINS + np.arange(steps) * _BINS // steps) * size + before) * size + states
        seen = np.bincount(cells[known], minlength=(DAY_OFF + 1) * _BINS * size**2).reshape(
            DAY_OFF + 1, _BINS, -1
        )
        seen = seen.astype(np.float32)
        workdays = max(int((kinds != DAY_OFF).sum()), 1)
        seen[:DAY_OFF] += seen[:DAY_OFF].sum(axis=0) * np.float32(_WEEKDAY_DAYS / (workdays * worth))
        near = (_nearness(round(_WIDTH_MIN * workdays**-0.2)) @ seen).reshape(DAY_OFF + 1, _BINS, size, size)
        possible = _possible(size)
        near += np.float32(0.01) * near.mean(axis=(0, 1)) + np.float32(_LEAST_CHANCE) * possible
        near += np.float32(1e-3) * np.eye(size, dtype=np.float32)  # a state that was never seen lasts
        last = np.ones(size, np.float32)
        last[[SHORT_BREAK, LONG_BREAK]] = _LEAST_CHANCE
        minutes = (classes > 0).sum(axis=1) * DAY_MIN / steps
        worked = minutes[(minutes > 0) & (kinds != DAY_OFF)]
        return cls(near / near.sum(axis=-1, keepdims=True), last, float(worked.std()) if len(worked) else 0.0)

    def posterior(self, likelihoods: FloatArray, kind: int) -> FloatArray:
        """P(state | a day's reports) as [step, state, day], from P(reports | class) as [step, class, day]."""
        steps, _, days = likelihoods.shape
        laws, spare = (
            np.empty((steps, len(self.last), days), np.float32),
            np.empty((3, len(self.last), days), np.float32),
        )
        _forward_backward(
            self.moves[kind], self.last, np.ascontiguousarray(likelihoods, np.float32), laws, spare
        )
        return laws

    def guesses(self, laws: FloatArray, kind: int, opening_hours: tuple[int, int]) -> FloatArray:
        """[day, question]: the chance of each yes, and the median of each time, under the posterior `laws`."""
        steps = len(laws)
        step_min, opened = DAY_MIN // steps, np.flatnonzero(is_open(steps, opening_hours))
        not_yet, gone = laws[:, NOT_YET], laws[:, GONE]
        ever = np.maximum(1 - not_yet[-1], 1e-6)
        arrival = (not_yet > 1 - ever / 2).sum(axis=0, dtype=np.int16) * step_min
        leaving = (gone < ever / 2).sum(axis=0, dtype=np.int16) * step_min
        first, last = opened[[0, -1]] if len(opened) else (0, 0)
        came = np.clip(1 - not_yet[last] - gone[first], 0, 1)
        not_early = not_yet[first - 1] if first else 1.0
        not_late = not_yet[-1] + gone[last + 1] if last + 1 < steps else np.ones_like(ever)
        outside = ever if kind == DAY_OFF else 1 - not_early * not_late
        # The hours are 0 or else about normal, with a spread that shrinks with the doubt about each step.
        present = np.minimum(laws[:, EMPTY_STATES:].sum(axis=1) / ever, 1)
        total = present.sum(axis=0)
        doubt = np.sqrt(
            2 * np.maximum(total - np.einsum("sd,sd->d", present, present), 0) / np.maximum(total, 1e-6)
        )
        lower = self.hours_sd_min * np.minimum(doubt, 1) * ndtri(np.clip(1 - 0.5 / ever, 1e-9, 0.5))
        hours = np.where(ever > 0.5, np.maximum(total * step_min + lower, 0), 0)
        return np.stack([came, arrival, leaving, hours, np.clip(outside, 0, 1)], axis=-1)


def _states(classes: IntArray) -> IntArray:
    steps, occupied = np.arange(classes.shape[1]), classes > 0
    before = np.maximum.accumulate(np.where(occupied, steps, -1), axis=1)
    after = np.minimum.accumulate(np.where(occupied, steps, len(steps))[:, ::-1], axis=1)[:, ::-1]
    short = (after - before - 1) * DAY_MIN // len(steps) <= _SHORT_BREAK_MIN
    cases = (classes == UNKNOWN, occupied, before < 0, after == len(steps), short)
    return np.select(cases, (UNKNOWN, classes + EMPTY_STATES - 1, NOT_YET, GONE, SHORT_BREAK), LONG_BREAK)


def _possible(size: int) -> FloatArray:
    possible = np.eye(size, dtype=np.float32)
    possible[EMPTY_STATES:, 1:] = possible[:GONE, EMPTY_STATES:] = 1
    return possible


@cache
def _nearness(width_min: int) -> FloatArray:
    """[bin, bin]: a narrow kernel, with a little of a wide one for the days that are unlike all before."""
    apart_min = (np.arange(_BINS) - np.arange(_BINS)[:, None]) * DAY_MIN / _BINS
    narrow, wide = (np.exp(-0.5 * (apart_min / width) ** 2) / width for width in (width_min, 5 * width_min))
    weights = narrow + 0.05 * wide
    weights[weights < 1e-12] = 0
    return (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)


@kernel(fastmath=True)
def _forward_backward(
    moves: FloatArray, last: FloatArray, likelihoods: FloatArray, laws: FloatArray, spare: FloatArray
) -> None:
    """The days are the inner axis, so that the processor takes several at once."""
    steps, size, days = laws.shape
    later, weighed, total = spare[0], spare[1], spare[2, 0]
    for step in range(steps):
        moment, law = moves[step * _BINS // steps], laws[step]
        for day in range(days):
            total[day] = _TINY
        for state in range(size):
            seen = likelihoods[step, state - EMPTY_STATES + 1 if state >= EMPTY_STATES else 0]
            for day in range(days):
                law[state, day] = _TINY if step else moment[NOT_YET, state]
            for before in range(size if step else 0):
                chance, earlier = moment[before, state], laws[step - 1, before]
                for day in range(days if chance else 0):
                    law[state, day] += chance * earlier[day]
            for day in range(days):
                law[state, day] *= seen[day]
                total[day] += law[state, day]
        for state in range(size):
            for day in range(days):
                law[state, day] = law[state, day] / total[day] + _TINY
                later[state, day] = last[state]
    for step in range(steps - 1, -1, -1):
        moment, law = moves[step * _BINS // steps], laws[step]
        for day in range(days):
            total[day] = 0
        for state in range(size):
            for day in range(days):
                total[day] += law[state, day] * later[state, day]
        for state in range(size):
            seen = likelihoods[step, state - EMPTY_STATES + 1 if state >= EMPTY_STATES else 0]
            for day in range(days):
                scaled = later[state, day] / total[day]
                law[state, day] *= scaled
                weighed[state, day], later[state, day] = scaled * seen[day], _TINY
        for before in range(size):
            for state in range(size):
                chance = moment[before, state]
                for day in range(days if chance else 0):
                    later[before, day] += chance * weighed[state, day]
