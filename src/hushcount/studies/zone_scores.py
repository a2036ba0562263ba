"""In one zone, each scheme goes through the closed loop, the bound and the attackers."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from math import gcd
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
from hushcount.occupancy.clock import Calendar, hold, period_starts
from hushcount.occupancy.counts import UNKNOWN, Counts
from hushcount.occupancy.resolution import period_of
from hushcount.privacy.channel import RowLimit
from hushcount.privacy.mechanism import Mechanism, zone_rng
from hushcount.privacy.rule import Rule
from hushcount.privacy.sampling import sample
from hushcount.privacy.trace_bound import Observer, TraceBound
from hushcount.studies.experiment import Experiment
from hushcount.tasks.content import digest

SUMS = ("cost", "energy_kwh", "discomfort_kh", "co2_excess_ppmh", "air_due", "air_missed")
PEAKS = ("co2_peak_ppm", "longest_wait_min")
_ROUNDING = 1e-8
_SLOT_STEP_MIN = 15  # in every time zone, a slot begins on a multiple of it


@dataclass(frozen=True)
class OpaqueReports:
    """All that is known of a scheme without a law: what it reported, as [run, minute]."""

    train: IntArray
    test: IntArray


@dataclass(frozen=True)
class Draws:
    """A scheme of known law, to be drawn in the task."""

    mechanism: Mechanism  # of one zone
    runs: int
    own: bool  # a user's, which may read the counts in a way of its own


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


class ZoneScorer:
    """For the only zone of an experiment. What its schemes share is worked out once."""

    def __init__(self, experiment: Experiment, budget: Budget, attackers: Mapping[str, ZoneAttacker]) -> None:
        self._experiment, self._budget = experiment, budget
        building, (name,) = experiment.building, experiment.test.zones
        self._zone = building.zones[name]
        self._loop = ZoneLoop(building, experiment.test, name)
        sides = experiment.train, experiment.test
        self._slots = experiment.test.slots(building.calendar)
        self._observer = Observer(*sides, name, building.calendar)
        attack = ZoneAttack(
            *sides, name, self._zone.max_occupants, building.calendar, building.is_open(self._slots)
        )
        self._attack = partial(attack.score, attackers=attackers, seed=experiment.train_seed)
        hours = building.system.opening_hours
        attendance = AttendanceAttack(*sides, name, building.calendar, hours)
        self._attendance = partial(attendance.score, seed=experiment.train_seed)
        self._step_limits = step_limits(building, name, budget) if budget.per_step else []
        # Counted from 1, so that the start and the end of a gap are changes too.
        steps = (period_of(side.values.T.astype(np.int32) + 1, side.start_minute) for side in sides)
        self._still_min = gcd(*steps, _SLOT_STEP_MIN)
        self._scored: dict[str, SchemeScore] = {}

    def score(self, scheme: Draws | OpaqueReports) -> SchemeScore:
        """The closed loop and the attacks, and with a known law the bound and the limits."""
        if isinstance(scheme, Draws):
            return self._known(scheme)
        return self._in_the_loop(scheme.test, None, train_reports=scheme.train)

    def _known(self, scheme: Draws) -> SchemeScore:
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

    def _reports(self, scheme: Draws, period_min: int, runs: int) -> IntArray:
        """[run, minute]: what `Mechanism.apply` reports with each run's seed."""
        test, name = self._experiment.test, self._zone.name
        seeds = range(self._experiment.seed, self._experiment.seed + runs)
        if scheme.own:
            return scheme.mechanism.runs(test, seeds)[..., 0]
        return draw_runs(
            scheme.mechanism.rules[name], period_min, test, self._experiment.building.calendar, seeds
        )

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


def draw_runs(
    rule: Rule, period_min: int, counts: Counts, calendar: Calendar, seeds: Iterable[int]
) -> IntArray:
    """[run, minute]: what `Mechanism.apply` reports for the only zone of the counts, with each seed."""
    starts, true = period_starts(counts.start_minute, len(counts), period_min), counts.values[:, 0]
    draws = rule, true[starts], counts.slots(calendar)[starts]
    drawn = np.vstack([sample(*draws, zone_rng(seed, counts.zones[0])) for seed in seeds])
    return np.where(true == UNKNOWN, true, hold(drawn, starts, len(counts)))


def _keeps(rule: Rule, limit: RowLimit) -> bool:
    if rule.capacity + 1 != len(limit.losses):
        return False
    laws = rule.table[:, :, rule.rows]  # [slot, previous, count, level]
    worst = np.einsum("spyv,ykv->spyk", laws, limit.losses[:, :, rule.levels]).max()
    return bool(worst <= limit.bound + _ROUNDING * np.abs(limit.losses).max())
