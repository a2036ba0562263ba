"""The limits that keep air in the room. They hold for every true count, whatever the prior says of it."""

import numpy as np

from hushcount.arrays import FloatArray
from hushcount.designs.budget import Budget
from hushcount.hvac.air import outdoor_air_l_s
from hushcount.hvac.building import Zone
from hushcount.privacy.rule import Rule


def shortfall_table(zone: Zone) -> FloatArray:
    """The share of the outdoor air due to the true count that a report does not request: [true, reported]."""
    air = outdoor_air_l_s(zone, np.arange(zone.max_occupants + 1))
    return np.maximum(air[:, None] - air, 0) / np.where(air > 0, air, 1)[:, None]


def worst_risks(rule: Rule, zone: Zone, confusion: FloatArray | None = None) -> tuple[float, float]:
    """The largest expected air shortfall, and chance of a false empty, over all counts, slots and histories.

    With a sensor's `confusion` [true, measured], they are those of sensor and rule together.
    """
    table = rule.table[:, :, rule.rows]  # [slot, previous, count, level]
    if confusion is not None:
        table = confusion @ table
    shortfall = (table * shortfall_table(zone)[:, rule.levels]).sum(axis=-1)
    return float(shortfall.max()), float(table[:, :, 1:, rule.levels == 0].max(initial=0))


def check_safety(rule: Rule, zone: Zone, budget: Budget) -> None:
    """The last check, on the very weights that are saved."""
    for risk, limit in zip(worst_risks(rule, zone), (budget.air_shortfall, budget.false_empty), strict=True):
        if limit is not None and risk > limit + 1e-8 * (limit > 0):
            raise AssertionError(f'the design for zone "{zone.name}" breaks a safety limit: {risk} > {limit}')
