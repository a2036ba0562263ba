"""What each search for a protection starts from: plausible days, and the least-leakage rule at a ladder of prices."""

from functools import cache

import numpy as np

from hushcount.arrays import FloatArray
from hushcount.designs.adaptive import AdaptiveDesigner
from hushcount.designs.costs import ReportCosts
from hushcount.designs.plausible_days import plausible_workdays, seen_workdays
from hushcount.designs.zone_problem import ZoneProblem
from hushcount.occupancy.clock import SLOTS
from hushcount.privacy.mechanism import zone_rng

PRICE_STEPS = 7  # either way from the first price, to rules that hide all or nothing
_FIRST_PRICE = 0.16  # bits for an interval of false presence: near where an advantage of 10% usually lies
_PRICE_RATIO = 2.0
_DAY_OFF_PRICE = 100.0  # in a workday's: the target asks nothing of days off, so hide only what is free
_DAYS = 1024  # on which an advantage is known to about 0.01
_DOUBT_DAYS = (
    3  # few days leave a person's share of absent ones in doubt, so aim lower by seen / (seen + this)
)


class PriceLadder:
    """For one zone. The days of a `crowd` of several people stray less from those seen than one person's do."""

    def __init__(self, problem: ZoneProblem, costs: ReportCosts, crowd: int = 1) -> None:
        seen = seen_workdays(problem)
        trust = max(len(seen.counts) / (len(seen.counts) + _DOUBT_DAYS / crowd), 0.5)
        self.target = (problem.budget.max_advantage or 0.0) * trust
        rng = zone_rng(problem.seed, "protection of " + problem.zone.name)
        assert rng is not None
        self.days, self.kinds = plausible_workdays(problem, seen, _DAYS, rng, crowd)
        self.designer = designer = AdaptiveDesigner(problem, costs, problem.counts.known[:, 0], self.days)

        opens, closes = problem.building.system.opening_hours
        interval_cost = float(designer.cost[opens:closes, 1, 0, 1].sum()) / max(closes - opens, 1) or 1e-9
        prices = np.where(np.arange(SLOTS) < SLOTS // 2, 1, _DAY_OFF_PRICE) * _FIRST_PRICE / interval_cost
        self._solved = cache(lambda step: designer.table(prices * _PRICE_RATIO**step))

    def table(self, step: int) -> FloatArray:
        """[slot, previous level, row, level] at a price. The higher the step, the cheaper and the more telling."""
        return self._solved(step)


def full_on_workdays(table: FloatArray) -> FloatArray:
    """The last resort: a zone that is full all day tells nothing."""
    table = table.copy()
    table[: SLOTS // 2] = np.eye(table.shape[-1])[-1]
    return table
