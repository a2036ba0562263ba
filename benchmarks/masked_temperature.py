"""What masked temperature adds to "who came" in Vienna: `python -m benchmarks.masked_temperature FOLDER`.

FOLDER holds Vienna's counts.csv, temperature.csv and outdoor.csv. The building is fitted, and a protection of 10%
designed, on the first half of the year. The study's attacker and an outside one are scored on the second half.
"""

import logging
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

import hushcount as hc
from benchmarks.outside_attacker import Workdays, blind_error, error
from hushcount.attacks.side.balances import reported_offset_k
from hushcount.hvac.simulated_room import run_simulated_room
from hushcount.masks.readings import aligned
from hushcount.studies.experiment import Experiment
from hushcount.studies.real_readings import attack_real_readings, line_up_readings
from hushcount.studies.split import split_days

AUSTRIAN_HOLIDAYS = "01-01 01-06 04-01 05-01 05-09 05-20 05-30 08-15 10-26 11-01 12-08 12-25 12-26"
SEEDS, TRAINING_RUNS = range(20, 25), 4
WANDERS_K = (0.0, 0.25, 0.5)


def by_the_study(experiment: Experiment, mechanism: hc.Mechanism, readings: hc.Minutes) -> list[float]:
    """The advantage with the reports alone, what the readings add to it, and what they add in each zone."""
    lined_up = line_up_readings(experiment, {"temperature": readings}, ["temperature"])
    (attack,) = attack_real_readings(experiment, lined_up, mechanism, hc.Runner())
    result = attack.result(mechanism)
    alone, together = (one.covered["came"].mean for one in (result.reports, result.published))
    zones = zip(result.published_by_zone, attack.scores.values(), strict=True)
    return [
        alone,
        together - alone,
        *(shown["came"] - score.reports.advantages["came"] for shown, score in zones),
    ]


def from_outside(experiment: Experiment, mechanism: hc.Mechanism, readings: hc.Minutes) -> list[float]:
    """The first two of those, by an attacker on what `apply` writes."""

    def published(counts: hc.Counts, zone: str, days: Workdays, seed: int) -> tuple[np.ndarray, np.ndarray]:
        reported = mechanism.apply(counts, seed=seed)
        reports = reported.column(zone)
        series = aligned(readings, zone, counts, mechanism.calendar)
        if zone in mechanism.masks:
            series = mechanism.mask(counts, reported, temperature=readings, seed=seed).temperature.values[
                :, 0
            ]
            series = series - reported_offset_k(mechanism.masks[zone], reports)
        alone = days.of_reports(reports)
        return alone, np.hstack([alone, days.of_temperature(series)])

    errors = np.zeros(3)
    for zone in experiment.test.zones:
        train, test = (counts.select([zone]) for counts in (experiment.train, experiment.test))
        earlier, later = (Workdays.of(counts, zone, experiment.building) for counts in (train, test))
        runs = [
            published(train, zone, earlier, experiment.seed + 100 * k) for k in range(1, TRAINING_RUNS + 1)
        ]
        came, cases = np.tile(earlier.came, TRAINING_RUNS), published(test, zone, later, experiment.seed)
        attacks = [error(np.vstack([run[k] for run in runs]), came, cases[k], later.came) for k in (0, 1)]
        errors += np.minimum.accumulate([blind_error(earlier, later), *attacks])
    return [1 - errors[1] / errors[0], (errors[1] - errors[2]) / errors[0]]


def price(experiment: Experiment, mechanism: hc.Mechanism, controller: str) -> tuple[float, float]:
    """The cost of the simulated rooms, and their discomfort [K·h a zone a day]."""
    building, test = experiment.building, experiment.test
    building = replace(building, system=replace(building.system, controller=controller))
    reported = mechanism.apply(test, seed=0)
    rooms = [
        run_simulated_room(building, test, z, reported.column(z), mechanism.masks.get(z)) for z in test.zones
    ]
    return sum(room.cost for room in rooms), sum(
        room.discomfort_kh for room in rooms
    ) / test.known.sum() * 1440


def main(folder: Path) -> None:
    """Print a Markdown table of means over the seeds."""
    logging.disable(logging.WARNING)  # each run would tell of the same frozen sensors
    counts, readings = hc.read_counts(folder / "counts.csv"), hc.read_readings(folder / "temperature.csv")
    building = hc.Building.for_counts(
        counts, settings={"holidays": [f"2013-{day}" for day in AUSTRIAN_HOLIDAYS.split()]}
    )
    split = split_days(counts, building.calendar)
    train, test = counts.between(*split.design), counts.between(*split.scoring)
    building = hc.fit(train, building, temperature=readings, outdoor=folder / "outdoor.csv").building
    designed = hc.design(train, building, hc.Budget(max_advantage=0.1), masks=["temperature"])
    mechanisms = {"raw": replace(designed, masks={})}
    for wander_k in WANDERS_K:
        masks = {
            z: replace(m, temperature=m.temperature._replace(wander_k=wander_k))
            for z, m in designed.masks.items()
        }
        mechanisms[f"masked, slow noise {wander_k} K"] = replace(designed, masks=masks)
    experiments = [Experiment(building, train, test, runs=10, seed=seed) for seed in SEEDS]
    headings = [
        "Temperature",
        "Study: reports",
        "gain",
        *counts.zones,
        "Outside: reports",
        "gain",
        "Its largest lead",
    ]
    headings += [f"{name}: cost, K·h" for name in ("mpc", "guideline36")]
    print("| " + " | ".join(headings) + " |\n|---|" + "--:|" * (len(headings) - 1))
    for label, mechanism in mechanisms.items():
        ours, theirs = (
            np.array([attack(one, mechanism, readings) for one in experiments])
            for attack in (by_the_study, from_outside)
        )
        cells = [
            f"{figure:.2f}" for figure in (*ours.mean(0), *theirs.mean(0), (theirs[:, 1] - ours[:, 1]).max())
        ]
        for controller in ("mpc", "guideline36"):
            (cost, discomfort), (raw_cost, _) = (
                price(experiments[0], one, controller) for one in (mechanism, mechanisms["raw"])
            )
            cells.append(f"{cost / raw_cost - 1:+.0%}, {discomfort:.2f}")
        print(f"| {label} | " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
