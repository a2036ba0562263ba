"""The drift monitor's misfit on days that a design did not see, as they were and as they might have been.

python -m benchmarks.gateway_drift [DATA]

It designs on the first half of the days. Without DATA they are eight weeks of the generated office.
"""

import logging
import sys

import numpy as np

from hushcount.designs.design import design
from hushcount.exports.data import read_counts
from hushcount.gateway.drift import Drift
from hushcount.hvac.building import Building
from hushcount.occupancy.clock import DAY_MIN
from hushcount.occupancy.counts import Counts
from hushcount.occupancy.synth import synthetic_office
from hushcount.privacy.mechanism import Mechanism


def worst_misfit(mechanism: Mechanism, counts: Counts, scale: int = 1, later_min: int = 0) -> float:
    """The largest of the daily misfits."""
    drift, worst = Drift(mechanism), 0.0
    minutes, slots = counts.local_minutes(mechanism.calendar), counts.slots(mechanism.calendar)
    values = np.roll(counts.values, later_min, axis=0)
    for row in range(0, len(counts), mechanism.period_min):
        true = zip(counts.zones, values[row].tolist(), strict=True)
        drift.observe(minutes[row], slots[row], {zone: scale * count for zone, count in true if count >= 0})
        worst = max(worst, drift.misfit)
    return worst


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    counts = read_counts(sys.argv[1]) if sys.argv[1:] else synthetic_office(days=56).counts()
    split = len(counts) // DAY_MIN // 2 * DAY_MIN
    mechanism = design(counts.between(0, split), Building.for_counts(counts))
    later = counts.between(split, len(counts))
    alone = (worst_misfit(mechanism.select((zone,)), later.select((zone,))) for zone in counts.zones)
    print(f"as they were: {worst_misfit(mechanism, later):.2f}")
    print(f"the worst room alone: {max(alone):.2f}")
    print(f"twice the people: {worst_misfit(mechanism, later, scale=2):.2f}")
    print(f"six hours later: {worst_misfit(mechanism, later, later_min=360):.2f}")
