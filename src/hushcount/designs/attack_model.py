"""The attack as a design foresees it: on plausible workdays, by an attacker who knows how they are drawn."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.attacks.attendance.day_chain import EMPTY_STATES, DayChain
from hushcount.attacks.attendance.days import OUT_OF_HOURS, QUESTIONS, YES_OR_NO, answers, day_errors, is_open
from hushcount.attacks.zones.evidence import CountGuess
from hushcount.tasks.kernels import kernel, plain

# What a protection target covers. The last three are asked of each draw in opening hours.
COVERED = (*QUESTIONS[:OUT_OF_HOURS], "presence", "size", "count")
_WORKDAY = 0  # the one kind of day in the model
_HOURS = 24
_LEAST_LIKELIHOOD = 1e-6


@dataclass(frozen=True)
class AttackedDays:
    """What came of reporting some days."""

    advantages: FloatArray  # [day, question]: their mean is the attacker's advantage
    cost: FloatArray  # [day]: above that of true counts, by the table of costs
    # [hour, previous level, day]: the slope of the log-likelihood of the day's reports
    # in the log-odds of showing an empty zone as occupied
    scores: FloatArray


class AttackModel:
    """One zone's plausible workdays [day, draw], with the row of each count and `AdaptiveDesigner.cost`.

    Each table is `sealed` before it is played. Only the first so many `questions` of COVERED count.
    """

    def __init__(
        self,
        days: IntArray,
        rows: IntArray,
        cost: FloatArray,
        opening_hours: tuple[int, int],
        sealed: Callable[[FloatArray], FloatArray] = lambda table: table,
        questions: int = len(COVERED),
    ) -> None:
        self._sealed, self._asked = sealed, np.arange(len(COVERED)) < questions
        self._rows, self._opening_hours = rows[days].T.astype(np.uint8, order="C"), opening_hours
        self._cost = cost[:_HOURS, np.minimum(np.arange(cost.shape[-1]), 1)].reshape(_HOURS, -1)
        kinds, classes = np.full(len(days), _WORKDAY), int(rows[-1]) + 1
        self._chain = DayChain.fit(rows[days], kinds, classes)
        self._open = np.flatnonzero(is_open(days.shape[1], opening_hours))
        self._counts = plain(days.T[self._open], np.int16)
        self._truth = answers(days, kinds, opening_hours)[:, :OUT_OF_HOURS]
        seen = np.bincount(self._counts.ravel(), minlength=len(rows))
        self._usual = np.array(
            [np.where(rows == row, seen + 1, 0).argmax() for row in range(classes)], np.int16
        )

        middles = [np.median(one[np.isfinite(one)]) if np.isfinite(one).any() else 0 for one in self._truth.T]
        blind = np.where(YES_OR_NO[:OUT_OF_HOURS], np.nan_to_num(self._truth).mean(axis=0), middles)
        habits = np.zeros((days.shape[1], EMPTY_STATES + classes - 1, len(days)), np.float32)
        shares = np.array([np.bincount(one, minlength=classes) for one in self._rows]) / len(days)
        habits[:, EMPTY_STATES - 1 :] = shares[..., None]
        self._blind = self._errors(blind, habits, None)
        self._blind_mean = np.maximum(self._blind.mean(axis=0), 1e-9)

    def __len__(self) -> int:
        return len(self._truth)

    def play(self, table: FloatArray, days: IntArray | None, rng: np.random.Generator) -> AttackedDays:
        """Report these days, or else all, by `table`, as [slot, previous level, row, level], and attack them."""
        rows = self._rows if days is None else self._rows.take(days, axis=1)
        table, (draws, count), levels = self._sealed(table)[:_HOURS], rows.shape, table.shape[-1]
        edges = np.cumsum(table, axis=-1).reshape(_HOURS, -1, levels).swapaxes(1, 2)
        by_report = table.swapaxes(1, 2).reshape(_HOURS, levels, -1) + _LEAST_LIKELIHOOD
        slopes = np.zeros_like(table)
        slopes[:, :, 0] = table[:, :, 0, :1] - (np.arange(levels) == 0)
        tables = [
            plain(one, np.float32) for one in (edges, by_report, self._cost, slopes.reshape(_HOURS, -1))
        ]
        likelihoods = np.empty((draws, levels, count), np.float32)
        cost, scores = np.zeros(count), np.zeros((_HOURS, levels, count), np.float32)
        dice, spare = rng.random(rows.shape, np.float32), np.zeros((3, count), np.uint32)
        _report(rows, dice, likelihoods, cost, scores, *tables, *spare)
        laws = self._chain.posterior(likelihoods, _WORKDAY)
        guesses = self._chain.guesses(laws, _WORKDAY, self._opening_hours)[:, :OUT_OF_HOURS]
        gains = (self._blind if days is None else self._blind[days]) - self._errors(guesses, laws, days)
        return AttackedDays(self._asked * gains / self._blind_mean, cost, scores)

    def _errors(self, guesses: FloatArray, laws: FloatArray, days: IntArray | None) -> FloatArray:
        """[day, question], for guesses of the answers, and the chances [draw, state, day]."""
        truth, counts = (
            (self._truth, self._counts)
            if days is None
            else (self._truth[days], self._counts.take(days, axis=1))
        )
        errors = np.zeros((len(truth), len(COVERED)))
        errors[:, :OUT_OF_HOURS] = day_errors(guesses, truth)
        if self._asked[OUT_OF_HOURS:].any():
            chances = np.empty((*counts.shape, len(self._usual)), np.float32)  # [draw, day, row]
            chances[..., 1:] = laws[self._open, EMPTY_STATES:].swapaxes(1, 2)
            chances[..., 0] = laws[self._open, :EMPTY_STATES].sum(axis=1)
            guess = CountGuess.of_laws(chances)
            median, mode = self._usual[guess.median], self._usual[guess.mode]
            wrong = (median > 0) != (counts > 0), np.abs(median - counts), mode != counts
            errors[:, OUT_OF_HOURS:] = np.transpose([one.sum(axis=0) for one in wrong])
        return errors


# The days are the inner axis, and no loop over them branches: chance would make that slow.


@kernel()
def _report(
    rows: IntArray,  # [draw, day]
    dice: FloatArray,
    likelihoods: FloatArray,
    cost: FloatArray,
    scores: FloatArray,
    edges: FloatArray,  # [hour, level, (previous, row)]: the chance of that level or a lower one
    by_report: FloatArray,  # [hour, row, (previous, level)]: the likelihood
    costs: FloatArray,  # [hour, (previous, row, level)]
    slopes: FloatArray,  # likewise
    reported: IntArray,  # [day]: working space, as are the next two
    previous: IntArray,
    cell: IntArray,
) -> None:
    draws, levels, days = likelihoods.shape
    for draw in range(draws):
        hour = draw * _HOURS // draws
        for day in range(days):
            previous[day], reported[day] = reported[day], 0
            cell[day] = previous[day] * levels + rows[draw, day]
        for lower in range(levels - 1):
            for day in range(days):
                reported[day] += dice[draw, day] >= edges[hour, lower, cell[day]]
        for day in range(days):
            entry = np.uint32(cell[day] * levels + reported[day])
            cost[day] += costs[hour, entry]
            scores[hour, previous[day], day] += slopes[hour, entry]
            cell[day] = previous[day] * levels + reported[day]
        for row in range(levels):
            for day in range(days):
                likelihoods[draw, row, day] = by_report[hour, row, cell[day]]
