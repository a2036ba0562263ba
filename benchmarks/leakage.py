"""The tables of docs/leakage.md: `python -m benchmarks.leakage [COUNTS.csv CO2.csv]`."""

import operator
import sys
from collections.abc import Iterable, Iterator
from functools import reduce

import numpy as np

import hushcount as hc
from hushcount.attacks.side.attack import SideAttack, attack_readings
from hushcount.attacks.zones.attack import ZoneAttack
from hushcount.attacks.zones.metrics import ZoneScore
from hushcount.exports.data import read_readings
from hushcount.occupancy.clock import DAY_MIN, SLOTS
from hushcount.occupancy.synth import synthetic_office
from hushcount.privacy import baselines
from hushcount.privacy.trace_bound import trace_bound

SCHEMES = {
    "True counts": (baselines.true_counts, 1),
    "Presence only": (baselines.presence_only, 1),
    "Geometric noise (ε = 1) each minute": (lambda capacity: baselines.geometric(capacity, 1), 1),
    "True counts each 15 min": (baselines.true_counts, 15),
    "Geometric noise (ε = 1) each 15 min": (lambda capacity: baselines.geometric(capacity, 1), 15),
}


def bounds(building: hc.Building, train: hc.Counts, test: hc.Counts) -> Iterator[str]:
    """Each scheme's plain information a day, its trace bound, and the attack on it."""
    for name, (rule_for, period_min) in SCHEMES.items():
        rules = {zone: rule_for(building.zones[zone].max_occupants) for zone in test.zones}
        runs = [hc.Mechanism(name, rules, period_min).apply(test, seed=run) for run in range(10)]
        bound = _total(
            trace_bound(r, period_min, train, test, z, building.calendar) for z, r in rules.items()
        )
        score = _total(
            ZoneAttack(train, test, zone, rule.capacity, building.calendar).score(
                np.stack([run.column(zone) for run in runs]), rule=rule, period_min=period_min
            )
            for zone, rule in rules.items()
        )
        plain_bits = bound.plain_bits * DAY_MIN / period_min
        yield _line(f"{name} | {plain_bits:,.0f} | {bound.bits_per_day:,.0f}", score)


def side_channels(building: hc.Building, train: hc.Counts, test: hc.Counts) -> Iterator[str]:
    """Under a fixed schedule, whose reports say nothing."""
    is_open = building.is_open(np.arange(SLOTS))
    rules = {name: baselines.fixed_schedule(z.max_occupants, is_open) for name, z in building.zones.items()}
    reports = [hc.Mechanism("schedule", rules).apply(days, seed=0) for days in (train, test)]
    survey = _total(
        SideAttack(
            building, train, test, zone, *(r.column(zone) for r in reports), rule=rule, seed=seed
        ).survey()
        for seed, (zone, rule) in enumerate(rules.items())
    )
    yield _line("No log", survey.reports)
    yield from (_line(f"{name} alone", score) for name, score in survey.channels.items())
    yield from (_line(logging.label, score) for logging, score in survey.sweep.items())
    yield f"Quiet: {quiet.label if (quiet := survey.quiet_logging()) else 'none'}"


def real_readings(counts_path: str, readings_path: str) -> Iterator[str]:
    """Each zone's own readings, without any report."""
    counts, readings = hc.read_counts(counts_path), read_readings(readings_path)
    building = hc.Building.for_counts(counts)
    for name, zone in building.zones.items():
        if score := attack_readings(*_halves(counts), name, zone.max_occupants, building.calendar, readings):
            yield _line(f"{name} | {score.size.blind_error:.1f} | {score.size.error:.1f}", score)


def _halves(counts: hc.Counts) -> tuple[hc.Counts, hc.Counts]:
    cut = (len(counts) // DAY_MIN + 1) // 2 * DAY_MIN
    return counts.between(0, cut), counts.between(cut, len(counts))


def _total(parts: Iterable):
    return reduce(operator.add, parts)


def _line(label: str, score: ZoneScore) -> str:
    return f"| {label} | " + " | ".join(f"{tally.advantage or 0:.2f}" for tally in score.tallies) + " |"


if __name__ == "__main__":
    office = synthetic_office().counts()
    setting = hc.Building.for_counts(office), *_halves(office)
    print(*bounds(*setting), "", *side_channels(*setting), "", sep="\n")
    if len(sys.argv) == 3:
        print(*real_readings(*sys.argv[1:]), sep="\n")
