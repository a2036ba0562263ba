"""Adds to a study's results what its owner decides from: named people, the choice of a seal, and remedies."""

from collections.abc import Mapping

from hushcount.designs.budget import Budget
from hushcount.designs.figures import YEAR_DAYS
from hushcount.privacy.mechanism import Mechanism
from hushcount.privacy.sensor import Sensor
from hushcount.studies.experiment import Experiment
from hushcount.studies.exposure import ExposureTask, seal_choices, zone_exposure
from hushcount.studies.named import ZonePeople
from hushcount.studies.person_results import SealChoice
from hushcount.studies.remedy import find_remedy
from hushcount.studies.results import Results
from hushcount.studies.schemes import TRUE_COUNTS
from hushcount.studies.scoring import SchemeScores
from hushcount.studies.verdict import verdict
from hushcount.tasks.runner import Runner

# Of a large building, the observer watches so many zones, and so many of those that missed get a remedy.
MOST_ZONES = 20


def with_decision(
    results: Results,
    experiment: Experiment,
    schemes: Mapping[str, Mechanism],
    scores: SchemeScores,
    people: Mapping[str, ZonePeople],
    sensor: Sensor | None,
    runner: Runner,
) -> Results:
    """`schemes` are those under which named people are attacked, with the recommended one first."""
    budget = Budget(**results.budget)
    observed = experiment.of_all_sizes(experiment.test.zones, MOST_ZONES)
    tasks = {
        zone: ExposureTask(
            experiment.only(zone),
            people.get(zone),
            budget,
            sensor,
            {name: mechanism.select((zone,)) for name, mechanism in schemes.items()},
            {name: scores.by_zone[name][zone].attendance for name in schemes},
            experiment.scored_days,
            zone in observed,
        )
        for zone in experiment.test.zones
    }
    exposures = runner.map(zone_exposure, list(tasks.values()), "Watching named people")
    zones = [zone.model_copy(update=one.fields) for zone, one in zip(results.zones, exposures, strict=True)]
    results = results.model_copy(update={"zones": zones})

    missed = [one.zone.name for one in verdict(results).missed[:MOST_ZONES]]
    remedies = dict(
        zip(
            missed, runner.map(find_remedy, [tasks[zone] for zone in missed], "Finding remedies"), strict=True
        )
    )
    zones = [zone.model_copy(update={"remedy": remedies.get(zone.name)}) for zone in zones]

    ours = results.scheme(results.recommended)
    honest_per_year = results.scheme(TRUE_COUNTS).cost.mean * YEAR_DAYS / experiment.scored_days
    choices = []
    for name, hours in seal_choices(experiment.building.system.opening_hours).items():
        added = sum(one.added_cost_per_year[name] for one in exposures)
        choices.append(
            SealChoice(
                name=name,
                seal=f"{hours.start}-{hours.stop}" if hours else None,
                extra_cost=ours.extra_cost.mean + added / honest_per_year if ours.extra_cost else None,
                extra_cost_per_year=(ours.extra_cost_per_year or 0.0) + added,
            )
        )
    return results.model_copy(update={"zones": zones, "seal_choices": choices})
