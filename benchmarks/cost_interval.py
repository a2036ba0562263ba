"""How often the cost of the next two weeks falls within a design's prediction interval, at a 25% budget.

    python -m benchmarks.cost_interval [DATA_FOLDER]

Without the folder of public data sets it runs on synthetic offices alone.
"""

import sys
from collections.abc import Iterable
from pathlib import Path

import numpy as np

import hushcount as hc
from benchmarks.headline import print_header, print_row, realised_costs

FORTNIGHT_MIN = 14 * 1440
SEEDS = range(1000, 1040)


def trial(counts: hc.Counts) -> tuple[float, float, float]:
    """Design on the first two weeks. The interval's ends, and the extra cost of the two weeks after."""
    train, test = counts.between(0, FORTNIGHT_MIN), counts.between(FORTNIGHT_MIN, 2 * FORTNIGHT_MIN)
    building = hc.Building.for_counts(train).with_overfull()
    mechanism = hc.design(train, building, hc.Budget(extra_cost=0.25))
    cost = realised_costs([mechanism], building, test)[0] / hc.simulate(building, test).cost - 1
    return *mechanism.figures["extra_cost_interval"], cost


def print_coverage(name: str, months: Iterable[hc.Counts], runner: hc.Runner) -> None:
    """One row of the table."""
    low, high, cost = np.array(runner.map(trial, list(months), name)).T
    held = f"{np.sum((low <= cost) & (cost <= high))} of {len(cost)}"
    width = f"{100 * np.median(high - low):.1f} points"
    print_row(name, held, str(np.sum(cost > high)), str(np.sum(cost < low)), width)


def main() -> None:
    """On fresh synthetic offices, and on each pair of Vienna's consecutive fortnights."""
    print_header("Data", "Held", "Cost above it", "Below it", "Median width")
    with hc.Runner(None) as runner:
        print_coverage(
            "Synthetic offices", (hc.synthetic_office(seed=seed).counts() for seed in SEEDS), runner
        )
        if len(sys.argv) > 1:
            year = hc.read_counts(Path(sys.argv[1]) / "offices/vienna/counts.csv")
            firsts = range(0, len(year) - 2 * FORTNIGHT_MIN + 1, FORTNIGHT_MIN)
            print_coverage(
                "Vienna", (year.between(first, first + 2 * FORTNIGHT_MIN) for first in firsts), runner
            )


if __name__ == "__main__":
    main()
