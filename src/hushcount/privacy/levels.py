"""A few reportable counts that stand for all of a large room's."""

import numpy as np

from hushcount.arrays import FloatArray, IntArray

_UNSEEN_SHARE = 0.03  # of the occupied time, spread evenly, so that a new crowd does not jump to the capacity


def choose_levels(prior: FloatArray, most: int) -> IntArray:
    """At most `most` counts, with 0 and the capacity, such that rounding up to them adds the fewest people."""
    capacity = len(prior) - 1
    if capacity < most:
        return np.arange(capacity + 1)
    counts = np.arange(capacity + 1)
    occupied = np.where(counts > 0, prior, 0.0)
    weights = occupied + (counts > 0) * _UNSEEN_SHARE * max(occupied.sum(), 1e-12) / capacity
    mass, people = np.cumsum(weights), np.cumsum(weights * counts)
    added = counts * (mass - mass[:, None]) - (people - people[:, None])  # [level below, level]
    added[counts[:, None] >= counts] = np.inf
    best, below = added[0], []
    for _ in range(most - 2):
        candidates = best[:, None] + added
        below.append(candidates.argmin(axis=0))
        best = candidates.min(axis=0)
    levels = [capacity]
    for choices in reversed(below):
        levels.append(int(choices[levels[-1]]))
    return np.array([0, *reversed(levels)])
