"""One cost budget for the building, by dual decomposition.

Minimising the zones' summed leakage within their summed cost splits, at a multiplier λ, into one Lagrangian a
zone. The least λ that keeps the budget is read off their sweeps, so the money goes where it hides most.
"""

import operator
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from hushcount.designs.budget import too_dear
from hushcount.designs.cost_interval import CostSample, Folds
from hushcount.designs.costs import ReportCosts
from hushcount.designs.price_sweep import PRICES, Lagrangian, PriceSweep, design_at_prices, sweep_prices
from hushcount.designs.zone_problem import ZoneDesign, ZoneProblem
from hushcount.errors import BudgetError
from hushcount.tasks.runner import Runner

_LEVEL_COUNTS = (8, 16, 32)  # finer only where rounding up alone would break the budget
_NEGLIGIBLE = 1e-4  # of the cost: what rounding in the closed loop can make of a free rule
_INTERVAL_OVERRUN = 1.1  # in budgets: the top of the mean's interval, which leaves as much again for drift
_QUIET_OVERRUN = 1.2  # in budgets: the cost of a quiet spell...
_QUIET_SHARE = 0.25  # ...in which nobody comes on one day in four, and the calendar does not say so


def allocate(
    problems: Sequence[ZoneProblem],
    costs: Sequence[ReportCosts],
    folds: Folds,
    budgets: Sequence[float | None],
    runner: Runner,
) -> list[list[ZoneDesign] | BudgetError]:
    """Each zone's design, for each extra-cost budget. One budget's result does not depend on the others.

    A budget of None pays for the seals and for nothing else.
    """
    kind = problems[0].kind
    interval_cost = float(np.mean([one.honest for one in costs])) or 1.0
    largest = max(problem.zone.max_occupants for problem in problems)
    results: dict[float | None, list[ZoneDesign]] = {}
    for most_levels in _LEVEL_COUNTS:
        zones = [
            Lagrangian(replace(one, most_levels=most_levels), own, folds, interval_cost)
            for one, own in zip(problems, costs, strict=True)
        ]
        sweeps = runner.map(sweep_prices, zones, f"Calibrating {kind}")
        unlucky = sum(sweep.optimism.sum(axis=1, keepdims=True) for sweep in sweeps) > 0
        sweeps = [replace(sweep, optimism=sweep.optimism * unlucky) for sweep in sweeps]  # luck is not spent
        building = reduce(operator.add, sweeps)

        least = building.expected(PRICES - 1).share()
        waiting = [one for one in dict.fromkeys(budgets) if one not in results]
        within = [one for one in waiting if one is None or one >= least - _NEGLIGIBLE]
        indices = [_lowest_price(building, folds, budget) for budget in within]
        tasks = [(zone, sweep, indices) for zone, sweep in zip(zones, sweeps, strict=True)]
        designs = runner.map(design_at_prices, tasks, f"Designing {kind}") if within else []
        results |= {budget: [zone[index] for zone in designs] for index, budget in enumerate(within)}
        if kind != "adaptive" or most_levels > largest or all(budget in results for budget in budgets):
            break
    sealed = kind == "adaptive" and any(problem.seal.hours for problem in problems)
    return [results.get(budget) or _too_small(budget or 0.0, least, sealed) for budget in budgets]


def _lowest_price(sweep: PriceSweep, folds: Folds, budget: float | None) -> float:
    """The index of the lowest price that keeps the budget, as do all higher ones."""
    best = PRICES - 1.0
    for step in (2**-2, 2**-5, 2**-8):
        while (
            budget is not None and best >= step and _with_margin(sweep.expected(best - step), folds) <= budget
        ):
            best -= step
    return best


def _with_margin(costs: CostSample, folds: Folds) -> float:
    share = costs.share()
    needed = max(
        (share + costs.half_width(folds)) / _INTERVAL_OVERRUN, costs.share(_QUIET_SHARE) / _QUIET_OVERRUN
    )
    # The margin never takes over half of the budget: with so little data the interval speaks instead.
    return max(share, min(needed, 2 * share))


def _too_small(budget: float, least: float, sealed: bool) -> BudgetError:
    cause = "the seal" if sealed else "rounding the counts up and holding them"
    return too_dear(
        f"No mechanism of this kind keeps the extra cost under {100 * budget:g}%: {cause} costs more.", least
    )
