"""The attack on individuals, where there are traces to score it against."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from hushcount.attacks.people.api import attack, attack_with_estimated_law
from hushcount.attacks.people.habits import Habits
from hushcount.attacks.people.inference import FEW_PEOPLE, Effort
from hushcount.attacks.people.learning import learn
from hushcount.attacks.people.opaque import estimate_mechanism
from hushcount.attacks.people.scores import Scores, advantage, score
from hushcount.errors import InputError
from hushcount.files.results_file import PeopleGuess, PeopleResult, PersonResult
from hushcount.occupancy.clock import DAY_MIN
from hushcount.occupancy.counts import Counts
from hushcount.occupancy.traces import Traces
from hushcount.privacy.mechanism import Mechanism
from hushcount.studies.entrants import TRUE_COUNTS, Entrant, opaque_runs
from hushcount.studies.examples import PersonDay
from hushcount.studies.setting import Setting
from hushcount.studies.split import busiest_days
from hushcount.studies.summary import spread
from hushcount.studies.zone_scores import is_certain
from hushcount.tasks.runner import Runner

# The effort is set by the size of the data alone, so that results do not depend on the machine.
_PERSON_DAYS = 250  # in one attack: more people are followed over fewer days
_MOST_RUNS = 3  # of the recommended mechanism, among few people; the other schemes get one


class PeopleAttacker(Protocol):
    """An attacker on individuals of your own. A study quotes it wherever it beats the built-in one."""

    def locate(self, reported: Counts, train: Traces, mechanism: Mechanism) -> Traces:
        """The people and zones of `train`, over the minutes of `reported`.

        For an opaque scheme, `mechanism` is an estimate from the training days.
        """
        ...


@dataclass(frozen=True)
class Located:
    """What the attack on individuals adds to a study."""

    guesses: dict[str, PeopleGuess]  # by scheme
    result: PeopleResult
    day: PersonDay | None


@dataclass(frozen=True)
class _Task:
    habits: Habits
    train: Traces
    truth: Traces
    reported: Counts
    mechanism: Mechanism
    honest: bool  # whether the reports are the true counts, for which the attack has a stronger way
    attackers: Mapping[str, PeopleAttacker]
    seed: int


@dataclass(frozen=True)
class _Attempt:
    method: str
    inferred: Traces
    scores: Scores


def attack_people(
    setting: Setting,
    train: Traces,
    test: Traces,
    entrants: Sequence[Entrant],
    recommended: Entrant,
    attackers: Mapping[str, PeopleAttacker],
    runner: Runner,
) -> Located:
    """Learn everybody's habits once, and attack the busiest of the scored days under each scheme."""
    calendar = setting.building.calendar
    habits = learn(train, calendar=calendar, seed=setting.seed)
    rows = busiest_days(setting.test, calendar, max(_PERSON_DAYS // len(test.people), 1))
    truth = test.between(*rows)
    # In a crowd a quick search misses some of what the reports tell, so each central scheme gets a full one.
    few, names, tasks = len(test.people) <= FEW_PEOPLE, [], []
    for entrant in entrants:
        if few or _is_central(entrant, recommended):
            mechanism, runs = _reports(entrant, setting, _MOST_RUNS if few and entrant is recommended else 1)
            honest = entrant.name == TRUE_COUNTS
            names += [entrant.name] * len(runs)
            tasks += [
                _Task(
                    habits, train, truth, run.between(*rows), mechanism, honest, attackers, setting.train_seed
                )
                for run in runs
            ]
    by_scheme: dict[str, list[_Attempt]] = {}
    for name, attempt in zip(names, runner.map(_strongest, tasks, "Locating people"), strict=True):
        by_scheme.setdefault(name, []).append(attempt)

    before, after = by_scheme[entrants[0].name][0], by_scheme[recommended.name]
    people = _most_exposed(before, after)
    return Located(
        {name: _guess(attempts, before.scores) for name, attempts in by_scheme.items()},
        PeopleResult(scored_minutes=int(truth.known.any(axis=1).sum()), people=people),
        _day(people[0].name, truth, before, after[0], setting) if people else None,
    )


def _is_central(entrant: Entrant, recommended: Entrant) -> bool:
    """True counts, the user's schemes, each kind at the user's budget, and the chosen kind at every budget."""
    if entrant.origin != "design":
        return entrant.origin == "user" or entrant.name == TRUE_COUNTS
    kinds = {
        (one.mechanism.kind, one.mechanism.period_min) for one in (entrant, recommended) if one.mechanism
    }
    return entrant.budget == recommended.budget or len(kinds) == 1


def _reports(entrant: Entrant, setting: Setting, runs: int) -> tuple[Mechanism, list[Counts]]:
    """The law that the attacker is given, and the first runs."""
    if (mechanism := entrant.mechanism) is None:
        seen, unseen = opaque_runs(entrant, replace(setting, runs=1))
        examples = [replace(setting.train, values=run) for run in seen]
        mechanism = estimate_mechanism(setting.train, examples, setting.building.calendar)
        return mechanism, [replace(setting.test, values=unseen[0])]
    runs = 1 if all(map(is_certain, mechanism.rules.values())) else min(runs, setting.runs)
    return mechanism, [mechanism.apply(setting.test, seed=setting.seed + run) for run in range(runs)]


def _strongest(task: _Task) -> _Attempt:
    truth, reported = task.truth, task.reported
    distortion = None if task.honest else task.mechanism
    effort: Effort = "quick" if len(truth.people) <= FEW_PEOPLE else "full"
    ours = attack(reported, task.habits, truth=truth, mechanism=distortion, effort=effort, seed=task.seed)
    guesses = {ours.method: ours.inferred, "blind": ours.blind}
    if other := attack_with_estimated_law(reported, task.habits, task.train, task.mechanism, task.seed):
        guesses[other.method] = other.inferred
    for name, attacker in task.attackers.items():
        guesses[name] = guess = attacker.locate(reported, task.train, task.mechanism)
        shape = isinstance(guess, Traces) and (guess.people, guess.zones, guess.start_minute, len(guess))
        if shape != (truth.people, truth.zones, truth.start_minute, len(truth)):
            raise InputError(
                f'Attacker "{name}" must return Traces with the people and zones of `train`, '
                "over the minutes of `reported`."
            )
    attempts = [_Attempt(method, guess, score(guess, ours.blind, truth)) for method, guess in guesses.items()]
    return max(attempts, key=lambda attempt: attempt.scores.accuracy)


def _guess(attempts: list[_Attempt], honest: Scores) -> PeopleGuess:
    runs = [attempt.scores for attempt in attempts]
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


def _most_exposed(before: _Attempt, after: list[_Attempt]) -> list[PersonResult]:
    """Those who came in, by how much true counts add to their habits."""
    people = [
        PersonResult(
            name=name,
            blind_accuracy=own.inside_blind_accuracy or 0.0,
            true_counts_accuracy=own.inside_accuracy,
            recommended_accuracy=spread(
                [run.scores.people[name].inside_accuracy or 0.0 for run in after]
            ).mean,
        )
        for name, own in before.scores.people.items()
        if own.inside_accuracy is not None
    ]
    return sorted(people, key=lambda person: person.blind_accuracy - person.true_counts_accuracy)


def _day(person: str, truth: Traces, before: _Attempt, after: _Attempt, setting: Setting) -> PersonDay:
    """The day on which the person was longest in the building."""
    minutes = truth.local_minutes(setting.building.calendar)
    days = minutes // DAY_MIN - minutes.min() // DAY_MIN
    columns = [t.values[:, t.people.index(person)] for t in (truth, before.inferred, after.inferred)]
    day = days == np.bincount(days, columns[0] > 0).argmax()
    return PersonDay(person, minutes[day], truth.places, *(column[day] for column in columns))
