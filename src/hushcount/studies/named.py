"""The questions on attendance, asked of each named person in a zone: real ones with traces, and else modelled ones."""

import operator
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np

from hushcount.arrays import IntArray
from hushcount.attacks.attendance.attack import AttendanceAttack
from hushcount.attacks.attendance.days import DAY_OFF, OUT_OF_HOURS, QUESTIONS, Days
from hushcount.attacks.attendance.learned import STEP_MIN
from hushcount.attacks.attendance.metrics import AttendanceScore
from hushcount.attacks.named.attack import NamedAttack, PeopleDays
from hushcount.attacks.named.modelled import modelled_people
from hushcount.attacks.patient.workdays import Watched
from hushcount.designs.zone_problem import regulars_of
from hushcount.occupancy.counts import UNKNOWN, Counts
from hushcount.occupancy.traces import Traces
from hushcount.privacy.rule import Rule
from hushcount.studies.experiment import Experiment
from hushcount.studies.person_results import NamedGuess
from hushcount.studies.summary import day_guess
from hushcount.studies.zone_scores import draw_runs

_VISITORS = 5  # who stand for the people of a zone where nobody has a desk
_MODEL_DRAWS = (
    3  # of each modelled person, so that chance raises the worst of them as it does the worst real one
)
_TRAINING_DAYS, _MOST_RUNS = 400, 4  # the earlier days are reported again until there are about so many


@dataclass(frozen=True)
class ZonePeople:
    """Who is in one zone at each minute, as 0 or 1 and with a column a person, on each side of the cut."""

    train: Counts
    test: Counts


def people_by_zone(train: Traces, test: Traces) -> dict[str, ZonePeople]:
    """A person belongs to the zone where they spend most time. A zone that gets nobody takes its main visitors."""
    minutes = sum(
        np.array([np.bincount(places.clip(0), minlength=len(side.places)) for places in side.values.T])[:, 1:]
        for side in (train, test)
    )  # [person, zone]
    assert isinstance(minutes, np.ndarray)
    people = {}
    for column, zone in enumerate(train.zones):
        members = np.flatnonzero((minutes.argmax(axis=1) == column) & (minutes[:, column] > 0))
        if not len(members):
            members = np.argsort(-minutes[:, column], kind="stable")[:_VISITORS]
        people[zone] = ZonePeople(*(_presence(side, members, column + 1) for side in (train, test)))
    return people


def _presence(traces: Traces, members: IntArray, place: int) -> Counts:
    inside = np.where(traces.known.all(axis=1, keepdims=True), traces.values[:, members] == place, UNKNOWN)
    names = tuple(traces.people[member] for member in members)
    return Counts(traces.start_minute, names, inside.astype(np.int16), traces.timezone)


