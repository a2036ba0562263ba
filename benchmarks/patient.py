"""How often a quarter of reports shows a change of habits, on Vienna's five desks at a target of 10%.

    python -m benchmarks.patient DATA_FOLDER

The seals are laid over one design by overwriting its rows, so that nothing else differs between them.
"""

import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

import hushcount as hc
from benchmarks.headline import print_header, print_row
from hushcount.attacks.patient.attack import patient_attack
from hushcount.attacks.patient.workdays import Watched
from hushcount.studies.split import split_days

SEALS = {"nothing": (0, 0), "9 to 17": (9, 17), "8 to 18": (8, 18), "7 to 19": (7, 19), "7 to 21": (7, 21)}
SEALS |= {"all day": (0, 24)}
SEEDS = range(5)


def overwritten(rule: hc.Rule, first: int, stop: int) -> hc.Rule:
    """The rule, but always full in these hours of a workday."""
    weights = rule.weights.copy()
    weights[first:stop] = rule.total * (rule.levels == rule.capacity)
    return replace(rule, weights=weights)


def main(folder: Path) -> None:
    """Print the mean over the desks and the seeds, and the processor time."""
    counts = hc.read_counts(folder / "offices/vienna/desks.csv")
    building = hc.Building.for_counts(counts)
    split = split_days(counts, building.calendar)
    train, test = counts.between(*split.design), counts.between(*split.scoring)
    mechanism = hc.design(train, building, hc.Budget(max_advantage=0.1))
    shown, start_s = [], time.process_time()
    for zone, rule in mechanism.rules.items():
        for seed in SEEDS:
            scores = patient_attack(
                Watched(train.select(zone)),
                Watched(test.select(zone)),
                [overwritten(rule, *hours) for hours in SEALS.values()],
                calendar=mechanism.calendar,
                opening_hours=building.system.opening_hours,
                period_min=mechanism.period_min,
                seed=seed,
            )
            shown.append([list(score.shown.values()) for score in scores])
    each_s = (time.process_time() - start_s) / len(shown) / len(SEALS)
    print_header("Sealed", "5 to 3 days a week", "Two weeks away", "An hour later", "An hour earlier")
    for name, shares in zip(SEALS, np.mean(shown, axis=0), strict=True):
        print_row(name, *(f"{share:.0%}" for share in shares))
    print(f"\n{each_s:.3f} s of processor time for each zone and rule")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
