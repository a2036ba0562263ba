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
from benchmarks.recorded_attack import Recording, attack_recording
from hushcount.designs.budget import Budget
from hushcount.designs.design import design
from hushcount.energyplus.loop import simulate_energyplus
from hushcount.energyplus.model import Model, load_model
from hushcount.fitting.logs import ZoneLogs
from hushcount.fitting.two_nodes import TwoNodeResponse
from hushcount.hvac.building import Building
from hushcount.hvac.masking import masks_for
from hushcount.hvac.outcome import Outcome
from hushcount.hvac.parts import CONTROL_MIN
from hushcount.hvac.weather import hour_of_year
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
HEADINGS += ["Removed", "Heat seen, W", "Cost", "Discomfort K·h", "Guard"]


def attack(
    building: Building,
    counts: Counts,
    reports: Counts,
    run: Outcome,
    mechanism: Mechanism,
    split: int,
    without: str = "",
) -> list[np.ndarray]:
    """With the reports alone, and with all that the controller read and commanded. Each is pooled over the
    zones, at all hours: the advantage on presence, size and count, and the Brier skill."""
    found = []
    for zone, outcome in run.zones.items():
        train, test = (
            Recording(
                counts.between(first, stop),
                reports.column(zone)[first:stop],
                {
                    point: getattr(outcome, name)[first:stop]
                    for point, name in POINTS.items()
                    if point != without
                },
            )
            for first, stop in ((0, split), (split, len(counts)))
        )
        found.append(attack_recording(building, zone, train, test, mechanism))
    pooled = reduce(add, found)
    scores = pooled.reports.zone, pooled.together.zone
    return [np.array([t.advantage for t in (s.presence, s.size, s.count, s.brier)]) for s in scores]


def heat_seen_w(building: Building, counts: Counts, reports: Counts, run: Outcome) -> tuple[float, float]:
    """The heat of a true person that is left in the logged balance, with its standard error over the zones.

    A regression on hourly means that is told the truth, and the reports, the hours and the weather too.
    """
    hours, found = hour_of_year(counts.local_minutes(building.calendar)), []
    weather = {"outdoor_c": building.weather.outdoor_c[hours], "sun_w_m2": building.weather.sun_w_m2[hours]}
    for name, zone in run.zones.items():
        box_w = 1000 * zone.flow_kg_s * (zone.supply_c - zone.seen_temperature_c)
        logs = ZoneLogs.of(building, counts, name, weather)
        air_c, box_w, reported = (
            series.reshape(-1, CONTROL_MIN).mean(axis=1)
            for series in (zone.seen_temperature_c, box_w, reports.column(name))
        )
        nodes = TwoNodeResponse.of(building.zones[name])
        gained_w = nodes.stored_w(air_c) + nodes.loss_w_k * air_c - box_w
        columns = np.column_stack([gained_w, logs.people, reported, *logs.other_heat()])
        changes = np.diff(columns.reshape(-1, 60 // CONTROL_MIN, columns.shape[1]).mean(axis=1), axis=0)
        found.append(np.linalg.lstsq(changes[:, 1:], changes[:, 0])[0][0])
    return float(np.mean(found)), float(np.std(found, ddof=1) / np.sqrt(len(found)))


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
            no_co2 = attack(fitted, both, reports, run, mechanism, split, without="co2_ppm")[1]
            for fewer, figures in (("reports", alone), ("logs but CO2", no_co2)):
                print(f"| {label} | {fewer} | " + " | ".join(f"{a:.2f}" for a in figures) + " | | | | | |")
        removed = " / ".join(f"{share:.0%}" for share in 1 - (found - alone) / added) if masks else ""
        cost = f"{run.cost / bare_cost - 1:+.1%}" if masks else f"${run.cost:,.0f}"
        guard = f"{np.mean([zone.guard for zone in run.zones.values()]):.1%}" if masks else ""
        discomfort = f"{run.discomfort_kh / both.values.size * DAY_MIN:.2f}"
        heat = "{:.0f} ±{:.0f}".format(*heat_seen_w(fitted, both, reports, run))
        cells = [label, reads, *(f"{a:.2f}" for a in found), removed, heat, cost, discomfort, guard]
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
