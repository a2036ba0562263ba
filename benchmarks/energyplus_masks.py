"""What EnergyPlus's trend logs add to the reports, with and without masks that were fitted to it.

    python -m benchmarks.energyplus_masks COUNTS [--season winter]

The zones and weeks are those of benchmarks.energyplus. The insider learns from the logs and true counts of the
training weeks, under the same reports and masks, and is scored on the test weeks.
"""

import argparse
from dataclasses import replace
from functools import reduce
from operator import add

import numpy as np

from benchmarks.energyplus import SEASONS, buildings, two_weeks, weeks
from hushcount.attacks.side.recorded import Recording, attack_recording
from hushcount.designs.budget import Budget
from hushcount.designs.design import design
from hushcount.energyplus.loop import simulate_energyplus
from hushcount.energyplus.model import Model, load_model
from hushcount.hvac.building import Building
from hushcount.hvac.masking import masks_for
from hushcount.hvac.outcome import Outcome
from hushcount.masks.zone import KINDS
from hushcount.occupancy.clock import DAY_MIN
from hushcount.occupancy.counts import Counts
from hushcount.privacy.mechanism import Mechanism

POINTS = {
    "temperature_c": "seen_temperature_c",
    "co2_ppm": "seen_co2_ppm",
    "flow_kg_s": "flow_kg_s",
    "supply_c": "supply_c",
}
BUDGETS = {"10%": Budget(extra_cost=0.10), "40%": Budget(extra_cost=0.40)}
HEADINGS = ["Budget", "The insider reads", "Presence", "Size", "Count", "Brier skill"]
HEADINGS += ["Removed", "Cost", "Discomfort K·h", "Guard"]


def attack(
    building: Building, counts: Counts, reports: Counts, run: Outcome, mechanism: Mechanism, split: int
) -> list[np.ndarray]:
    """With the reports alone, and with all that the controller read and commanded. Each is pooled over the
    zones, at all hours: the advantage on presence, size and count, and the Brier skill."""
    found = []
    for zone, outcome in run.zones.items():
        train, test = (
            Recording(
                counts.between(first, stop),
                reports.column(zone)[first:stop],
                {point: getattr(outcome, name)[first:stop] for point, name in POINTS.items()},
            )
            for first, stop in ((0, split), (split, len(counts)))
        )
        found.append(attack_recording(building, zone, train, test, mechanism))
    pooled = reduce(add, found)
    scores = pooled.reports.zone, pooled.together.zone
    return [np.array([t.advantage for t in (s.presence, s.size, s.count, s.brier)]) for s in scores]


def compare(train: Counts, test: Counts, model: Model, plain: Building, fitted: Building, label: str) -> None:
    """Print the rows of one budget."""
    both, split = replace(train, values=np.vstack([train.values, test.values])), len(train)
    mechanism = design(train, fitted, BUDGETS[label])
    reports = mechanism.apply(both, seed=0)
    centre = train, reports.between(0, split)
    for reads, masks in {
        "logs": {},
        "logs, masked on the fit": masks_for(fitted, KINDS, *centre),
        "logs, masked on the preset": masks_for(plain, KINDS, *centre),
    }.items():
        run = simulate_energyplus(plain, both, reports, model=model, masks=masks, seed=0)
        alone, found = attack(fitted, both, reports, run, replace(mechanism, masks=masks), split)
        if not masks:
            added, bare_cost = found - alone, run.cost
            print(f"| {label} | reports | " + " | ".join(f"{a:.2f}" for a in alone) + " | | | | |")
        removed = " / ".join(f"{share:.0%}" for share in 1 - (found - alone) / added) if masks else ""
        cost = f"{run.cost / bare_cost - 1:+.1%}" if masks else f"${run.cost:,.0f}"
        guard = f"{np.mean([zone.guard for zone in run.zones.values()]):.1%}" if masks else ""
        discomfort = f"{run.discomfort_kh / both.values.size * DAY_MIN:.2f}"
        cells = [label, reads, *(f"{a:.2f}" for a in found), removed, cost, discomfort, guard]
        print("| " + " | ".join(cells) + " |", flush=True)


def main() -> None:
    """Print the table of docs/energyplus.md."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("counts")
    parser.add_argument("--season", choices=SEASONS, default="winter")
    arguments = parser.parse_args()
    source, model = two_weeks(parser, arguments.counts), load_model()
    train, test = weeks(source, model, SEASONS[arguments.season])
    plain, fitted = buildings(train, model)
    print("| " + " | ".join(HEADINGS) + " |\n|---|---|" + "---:|" * (len(HEADINGS) - 2))
    for label in BUDGETS:
        compare(train, test, model, plain, fitted, label)


if __name__ == "__main__":
    main()
