"""`adaptive` for one zone: from its counts and costs to a rule."""

import numpy as np

from hushcount.arrays import BoolArray, FloatArray, IntArray
from hushcount.designs.costs import ReportCosts
from hushcount.designs.safety import false_empty_limits, shortfall_table
from hushcount.designs.zone_problem import ZoneDesign, ZoneProblem
from hushcount.occupancy.clock import SLOTS, period_starts
from hushcount.occupancy.counts import UNKNOWN
from hushcount.occupancy.slot_laws import slot_prior, slot_transitions
from hushcount.privacy.adaptive_solver import AdaptiveProblem, least_adaptive_leakage
from hushcount.privacy.information import count_prior
from hushcount.privacy.levels import choose_levels
from hushcount.privacy.rule import COARSE_BITS, Rule, to_weights

_TIE_BREAK_BITS = 1e-3  # for a report of the capacity: where reports are free, prefer the nearer one


class AdaptiveDesigner:
    """Designs one zone's rule, at any price, from the minutes marked `seen`.

    A true count is rounded up to a level, and that level is its row. A row's limits are those of its highest
    count, so they hold for all of its counts. Counts of `workdays` [day, draw] stand in for the workdays seen.
    """

    def __init__(
        self, problem: ZoneProblem, costs: ReportCosts, seen: BoolArray, workdays: IntArray | None = None
    ) -> None:
        building, budget, counts, zone = problem.building, problem.budget, problem.counts, problem.zone
        true = np.where(seen, counts.values[:, 0], UNKNOWN)
        prior = count_prior(true, zone.max_occupants)
        if workdays is not None:
            prior = count_prior(workdays.ravel(), zone.max_occupants)
        self._levels = levels = choose_levels(prior, 2 if zone.presence_only else problem.most_levels)
        self.rows = rows = np.searchsorted(levels, np.arange(len(prior)))

        starts = period_starts(counts.start_minute, len(counts), problem.period_min)
        slots = counts.slots(building.calendar)[starts]
        drawn_rows = np.where(true[starts] == UNKNOWN, UNKNOWN, rows[true[starts]])
        self._prior = slot_prior(drawn_rows, slots, len(levels))
        if workdays is not None:
            off, hours = slots >= SLOTS // 2, np.arange(workdays.shape[1]) * problem.period_min // 60
            drawn_rows = np.concatenate([drawn_rows[off], rows[workdays.ravel()]])
            slots = np.concatenate([slots[off], np.tile(hours, len(workdays))])

        # After an empty report an occupied zone is never reported empty, so a false empty lasts one period.
        allowed = np.ones((len(levels),) * 3, bool)
        allowed[0, 1:, 0] = False
        self._limits = AdaptiveProblem(
            transitions=slot_transitions(drawn_rows, slots, len(levels)),
            draws_per_slot=60 // problem.period_min,
            workday_share=len(set(building.calendar.workdays)) / 7,
            shortfall=np.ascontiguousarray(shortfall_table(zone)[np.ix_(levels, levels)]),
            max_shortfall=1.0 if budget.air_shortfall is None else budget.air_shortfall,
            allowed=allowed,
            max_first_level=np.where(levels > 0, false_empty_limits(building, budget)[:, None], 1),
        )

        mean_counts = np.bincount(rows, prior * np.arange(len(prior))) / np.bincount(rows, prior)
        extra = costs.extra(mean_counts, levels, levels)
        self.cost = np.repeat(extra[:, None], len(levels), axis=1)  # [slot, previous, row, level]
        self.cost[:, 0, 0, 1:] += costs.waking[:, None] * building.control_min / problem.period_min
        self._ties = _TIE_BREAK_BITS * np.abs(levels - levels[:, None]) / zone.max_occupants

    def at(self, price: float) -> ZoneDesign:
        """See `Designer`. At an infinite price the rule only rounds up."""
        rounding = np.broadcast_to(np.eye(len(self._levels)), self.cost.shape)
        return ZoneDesign(self.rule(rounding if np.isinf(price) else self.table(np.full(SLOTS, price))))

    def table(self, prices: FloatArray) -> FloatArray:
        """The least leakage at a price for each slot, as probabilities [slot, previous level, row, level]."""
        return least_adaptive_leakage(self._limits, prices[:, None, None, None] * self.cost + self._ties)

    def rule(self, table: FloatArray) -> Rule:
        """Such a table in whole numbers."""
        return Rule(self._levels, self.rows, to_weights(table, COARSE_BITS), self._prior)
