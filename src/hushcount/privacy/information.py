"""Entropy and mutual information, in bits."""

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.occupancy.counts import UNKNOWN

PRIOR_FLOOR = 1e-6  # so that the first occurrence of a count does not expose itself


def entropy_bits(law: FloatArray) -> float:
    """H of a law of any shape."""
    positive = np.asarray(law, float)[np.asarray(law) > 0]
    return max(0.0, float(-positive @ np.log2(positive)))


def mutual_information_bits(prior: FloatArray, matrix: FloatArray) -> float:
    """I(Y;V) for the law of Y and P(V | Y) as [true, reported]."""
    joint = np.asarray(prior, float)[:, None] * matrix
    true, reported = np.nonzero(joint)
    log_ratios = np.log2(matrix[true, reported]) - np.log2(joint.sum(axis=0)[reported])
    return max(0.0, float(joint[true, reported] @ log_ratios))


def count_prior(counts: IntArray, capacity: int) -> FloatArray:
    """The share of known minutes at each count from 0 to `capacity`; higher counts go to the last.

    With no known minute, every count is as likely.
    """
    minutes = np.bincount(np.minimum(counts[counts != UNKNOWN], capacity), minlength=capacity + 1)
    return floored(minutes / max(minutes.sum(), 1))


def floored(law: FloatArray) -> FloatArray:
    """The law, with no count impossible."""
    raised = np.maximum(law, PRIOR_FLOOR)
    return raised / raised.sum()
