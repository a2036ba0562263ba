"""Decoy visits out of hours. A real visit must get air, so it shows; among decoys it can be denied."""

from dataclasses import replace

import numpy as np

from hushcount.arrays import IntArray
from hushcount.attacks.attendance.visits import spells
from hushcount.designs.closed_loop import sample_costs
from hushcount.designs.cost_interval import Folds
from hushcount.designs.zone_problem import ZoneDesign, ZoneProblem
from hushcount.occupancy.clock import SLOTS, period_starts
from hushcount.occupancy.counts import UNKNOWN
from hushcount.occupancy.slot_laws import slot_transitions
from hushcount.privacy.rule import COARSE_BITS, Rule, to_weights
from hushcount.privacy.sampling import sample

_BREAK_MIN = 90  # a visitor who is back within this has not left: the rule shows such a break as presence too
_NIGHT, _DAY_OFF, _STAYING_LATE = range(3)  # the kinds of visit
_BOOST, _STEPS = 1.3, 8  # a decoy that runs into a real visit is lost, so up to eight times as many start
_TRIAL_DRAWS = 60_000  # by reporting the days again: some hundreds of visits


def add_decoys(task: tuple[ZoneProblem, Folds, ZoneDesign]) -> ZoneDesign:
    """The design with decoys for the budget's `deniability`, and with what they add to its cost."""
    problem, folds, design = task
    if not problem.zone.privacy_weight or design.costs is None:
        return design
    rule = _with_decoys(problem, design.rule)
    before, after = sample_costs(problem, folds, [design.rule, rule])
    added = after.extra - before.extra
    costs = replace(design.costs, extra=design.costs.extra + added, empty_extra=after.empty_extra)
    return replace(design, rule=rule, costs=costs, decoy_cost=float(added.sum()))


def _with_decoys(problem: ZoneProblem, rule: Rule) -> Rule:
    """The rule, with an empty zone out of hours shown to start, go on and end visits as real ones do."""
    share, counts = problem.budget.deniability, problem.counts
    assert share is not None
    starts = period_starts(counts.start_minute, len(counts), problem.period_min)
    true, slots = counts.values[starts, 0], counts.slots(problem.building.calendar)[starts]
    is_closed = ~problem.building.is_open(np.arange(SLOTS))

    rows = np.where(true == UNKNOWN, UNKNOWN, rule.rows[np.minimum(true, rule.capacity)])
    for first, stop in zip(*spells(true == 0), strict=True):
        if (
            first
            and stop < len(true)
            and (stop - first) * problem.period_min <= _BREAK_MIN
            and rows[stop] > 0
        ):
            rows[first:stop] = rows[first - 1]
    later = np.roll(slots, -1)  # a move belongs to the slot of the draw that shows it
    moves = slot_transitions(rows, later, len(rule.levels), counted=is_closed[later])
    moves[:, 0, 1] += 1 / max(int(((rows == 0) & is_closed[slots]).sum()), 1)  # one visit more than was seen

    # A decoy reports what a real visit would.
    table = rule.table
    levels = np.einsum("spy,spyv->spv", moves[..., 1:], table[:, :, 1:, 1:]) + 1e-12
    levels /= levels.sum(axis=-1, keepdims=True)
    lingering = is_closed & ~np.roll(is_closed, 1)  # the hour after closing

    def decoyed(steps: IntArray) -> Rule:
        shown = 1 - moves[..., 0]
        boosts = np.repeat(_BOOST ** steps[[_NIGHT, _DAY_OFF]], SLOTS // 2)
        shown[:, 0] = -np.expm1(-shown[:, 0] * share / (1 - share) * boosts)
        added = np.maximum(shown - (1 - table[:, :, 0, 0]), 0) * is_closed[:, None]
        added[lingering, 1:] *= steps[_STAYING_LATE] / _STEPS
        changed = table.copy()
        changed[:, :, 0, 0] = np.maximum(table[:, :, 0, 0] - added, 0)
        changed[:, :, 0, 1:] += added[..., None] * levels
        return replace(rule, weights=to_weights(changed, COARSE_BITS))

    # Each kind of visit gets its own share of decoys, or those of the cheapest kind would stand in for all.
    runs = -(-_TRIAL_DRAWS // len(true))
    true, slots, rng = np.tile(true, runs), np.tile(slots, runs), np.random.default_rng(problem.seed)
    real, steps = np.append(0, np.cumsum(true > 0)), np.zeros(3, int)
    for _ in range(_STEPS):
        shown = sample(decoyed(steps), true, slots, rng)[0] > 0
        first, stop = spells(shown & is_closed[slots])
        kinds = np.where(
            shown[first - 1] & lingering[slots[first]], _STAYING_LATE, slots[first] // (SLOTS // 2)
        )
        short = np.bincount(kinds, (real[stop] == real[first]) - share, len(steps)) < 0
        if not short.any():
            break
        steps += short
    return decoyed(steps)
