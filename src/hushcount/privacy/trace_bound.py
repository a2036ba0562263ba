"""An upper bound on what a zone's whole trace of reports leaks about its true counts.

For any law Q of report traces, I(Y; V) = E KL(P(V | Y) || Q) - KL(P(V) || Q) <= E KL(P(V | Y) || Q).
A rule draws from P(. | count, previous report, slot). If Q draws from some q(. | previous report, slot), the
chain rule splits the right side into a sum over draws of E KL(P(. | count, previous, slot) || q(. | previous,
slot)). Every q gives a bound, and a good one a tight bound. docs/leakage.md has the assumptions.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import xlogy

from hushcount.arrays import FloatArray, IntArray
from hushcount.occupancy.clock import DAY_MIN, SLOTS, Calendar, period_starts
from hushcount.occupancy.counts import UNKNOWN, Counts
from hushcount.privacy.baselines import true_counts
from hushcount.privacy.forecast import fit_forecast, through
from hushcount.privacy.information import mutual_information_bits
from hushcount.privacy.rule import Rule


@dataclass(frozen=True)
class TraceBound:
    """What one zone's reports leak. The sum over zones is a bound for the building."""

    bits_per_draw: float
    bits_per_day: float
    plain_bits: float  # the paper's I(Y; V) of one draw alone, which ignores the clock and the other draws

    def __add__(self, other: "TraceBound") -> "TraceBound":
        return TraceBound(
            self.bits_per_draw + other.bits_per_draw,
            self.bits_per_day + other.bits_per_day,
            self.plain_bits + other.plain_bits,
        )


@dataclass(frozen=True)
class Draws:
    """The true count and the slot at each draw. No draw is made while the count is unknown."""

    counts: IntArray
    slots: IntArray

    @classmethod
    def of(cls, counts: Counts, zone: str, period_min: int, calendar: Calendar) -> "Draws":
        starts = period_starts(counts.start_minute, len(counts), period_min)
        starts = starts[counts.column(zone)[starts] != UNKNOWN]
        return cls(counts.column(zone)[starts], counts.slots(calendar)[starts])

    def __len__(self) -> int:
        return len(self.counts)


def trace_bound(
    rule: Rule, period_min: int, train: Counts, test: Counts, zone: str, calendar: Calendar
) -> TraceBound:
    """The bound on the days of `test`, with q fitted on `train`: a q that had seen them would flatter it."""
    draws = Draws.of(test, zone, period_min, calendar)
    if not len(draws):
        return TraceBound(0.0, 0.0, 0.0)
    table, joint = _table(rule), push_forward(rule, draws)[0]
    forecast = _forecast(rule, Draws.of(train, zone, period_min, calendar), period_min)
    # Reports are made from the counts at the draws, so they cannot tell more than those do.
    most = rule.capacity + int(draws.counts.max() > rule.capacity)
    ceiling = _true_count_bits(most, period_min, train, test, zone, calendar)
    bits = min(divergence_bits(rule, joint, forecast), ceiling) / len(draws)
    return TraceBound(bits, bits * DAY_MIN / period_min, _plain_bits(table, joint))


def push_forward(rule: Rule, draws: Draws, folds: IntArray | None = None) -> FloatArray:
    """The expected number of draws at each [fold, slot, previous level, count], exactly.

    The last count stands for all above the capacity. `folds` puts each draw in fold 0 or 1.
    """
    table = _table(rule)
    slot_count, memory, count_count, level_count = table.shape
    counts = np.minimum(draws.counts, count_count - 1).astype(np.int64)
    before = np.zeros((len(draws), level_count))  # the law of the previous report
    before[:1, 0] = 1
    if memory == 1:
        before[1:] = table[draws.slots[:-1] % slot_count, 0, counts[:-1]]
    else:
        for step in range(len(draws) - 1):
            before[step + 1] = before[step] @ table[draws.slots[step] % slot_count, :, counts[step]]
    cells = ((0 if folds is None else folds) * SLOTS + draws.slots) * count_count + counts
    joint = np.zeros(((1 if folds is None else 2) * SLOTS * count_count, level_count))
    order = np.argsort(cells)
    seen, firsts = np.unique(cells[order], return_index=True)
    joint[seen] = np.add.reduceat(before[order], firsts)
    return np.ascontiguousarray(joint.reshape(-1, SLOTS, count_count, level_count).swapaxes(2, 3))


def divergence_bits(rule: Rule, joint: FloatArray, forecast: FloatArray) -> float:
    """KL(P(trace | counts) || Q), for one fold of `push_forward` and q as [slot, previous level, level]."""
    table = _table(rule)
    own = (joint * xlogy(table, table).sum(axis=-1)).sum()
    return max(0.0, float((own - xlogy(through(joint, table), forecast).sum()) / np.log(2)))


def _forecast(rule: Rule, train: Draws, period_min: int) -> FloatArray:
    block = max(1, min(DAY_MIN // period_min, len(train) // 4))  # a day, or less if there are few
    folds = push_forward(rule, train, np.arange(len(train)) // block % 2)
    return fit_forecast(folds, _table(rule), rule.levels)


@lru_cache(maxsize=4)  # a study asks again for each scheme
def _true_count_bits(
    capacity: int, period_min: int, train: Counts, test: Counts, zone: str, calendar: Calendar
) -> float:
    rule = true_counts(capacity)
    forecast = _forecast(rule, Draws.of(train, zone, period_min, calendar), period_min)
    return divergence_bits(rule, push_forward(rule, Draws.of(test, zone, period_min, calendar))[0], forecast)


def _table(rule: Rule) -> FloatArray:
    """[slot, previous level, count, level], with one more count for those above the capacity."""
    table = rule.table[:, :, np.append(rule.rows, 0)]
    table[:, :, -1] = rule.levels == rule.capacity
    return table


def _plain_bits(table: FloatArray, joint: FloatArray) -> float:
    slots, memory = table.shape[:2]
    contexts = joint.sum(axis=tuple(a for a, n in enumerate((slots, memory)) if n == 1), keepdims=True)
    pairs = np.einsum("spy,spyv->yv", contexts, table)
    pairs = pairs[pairs.sum(axis=1) > 0]
    seen = pairs.sum(axis=1)
    return mutual_information_bits(seen / seen.sum(), pairs / seen[:, None])
