"""Sealed hours: what the weights of a rule guarantee.

A slot is *sealed up to k* if, after every previous report, the true counts 0 to k have the same law of reports.
"""

import numpy as np

from hushcount.arrays import BoolArray, IntArray
from hushcount.occupancy.clock import SLOTS
from hushcount.privacy.rule import Rule


def sealed_up_to(rule: Rule) -> IntArray:
    """For each of the 48 slots, the largest count within the capacity up to which it is sealed. 0 hides nothing."""
    like_empty = (rule.weights == rule.weights[:, :, rule.rows[:1]]).all(axis=(1, 3))  # [slot, row]
    unbroken = np.logical_and.accumulate(like_empty[:, rule.rows], axis=1)
    return np.broadcast_to(unbroken.sum(axis=1) - 1, SLOTS)


def hides_every_count(rule: Rule) -> BoolArray:
    """For each of the 48 slots, whether all counts look the same. An overfull room always reports the capacity."""
    always_full = (rule.weights[:, :, np.unique(rule.rows), -1] == rule.total).all(axis=(1, 2))
    return np.broadcast_to(always_full, SLOTS)
