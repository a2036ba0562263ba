"""One cost budget for the building: every zone pays the same price for a bit, so it goes where it buys most."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hushcount.designs.calibration import Blocks, CostCurve, between_rungs
from hushcount.designs.ladder import Climb, climb, honest_interval_cost, settle
from hushcount.designs.recipe import Designed, Recipe
from hushcount.errors import BudgetError
from hushcount.tasks.runner import Runner

_LEVEL_COUNTS = (8, 16, 32)  # finer only where rounding up alone would break the budget
_NEGLIGIBLE = 1e-4  # of the cost


@dataclass(frozen=True)
class Spent:
    """A rule for each zone, and the extra cost to expect of them on unseen days."""

    zones: list[Designed]
    extra_cost: float
    interval: tuple[float, float]
    zone_shares: list[float]  # each zone's part of `extra_cost`


def spend(
    recipes: Sequence[Recipe], blocks: Blocks, budgets: Sequence[float], runner: Runner
) -> list[Spent | BudgetError]:
    """Design for each extra-cost budget. One budget's result does not depend on the others."""
    kind = recipes[0].kind
    interval_cost = float(np.mean(runner.map(honest_interval_cost, recipes, "Pricing"))) or 1.0
    largest = max(recipe.zone.max_occupants for recipe in recipes)
    results: dict[float, Spent | BudgetError] = {}
    for most_levels in _LEVEL_COUNTS:
        finest = kind != "adaptive" or most_levels > largest or most_levels == _LEVEL_COUNTS[-1]
        climbs = [
            Climb(replace(recipe, most_levels=most_levels), blocks, interval_cost) for recipe in recipes
        ]
        ladders = runner.map(climb, climbs, f"Calibrating {kind}")
        optimism = np.array([ladder.optimism for ladder in ladders])  # [zone, rung, block]
        optimism *= optimism.sum(axis=(0, 2), keepdims=True) > 0  # luck on held-out days is not spent
        honest = np.sum([ladder.honest for ladder in ladders], axis=0)
        seen = np.sum([ladder.seen for ladder in ladders], axis=0)
        empty = (
            sum(ladder.empty_honest for ladder in ladders),
            np.sum([x.empty_extra for x in ladders], axis=0),
        )
        curve = CostCurve(honest, seen + optimism.sum(axis=0), blocks.kind, *empty)

        least = curve.least - _NEGLIGIBLE
        within = [budget for budget in dict.fromkeys(budgets) if budget not in results and budget >= least]
        positions = [curve.position(budget) for budget in within]
        tasks = [(zone, ladder, positions) for zone, ladder in zip(climbs, ladders, strict=True)]
        settled = runner.map(settle, tasks, f"Designing {kind}") if within else []
        for index, (budget, position) in enumerate(zip(within, positions, strict=True)):
            extras = np.array([zone[index][1] for zone in settled])
            extras += between_rungs(optimism.swapaxes(0, 1), position)
            share, width = curve.estimate(extras.sum(axis=0))
            shares = (extras.sum(axis=1) / (honest.sum() or 1.0)).tolist()
            results[budget] = Spent(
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
