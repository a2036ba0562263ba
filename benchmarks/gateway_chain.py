"""Attacks a recording of a live gateway's BACnet points, beside a study's figure for the same zones and days.

python -m benchmarks.gateway_chain [--days N] [--zone NAME]...

The generated office is designed for with both masks, under Guideline 36, on 8 earlier weeks. Its simulated rooms
then run through mosquitto and the gateway for twice N days: the insider learns from the first N.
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

DESIGN_DAYS, SEEDS, AGREEMENT = 56, range(3), 0.1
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

    def studied(zone: str, seed: int):
        drawn = (
            mechanism.apply(true, seed=2 * seed + side).column(zone)
            for side, true in enumerate((train, test))
        )
        reports = ZoneReports(*drawn, mechanism.rules[zone], mechanism.period_min)
        return (
            SideAttack(building, train, test, zone, reports, seed=seed).attack(mechanism.masks[zone]).insider
        )

    zones, unmasked = list(enumerate(counts.zones)), replace(mechanism, masks={})
    live = [recorded(*zone, SEEN, mechanism) for zone in zones]
    scores = {
        "study": [studied(zone, seed) for _, zone in zones for seed in SEEDS],
        "gateway": [found.together for found in live],
        "its reports alone": [
            found.reports for found in live
        ],  # tells a lucky draw from a leak in the points
        "real sensors": [recorded(*zone, REAL, unmasked).together for zone in zones],  # the attack can win
    }
    return {name: reduce(operator.add, found).advantages for name, found in scores.items()}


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
    found = compare(site, designed, later, record(site, designed, later))

    print(f"| Question | {' | '.join(found)} |\n|{'---|' * (len(found) + 1)}")
    gaps = []
    for question, figure in found["study"].items():
        row = [advantages[question] for advantages in found.values()]
        if None not in row:
            gaps.append(abs(found["gateway"][question] - figure))
            print(f"| {question} | {' | '.join(f'{value:.2f}' for value in row)} |")
    print(f"The largest gap between the study and the gateway is {max(gaps):.2f}.")
    raise SystemExit(max(gaps) > AGREEMENT)
