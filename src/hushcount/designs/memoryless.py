"""`memoryless`, the paper's mechanism, for one zone."""

import numpy as np

from hushcount.arrays import BoolArray, FloatArray
from hushcount.designs.costs import ReportCosts
from hushcount.designs.safety import shortfall_table
from hushcount.designs.step_limits import step_limits
from hushcount.designs.zone_problem import ZoneDesign, ZoneProblem
from hushcount.errors import Option
from hushcount.occupancy.clock import SLOTS, period_starts
from hushcount.occupancy.counts import UNKNOWN
from hushcount.occupancy.slot_laws import slot_prior
from hushcount.privacy.channel import Channel, InfeasibleLimit, RowLimit, check_limits, least_leakage
from hushcount.privacy.information import count_prior
from hushcount.privacy.rule import Rule

_WAKING_SHARE = 0.25  # scattered false presences mostly find the zone still awake from the one before


class MemorylessDesigner:
    """Designs one zone's matrix, at any price, from the minutes marked `seen`."""

    def __init__(self, problem: ZoneProblem, costs: ReportCosts, seen: BoolArray) -> None:
        self._problem = problem
        self._prior, self._slot_prior = _priors(problem, seen)
        self._limits, self._allowed = _air_limits(problem)
        self._last: Channel | None = None

        counts = np.arange(len(self._prior))
        slots = problem.counts.slots(problem.building.calendar)[seen]
        joint = self._slot_prior * (np.bincount(slots, minlength=SLOTS) + 1)[:, None]
        when = joint / joint.sum(axis=0)  # P(slot | true)
        self._cost = np.einsum("sy,syv->yv", when, costs.extra(counts.astype(float), counts, counts))
        self._cost[0, 1:] += _WAKING_SHARE * when[:, 0] @ costs.waking

    def at(self, price: float) -> ZoneDesign:
        """The matrix that would leak `price` more bits a draw to save a dollar a control interval.

        At an infinite price it never reports more people than there are.
        """
        free = np.isinf(price)
        self._last = least_leakage(
            self._prior,
            self._limits,
            allowed=self._allowed & np.tri(len(self._prior), dtype=bool) if free else self._allowed,
            penalty=None if free else price * self._cost,
            start=self._last,
            tolerance_bits=self._problem.tolerance_bits,
            zone=self._problem.zone.name,
        )
        return ZoneDesign(Rule.from_matrix(self._last.matrix, self._slot_prior), self._last.gap_bits)


def design_per_step(problem: ZoneProblem) -> ZoneDesign | InfeasibleLimit:
    """The paper's problem: the least I(Y;V) within C5 and C6, and within the air limits if there are any."""
    prior, by_slot = _priors(problem, problem.counts.known[:, 0])
    limits, allowed = _air_limits(problem)
    # An error names the first limit that would cure it, and that should not be the air.
    limits = step_limits(problem.building, problem.zone.name, problem.budget) + limits
    try:
        channel = least_leakage(
            prior, limits, allowed=allowed, tolerance_bits=problem.tolerance_bits, zone=problem.zone.name
        )
    except InfeasibleLimit as error:
        return error
    rule = Rule.from_matrix(channel.matrix, by_slot)
    check_limits(rule.matrix(), limits)
    return ZoneDesign(rule, channel.gap_bits)


def _priors(problem: ZoneProblem, seen: BoolArray) -> tuple[FloatArray, FloatArray]:
    """The paper's prior, over all minutes, and the prior by slot that the gateway watches for drift."""
    counts, capacity = problem.counts, problem.zone.max_occupants
    true = np.where(seen, counts.values[:, 0], UNKNOWN)
    starts = period_starts(counts.start_minute, len(counts), problem.building.control_min)
    slots = counts.slots(problem.building.calendar)
    return count_prior(true, capacity), slot_prior(true[starts], slots[starts], capacity + 1)


def _air_limits(problem: ZoneProblem) -> tuple[list[RowLimit], BoolArray]:
    budget, shortfall = problem.budget, shortfall_table(problem.zone)
    false_empty = np.zeros(shortfall.shape)
    false_empty[1:, 0] = 1
    limits, allowed = [], np.ones(shortfall.shape, bool)
    for name, losses, bound in (
        (Option("air-shortfall"), shortfall, budget.air_shortfall),
        (Option("false-empty"), false_empty, budget.false_empty),
    ):
        if bound == 0:
            allowed &= losses == 0
        elif bound is not None:
            limits.append(RowLimit(name, losses[:, None], bound))
    return limits, allowed
