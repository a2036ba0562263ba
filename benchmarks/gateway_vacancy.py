"""What the gateway's vacancy delay adds to the extra cost that a study finds.

python -m benchmarks.gateway_vacancy DATA...

For each file it designs at the default budget on the first half of the days, and simulates the second half.
"""

import logging
import sys
from dataclasses import replace

import numpy as np

import hushcount as hc
from hushcount.gateway.config import VACANCY_DELAY_MIN
from hushcount.occupancy.clock import DAY_MIN

MOST_DAYS = 112
# Counts that were logged each quarter hour all fall just as a draw is made, and real people do not.
SHIFTS_MIN = (2, 7, 12)
SEEDS = range(4)


def delayed(counts: hc.Counts, delay_min: int) -> hc.Counts:
    """The counts as the gateway draws from them: the last one holds for a while after a fall to zero."""
    rows = np.arange(len(counts))[:, None]
    last = np.maximum.accumulate(np.where(counts.values > 0, rows, -delay_min - 1), axis=0)
    held = np.take_along_axis(counts.values, np.maximum(last, 0), axis=0)
    return replace(
        counts, values=np.where((counts.values == 0) & (rows - last <= delay_min), held, counts.values)
    )


def extra_costs(path: str) -> tuple[float, float]:
    """Over true counts: without the delay, and with it."""
    counts = hc.read_counts(path)
    split = min(len(counts) // DAY_MIN, MOST_DAYS) // 2 * DAY_MIN
    building = hc.Building.for_counts(counts)
    mechanism, later = hc.design(counts.between(0, split), building), counts.between(split, 2 * split)
    costs = np.zeros(3)
    for shift in SHIFTS_MIN:
        true = replace(later, values=np.roll(later.values, shift, axis=0))
        costs[0] += len(SEEDS) * hc.simulate(building, true).cost
        for column, seen in enumerate((true, delayed(true, int(VACANCY_DELAY_MIN))), 1):
            runs = (
                hc.simulate(building, true, mechanism.apply(seen, seed=seed + 100 * shift)) for seed in SEEDS
            )
            costs[column] += sum(run.cost for run in runs)
    return costs[1] / costs[0] - 1, costs[2] / costs[0] - 1


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    for path in sys.argv[1:]:
        plain, held = extra_costs(path)
        print(f"{path}: {plain:.1%} extra cost, and {held:.1%} with the delay", flush=True)
