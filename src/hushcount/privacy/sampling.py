"""A rule's seeded draws in compiled code, for designs and studies, which make millions of them.

The gateway does not load a compiler, and draws with `Rule.draw`. Both give the same reports from one seed.
"""

import numpy as np

from hushcount.arrays import IntArray
from hushcount.occupancy.counts import UNKNOWN
from hushcount.privacy.rule import Rule
from hushcount.tasks.kernels import kernel, plain


def sample(
    rule: Rule, counts: IntArray, slots: IntArray, rng: np.random.Generator | None, runs: int = 1
) -> IntArray:
    """[run, draw]: what `rule.draw` reports, after a report of 0, for these draws repeated `runs` times."""
    if rng is None:
        raise ValueError("Only experiments draw here, and they have a seed.")
    tickets = rng.integers(rule.total, size=runs * np.count_nonzero(counts != UNKNOWN))
    weights, rows, levels, slots = (
        plain(table, np.int64) for table in (rule.weights, rule.rows, rule.levels, slots)
    )
    reported = np.empty((runs, len(counts)), np.int16)
    _walk(weights, rows, levels, slots, plain(counts, np.int16), tickets, reported)
    return reported


@kernel()
def _walk(
    weights: IntArray,
    rows: IntArray,
    levels: IntArray,
    slots: IntArray,
    counts: IntArray,
    tickets: IntArray,
    reported: IntArray,
) -> None:
    level = used = 0
    for run in range(len(reported)):
        for draw in range(len(counts)):
            count = counts[draw]
            if count == UNKNOWN:
                reported[run, draw] = UNKNOWN
                continue
            if count >= len(rows):
                level = len(levels) - 1
            else:
                slot, previous = slots[draw] * (len(weights) > 1), level * (weights.shape[1] > 1)
                row, left, level = rows[count], tickets[used], 0
                for passed in range(len(levels) - 1):  # without a branch, which chance would make slow
                    left -= weights[slot, previous, row, passed]
                    level += left >= 0
            reported[run, draw] = levels[level]
            used += 1
