"""An estimate of the least that any mechanism could cost for a protection target. docs/method.md has the argument.

At one time of day let the zone be occupied with chance p. A report of presence leaves the best guess as it was
only if it is wrong about as often as the guess from habits is, so false presence must fill min(p, 1 - p) of those
draws, less what the attacker may gain. The error on the head count is a sum of such errors, one for each
"at least k people". That much is a bound. Pricing each false draw alone, and linearly, makes it an estimate.
"""

import numpy as np

from hushcount.arrays import FloatArray
from hushcount.designs.budget import Budget
from hushcount.designs.costs import CostProbe
from hushcount.designs.safety import shortfall_table
from hushcount.hvac.building import Building
from hushcount.occupancy.clock import DAY_MIN, period_starts
from hushcount.occupancy.counts import Counts


def least_cost(chances: FloatArray, costs: FloatArray, missed: FloatArray, advantage: float) -> float:
    """For yes-or-no questions with these chances of a yes, and these costs of a false yes.

    A true yes may be reported as no with the chance `missed`, which saves its cost. The attacker may avoid the share
    `advantage` of the errors that habits make on all the questions together.
    """
    blind, order = np.minimum(chances, 1 - chances), np.argsort(-costs, axis=None)
    needed = np.maximum(blind - missed * chances, 0).ravel()[
        order
    ]  # false yeses, with no gain for the attacker
    spared = np.diff(np.minimum(needed.cumsum(), advantage * blind.sum()), prepend=0)  # the dearest first
    return float((needed - spared) @ costs.ravel()[order] - (missed * chances * costs).sum())


def zone_floor(task: tuple[Building, Counts, Budget]) -> float:
    """For the only zone of the counts, over their opening hours [currency]."""
    building, counts, budget = task
    zone, step_min = building.zones[counts.zones[0]], building.control_min
    starts = period_starts(counts.start_minute, len(counts), step_min)
    true, slots = counts.values[starts, 0], counts.slots(building.calendar)[starts]
    asked = building.is_open(slots) & (true >= 0)
    if not asked.any() or not zone.privacy_weight:
        return 0.0
    times, time = np.unique(
        counts.local_minutes(building.calendar)[starts][asked] % DAY_MIN, return_inverse=True
    )
    levels = np.array([0, zone.max_occupants]) if zone.presence_only else np.arange(zone.max_occupants + 1)
    days = np.bincount(time)
    chances = np.array([np.bincount(time, true[asked] >= level) / days for level in levels[1:]])  # [k, time]
    extra = CostProbe(building, counts).held().extra(levels[:-1].astype(float), levels[1:], levels[:-1])
    costs = np.diagonal(extra, axis1=1, axis2=2)[times // 60].T
    shortfall = shortfall_table(zone)[levels[1:], levels[:-1]]
    allowed = 1.0 if budget.air_shortfall is None else budget.air_shortfall
    missed = np.minimum(allowed / np.maximum(shortfall, 1e-12), 1)[:, None]
    missed[0] = min(missed[0, 0], budget.false_empty_limit(is_open=True))
    parts = (slice(1), slice(1, None))  # presence is a question of its own
    least = sum(least_cost(chances[k], costs[k], missed[k], budget.max_advantage or 0.0) for k in parts)
    return max(least * float(days.mean()), 0.0)