class NamedScorer:
    """For the only zone of an experiment. Without `people`, a model of them stands in."""

    def __init__(self, experiment: Experiment, people: ZonePeople | None) -> None:
        self._experiment, self._sides = experiment, (experiment.train, experiment.test)
        self._calendar, self._hours = experiment.building.calendar, experiment.building.system.opening_hours
        self._days = [Days.of(side, self._calendar, self._hours) for side in self._sides]
        self._training_runs = min(-(-_TRAINING_DAYS // len(self._days[0].kinds)), _MOST_RUNS)
        self.regulars = regulars_of(experiment.building, experiment.train)
        self.measured = people is not None
        self._people = people or self._modelled()

    @property
    def is_whole_zone(self) -> bool:
        """Whether the zone's own attendance stands for that of its only regular."""
        return self.regulars == 1 and not self.measured

    def scores(self, rule: Rule, period_min: int) -> list[AttendanceScore]:
        """The attack on each person. A zone of one also meets the attackers that know the rule."""
        experiment, (train, test) = self._experiment, self._sides
        seeds = range(
            experiment.train_seed, experiment.train_seed + (1 if rule.is_certain else self._training_runs)
        )
        seen = draw_runs(rule, period_min, train, self._calendar, seeds)
        seeds = range(
            experiment.seed, experiment.seed + (1 if rule.is_certain else min(experiment.runs, _MOST_RUNS))
        )
        shown = draw_runs(rule, period_min, test, self._calendar, seeds)
        if len(self._people.test.zones) == 1:
            attack = self._lone_attack
            return [
                attack.score(
                    shown, rule=rule, period_min=period_min, train_reports=seen, seed=experiment.train_seed
                )
            ]
        quarters = [
            days.lay(reports.clip(0), 1, 0)
            .reshape(len(reports), len(days.kinds), -1, STEP_MIN)
            .mean(-1, np.float32)
            for days, reports in zip(self._days, (seen, shown), strict=True)
        ]
        return self._attack.scores(quarters[0], quarters[1])

    def guess(self, scores: Sequence[AttendanceScore]) -> NamedGuess:
        """Those scores as the results hold them."""
        pool, covered = reduce(operator.add, scores), QUESTIONS[:OUT_OF_HOURS]
        person, question = worst_person(scores) or (None, None)
        return NamedGuess(
            pool={name: day_guess(pool.questions[name]) for name in covered},
            worst=None
            if person is None or question is None
            else day_guess(scores[person].questions[question]),
            worst_question=question,
            worst_person=self._people.test.zones[person] if self.measured and person is not None else None,
        )

    def watched(self, person: int) -> list[Watched]:
        """That person among the others, on each side of the cut."""
        (zone,) = self._experiment.building.zones.values()
        watched = []
        for counts, people in zip(self._sides, (self._people.train, self._people.test), strict=True):
            presence, total = people.select([people.zones[person]]), counts.values[:, 0]
            others = np.where(total == UNKNOWN, UNKNOWN, total - presence.values[:, 0])
            if zone.presence_only:  # its count is not one of people, so take the least that is known
                others = (people.values.clip(0).sum(axis=1) > presence.values[:, 0].clip(0)).astype(np.int16)
            watched.append(Watched(presence, others, zone.max_occupants if zone.presence_only else None))
        return watched

    @cached_property
    def _attack(self) -> NamedAttack:
        sides = zip(self._days, (self._people.train, self._people.test), strict=True)
        train, test = (
            PeopleDays.of(map(days.lay, people.values.T), days.kinds, self._hours) for days, people in sides
        )
        return NamedAttack(train, test, self._training_runs, self._experiment.train_seed)

    @cached_property
    def _lone_attack(self) -> AttendanceAttack:
        train, test = self._people.train, self._people.test
        return AttendanceAttack(train, test, train.zones[0], self._calendar, self._hours)

    def _modelled(self) -> ZonePeople:
        if self.regulars == 1:
            return ZonePeople(*(replace(side, values=np.minimum(side.values, 1)) for side in self._sides))
        laid = [
            days.lay(side.values[:, 0], STEP_MIN) for days, side in zip(self._days, self._sides, strict=True)
        ]
        counts, workday = np.vstack(laid), np.concatenate([days.kinds for days in self._days]) != DAY_OFF
        rng = np.random.default_rng(self._experiment.seed)
        drawn = np.vstack([modelled_people(counts[workday], self.regulars, rng) for _ in range(_MODEL_DRAWS)])
        presence = np.zeros((len(drawn), *counts.shape), np.int16)
        presence[:, workday] = drawn
        sides = []
        for days, side, by_day in zip(
            self._days, self._sides, np.split(presence, [len(laid[0])], axis=1), strict=True
        ):
            values = np.zeros((len(drawn), len(side)), np.int16)
            values[:, days.rows[days.rows >= 0]] = by_day.repeat(STEP_MIN, axis=-1)[:, days.rows >= 0]
            names = tuple(f"modelled {number}" for number in range(len(drawn)))
            sides.append(replace(side, zones=names, values=np.minimum(values.T, side.values)))
        return ZonePeople(*sides)


def worst_person(scores: Sequence[AttendanceScore]) -> tuple[int, str] | None:
    """The person and the covered question with the largest advantage. None where the days are too few."""
    told: Mapping[tuple[int, str], float] = {
        (person, question): advantage
        for person, score in enumerate(scores)
        for question in QUESTIONS[:OUT_OF_HOURS]
        if (advantage := score.questions[question].advantage) is not None
    }
    return max(told, key=told.__getitem__, default=None)
