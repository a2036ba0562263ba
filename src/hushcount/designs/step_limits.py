"""The paper's limits on one MPC iteration: C5 on its cost, and C6 on the temperature that it ends at."""

from collections.abc import Sequence

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.designs.budget import Budget
from hushcount.errors import Option
from hushcount.hvac.building import Building
from hushcount.hvac.mpc import Iteration, one_iteration
from hushcount.hvac.parts import Zone
from hushcount.privacy.channel import RowLimit

GRID_K = 0.1
_ROUNDING_K = 1e-9


def step_limits(building: Building, zone: str, budget: Budget) -> list[RowLimit]:
    """C5 and C6, for all ordered pairs of start temperatures that differ by at most the start gap.

    One controller starts at the first temperature and sees the report; the other starts at the second
    and sees the truth. For each first temperature only the extreme outcomes of the second can bind,
    so the others are left out, and the tables do not grow with the start gap.
    """
    starts_c = start_temperatures_c(building.zones[zone])
    paired = np.abs(starts_c[:, None] - starts_c) <= (budget.start_gap or 0) + _ROUNDING_K
    partners = [np.flatnonzero(row) for row in paired]
    iteration = one_iteration(building, zone, starts_c)
    limits = []
    if budget.max_step_cost is not None:
        cheapest = np.stack([iteration.cost[second].min(axis=0) for second in partners], axis=1)
        limits.append(
            RowLimit(Option("max-step-cost"), iteration.cost - cheapest[..., None], budget.max_step_cost)
        )
    if budget.max_temperature_gap is not None:
        gaps_k = _temperature_gaps_k(iteration, partners)
        limits.append(RowLimit(Option("max-temperature-gap"), gaps_k, budget.max_temperature_gap))
    return limits


def start_temperatures_c(zone: Zone) -> FloatArray:
    """A grid over the comfort band, with both of its edges."""
    inner_c = np.arange(zone.comfort_low_c, zone.comfort_high_c - _ROUNDING_K, GRID_K)
    return np.append(inner_c, zone.comfort_high_c)


def _temperature_gaps_k(iteration: Iteration, partners: Sequence[IntArray]) -> FloatArray:
    """[true, k, reported]. E|T − t| is convex in t, so it is largest at the coolest or the warmest t."""
    honest_c = np.diagonal(iteration.end_c, axis1=1, axis2=2)  # [start, true]
    extremes = (np.min, np.max) if any(len(second) > 1 for second in partners) else (np.min,)
    targets_c = np.array([[extreme(honest_c[second], axis=0) for second in partners] for extreme in extremes])
    size = honest_c.shape[1]
    gaps_k = np.empty((size, len(extremes), len(partners), size))
    np.subtract(iteration.end_c.transpose(2, 0, 1)[:, None], targets_c.transpose(2, 0, 1)[..., None], gaps_k)
    return np.abs(gaps_k, out=gaps_k).reshape(size, -1, size)
