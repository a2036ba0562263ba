"""How a design for lone zones fares when the zones exchange heat.

    python -m benchmarks.loop_coupled COUNTS [--wall-w-k 40]

The zones stand in a row, with a wall between each two. The first 8 days design; the rest are simulated.
"""

import argparse
from itertools import pairwise

from hushcount.designs.budget import Budget
from hushcount.designs.design import design
from hushcount.exports.data import read_counts
from hushcount.hvac.building import Building
from hushcount.hvac.loop import simulate
from hushcount.occupancy.clock import DAY_MIN

TRAIN_MIN = 8 * DAY_MIN


def main() -> None:
    """Print the table of docs/model.md."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("counts")
    parser.add_argument("--wall-w-k", type=float, default=40.0)
    arguments = parser.parse_args()
    counts = read_counts(arguments.counts)
    train, test = counts.between(0, TRAIN_MIN), counts.between(TRAIN_MIN, len(counts))
    walls = {zone: {"coupling_w_k": {other: arguments.wall_w_k}} for zone, other in pairwise(counts.zones)}
    buildings = {"lone": Building.for_counts(counts), "coupled": Building.for_counts(counts, zones=walls)}
    reported = design(train, buildings["coupled"], Budget(extra_cost=0.10)).apply(test, seed=0)
    print("| Zones | Cost with true counts | Extra cost | Air shortfall |\n|---|---:|---:|---:|")
    for label, building in buildings.items():
        true, private = simulate(building, test), simulate(building, test, reported)
        print(
            f"| {label} | ${true.cost:.2f} | {private.cost / true.cost - 1:+.1%} | {private.air_shortfall:.1%} |"
        )


if __name__ == "__main__":
    main()
