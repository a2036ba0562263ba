"""A stand-in for a scheme whose rule is not known, estimated from its reports on the training days."""

from collections.abc import Sequence

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.attacks.people.fhmm import normalised
from hushcount.errors import InputError
from hushcount.occupancy.clock import DAY_MIN, SLOTS, Calendar, period_starts
from hushcount.occupancy.counts import UNKNOWN, Counts
from hushcount.occupancy.resolution import period_of
from hushcount.privacy.mechanism import Mechanism
from hushcount.privacy.rule import Rule, to_weights

_MOST_CELLS = 2**21  # of one zone's table
_SHRINKAGE = 5.0  # in draws, toward the next simpler table


def estimate_mechanism(
    true: Counts, reports: Sequence[Counts], calendar: Calendar | None = None
) -> Mechanism:
    """The mechanism that best explains some runs of a scheme on `true`. Pass it to `attack` for that scheme.

    Its period is the one on which the reports change. A zone's rule looks at the slot and at the previous
    report where that predicts other days better. Any report can come from any count, if rarely.
    """
    calendar = calendar or Calendar()
    if not reports or any((run.start_minute, len(run)) != (true.start_minute, len(true)) for run in reports):
        raise InputError(
            "The scheme's reports must cover the same minutes as its counts. Give one run or more."
        )
    runs = np.stack([run.select(true.zones).values for run in reports])  # [run, minute, zone]
    period_min = period_of(runs, true.start_minute)
    draws = period_starts(true.start_minute, len(true), period_min)
    slots = true.slots(calendar)[draws]
    rules = {
        zone: estimate_rule(true.values[:, column], runs[..., column], draws, slots)
        for column, zone in enumerate(true.zones)
    }
    return Mechanism("estimated", rules, period_min, calendar)


def estimate_rule(counts: IntArray, runs: IntArray, starts: IntArray, slots: IntArray, most: int = 0) -> Rule:
    """From counts [minute] and their reports [run, minute], drawn at `starts` in `slots`, for counts up to `most`."""
    true, reports = counts[starts], runs[:, starts]
    odd = starts // min(DAY_MIN, max(len(counts) // 2, 1)) % 2 == 1  # the days are held out in turn
    size = (
        int(max(true.max(initial=0), reports.max(initial=0), most - 1)) + 2
    )  # room for a count above all those seen
    cases = []
    for run in reports.astype(int):
        known = (run != UNKNOWN) & (true != UNKNOWN)
        previous = np.concatenate([[0], run[known]])[:-1]
        cases.append([slots[known], previous, true[known], run[known], odd[known]])
    *draws, half = np.concatenate(cases, axis=1)
    tests = [(np.array(draws)[:, half == side], np.array(draws)[:, half != side]) for side in (0, 1)]

    def foresight(context: tuple[int, int]) -> float:
        tables = ((_table(seen, context, size), unseen) for seen, unseen in tests)
        return sum(np.log(table.flat[_cells(unseen, table.shape)]).sum() for table, unseen in tables)

    contexts = [(s, m) for s in (1, SLOTS) for m in (1, size) if s * m == 1 or s * m * size**2 <= _MOST_CELLS]
    table = _table(np.array(draws), max(contexts, key=foresight), size)
    return Rule(np.arange(size), np.arange(size), to_weights(table))


def _table(draws: IntArray, context: tuple[int, int], size: int) -> FloatArray:
    """P(reported | slot, previous, true), for draws as [slot, previous, true or reported; draw]."""
    _, previous, true, reported = draws
    counts = np.arange(size)
    # A count never seen is taken to get the usual errors, or else the usual reports.
    errors = np.bincount(reported - true + size, minlength=2 * size)[counts - counts[:, None] + size]
    table = normalised(normalised(errors + 0.1) + normalised(np.bincount(reported, minlength=size) + 0.1))
    table = normalised(_tally(draws, (1, 1, size, size)) + table)
    if context[1] > 1:
        held = (np.sum(reported == previous) + 1) / (len(reported) + 2)
        table = (1 - held) * table + held * np.eye(size)[:, None]
        table = normalised(_tally(draws, (1, size, size, size)) + _SHRINKAGE * table)
    if context[0] > 1:
        seen = _tally(draws, (*context, size, size))
        expected = seen.sum(axis=-1, keepdims=True) * table
        by_slot = [cells.sum(axis=(1, 2), keepdims=True) + 0.5 for cells in (seen, expected)]
        table = normalised(seen + _SHRINKAGE * normalised(table * by_slot[0] / by_slot[1]))
    return table


def _cells(draws: IntArray, shape: tuple[int, ...]) -> IntArray:
    return np.ravel_multi_index(tuple(draws), shape, mode="wrap")


def _tally(draws: IntArray, shape: tuple[int, ...]) -> IntArray:
    return np.bincount(_cells(draws, shape), minlength=int(np.prod(shape))).reshape(shape)
