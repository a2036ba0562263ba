"""The attack as a design foresees it: on plausible workdays, by an attacker who knows how they are drawn."""

from dataclasses import dataclass

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.attacks.attendance.day_chain import EMPTY_STATES, DayChain
from hushcount.attacks.attendance.days import OUT_OF_HOURS, QUESTIONS, YES_OR_NO, answers, is_open
from hushcount.tasks.kernels import kernel

# What a protection target covers. The last three are asked of each draw in opening hours.
COVERED = (*QUESTIONS[:OUT_OF_HOURS], "presence", "size", "count")
_WORKDAY = 0  # the one kind of day in the model
_LEAST_LIKELIHOOD = 1e-6


@dataclass(frozen=True)
class Round:
    """What came of reporting some days."""

    advantages: FloatArray  # [day, question]: their mean is the attacker's advantage
    cost: FloatArray  # [day]: above that of true counts, by the table of costs
    # [day, hour, previous level]: the slope of the log-likelihood of the day's reports
    # in the log-odds of showing an empty zone as occupied
    scores: FloatArray


class AttackModel:
    """One zone's plausible workdays [day, draw], with the row of each count and `AdaptiveDesigner.cost`."""

    def __init__(
        self, days: IntArray, rows: IntArray, cost: FloatArray, opening_hours: tuple[int, int]
    ) -> None:
        self._rows, self._cost, self._opening_hours = (
            rows[days].T.astype(np.uint8, order="C"),
            cost,
            opening_hours,
        )
        kinds, classes = np.full(len(days), _WORKDAY), int(rows[-1]) + 1
        self._chain = DayChain.fit(rows[days], kinds, classes)
        self._open = is_open(days.shape[1], opening_hours)
        self._counts, self._truth = days.T[self._open], answers(days, kinds, opening_hours)[:, :OUT_OF_HOURS]
        seen = np.bincount(self._counts.ravel(), minlength=len(rows))
        self._usual = np.array(
            [np.where(rows == row, seen + 1, 0).argmax() for row in range(classes)], np.int16
        )

        middles = [np.median(one[np.isfinite(one)]) if np.isfinite(one).any() else 0 for one in self._truth.T]
        blind = np.where(YES_OR_NO[:OUT_OF_HOURS], np.nan_to_num(self._truth).mean(axis=0), middles)
        shares = (self._rows[self._open][:, None] == np.arange(1, classes)[:, None]).mean(
            axis=-1, keepdims=True
        )
        self._blind = self._errors(blind, shares, np.arange(len(days)))
        self._blind_mean = np.maximum(self._blind.mean(axis=0), 1e-9)

    def __len__(self) -> int:
        return len(self._truth)

    def play(self, table: FloatArray, days: IntArray, rng: np.random.Generator) -> Round:
        """Report these days by `table`, as [slot, previous level, row, level], and attack them."""
        rows = self._rows.take(days, axis=1)
        likelihoods = np.empty((len(rows), table.shape[2], len(days)), np.float32)
        cost, scores = np.zeros(len(days)), np.zeros((len(days), 24, table.shape[1]), np.float32)
        dice, previous = rng.random(rows.shape, np.float32), np.zeros(len(days), np.uint8)
        _report(
            np.ascontiguousarray(table, float), self._cost, rows, dice, previous, likelihoods, cost, scores
        )
        laws = self._chain.posterior(likelihoods, _WORKDAY)
        guesses = self._chain.guesses(laws, _WORKDAY, self._opening_hours)[:, :OUT_OF_HOURS]
        errors = self._errors(guesses, laws[self._open, EMPTY_STATES:], days)
        return Round((self._blind[days] - errors) / self._blind_mean, cost, scores)

    def _errors(self, guesses: FloatArray, occupied: FloatArray, days: IntArray) -> FloatArray:
        """[day, question], for guesses of the answers, and the chances [open draw, row above 0, day]."""
        off = np.nan_to_num(np.abs(guesses - self._truth[days]))
        counts, below = self._counts.take(days, axis=1), 1 - occupied.sum(axis=1)
        most = below.copy()
        median, mode = np.zeros((2, *below.shape), np.int16)
        for usual, chance in zip(self._usual[1:], occupied.swapaxes(0, 1), strict=True):
            # The usual counts rise with the rows, so this picks the last row at which each test holds.
            np.maximum(median, usual * (below < 0.5), out=median)
            np.maximum(mode, usual * (chance > most), out=mode)
            np.maximum(most, chance, out=most)
            below += chance
        by_draw = ((median > 0) != (counts > 0), np.abs(median - counts), mode != counts)
        return np.column_stack(
            [
                off ** np.where(YES_OR_NO[:OUT_OF_HOURS], 2, 1),
                *(e.sum(axis=0, dtype=np.int32) for e in by_draw),
            ]
        )


@kernel()
def _report(
    table: FloatArray,
    costs: FloatArray,
    rows: IntArray,  # [draw, day]
    dice: FloatArray,
    previous: IntArray,  # [day]: working space
    likelihoods: FloatArray,
    cost: FloatArray,
    scores: FloatArray,
) -> None:
    draws, days = rows.shape
    for draw in range(draws):
        hour = draw * 24 // draws
        for day in range(days):
            before, row, left, passed = previous[day], rows[draw, day], np.float64(dice[draw, day]), 0
            for lower in range(table.shape[3] - 1):  # without a branch, which chance would make slow
                left -= table[hour, before, row, lower]
                passed += left >= 0
            level = np.uint8(passed)
            for other in range(table.shape[2]):
                likelihoods[draw, other, day] = table[hour, before, other, level] + _LEAST_LIKELIHOOD
            cost[day] += costs[hour, np.uint8(before > 0), row, level]
            scores[day, hour, before] += (row == 0) * (table[hour, before, 0, 0] - (level == 0))
            previous[day] = level
