"""The tables of docs/leakage.md: `python -m benchmarks.leakage logs | masks | readings FOLDER...`.

A folder holds counts.csv, and any of co2.csv, temperature.csv and outdoor.csv. `masks` takes one too, in place of
the demo office.
"""

import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

import hushcount as hc
from hushcount.attacks.zones.metrics import ZoneScore
from hushcount.fitting.fit import fit
from hushcount.hvac.masking import masks_for, with_masks
from hushcount.masks.zone import KINDS
from hushcount.occupancy.clock import SLOTS
from hushcount.occupancy.synth import synthetic_office
from hushcount.privacy import baselines
from hushcount.studies.experiment import Experiment
from hushcount.studies.mask_choice import first_reports
from hushcount.studies.real_readings import line_up_readings
from hushcount.studies.side_channels import study_side_channels
from hushcount.studies.simulated_rooms import attack_rooms
from hushcount.studies.split import split_days


def logs(experiment: Experiment) -> Iterator[str]:
    """Without masks, under a fixed schedule, whose reports say nothing."""
    building = experiment.building
    is_open = building.is_open(np.arange(SLOTS))
    rules = {name: baselines.fixed_schedule(z.max_occupants, is_open) for name, z in building.zones.items()}
    side = attack_rooms(experiment, hc.Mechanism("schedule", rules), hc.Runner()).result
    for label, attack in [*side.channels.items(), *((one.label, one.attack) for one in side.sweep)]:
        yield f"| {label} | " + " / ".join(f"{one.mean:.2f}" for one in attack.advantages) + " |"
    yield f"Quiet: {side.quiet.label if side.quiet else 'none'}"


def masks(experiment: Experiment) -> Iterator[str]:
    """The insider who reads every point, under a design for an advantage of 10% and each controller."""
    for controller in ("mpc", "guideline36"):
        building = replace(
            experiment.building, system=replace(experiment.building.system, controller=controller)
        )
        own = replace(experiment, building=with_masks(building.sized_for(experiment.train), KINDS))
        side = study_side_channels(own, _protective(own), KINDS, {}, hc.Runner()).rooms
        yield f"{controller}; dropped: {side.dropped_masks}; with true counts: {_figures(side.true_counts)}"
        rooms = {"unmasked": side.unmasked, "masked": side.masked}
        for label, insider in {
            "reports": side.reports,
            **{k: v.insider for k, v in rooms.items() if v},
        }.items():
            found = {**insider.covered, "skill": insider.zone_attack.presence.brier_skill}
            yield f"  {label}: " + ", ".join(f"{name} {one.mean:.2f}" for name, one in found.items() if one)
        yield from (f"  {label}: {_figures(room.figures)}" for label, room in rooms.items() if room)


def readings(folder: Path) -> Iterator[str]:
    """Each zone's own readings: alone, and beside the reports, raw and through a mask fitted on the earlier days."""
    experiment = _experiment(hc.read_counts(folder / "counts.csv"))
    tables = {path.stem: hc.read_readings(path) for path in folder.glob("*.csv") if path.stem in KINDS}
    mechanism, train = _protective(experiment), experiment.train
    outdoor = folder / "outdoor.csv" if (folder / "outdoor.csv").exists() else None
    try:
        fitted = fit(train, experiment.building, outdoor=outdoor, **tables).building
    except hc.InputError as error:
        fitted = experiment.building
        yield f"{folder.name}: {error}"
    zone_masks = masks_for(fitted, KINDS, train, mechanism.apply(train, seed=0))
    for kind, zones in line_up_readings(experiment, tables, KINDS).items():
        for own in zones:
            reports = first_reports(experiment, mechanism, own.zone)
            trial = own.attack_with_reports(reports, zone_masks[own.zone], kind).trial
            skills = " | ".join(f"{tally.advantage:.2f}" for tally in vars(trial).values())
            yield (
                _line(f"{folder.name} {own.zone} {kind}", own.attack())
                + f" {skills} | {trial.guard_share:.1%} |"
            )


def _experiment(counts: hc.Counts) -> Experiment:
    building = hc.Building.for_counts(counts)
    split = split_days(counts, building.calendar)
    train, test = (building.people(counts.between(*rows)) for rows in (split.design, split.scoring))
    return Experiment(building, train, test, runs=10, seed=0)


def _protective(experiment: Experiment) -> hc.Mechanism:
    masked = ["co2"] if experiment.building.co2_masked else []
    return hc.design(experiment.train, experiment.building, hc.Budget(max_advantage=0.1), masks=masked)


def _figures(figures) -> str:
    return ", ".join(f"{name} {value:.3f}" for name, value in figures)


def _line(label: str, score: ZoneScore) -> str:
    return f"| {label} | " + " | ".join(f"{tally.advantage or 0:.2f}" for tally in score.tallies) + " |"


if __name__ == "__main__":
    table, *folders = sys.argv[1:] or ["logs"]
    if table == "readings":
        lines = (line for folder in folders for line in readings(Path(folder)))
    else:
        data = hc.read_counts(Path(folders[0]) / "counts.csv") if folders else synthetic_office().counts()
        lines = {"logs": logs, "masks": masks}[table](_experiment(data))
    for line in lines:
        print(line, flush=True)
