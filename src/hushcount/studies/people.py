"""The attack on individuals, where there are traces to score it against."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from hushcount.attacks.estimated_rule import estimate_mechanism
from hushcount.attacks.people.attack import Attack, attack, guess_with_estimated_rule, strongest
from hushcount.attacks.people.fhmm import FactorialHMM
from hushcount.attacks.people.inference.methods import FEW_PEOPLE, Effort
from hushcount.attacks.people.learning import learn
from hushcount.attacks.people.metrics import Scores, advantage
from hushcount.errors import InputError
from hushcount.occupancy.clock import DAY_MIN
from hushcount.occupancy.counts import Counts
from hushcount.occupancy.traces import Traces
from hushcount.privacy.garbling import is_garbling
from hushcount.privacy.mechanism import Mechanism
from hushcount.privacy.trace_bound import ignores_counts
from hushcount.studies.examples import PersonDay
from hushcount.studies.experiment import Experiment
from hushcount.studies.guesses import PeopleGuess
from hushcount.studies.results import PeopleResult, PersonResult
from hushcount.studies.schemes import TRUE_COUNTS, NamedScheme, opaque_runs
from hushcount.studies.split import busiest_days
from hushcount.studies.summary import spread
from hushcount.tasks.runner import Runner

# The effort is set by the size of the data alone, so that results do not depend on the machine.
_PERSON_DAYS = 250  # in one attack: more people are followed over fewer days
_MOST_RUNS = 3  # of the recommended mechanism, among few people; the other schemes get one


class PeopleAttacker(Protocol):
    """An attacker on individuals of your own. A study quotes it wherever it beats the built-in one."""

    def locate(self, reported: Counts, train: Traces, mechanism: Mechanism) -> Traces:
        """Guess where each person was.

        Args:
            reported: The reports of the days under attack.
            train: The true traces of other days.
            mechanism: What made the reports. For an opaque scheme, an estimate from the training days.

        Returns:
            The people and zones of `train`, over the minutes of `reported`.
        """
        ...


@dataclass(frozen=True)
class PeopleAttack:
    """What the attack on individuals adds to a study."""

    guesses: dict[str, PeopleGuess]  # by scheme
    result: PeopleResult
    day: PersonDay | None


@dataclass(frozen=True)
class _AttackTask:
    habits: FactorialHMM
    train: Traces
    truth: Traces
    reported: Counts
    mechanism: Mechanism
    honest: bool  # whether the reports are the true counts, for which the attack has a stronger way
    attackers: Mapping[str, PeopleAttacker]
    seed: int


def attack_people(
    experiment: Experiment,
    train: Traces,
    test: Traces,
    schemes: Sequence[NamedScheme],
    recommended: NamedScheme,
    attackers: Mapping[str, PeopleAttacker],
    runner: Runner,
) -> PeopleAttack:
    """Learn everybody's habits once, and attack the busiest of the scored days under each scheme."""
    calendar = experiment.building.calendar
    habits = learn(train, calendar=calendar, seed=experiment.seed)
    rows = busiest_days(experiment.test, calendar, max(_PERSON_DAYS // len(test.people), 1))
    truth = test.between(*rows)
    # In a crowd a quick search misses some of what the reports tell, so each central scheme gets a full one.
    few, names, tasks = len(test.people) <= FEW_PEOPLE, [], []
    attacked = [named for named in schemes if few or _is_central(named, recommended)]
    for named in attacked:
        if attackers or not _is_silent(named, experiment.test.between(*rows)):
            mechanism, runs = _reports(named, experiment, _MOST_RUNS if few and named is recommended else 1)
            honest = named.name == TRUE_COUNTS
            names += [named.name] * len(runs)
            tasks += [
                _AttackTask(
                    habits,
                    train,
                    truth,
                    run.between(*rows),
                    mechanism,
                    honest,
                    attackers,
                    experiment.train_seed,
                )
                for run in runs
            ]
    by_scheme: dict[str, list[Attack]] = {}
    for name, attempt in zip(names, runner.map(_strongest, tasks, "Locating people"), strict=True):
        by_scheme.setdefault(name, []).append(attempt)
    blind = strongest({"blind": (guess := by_scheme[schemes[0].name][0].blind)}, guess, truth, calendar)
    own = {named.name: by_scheme.get(named.name, [blind]) for named in attacked}
    by_scheme = {named.name: _with_garblings(named, attacked, own) for named in attacked}

    before, after = by_scheme[schemes[0].name][0], by_scheme[recommended.name]
    people = _most_exposed(before, after)
    return PeopleAttack(
        {name: _guess(attempts, before.scored()) for name, attempts in by_scheme.items()},
        PeopleResult(scored_minutes=int(truth.known.any(axis=1).sum()), people=people),
        _day(people[0].name, truth, before, after[0], experiment) if people else None,
    )


def _is_central(named: NamedScheme, recommended: NamedScheme) -> bool:
    """True counts, the user's schemes, each kind at the user's budget, and the chosen kind at every budget."""
    if named.origin != "design":
        return named.origin == "user" or named.name == TRUE_COUNTS
    kinds = {(one.mechanism.kind, one.mechanism.period_min) for one in (named, recommended) if one.mechanism}
    return named.budget == recommended.budget or len(kinds) == 1


def _is_silent(named: NamedScheme, true: Counts) -> bool:
    """Whether its reports are the same whoever is there. An overfull zone shows under any rule."""
    rules = named.mechanism.rules if named.mechanism and named.name != TRUE_COUNTS else {}
    return bool(rules) and all(
        ignores_counts(rules[zone]) and true.column(zone).max() <= rules[zone].capacity for zone in true.zones
    )


def _with_garblings(
    named: NamedScheme, schemes: Sequence[NamedScheme], own: Mapping[str, list[Attack]]
) -> list[Attack]:
    """The strongest attack on this scheme, or on any that the insider can make from its reports.

    Inference is approximate, and so can do worse with more evidence. The insider is free to ignore some.
    """
    for other in sorted(schemes, key=lambda one: -_accuracy(own[one.name])):
        if _accuracy(own[other.name]) <= _accuracy(own[named.name]):
            break
        are_known = other.mechanism and named.mechanism and is_garbling(other.mechanism, named.mechanism)
        if are_known or named.name == TRUE_COUNTS:
            return [replace(one, method=f'{one.method}, as on "{other.name}"') for one in own[other.name]]
    return own[named.name]


def _accuracy(attempts: list[Attack]) -> float:
    return float(np.mean([attempt.accuracy for attempt in attempts]))


def _reports(named: NamedScheme, experiment: Experiment, runs: int) -> tuple[Mechanism, list[Counts]]:
    """The law that the attacker is given, and the first runs."""
    if (mechanism := named.mechanism) is None:
        seen, unseen = opaque_runs(named, replace(experiment, runs=1))
        examples = [replace(experiment.train, values=run) for run in seen]
        mechanism = estimate_mechanism(experiment.train, examples, experiment.building.calendar)
        return mechanism, [replace(experiment.test, values=unseen[0])]
    runs = 1 if all(rule.is_certain for rule in mechanism.rules.values()) else min(runs, experiment.runs)
    return mechanism, [mechanism.apply(experiment.test, seed=experiment.seed + run) for run in range(runs)]


def _strongest(task: _AttackTask) -> Attack:
    truth, reported = task.truth, task.reported
    distortion = None if task.honest else task.mechanism
    effort: Effort = "quick" if len(truth.people) <= FEW_PEOPLE else "full"
    ours = attack(reported, task.habits, truth=truth, mechanism=distortion, effort=effort, seed=task.seed)
    guesses = {ours.method: ours.inferred, "blind": ours.blind}
    guesses |= guess_with_estimated_rule(reported, task.habits, task.train, task.mechanism, task.seed)
    for name, attacker in task.attackers.items():
        guesses[name] = guess = attacker.locate(reported, task.train, task.mechanism)
        shape = isinstance(guess, Traces) and (guess.people, guess.zones, guess.start_minute, len(guess))
        if shape != (truth.people, truth.zones, truth.start_minute, len(truth)):
            raise InputError(
                f'Attacker "{name}" must return Traces with the people and zones of `train`, '
                "over the minutes of `reported`."
            )
    return strongest(guesses, ours.blind, truth, task.habits.calendar)


def _guess(attempts: list[Attack], honest: Scores) -> PeopleGuess:
    runs = [attempt.scored() for attempt in attempts]
    advantages = [advantage(run.accuracy, run.blind_accuracy, honest.accuracy) for run in runs]
    gained = [one for one in advantages if one is not None]
    inside = [run.inside_accuracy for run in runs if run.inside_accuracy is not None]
    return PeopleGuess(
        accuracy=spread([run.accuracy for run in runs]).mean,
        blind_accuracy=honest.blind_accuracy,
        advantage=spread(gained) if gained else None,
        method=attempts[0].method,
        inside_accuracy=spread(inside).mean if inside else None,
        inside_blind_accuracy=honest.inside_blind_accuracy,
        runs=len(runs),
    )


def _most_exposed(before: Attack, after: list[Attack]) -> list[PersonResult]:
    """Those who came in, by how much true counts add to their habits."""
    people = [
        PersonResult(
            name=name,
            blind_accuracy=own.inside_blind_accuracy or 0.0,
            true_counts_accuracy=own.inside_accuracy,
            recommended_accuracy=spread(
                [run.scored().people[name].inside_accuracy or 0.0 for run in after]
            ).mean,
        )
        for name, own in before.scored().people.items()
        if own.inside_accuracy is not None
    ]
    return sorted(people, key=lambda person: person.blind_accuracy - person.true_counts_accuracy)


def _day(person: str, truth: Traces, before: Attack, after: Attack, experiment: Experiment) -> PersonDay:
    """The day on which the person was longest in the building."""
    minutes = truth.local_minutes(experiment.building.calendar)
    days = minutes // DAY_MIN - minutes.min() // DAY_MIN
    columns = [t.values[:, t.people.index(person)] for t in (truth, before.inferred, after.inferred)]
    day = days == np.bincount(days, columns[0] > 0).argmax()
    return PersonDay(person, minutes[day], truth.places, *(column[day] for column in columns))
