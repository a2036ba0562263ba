"""Zone by zone, every scheme goes through the closed loop, the bound and the attackers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.attacks.attendance.attack import AttendanceAttack
from hushcount.attacks.attendance.metrics import AttendanceScore
from hushcount.attacks.zones.attack import ZoneAttack
from hushcount.attacks.zones.evidence import ZoneAttacker
from hushcount.attacks.zones.metrics import ZoneScore
from hushcount.designs.budget import Budget
from hushcount.designs.safety import keeps_limits, worst_risks
from hushcount.designs.step_limits import step_limits
from hushcount.hvac.loop import ZoneLoop
from hushcount.privacy.channel import RowLimit
from hushcount.privacy.mechanism import Mechanism
from hushcount.privacy.rule import Rule
from hushcount.privacy.trace_bound import TraceBound, trace_bound
from hushcount.studies.experiment import Experiment
from hushcount.studies.schemes import NamedScheme, opaque_runs
from hushcount.tasks.content import digest
from hushcount.tasks.runner import Runner

SUMS = ("cost", "energy_kwh", "discomfort_kh", "co2_excess_ppmh", "air_due", "air_missed")
_ROUNDING = 1e-8


@dataclass(frozen=True)
class OpaqueReports:
    """All that is known of a scheme without a law: what it reported, as [run, minute]."""

    train: IntArray
    test: IntArray


@dataclass(frozen=True)
class _Task:
    experiment: Experiment  # of one zone
    schemes: Sequence[Mechanism | OpaqueReports]
    budget: Budget
    attackers: Mapping[str, ZoneAttacker]


@dataclass(frozen=True)
class RuleFigures:
    """What follows from a scheme's probabilities."""

    bound: TraceBound
    worst_air_shortfall: float
    worst_false_empty: float
    meets_limits: bool

    def __add__(self, other: "RuleFigures") -> "RuleFigures":
        return RuleFigures(
            self.bound + other.bound,
            max(self.worst_air_shortfall, other.worst_air_shortfall),
            max(self.worst_false_empty, other.worst_false_empty),
            self.meets_limits and other.meets_limits,
        )


@dataclass(frozen=True)
class SchemeScore:
    """One scheme in one zone, or with `+` in several."""

    sums: Mapping[str, FloatArray]  # [run], for each of SUMS
    power_kw: FloatArray  # [control interval], in the first run
    attack: ZoneScore
    attendance: AttendanceScore
    law: RuleFigures | None

    def __add__(self, other: "SchemeScore") -> "SchemeScore":
        return SchemeScore(
            {name: self.sums[name] + other.sums[name] for name in SUMS},
            self.power_kw + other.power_kw,
            self.attack + other.attack,
            self.attendance + other.attendance,
            self.law and other.law and self.law + other.law,
        )

    @property
    def air_shortfall(self) -> FloatArray:
        """[run]: the share of the outdoor air due that was not requested."""
        return self.sums["air_missed"] / np.maximum(self.sums["air_due"], 1e-300)


def score_zones(
    experiment: Experiment,
    schemes: Sequence[NamedScheme],
    budget: Budget,
    attackers: Mapping[str, ZoneAttacker],
    runner: Runner,
) -> list[list[SchemeScore]]:
    """[zone][scheme]. An opaque scheme runs here, on the whole building, since it may tie zones together."""
    opaque = {e.name: opaque_runs(e, experiment) for e in schemes if e.mechanism is None}
    tasks = []
    for column, zone in enumerate(experiment.test.zones):
        own = [
            e.mechanism.select((zone,))
            if e.mechanism
            else OpaqueReports(*(runs[..., column] for runs in opaque[e.name]))
            for e in schemes
        ]
        tasks.append(_Task(experiment.only(zone), own, budget, attackers))
    return runner.map(_score_zone, tasks, "Scoring the zones")


def _score_zone(task: _Task) -> list[SchemeScore]:
    """In a small room many schemes have one and the same rule, which is scored once."""
    scorer, scored = _Scorer(task), {}
    keys = [digest(s if isinstance(s, OpaqueReports) else (s.period_min, s.rules)) for s in task.schemes]
    for key, scheme in zip(keys, task.schemes, strict=True):
        if key not in scored:
            scored[key] = scorer.opaque(scheme) if isinstance(scheme, OpaqueReports) else scorer.known(scheme)
    return [scored[key] for key in keys]


class _Scorer:
    def __init__(self, task: _Task) -> None:
        self._experiment, self._budget = experiment, budget = task.experiment, task.budget
        building, (name,) = experiment.building, experiment.test.zones
        self._zone = building.zones[name]
        self._loop = ZoneLoop(building, experiment.test, name)
        attack = ZoneAttack(
            experiment.train,
            experiment.test,
            name,
            self._zone.max_occupants,
            building.calendar,
            building.is_open(experiment.test.slots(building.calendar)),
        )
        self._attack = partial(attack.score, attackers=task.attackers, seed=experiment.train_seed)
        hours = building.system.opening_hours
        attendance = AttendanceAttack(experiment.train, experiment.test, name, building.calendar, hours)
        self._attendance = partial(attendance.score, seed=experiment.train_seed)
        self._step_limits = step_limits(building, name, budget) if budget.per_step else []

    def known(self, mechanism: Mechanism) -> SchemeScore:
        experiment, name = self._experiment, self._zone.name
        rule, period = mechanism.rules[name], mechanism.period_min
        seeds = range(experiment.seed, experiment.seed + (1 if rule.is_certain else experiment.runs))
        reports = mechanism.runs(experiment.test, seeds)[..., 0]
        risks = worst_risks(rule, self._zone)
        safe = keeps_limits(rule, experiment.building, self._zone, self._budget)
        bound = trace_bound(
            rule, period, experiment.train, experiment.test, name, experiment.building.calendar
        )
        law = RuleFigures(bound, *risks, safe and all(_keeps(rule, limit) for limit in self._step_limits))
        return self._in_the_loop(reports, law, rule=rule, period_min=period)

    def opaque(self, reports: OpaqueReports) -> SchemeScore:
        return self._in_the_loop(reports.test, None, train_reports=reports.train)

    def _in_the_loop(self, reports: IntArray, law: RuleFigures | None, **known: Any) -> SchemeScore:
        """`known` is what the attackers know of the scheme."""
        outcomes = [self._loop.run(run) for run in reports]
        sums = {name: np.resize([getattr(o, name) for o in outcomes], self._experiment.runs) for name in SUMS}
        return SchemeScore(
            sums,
            outcomes[0].power_kw.astype(np.float32),
            self._attack(reports, **known),
            self._attendance(reports, **known),
            law,
        )


def _keeps(rule: Rule, limit: RowLimit) -> bool:
    if rule.capacity + 1 != len(limit.losses):
        return False
    laws = rule.table[:, :, rule.rows]  # [slot, previous, count, level]
    worst = np.einsum("spyv,ykv->spyk", laws, limit.losses[:, :, rule.levels]).max()
    return bool(worst <= limit.bound + _ROUNDING * np.abs(limit.losses).max())
