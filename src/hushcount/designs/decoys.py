"""Decoy visits out of hours. A real visit must get air, so it shows; among decoys it can be denied."""

from dataclasses import replace

import numpy as np

from hushcount.arrays import BoolArray, FloatArray, IntArray
from hushcount.attacks.attendance.visits import spells, tally_visits
from hushcount.designs.closed_loop import sample_costs
from hushcount.designs.cost_interval import Folds
from hushcount.designs.zone_problem import ZoneDesign, ZoneProblem
from hushcount.occupancy.clock import DAY_MIN, SLOTS, period_starts
from hushcount.occupancy.counts import UNKNOWN
from hushcount.occupancy.slot_laws import slot_transitions
from hushcount.privacy.rule import COARSE_BITS, Rule, to_weights
from hushcount.privacy.sampling import sample

_BREAK_MIN = 90  # a visitor who is back within this has not left: the rule shows such a break as presence too
_TRIAL_DAYS = 1000  # by reporting the days again: some hundreds of visits
_HALVINGS = 7  # of the range of each effort
_MOST_BOOST = 8.0  # a decoy that runs into a real visit is lost, so up to this many times as many start
# Anybody may take to coming out of hours. So decoys also cover one visit of each kind in this many days.
_NEW_VISIT_DAYS = 14
_NEW_VISIT_MIN = (60, 150, 90)  # their mean lengths: at night, on a day off, and past closing
_DAY_OFF_HOURS = slice(SLOTS // 2 + 8, SLOTS // 2 + 18)  # the slots in which those on a day off begin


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
    """The rule with the least efforts at which each kind of visit has its share of decoys, or else the most."""
    share, is_open = problem.budget.deniability, problem.building.is_open(np.arange(SLOTS))
    assert share is not None
    true, slots = _trial_counts(problem, is_open)
    decoys = _Decoys(rule, _visit_moves(rule, true, slots, is_open, problem.period_min), is_open, share)
    low, high = np.zeros(3), np.ones(3)
    for _ in range(_HALVINGS):
        efforts = (low + high) / 2
        reports = sample(decoys.rule(efforts), true, slots, np.random.default_rng(problem.seed))
        real, false = tally_visits(true, reports, slots, is_open, problem.period_min)
        nights, days_off, staying_on, long_stays = false < share * (real + false)
        is_short = np.array([nights, days_off, staying_on or long_stays])
        low, high = np.where(is_short, efforts, low), np.where(is_short, high, efforts)
    return problem.seal.on_rule(decoys.rule(high))


class _Decoys:
    """Shows an empty zone out of hours to start, go on and end visits as real ones do."""

    def __init__(self, rule: Rule, moves: FloatArray, is_open: BoolArray, share: float) -> None:
        self._rule, self._is_open = rule, is_open
        self._shown = 1 - moves[..., 0]  # [slot, previous level]: the chance of a report above 0
        self._shown[:, 0] *= share / (1 - share)
        # A decoy reports what a real visit would.
        levels = np.einsum("spy,spyv->spv", moves[..., 1:], rule.table[:, :, 1:, 1:]) + 1e-12
        self._levels = levels / levels.sum(axis=-1, keepdims=True)

    def rule(self, efforts: FloatArray) -> Rule:
        """With an effort from 0 to 1 for nights, for days off and for staying on."""
        shown = self._shown.copy()
        shown[:, 0] = -np.expm1(-shown[:, 0] * np.repeat(_MOST_BOOST ** efforts[:2], SLOTS // 2))
        shown[self._is_open] = 0
        # A decoy can only stay on if it is there at closing. So first those that are stay, then more are kept
        # until closing, and last new ones come in the hour before it.
        staying, waiting, coming = np.clip(3 * efforts[2] - np.arange(3), 0, 1)
        before, after = _around_closing(self._is_open)
        shown[after, 1:], shown[before, 1:], shown[before, 0] = staying, waiting, coming**2
        table = self._rule.table
        added = np.maximum(shown - (1 - table[:, :, 0, 0]), 0)
        table[:, :, 0, 0] = np.maximum(table[:, :, 0, 0] - added, 0)
        table[:, :, 0, 1:] += added[..., None] * self._levels
        return replace(self._rule, weights=to_weights(table, COARSE_BITS))


def _around_closing(is_open: BoolArray) -> tuple[BoolArray, BoolArray]:
    """The slots of the hour before closing, and of the hour after it, which at midnight may be a day off's."""
    workday = is_open[: SLOTS // 2]
    before = workday & ~np.roll(workday, -1)
    after = np.roll(before, 1)
    return np.append(before, np.zeros_like(before)), np.append(after, after & (np.arange(len(after)) == 0))


def _trial_counts(problem: ZoneProblem, is_open: BoolArray) -> tuple[IntArray, IntArray]:
    """The count and the slot at each draw: the zone's days again and again, with some visits that it has not had."""
    counts, period_min = problem.counts, problem.period_min
    starts = period_starts(counts.start_minute, len(counts), period_min)
    runs = -(-_TRIAL_DAYS * DAY_MIN // len(counts))
    true, slots = (
        np.tile(one[starts], runs) for one in (counts.values[:, 0], counts.slots(problem.building.calendar))
    )
    known = true != UNKNOWN
    visits = round(known.sum() * period_min / DAY_MIN / _NEW_VISIT_DAYS)
    at_night = ~is_open[slots] & (slots < SLOTS // 2)
    on_day_off = (slots >= _DAY_OFF_HOURS.start) & (slots < _DAY_OFF_HOURS.stop)
    at_closing = is_open[slots] & ~np.roll(is_open[slots], -1)  # the last draw before it
    rng = np.random.default_rng([problem.seed, 1])
    for may_begin, mean_min in zip((at_night, on_day_off, at_closing), _NEW_VISIT_MIN, strict=True):
        for first in rng.permutation(np.flatnonzero(may_begin & known))[:visits]:
            stay = true[first : first + 1 + round(rng.exponential(mean_min / period_min))]
            stay[stay == 0] = 1
    return true, slots


def _visit_moves(
    rule: Rule, true: IntArray, slots: IntArray, is_open: BoolArray, period_min: int
) -> FloatArray:
    """P(row | slot, the row of the draw before) out of hours, as [slot, row before, row]."""
    rows = np.where(true == UNKNOWN, UNKNOWN, rule.rows[np.minimum(true, rule.capacity)])
    first, stop = spells(true == 0)
    is_break = (first > 0) & (stop < len(true)) & ((stop - first) * period_min <= _BREAK_MIN)
    for left, back in zip(first[is_break], stop[is_break], strict=True):
        if rows[back] > 0:
            rows[left:back] = rows[left - 1]
    later = np.roll(slots, -1)  # a move belongs to the slot of the draw that shows it
    return slot_transitions(rows, later, len(rule.levels), counted=~is_open[later])
