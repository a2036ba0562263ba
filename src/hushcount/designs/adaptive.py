"""`adaptive` for one zone: from its counts and costs to a rule."""

import numpy as np

from hushcount.arrays import BoolArray, FloatArray, IntArray
from hushcount.designs.costs import ReportCosts
from hushcount.designs.safety import false_empty_limits, shortfall_table
from hushcount.designs.zone_problem import ZoneProblem
from hushcount.occupancy.clock import SLOTS, period_starts
from hushcount.occupancy.counts import UNKNOWN
from hushcount.occupancy.slot_laws import slot_prior, slot_transitions
from hushcount.privacy.adaptive_solver import AdaptiveProblem, solve_adaptive
from hushcount.privacy.information import count_prior
from hushcount.privacy.levels import choose_levels
from hushcount.privacy.rule import COARSE_BITS, Rule, to_weights

_TIE_BREAK_BITS = 1e-3  # for a report of the capacity: where reports are free, prefer the nearer one
_BARRED_BITS = 100.0  # on a report that the seal rules out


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
        usual, usual_slots = true, counts.slots(building.calendar)
        if workdays is not None:
            hours = np.arange(workdays.shape[1]) * problem.period_min // 60
            usual, usual_slots = workdays.ravel(), np.tile(hours, len(workdays))
        prior = wanted = count_prior(usual, zone.max_occupants)
        self._seal = seal = problem.seal
        if seal.hours:  # it reports its group size for hours on end, so that count must be a level
            raised = np.isin(usual_slots, seal.hours) & (usual != UNKNOWN) & (usual < seal.up_to)
            wanted = count_prior(np.where(raised, seal.up_to, usual), zone.max_occupants)
            wanted[seal.up_to] += 1
        self._levels = levels = choose_levels(wanted, 2 if zone.presence_only else problem.most_levels)
        self.rows = rows = np.searchsorted(levels, np.arange(len(prior)))

        starts = period_starts(counts.start_minute, len(counts), problem.period_min)
        slots = counts.slots(building.calendar)[starts]
        drawn_rows = np.where(true[starts] == UNKNOWN, UNKNOWN, rows[true[starts]])
        self._prior = slot_prior(drawn_rows, slots, len(levels))
        if workdays is not None:
            off = slots >= SLOTS // 2
            drawn_rows = np.concatenate([drawn_rows[off], rows[usual]])
            slots = np.concatenate([slots[off], usual_slots])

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
        self.cost = np.repeat(extra[:, None], 2, axis=1)  # [slot, previous report (empty, other), row, level]
        waking = costs.waking.copy()
        waking[seal.slots] = 0  # a seal wakes the zone in any case
        self.cost[:, 0, 0, 1:] += waking[:, None] * building.control_min / problem.period_min
        self._ties = _TIE_BREAK_BITS * np.abs(levels - levels[:, None]) / zone.max_occupants
        self._barred = np.zeros((SLOTS, 1, len(levels), len(levels)), bool)
        self._barred[seal.slots, :, : rows[seal.up_to] + 1, : rows[seal.up_to]] = True

    def table(self, price: float | FloatArray) -> FloatArray:
        """The least leakage at a price, or at one for each slot, as [slot, previous level, row, level].

        At an infinite price it only rounds up.
        """
        count = len(self._levels)
        if not np.isfinite(price).all():
            return np.broadcast_to(np.eye(count), (SLOTS, count, count, count))
        penalty = np.reshape(price, (-1, 1, 1, 1)) * self.cost + self._ties
        if self._seal.hours:  # the solver may not report too few for the seal, so other hours plan for it
            least = np.where(self._barred, np.inf, penalty).min(axis=-1, keepdims=True)
            penalty = np.where(self._barred, least + _BARRED_BITS, penalty)
        return solve_adaptive(self._limits, penalty)

    def sealed(self, table: FloatArray) -> FloatArray:
        """Such a table with the zone's seal, if it has one."""
        return self._seal.on_table(table, self._levels, self.rows, self._prior)

    def rule(self, table: FloatArray) -> Rule:
        """Such a table, sealed and in whole numbers."""
        return Rule(self._levels, self.rows, to_weights(self.sealed(table), COARSE_BITS), self._prior)
