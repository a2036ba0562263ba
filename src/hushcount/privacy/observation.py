"""A rule as an observer meets it: each report is an outcome, with a likelihood under each true count.

An outcome is a slot, a previous level and a level, as one number. The last outcome is no report at all.
"""

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.occupancy.counts import UNKNOWN
from hushcount.privacy.rule import Rule


def outcomes_of(rule: Rule, reports: IntArray, slots: IntArray) -> IntArray:
    """[run, draw] for reports [run, draw], made in turn after a report of 0."""
    slot_count, memory, _, level_count = rule.weights.shape
    made = reports != UNKNOWN
    outcomes = np.searchsorted(rule.levels, np.arange(rule.capacity + 1))[np.clip(reports, 0, rule.capacity)]
    if memory > 1:
        latest = np.maximum.accumulate(np.where(made, np.arange(made.shape[1]), 0), axis=1)
        outcomes[:, 1:] += np.take_along_axis(outcomes, latest, axis=1)[:, :-1] * level_count
    if slot_count > 1:
        outcomes += slots % slot_count * (memory * level_count)
    outcomes[~made] = slot_count * memory * level_count
    return outcomes


def likelihoods_of(rule: Rule, counts: IntArray) -> FloatArray:
    """P(level | slot, previous level, count) as [outcome, count], for counts that may pass the capacity."""
    table = rule.table.swapaxes(2, 3).reshape(-1, rule.weights.shape[2])
    likelihoods = np.ones((len(table) + 1, len(counts)), np.float32)
    likelihoods[:-1] = table[:, rule.rows[np.minimum(counts, rule.capacity)]]
    likelihoods[:-1, counts > rule.capacity] = np.resize(rule.levels == rule.capacity, len(table))[:, None]
    return likelihoods
