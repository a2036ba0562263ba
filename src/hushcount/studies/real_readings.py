"""What a building's own readings give away: by themselves, and through their masks."""

import operator
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import reduce

from hushcount.attacks.side.attack import ZoneReports
from hushcount.attacks.side.readings import MaskTrial, ZoneReadings
from hushcount.attacks.zones.metrics import ZoneScore
from hushcount.errors import InputError
from hushcount.masks.readings import as_celsius, as_ppm
from hushcount.masks.zone import ZoneMasks
from hushcount.occupancy.counts import Minutes
from hushcount.privacy.mechanism import Mechanism
from hushcount.studies.experiment import Experiment
from hushcount.studies.mask_choice import first_reports, leaks_more
from hushcount.studies.side_results import MaskResult, ReadingsResult
from hushcount.studies.summary import zone_guess
from hushcount.tasks.runner import Runner

_IN_MASK_UNITS = {"co2": as_ppm, "temperature": as_celsius}


@dataclass(frozen=True)
class ReadingsAttack:
    """What the attack on real readings adds to a study."""

    results: list[ReadingsResult]
    harmful: dict[str, list[str]]  # by kind of mask: the zones in which it leaked more than the raw readings


def line_up_readings(
    experiment: Experiment, readings: Mapping[str, Minutes], masked: Collection[str]
) -> dict[str, list[ZoneReadings]]:
    """By quantity, the zones that have it. A quantity that is called as a kind in `masked` must suit that mask."""
    lined_up = {}
    for quantity, table in readings.items():
        if quantity.lower() in masked:
            table = _IN_MASK_UNITS[quantity.lower()](table, f"The {quantity} readings")
        sides = experiment.train, experiment.test
        zones = (ZoneReadings.of(experiment.building, *sides, zone, table) for zone in experiment.test.zones)
        lined_up[quantity] = list(filter(None, zones))
        if not lined_up[quantity]:
            raise InputError(
                f"The {quantity} readings have no zone of the counts with values on both the earlier and the later "
                "days. Give readings of the same days, in columns that are named as the zones are."
            )
    return lined_up


def attack_real_readings(
    experiment: Experiment, readings: Mapping[str, list[ZoneReadings]], mechanism: Mechanism, runner: Runner
) -> ReadingsAttack:
    """Attack each quantity alone. Where the mechanism masks it, also beside the reports, raw and masked."""
    results, harmful = [], dict[str, list[str]]()
    for quantity, zones in readings.items():
        kind, mask = quantity.lower(), None
        scores = runner.map(_attack, zones, f"Attacking {quantity} readings")
        tasks = [
            (own, first_reports(experiment, mechanism, own.zone), masks, kind, experiment.train_seed)
            for own in zones
            if (masks := mechanism.masks.get(own.zone)) and kind in masks.kinds
        ]
        if tasks:
            trials = runner.map(_try_mask, tasks, f"Attacking masked {quantity} readings")
            pairs = zip(tasks, trials, strict=True)
            worse = [task[0].zone for task, trial in pairs if leaks_more(trial.masked, trial.raw)]
            harmful[kind] = list(dict.fromkeys([*harmful.get(kind, []), *worse]))
            mask = _mask_result(reduce(operator.add, trials), len(worse))
        names = [own.zone for own in zones]
        results.append(ReadingsResult(quantity=quantity, zones=names, attack=zone_guess(scores), mask=mask))
    return ReadingsAttack(results, harmful)


def _mask_result(trial: MaskTrial, dropped: int) -> MaskResult:
    return MaskResult(
        reports_skill=trial.reports.advantage,
        raw_skill=trial.raw.advantage,
        masked_skill=trial.masked.advantage,
        masked_skill_throughout=trial.masked_throughout.advantage,
        guard_share=trial.guard_share,
        dropped=dropped,
    )


def _attack(readings: ZoneReadings) -> ZoneScore:
    return readings.attack()


def _try_mask(task: tuple[ZoneReadings, ZoneReports, ZoneMasks, str, int]) -> MaskTrial:
    return task[0].try_mask(*task[1:])
