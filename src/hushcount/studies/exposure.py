"""One zone under the recommended mechanism: what is sealed, what a manager learns, and what more would cost."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from hushcount.attacks.attendance.metrics import AttendanceScore
from hushcount.attacks.patient.attack import PatientScore, patient_attack
from hushcount.attacks.patient.workdays import Watched
from hushcount.designs.budget import Budget
from hushcount.designs.figures import YEAR_DAYS
from hushcount.designs.sealing import Seal
from hushcount.hvac.loop import ZoneLoop
from hushcount.hvac.parts import Zone
from hushcount.privacy.mechanism import Mechanism
from hushcount.privacy.rule import Rule
from hushcount.privacy.seal import GROUP_SIZE, hides_every_count, is_sealed, sealed_up_to
from hushcount.privacy.sensor import Sensor
from hushcount.studies.experiment import Experiment
from hushcount.studies.named import NamedScorer, ZonePeople, worst_person
from hushcount.studies.person_results import PatientResult
from hushcount.studies.zone_scores import draw_runs

AS_DESIGNED = "as_designed"
_WIDER_H = 2
_COST_RUNS = 2  # two rules are drawn from the same random numbers, so their difference needs few


@dataclass(frozen=True)
class ExposureTask:
    """One zone's part."""

    experiment: Experiment
    people: ZonePeople | None
    budget: Budget
    sensor: Sensor | None
    schemes: Mapping[str, Mechanism]  # to attack, with the recommended one first
    attendance: Mapping[str, AttendanceScore]  # the attack on the zone as a whole, under each of those
    scored_days: float  # of the whole building, which its figures for a year go by
    is_observed: bool  # by the patient observer

    @property
    def zone(self) -> Zone:
        """The zone."""
        return self.experiment.building.zones[self.experiment.test.zones[0]]

    @property
    def recommended(self) -> tuple[Rule, int]:
        """Its rule, and the period [min]."""
        mechanism = next(iter(self.schemes.values()))
        return mechanism.rules[self.zone.name], mechanism.period_min

    def added_cost_per_year(self, rules: list[Rule]) -> list[float]:
        """What each would add to the cost of the recommended rule [currency]."""
        (recommended, period_min), experiment = self.recommended, self.experiment
        loop = ZoneLoop(experiment.building, experiment.test, self.zone.name)
        seeds = range(experiment.seed, experiment.seed + _COST_RUNS)

        def cost(rule: Rule) -> float:
            reports = draw_runs(rule, period_min, experiment.test, experiment.building.calendar, seeds)
            return float(loop.costs(reports[:, loop.starts]).sum()) / len(seeds)

        before, years = cost(recommended), self.scored_days / YEAR_DAYS
        return [0.0 if rule is recommended else (cost(rule) - before) / years for rule in rules]


@dataclass(frozen=True)
class ZoneExposure:
    """What one zone's task found."""

    fields: dict[str, Any]  # of its `ZoneResult`
    added_cost_per_year: dict[str, float]  # by the name of each of `seal_choices`


def seal_choices(opening_hours: tuple[int, int]) -> dict[str, range]:
    """The hours that each choice seals on top of the design's own."""
    opens, closes = opening_hours
    wider = range(max(opens - _WIDER_H, 0), min(closes + _WIDER_H, 24))
    return {AS_DESIGNED: range(0), "opening": range(opens, closes), "wider": wider}


def zone_exposure(task: ExposureTask) -> ZoneExposure:
    """Attack the zone's people under each scheme, then watch it for a quarter under each choice of a seal."""
    zone, (rule, _), scorer = task.zone, task.recommended, NamedScorer(task.experiment, task.people)
    scores = {
        name: [task.attendance[name]]
        if scorer.is_whole_zone
        else scorer.scores(one.rules[zone.name], one.period_min)
        for name, one in task.schemes.items()
    }
    choices = {
        name: Seal.over(hours, zone, task.budget, task.sensor).on_rule(rule) if zone.privacy_weight else rule
        for name, hours in seal_choices(task.experiment.building.system.opening_hours).items()
    }
    fields = _sealed(task) | {
        "regulars": scorer.regulars,
        "regulars_estimated": zone.regulars is None,
        "named_measured": scorer.measured,
        "named": {name: scorer.guess(by_person) for name, by_person in scores.items()},
    }
    if task.is_observed:
        person, _ = worst_person(next(iter(scores.values()))) or (0, "")
        fields["patient"] = _observe(task, choices, None if scorer.is_whole_zone else scorer.watched(person))
    return ZoneExposure(
        fields, dict(zip(choices, task.added_cost_per_year(list(choices.values())), strict=True))
    )


def _sealed(task: ExposureTask) -> dict[str, Any]:
    """Read off the weights, as `audit` does."""
    zone, (rule, _), test = task.zone, task.recommended, task.experiment.test
    full_count = zone.max_occupants if zone.presence_only else None
    group_size = zone.group_size or task.budget.group_size or GROUP_SIZE
    hours = np.flatnonzero(is_sealed(rule, group_size, full_count)[:24])
    if not len(hours):
        return {}
    up_to, slots = sealed_up_to(rule, full_count), test.slots(task.experiment.building.calendar)
    counts = test.values[:, 0]
    hidden = (hides_every_count(rule, full_count)[slots] | (counts <= up_to[slots]))[
        np.isin(slots, hours) & (counts >= 0)
    ]
    return {
        "sealed_hours": hours.tolist(),
        "sealed_up_to": int(up_to[hours].min()),
        "sealed_share": float(hidden.mean()) if len(hidden) else 1.0,
    }


def _observe(
    task: ExposureTask, choices: Mapping[str, Rule], person: list[Watched] | None
) -> dict[str, PatientResult]:
    experiment, rules = task.experiment, list({id(rule): rule for rule in choices.values()}.values())
    zone = [Watched(experiment.train), Watched(experiment.test)]
    on_zone, *on_person = (
        patient_attack(
            sides[0],
            sides[1],
            rules,
            calendar=experiment.building.calendar,
            opening_hours=experiment.building.system.opening_hours,
            period_min=task.recommended[1],
            seed=experiment.seed,
        )
        for sides in filter(None, (zone, person))
    )
    if on_zone is None:
        return {}
    alone = on_person[0] if on_person else on_zone
    return {
        name: PatientResult(
            zone=_most_shown(on_zone[place:]),
            person=_most_shown(alone[place:]) if alone else None,
            resampled=on_zone[place].resampled,
        )
        for name, place in ((name, rules.index(rule)) for name, rule in choices.items())
    }


def _most_shown(scores: list[PatientScore]) -> dict[str, float]:
    """An observer can always pass over the hours that a wider seal hides, so it sees at least as much without it."""
    return {change: max(score.shown[change] for score in scores) for change in scores[0].shown}
