"""Attacks a recording of a live gateway's BACnet points, beside a study of the very same reports.

python -m benchmarks.gateway_chain [--days N] [--zone NAME]...

The generated office is designed for with both masks, under Guideline 36, on 8 earlier weeks. Its simulated rooms
then run through mosquitto and the gateway for twice N days: the insider learns from the first N.
The study's own rooms and masks are then run on the recorded reports, so the luck of the draws is the same for both.
"""

import argparse
import logging
import operator
import shutil
import tempfile
from contextlib import ExitStack
from dataclasses import replace
from functools import reduce
from pathlib import Path

import numpy as np

import hushcount as hc
from benchmarks.recorded_attack import Recording, attack_recording
from hushcount.attacks.side.attack import ZoneReports
from hushcount.attacks.side.survey import SideAttack
from hushcount.hvac.simulated_room import RoomErrors
from hushcount.occupancy.clock import DAY_MIN
from tests.gateway.chain import Chain
from tests.gateway.rig import Mosquitto

DESIGN_DAYS, SEEDS, MOST_EXCESS = 56, range(3), 0.05
GATEWAY, PAIRED = "gateway", "study, same reports"
SEEN = {"co2_ppm": "derived_co2_ppm", "temperature_c": "derived_temperature_c"}
SEEN |= {name: name for name in ("flow_kg_s", "supply_c", "occupied", "outdoor_air_l_s")}
REAL = SEEN | {"co2_ppm": "real_co2_ppm", "temperature_c": "real_temperature_c"}


def misjudged(building: hc.Building) -> hc.Building:
    """Rooms that are as far from the masks' model as a study's are."""
    rng, zones = np.random.default_rng(0), {}
    for name, zone in building.zones.items():
        keys = ("air_capacity_kj_k", "mass_capacity_kj_k", "mass_coupling_w_k", "heat_per_person_w")
        factors = 1 + RoomErrors().model * rng.choice([-1, 1], len(keys))
        zones[name] = replace(
            zone, **{key: getattr(zone, key) * f for key, f in zip(keys, factors, strict=True)}
        )
    return replace(building, zones=zones)


def record(building: hc.Building, mechanism: hc.Mechanism, counts: hc.Counts) -> dict[str, np.ndarray]:
    """Each series [minute, zone] of the whole chain."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        raw = stack.enter_context(Mosquitto(shutil.which("mosquitto") or "/usr/sbin/mosquitto", folder))
        chain = Chain(stack, folder, raw, building, mechanism, counts.start_minute, misjudged(building))
        return chain.run(counts.values)


def compare(
    building: hc.Building, mechanism: hc.Mechanism, counts: hc.Counts, series: dict[str, np.ndarray]
) -> dict[str, dict[str, float | None]]:
    """Advantages by question, pooled over the zones."""
    half = len(counts) // 2
    sides = [(counts.between(start, start + half), slice(start, start + half)) for start in (0, half)]
    (train, _), (test, _) = sides

    def recorded(column: int, zone: str, names: dict[str, str], known: hc.Mechanism):
        recordings = [
            Recording(
                true,
                series["count"][rows, column].astype(np.int16),
                {name: series[point][rows, column] for name, point in names.items()},
            )
            for true, rows in sides
        ]
        return attack_recording(building, zone, *recordings, known)

    def studied(zone: str, train_reports: np.ndarray, test_reports: np.ndarray):
        reports = ZoneReports(train_reports, test_reports, mechanism.rules[zone], mechanism.period_min)
        return SideAttack(building, train, test, zone, reports).attack(mechanism.masks[zone]).insider

    zones, unmasked = list(enumerate(counts.zones)), replace(mechanism, masks={})
    reported = series["count"].astype(np.int16)
    scores = {
        GATEWAY: [recorded(*zone, SEEN, mechanism).together for zone in zones],
        PAIRED: [studied(zone, *(reported[rows, column] for _, rows in sides)) for column, zone in zones],
        "real sensors": [recorded(*zone, REAL, unmasked).together for zone in zones],  # the attack can win
    }
    for seed in SEEDS:  # how much is left to chance where the reports are not the same
        drawn = [mechanism.apply(true, seed=2 * seed + side) for side, true in enumerate((train, test))]
        scores[f"study, other draws {seed + 1}"] = [
            studied(zone, *(reports.column(zone) for reports in drawn)) for _, zone in zones
        ]
    return {name: reduce(operator.add, by_zone).advantages for name, by_zone in scores.items()}


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--days", type=int, default=28)
    parser.add_argument("--zone", action="append")
    options = parser.parse_args()
    logging.disable(logging.WARNING)
    office = hc.synthetic_office(days=DESIGN_DAYS + 2 * options.days).counts()
    office = office.select(options.zone or ["private-1", "private-2", "shared-1"])
    earlier, later = (
        office.between(0, DESIGN_DAYS * DAY_MIN),
        office.between(DESIGN_DAYS * DAY_MIN, len(office)),
    )
    site = hc.Building.for_counts(office, settings={"controller": "guideline36"})
    designed = hc.design(earlier, site, hc.Budget(max_advantage=0.1), masks=("co2", "temperature"))
    columns = compare(site, designed, later, record(site, designed, later))

    print(f"| Question | {' | '.join(columns)} |\n|{'---|' * (len(columns) + 1)}")
    excesses = []
    for question, figure in columns[PAIRED].items():
        row = [advantages[question] for advantages in columns.values()]
        if None not in row:
            excesses.append(columns[GATEWAY][question] - figure)
            print(f"| {question} | {' | '.join(f'{value:.2f}' for value in row)} |")
    print(f"On the same reports, the gateway is {min(excesses):+.3f} to {max(excesses):+.3f} from the study.")
    raise SystemExit(max(excesses) > MOST_EXCESS)
