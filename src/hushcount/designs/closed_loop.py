"""What a rule costs in one zone's closed loop."""

from collections.abc import Sequence
from copy import copy

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.designs.cost_interval import CostSample, Folds
from hushcount.designs.zone_problem import ZoneProblem
from hushcount.hvac.loop import ZoneLoop
from hushcount.occupancy.clock import period_starts
from hushcount.occupancy.counts import UNKNOWN
from hushcount.privacy.mechanism import zone_rng
from hushcount.privacy.rule import Rule
from hushcount.privacy.sampling import sample

_TRIAL_DRAWS = 40_000  # of all zones, by running the days again: one false presence can last for hours
_MOST_RUNS = 32  # beyond which the days, and not the draws, limit what is known


class ClosedLoopCost:
    """Runs rules in one zone's closed loop, always with the same random numbers."""

    def __init__(self, problem: ZoneProblem, folds: Folds) -> None:
        building, counts = problem.building, problem.counts
        self._loop = ZoneLoop(building, counts, problem.zone.name)
        period = problem.period_min
        if problem.kind == "memoryless" and building.control_min % period == 0:
            period = building.control_min  # the controller never sees the draws between
        self._draws = draws = period_starts(counts.start_minute, len(counts), period)
        self._slots = counts.slots(building.calendar)[draws]
        draws_a_run = max(int((counts.values[draws, 0] != UNKNOWN).sum()), 1) * problem.zone_count
        self._runs = min(-(-_TRIAL_DRAWS // draws_a_run), _MOST_RUNS)
        self._held = np.searchsorted(draws, self._loop.starts, side="right") - 1
        self._blocks, self._block_count = folds.of_minute[self._loop.starts], len(folds.kind)
        rng = zone_rng(problem.seed, "calibration of " + problem.zone.name)
        assert rng is not None
        self._rng, self._first_state = rng, rng.bit_generator.state
        self._occupy(counts.values[:, 0])

    def emptied(self) -> "ClosedLoopCost":
        """The same days with nobody there."""
        empty = copy(self)
        empty._occupy(np.minimum(self._true, 0))
        return empty

    def extra(self, rule: Rule) -> FloatArray:
        """[block]: the mean cost above that with true counts."""
        self._rng.bit_generator.state = self._first_state
        runs = sample(rule, self._drawn, self._slots, self._rng, 1 if rule.is_certain else self._runs)
        costs = self._loop.costs(runs.take(self._held, axis=1), self._true)
        return self._by_block(costs.sum(axis=0) / len(runs) - self._honest_costs)

    def _occupy(self, true: IntArray) -> None:
        self._true, self._drawn = true, true[self._draws]
        self._honest_costs = self._loop.costs(true[self._loop.starts][None], true)[0]
        self.honest = self._by_block(self._honest_costs)

    def _by_block(self, costs: FloatArray) -> FloatArray:
        return np.bincount(self._blocks, costs, minlength=self._block_count).astype(float)


def sample_costs(problem: ZoneProblem, folds: Folds, rules: Sequence[Rule]) -> list[CostSample]:
    """What each rule costs on the problem's own days."""
    used = ClosedLoopCost(problem, folds)
    empty = used.emptied()
    return [
        CostSample(used.honest, used.extra(rule), float(empty.honest.sum()), float(empty.extra(rule).sum()))
        for rule in rules
    ]
