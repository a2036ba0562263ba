"""One cost budget for the building, by dual decomprice_index.

Minimising the zones' summed leakage within their summed cost splits, at a multiplier λ, into one Lagrangian a
zone. The least λ that keeps the budget is read off their sweeps, so the money goes where it hides most.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hushcount.designs.closed_loop import honest_interval_cost
from hushcount.designs.cost_interval import CostCurve, Folds, between_prices
from hushcount.designs.price_sweep import Lagrangian, design_at_prices, sweep_prices
from hushcount.designs.zone_problem import ZoneDesign, ZoneProblem
from hushcount.errors import BudgetError
from hushcount.tasks.runner import Runner

_LEVEL_COUNTS = (8, 16, 32)  # finer only where rounding up alone would break the budget
_NEGLIGIBLE = 1e-4  # of the cost: what rounding in the closed loop can make of a free rule


@dataclass(frozen=True)
class Allocation:
    """A rule for each zone, and the extra cost to expect of them on unseen days."""

    zones: list[ZoneDesign]
    extra_cost: float
    interval: tuple[float, float]
    zone_shares: list[float]  # each zone's part of `extra_cost`


def allocate(
    problems: Sequence[ZoneProblem], folds: Folds, budgets: Sequence[float], runner: Runner
) -> list[Allocation | BudgetError]:
    """Design for each extra-cost budget. One budget's result does not depend on the others."""
    kind = problems[0].kind
    interval_cost = float(np.mean(runner.map(honest_interval_cost, problems, "Pricing"))) or 1.0
    largest = max(problem.zone.max_occupants for problem in problems)
    results: dict[float, Allocation | BudgetError] = {}
    for most_levels in _LEVEL_COUNTS:
        finest = kind != "adaptive" or most_levels > largest or most_levels == _LEVEL_COUNTS[-1]
        lagrangians = [
            Lagrangian(replace(problem, most_levels=most_levels), folds, interval_cost)
            for problem in problems
        ]
        sweeps = runner.map(sweep_prices, lagrangians, f"Calibrating {kind}")
        optimism = np.array([sweep.optimism for sweep in sweeps])  # [zone, price, block]
        optimism *= optimism.sum(axis=(0, 2), keepdims=True) > 0  # luck on held-out days is not allocation
        honest = np.sum([sweep.honest for sweep in sweeps], axis=0)
        seen = np.sum([sweep.seen for sweep in sweeps], axis=0)
        empty = (
            sum(sweep.empty_honest for sweep in sweeps),
            np.sum([x.empty_extra for x in sweeps], axis=0),
        )
        curve = CostCurve(honest, seen + optimism.sum(axis=0), folds.kind, *empty)

        least = curve.least - _NEGLIGIBLE
        within = [budget for budget in dict.fromkeys(budgets) if budget not in results and budget >= least]
        indices = [curve.price_index(budget) for budget in within]
        tasks = [(zone, sweep, indices) for zone, sweep in zip(lagrangians, sweeps, strict=True)]
        settled = runner.map(design_at_prices, tasks, f"Designing {kind}") if within else []
        for index, (budget, price_index) in enumerate(zip(within, indices, strict=True)):
            extras = np.array([zone[index][1] for zone in settled])
            extras += between_prices(optimism.swapaxes(0, 1), price_index)
            share, width = curve.estimate(extras.sum(axis=0))
            shares = (extras.sum(axis=1) / (honest.sum() or 1.0)).tolist()
            results[budget] = Allocation(
                [z[index][0] for z in settled], share, (share - width, share + width), shares
            )
        if finest or all(budget in results for budget in budgets):
            break
    return [results.get(budget) or _too_small(budget, curve.least) for budget in budgets]


def _too_small(budget: float, least: float) -> BudgetError:
    return BudgetError(
        f"No mechanism of this kind keeps the extra cost under {100 * budget:g}%: rounding the counts up and "
        f"holding them costs more. The smallest feasible --extra-cost is {math.ceil(least * 1000) / 10:g}%."
    )
