"""A hidden Markov model of a zone's day, which knows whether the first arrival and the last leaving are past."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import ndtri

from hushcount.arrays import FloatArray, IntArray
from hushcount.attacks.attendance.days import DAY_OFF, is_open
from hushcount.occupancy.clock import DAY_MIN
from hushcount.occupancy.counts import UNKNOWN
from hushcount.tasks.kernels import helper, kernel, plain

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

    def posterior(self, likelihoods: FloatArray, kind: int | IntArray) -> FloatArray:
        """P(state | a day's reports) as [step, state, day], from P(reports | class) as [step, class, day].

        `kind` is that of all days, or of each.
        """
        (steps, _, days), size = likelihoods.shape, len(self.last)
        moves = np.moveaxis(self.moves, 0, -1).take(np.atleast_1d(kind), axis=-1)
        laws, spare = np.empty((steps, size, days), np.float32), np.empty((2 * size + 1, days), np.float32)
        _forward_backward(moves, _possible(size), self.last, plain(likelihoods, np.float32), laws, spare)
        return laws

    def guesses(self, laws: FloatArray, kind: int | IntArray, opening_hours: tuple[int, int]) -> FloatArray:
        """[day, question]: the chance of each yes, and the median of each time, under the posterior `laws`."""
        steps, _, days = laws.shape
        step_min, opened = DAY_MIN // steps, np.flatnonzero(is_open(steps, opening_hours))
        not_yet, gone = laws[:, NOT_YET], laws[:, GONE]
        sums = np.zeros((5, days), np.float32)
        _sum_steps(plain(laws, np.float32), sums, np.empty(days, np.float32))
        ever, arrival, leaving, total, squares = sums
        first, last = opened[[0, -1]] if len(opened) else (0, 0)
        came = (1 - not_yet[last] - gone[first]).clip(0, 1)
        not_early = not_yet[first - 1] if first else 1.0
        not_late = not_yet[-1] + gone[last + 1] if last + 1 < steps else np.ones_like(ever)
        outside = np.where(kind == DAY_OFF, ever, 1 - not_early * not_late)
        # The hours are 0 or else about normal, with a spread that shrinks with the doubt about each step.
        doubt = np.sqrt(2 * np.maximum(total - squares, 0) / np.maximum(total, 1e-6))
        lower = self.hours_sd_min * np.minimum(doubt, 1) * ndtri((1 - 0.5 / ever).clip(1e-9, 0.5))
        hours = np.where(ever > 0.5, np.maximum(total * step_min + lower, 0), 0)
        return np.array([came, arrival * step_min, leaving * step_min, hours, outside.clip(0, 1)], float).T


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


# In both kernels the days are the inner axis, so that the processor takes many at once.


@kernel({"contract"})
def _forward_backward(
    moves: FloatArray,  # [bin, state before the step, state in it, day]; one day may stand for all
    possible: FloatArray,
    last: FloatArray,
    likelihoods: FloatArray,
    laws: FloatArray,
    spare: FloatArray,
) -> None:
    """Fills `laws` with P(state | reports so far), and then weighs them by P(later reports | state)."""
    steps, size, days = laws.shape
    before, after, scale = spare[:size], spare[size:-1], spare[-1]
    for state in range(size):
        for day in range(days):
            before[state, day] = state == NOT_YET
    for step in range(steps):
        _move(moves, step * _BINS // steps, possible, before, after, False)
        for state in range(size):
            counted = max(state - EMPTY_STATES + 1, 0)
            for day in range(days):
                after[state, day] *= likelihoods[step, counted, day]
        _scale_of(after, scale)
        for state in range(size):
            for day in range(days):
                laws[step, state, day] = before[state, day] = after[state, day] * scale[day]

    for state in range(size):
        for day in range(days):
            after[state, day] = last[state]
    for turn in range(steps):
        step = steps - 1 - turn
        for state in range(size):
            for day in range(days):
                before[state, day] = laws[step, state, day] * after[state, day]
        _scale_of(before, scale)
        for state in range(size):
            counted = max(state - EMPTY_STATES + 1, 0)
            for day in range(days):
                laws[step, state, day] = before[state, day] * scale[day]
                before[state, day] = after[state, day] * likelihoods[step, counted, day] * scale[day]
        _move(moves, step * _BINS // steps, possible, before, after, True)


@helper()
def _scale_of(weights: FloatArray, scale: FloatArray) -> None:
    """Fills `scale` with what makes each day's weights [state, day] sum to 1."""
    for day in range(len(scale)):
        scale[day] = weights[0, day]
    for state in range(1, len(weights)):
        for day in range(len(scale)):
            scale[day] += weights[state, day]
    for day in range(len(scale)):
        scale[day] = np.float32(1) / scale[day]


@helper({"contract"})
def _move(
    moves: FloatArray, at: int, possible: FloatArray, law: FloatArray, moved: FloatArray, backward: bool
) -> None:
    """Fills `moved` with `law` one step later, or earlier. `at` is the step's bin."""
    size, days = law.shape
    for target in range(size):
        for day in range(days):
            moved[target, day] = _TINY
        for source in range(size):
            earlier, later = (target, source) if backward else (source, target)
            if not possible[earlier, later]:
                continue
            if moves.shape[-1] == 1:
                chance = moves[at, earlier, later, 0]
                for day in range(days):
                    moved[target, day] += chance * law[source, day]
            else:
                for day in range(days):
                    moved[target, day] += moves[at, earlier, later, day] * law[source, day]


@kernel()
def _sum_steps(laws: FloatArray, sums: FloatArray, present: FloatArray) -> None:
    """Fills [5, day]: the chance of any presence, and given that, four sums over the steps.

    They are the steps until the median arrival and leaving, and the chance of presence and its square.
    """
    steps, size, days = laws.shape
    ever, arrival, leaving, total, squares = sums[0], sums[1], sums[2], sums[3], sums[4]
    one, half = np.float32(1), np.float32(0.5)
    for day in range(days):
        ever[day] = max(one - laws[steps - 1, NOT_YET, day], np.float32(1e-6))
    for step in range(steps):
        for day in range(days):
            arrival[day] += np.float32(laws[step, NOT_YET, day] > one - ever[day] * half)
        for day in range(days):
            leaving[day] += np.float32(laws[step, GONE, day] < ever[day] * half)
            present[day] = 0
        for state in range(EMPTY_STATES, size):
            for day in range(days):
                present[day] += laws[step, state, day]
        for day in range(days):
            chance = min(present[day] / ever[day], one)
            total[day] += chance
            squares[day] += chance * chance
