"""Sealed hours: what the weights of a rule guarantee.

A slot is *sealed up to k* if, after every previous report, the true counts 0 to k have the same law of reports.

Claim. Two histories of true counts that differ only at draws in sealed slots, and there only among the counts
0 to k, have the same law of the whole trace of reports.

Proof. Each draw takes fresh randomness, and the rule remembers nothing but its last report. So a trace v has,
under the history y, the chance  Π_t P(v_t | slot_t, v_t-1, y_t).  The slots follow the clock alone. At each draw
either the two histories have the same y_t, or the slot is sealed; either way the factor is the same for both.
The weights are whole numbers, so "the same" is exact. ∎

So no attacker can tell the two apart, whatever it knows besides and however long it watches. Zones draw
independently, so the claim holds for several at once, and for all that is computed from the reports alone.

It does not cover:

- Other slots, and counts above k. Somebody who is there in both a sealed and an open slot shows in the open one.
- Whether a count is known. An unknown count gets no draw, so a sensor that falls silent in an empty room tells.
- A count that reaches the draw of an open slot: one that a sensor holds long past the seal's end, or whose news
  comes late. The gateway lets a seal run on for its own vacancy delay.
- Whatever else follows the people: the CO2 guard, the derived temperature, and all unmasked sensors.
- Draws from a seed that the attacker knows, and anybody who reads the true counts before the draw.
"""

import numpy as np

from hushcount.arrays import BoolArray, IntArray
from hushcount.occupancy.clock import SLOTS
from hushcount.privacy.rule import Rule

GROUP_SIZE = 5  # k, by default: the least group on which workplace analytics commonly report


def weights_by_count(rule: Rule, full_count: int | None = None) -> tuple[IntArray, IntArray]:
    """The weights as a draw uses them, and the row of each true count from 0 to one above the capacity.

    An overfull room always reports the capacity. With a presence sensor, any count above 0 is `full_count`.
    """
    overfull = np.zeros_like(rule.weights[:, :, :1])
    overfull[..., -1] = rule.total
    rows = np.append(rule.rows, rule.weights.shape[2]).astype(int)
    if full_count is not None:
        rows[1:] = rows[min(full_count, len(rows) - 1)]
    return np.concatenate([rule.weights, overfull], axis=2), rows


def sealed_up_to(rule: Rule, full_count: int | None = None) -> IntArray:
    """For each of the 48 slots, the largest count within the capacity up to which it is sealed. 0 hides nothing."""
    return np.logical_and.accumulate(_like_empty(rule, full_count)[:, :-1], axis=1).sum(axis=1) - 1


def hides_every_count(rule: Rule, full_count: int | None = None) -> BoolArray:
    """For each of the 48 slots, whether all counts look the same, those of an overfull room too."""
    return np.asarray(_like_empty(rule, full_count).all(axis=1))


def is_sealed(rule: Rule, group_size: int, full_count: int | None = None) -> BoolArray:
    """For each of the 48 slots, whether it hides such a group. A room that holds no more must hide every count."""
    if rule.capacity <= group_size:
        return hides_every_count(rule, full_count)
    return sealed_up_to(rule, full_count) >= group_size


def _like_empty(rule: Rule, full_count: int | None) -> BoolArray:
    """[slot, count to one above the capacity]: whether it has the weights of 0, after every previous report."""
    weights, rows = weights_by_count(rule, full_count)
    by_row = (weights == weights[:, :, rows[:1]]).all(axis=(1, 3))
    return np.broadcast_to(by_row[:, rows], (SLOTS, len(rows)))
