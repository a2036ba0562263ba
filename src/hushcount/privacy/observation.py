"""A rule as an observer meets it: each report is an outcome, with a likelihood under each true count.

An outcome is a slot, a previous level and a level, as one number. The last outcome is no report at all.
"""

import math

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.occupancy.counts import UNKNOWN
from hushcount.privacy.rule import Rule


def outcomes_of(rule: Rule, reports: IntArray, slots: IntArray) -> IntArray:
    """[run, draw] for reports [run, draw], made in turn after a report of 0."""
    slot_count, memory, _, level_count = rule.weights.shape
    gaps = reports == UNKNOWN
    outcomes = np.searchsorted(rule.levels, np.arange(rule.capacity + 1)).take(reports, mode="clip")
    if memory > 1:
        latest = outcomes
        if gaps.any():
            made = np.maximum.accumulate(np.where(gaps, 0, np.arange(gaps.shape[1])), axis=1)
            latest = np.take_along_axis(outcomes, made, axis=1)
        outcomes[:, 1:] += latest[:, :-1] * level_count
    if slot_count > 1:
        outcomes += slots.astype(np.int64) * (memory * level_count)
    outcomes[gaps] = slot_count * memory * level_count
    return outcomes


def likelihoods_of(rule: Rule, counts: IntArray) -> FloatArray:
    """P(level | slot, previous level, count) as [outcome, count], for counts that may pass the capacity."""
    *contexts, _, levels = rule.weights.shape
    likelihoods = np.ones((math.prod(contexts) * levels + 1, len(counts)), np.float32)
    table = likelihoods[:-1].reshape(*contexts, levels, -1)
    table[:] = rule.weights.take(rule.rows.take(counts, mode="clip"), axis=2).swapaxes(2, 3)
    table *= np.float32(1 / rule.total)
    table[..., counts > rule.capacity] = (rule.levels == rule.capacity)[:, None]
    return likelihoods
