"""Zone by zone, every scheme goes through the closed loop, the bound and the attackers."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from math import ceil, gcd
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
from hushcount.occupancy.clock import hold, period_starts
from hushcount.occupancy.counts import UNKNOWN
from hushcount.occupancy.resolution import period_of
from hushcount.privacy.channel import RowLimit
from hushcount.privacy.mechanism import Mechanism, zone_rng
from hushcount.privacy.rule import Rule
from hushcount.privacy.sampling import sample
from hushcount.privacy.trace_bound import Observer, TraceBound
from hushcount.studies.experiment import Experiment
from hushcount.studies.schemes import NamedScheme, opaque_runs
from hushcount.tasks.content import digest
from hushcount.tasks.runner import Runner

SUMS = ("cost", "energy_kwh", "discomfort_kh", "co2_excess_ppmh", "air_due", "air_missed")
PEAKS = ("co2_peak_ppm", "longest_wait_min")
_ROUNDING = 1e-8
# A figure of the whole building varies less from run to run the more zones and days it pools. With this many
# zone-days for each run that is asked for, ten runs leave a standard error of about 0.2% of the cost.
_ZONE_DAYS_A_RUN = 60
_FEW_ZONES = 8
_LEAST_RUNS = 2  # that show a spread
_SLOT_STEP_MIN = 15  # in every time zone, a slot begins on a multiple of it


@dataclass(frozen=True)
class OpaqueReports:
    """All that is known of a scheme without a law: what it reported, as [run, minute]."""

    train: IntArray
    test: IntArray


@dataclass(frozen=True)
class _Draws:
    """A scheme of known law, to be drawn in the task."""

    mechanism: Mechanism  # of one zone
    runs: int
    own: bool  # a user's, which may read the counts in a way of its own


@dataclass(frozen=True)
class _Task:
    experiment: Experiment  # of one zone
    schemes: Sequence[_Draws | OpaqueReports]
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

    sums: Mapping[str, FloatArray]  # [run], for each of SUMS; a single run stands for any number
    peaks: Mapping[str, FloatArray]  # [run], for each of PEAKS: in the worst zone
    power_kw: FloatArray  # [control interval], in the first run
    attack: ZoneScore
    attendance: AttendanceScore
    law: RuleFigures | None

    def __add__(self, other: "SchemeScore") -> "SchemeScore":
        return SchemeScore(
            {name: self.sums[name] + other.sums[name] for name in SUMS},
            {name: np.maximum(self.peaks[name], other.peaks[name]) for name in PEAKS},
            self.power_kw + other.power_kw,
            self.attack + other.attack,
            self.attendance + other.attendance,
            self.law and other.law and self.law + other.law,
        )

    @property
    def runs(self) -> int:
        """How many were made."""
        return len(self.sums["cost"])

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
    in_full: Collection[str] = (),
) -> list[list[SchemeScore]]:
    """[zone][scheme]. An opaque scheme runs here, on the whole building, since it may tie zones together.

    A user's schemes and those named `in_full` get every run. The others are only shown for the whole building,
    and get as many as it takes to steady those figures.
    """
    opaque = {e.name: opaque_runs(e, experiment) for e in schemes if e.mechanism is None}
    zone_days = max(experiment.scored_days * len(experiment.test.zones), 1)
    enough = min(experiment.runs, max(ceil(experiment.runs * _ZONE_DAYS_A_RUN / zone_days), _LEAST_RUNS))

    def part(named: NamedScheme, column: int, zone: str) -> _Draws | OpaqueReports:
        if named.mechanism is None:
            return OpaqueReports(*(runs[..., column] for runs in opaque[named.name]))
        own = named.origin == "user"
        return _Draws(
            named.mechanism.select((zone,)), experiment.runs if own or named.name in in_full else enough, own
        )

    # A few zones would not keep the cores busy. Schemes that draw each minute share the least with the others.
    zones = experiment.test.zones
    apart = [
        len(zones) < _FEW_ZONES and bool(e.mechanism and _draws_each_minute(e.mechanism)) for e in schemes
    ]
    groups = [[i for i, side in enumerate(apart) if side == own] for own in sorted(set(apart))]
    tasks = [
        _Task(experiment.only(zone), [part(schemes[i], column, zone) for i in group], budget, attackers)
        for group in groups
        for column, zone in enumerate(zones)
    ]
    done = runner.map(_score_zone, tasks, "Scoring the zones")
    order = np.argsort(np.concatenate(groups))
    by_zone = (list(chain.from_iterable(done[column :: len(zones)])) for column in range(len(zones)))
    return [[scores[i] for i in order] for scores in by_zone]


def _draws_each_minute(mechanism: Mechanism) -> bool:
    return mechanism.period_min == 1 and not all(rule.is_certain for rule in mechanism.rules.values())


def _score_zone(task: _Task) -> list[SchemeScore]:
    scorer = _Scorer(task)
    return [scorer.known(one) if isinstance(one, _Draws) else scorer.opaque(one) for one in task.schemes]


class _Scorer:
    def __init__(self, task: _Task) -> None:
        self._experiment, self._budget = experiment, budget = task.experiment, task.budget
        building, (name,) = experiment.building, experiment.test.zones
        self._zone = building.zones[name]
        self._loop = ZoneLoop(building, experiment.test, name)
        sides = experiment.train, experiment.test
        self._slots = experiment.test.slots(building.calendar)
        self._observer = Observer(*sides, name, building.calendar)
        attack = ZoneAttack(
            *sides, name, self._zone.max_occupants, building.calendar, building.is_open(self._slots)
        )
        self._attack = partial(attack.score, attackers=task.attackers, seed=experiment.train_seed)
        hours = building.system.opening_hours
        attendance = AttendanceAttack(*sides, name, building.calendar, hours)
        self._attendance = partial(attendance.score, seed=experiment.train_seed)
        self._step_limits = step_limits(building, name, budget) if budget.per_step else []
        # Counted from 1, so that the start and the end of a gap are changes too.
        steps = (period_of(side.values.T.astype(np.int32) + 1, side.start_minute) for side in sides)
        self._still_min = gcd(*steps, _SLOT_STEP_MIN)
        self._scored: dict[str, SchemeScore] = {}

    def known(self, scheme: _Draws) -> SchemeScore:
        """In a small room, or on counts of a long step, many schemes make the same reports. Those are scored once."""
        rule, period_min = scheme.mechanism.rules[self._zone.name], scheme.mechanism.period_min
        certain, held_min = rule.is_certain, period_min
        if certain and rule.weights.shape[1] == 1 and self._still_min % period_min == 0:
            held_min = self._still_min  # the draws within a step only repeat the first
        runs = 1 if certain else scheme.runs
        key = digest(
            (held_min, runs, rule.levels, rule.rows, rule.weights, scheme.own and scheme.mechanism.air)
        )
        if key not in self._scored:
            reports = self._reports(scheme, held_min, runs)
            safe = keeps_limits(rule, self._experiment.building, self._zone, self._budget)
            safe = safe and all(_keeps(rule, limit) for limit in self._step_limits)
            law = RuleFigures(
                self._observer.bound(rule, held_min, reports), *worst_risks(rule, self._zone), safe
            )
            self._scored[key] = self._in_the_loop(reports, law, rule=rule, period_min=held_min)
        score = self._scored[key]
        assert score.law is not None
        bound = replace(score.law.bound, bits_per_draw=score.law.bound.bits_per_draw * period_min / held_min)
        return replace(score, law=replace(score.law, bound=bound))

    def _reports(self, scheme: _Draws, period_min: int, runs: int) -> IntArray:
        """[run, minute]: what `Mechanism.apply` reports with each run's seed."""
        test, name = self._experiment.test, self._zone.name
        seeds = range(self._experiment.seed, self._experiment.seed + runs)
        if scheme.own:
            return scheme.mechanism.runs(test, seeds)[..., 0]
        starts, counts = period_starts(test.start_minute, len(test), period_min), test.column(name)
        draws = scheme.mechanism.rules[name], counts[starts], self._slots[starts]
        drawn = np.vstack([sample(*draws, zone_rng(seed, name)) for seed in seeds])
        return np.where(counts == UNKNOWN, counts, hold(drawn, starts, len(test)))

    def opaque(self, reports: OpaqueReports) -> SchemeScore:
        return self._in_the_loop(reports.test, None, train_reports=reports.train)

    def _in_the_loop(self, reports: IntArray, law: RuleFigures | None, **known: Any) -> SchemeScore:
        """`known` is what the attackers know of the scheme."""
        outcomes = [self._loop.run(run) for run in reports]
        sums, peaks = (
            {name: np.array([getattr(o, name) for o in outcomes]) for name in names}
            for names in (SUMS, PEAKS)
        )
        return SchemeScore(
            sums,
            peaks,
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
