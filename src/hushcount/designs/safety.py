"""The limits that keep air in the room. They hold for every true count, whatever the prior says of it."""

from dataclasses import replace

import numpy as np

from hushcount.arrays import FloatArray
from hushcount.designs.budget import Budget
from hushcount.hvac.air import outdoor_air_l_s
from hushcount.hvac.building import Building, Zone
from hushcount.occupancy.clock import SLOTS
from hushcount.privacy.rule import Rule

_ROUNDING = 1e-8  # a limit of 0 gets none


def shortfall_table(zone: Zone) -> FloatArray:
    """The share of the outdoor air due to the true count that a report does not request: [true, reported]."""
    air = outdoor_air_l_s(zone, np.arange(zone.max_occupants + 1))
    return np.maximum(air[:, None] - air, 0) / np.where(air > 0, air, 1)[:, None]


def worst_risks(rule: Rule, zone: Zone, confusion: FloatArray | None = None) -> tuple[float, float]:
    """The largest expected air shortfall, and chance of a false empty, over all counts, slots and histories.

    With a sensor's `confusion` [true, measured], they are those of sensor and rule together.
    """
    losses = shortfall_table(replace(zone, max_occupants=rule.capacity))[:, rule.levels]
    table = rule.table.reshape(-1, *rule.weights.shape[2:])[:, rule.rows]  # [context, count, level]
    if confusion is not None:
        table = confusion @ table
    shortfall = np.einsum("cyv,yv->cy", table, losses)
    return float(shortfall.max()), float(table[:, 1:, rule.levels == 0].max(initial=0))


def false_empty_limits(building: Building, budget: Budget) -> FloatArray:
    """The largest chance of a false empty in each slot."""
    return np.where(
        building.is_open(np.arange(SLOTS)), budget.false_empty_limit(True), budget.false_empty_limit(False)
    )


def keeps_limits(rule: Rule, building: Building, zone: Zone, budget: Budget) -> bool:
    """Whether the very weights keep the limits on air, at every count, in every slot and after every report."""
    empty = rule.weights[..., rule.levels == 0][:, :, rule.rows[1:]]
    false_empty = empty.max(axis=(1, 2, 3), initial=0) / rule.total
    shortfall = 1.0 if budget.air_shortfall is None else budget.air_shortfall
    risks = (worst_risks(rule, zone)[0], shortfall), (false_empty, false_empty_limits(building, budget))
    return all(np.all(risk <= limit + _ROUNDING * (limit > 0)) for risk, limit in risks)
