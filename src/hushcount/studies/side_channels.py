"""What temperature, CO2 and air flow give away, whatever is reported."""

import operator
from collections.abc import Mapping
from dataclasses import asdict, replace
from functools import reduce

import numpy as np

from hushcount.attacks.side.attack import SideAttack, SideSurvey, attack_readings
from hushcount.attacks.side.logs import Logging
from hushcount.attacks.zones.metrics import ZoneScore
from hushcount.errors import InputError
from hushcount.occupancy.counts import Minutes
from hushcount.privacy.mechanism import Mechanism
from hushcount.studies.experiment import Experiment
from hushcount.studies.side_results import LoggingResult, ReadingsResult, SideResult
from hushcount.studies.summary import zone_guess
from hushcount.tasks.runner import Runner

_MOST_ZONES = 8


def survey_side_channels(experiment: Experiment, mechanism: Mechanism, runner: Runner) -> SideResult | None:
    """Attack the simulated plant under `mechanism`, in zones of all sizes. `None` if none was ever in use."""
    used = [zone for zone in experiment.test.zones if (experiment.test.column(zone) > 0).any()]
    if not used:
        return None
    used.sort(key=lambda zone: experiment.building.zones[zone].max_occupants)
    zones = [used[i] for i in np.linspace(0, len(used) - 1, min(len(used), _MOST_ZONES)).round().astype(int)]
    tasks = [(experiment.only(zone), mechanism.select((zone,))) for zone in zones]
    survey = reduce(operator.add, runner.map(_survey, tasks, "Attacking side channels"))
    scores, quiet = {Logging(): survey.together, **survey.sweep}, survey.quiet_logging()

    def result(logging: Logging) -> LoggingResult:
        return LoggingResult(
            label=logging.label, settings=asdict(logging), attack=zone_guess([scores[logging]])
        )

    return SideResult(
        zones=zones,
        reports_alone=zone_guess([survey.reports]),
        usual=result(Logging()),
        channels={name: zone_guess([score]) for name, score in survey.channels.items()},
        sweep=[result(logging) for logging in survey.sweep],
        quiet=result(quiet) if quiet else None,
    )


def attack_real_readings(
    experiment: Experiment, readings: Mapping[str, Minutes], runner: Runner
) -> list[ReadingsResult]:
    """Attack each quantity in every zone that has readings of it."""
    results = []
    for quantity, table in readings.items():
        zones = [zone for zone in experiment.test.zones if zone in table.zones]
        tasks = [
            (
                experiment.only(zone),
                replace(table, zones=(zone,), values=table.values[:, [table.zones.index(zone)]]),
            )
            for zone in zones
        ]
        scores = runner.map(_attack_readings, tasks, f"Attacking {quantity} readings")
        found = {zone: score for zone, score in zip(zones, scores, strict=True) if score}
        if not found:
            raise InputError(
                f"The {quantity} readings have no zone of the counts with values on both the earlier and the later "
                "days. Give readings of the same days, in columns that are named as the zones are."
            )
        results.append(
            ReadingsResult(quantity=quantity, zones=list(found), attack=zone_guess([*found.values()]))
        )
    return results


def _survey(task: tuple[Experiment, Mechanism]) -> SideSurvey:
    experiment, mechanism = task
    (zone,) = experiment.test.zones
    return SideAttack(
        experiment.building,
        experiment.train,
        experiment.test,
        zone,
        mechanism.apply(experiment.train, seed=experiment.train_seed).column(zone),
        mechanism.apply(experiment.test, seed=experiment.seed).column(zone),
        rule=mechanism.rules[zone],
        period_min=mechanism.period_min,
        seed=experiment.train_seed,
    ).survey()


def _attack_readings(task: tuple[Experiment, Minutes]) -> ZoneScore | None:
    experiment, readings = task
    ((name, zone),) = experiment.building.zones.items()
    return attack_readings(
        experiment.train, experiment.test, name, zone.max_occupants, experiment.building.calendar, readings
    )
