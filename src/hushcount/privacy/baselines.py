"""The schemes that a design is compared with: the paper's four, and those that people try first."""

import numpy as np

from hushcount.arrays import BoolArray, IntArray
from hushcount.errors import InputError
from hushcount.occupancy.clock import SLOTS
from hushcount.privacy.rule import Rule, to_weights
from hushcount.privacy.sensor import multinomial_matrix


def true_counts(capacity: int) -> Rule:
    """No distortion.

    Args:
        capacity: The zone's largest count.

    Returns:
        A rule that reports the true count.
    """
    return _certain(np.arange(capacity + 1))


def fixed_schedule(capacity: int, is_open: BoolArray) -> Rule:
    """Full in the slots that are open and empty in the others, whoever is there.

    Args:
        capacity: The zone's largest count.
        is_open: For each of the 48 time slots, whether it is open.

    Returns:
        A rule that ignores the true count.
    """
    is_open = np.asarray(is_open, bool)
    table = np.stack([~is_open, is_open], axis=-1).reshape(SLOTS, 1, 1, 2).astype(float)
    return Rule(np.array([0, capacity]), np.zeros(capacity + 1, int), to_weights(table))


def occupied_when_open(capacity: int, is_open: BoolArray) -> Rule:
    """What a careful engineer would do: full in the slots that are open, and in the others if anybody is there.

    Args:
        capacity: The zone's largest count.
        is_open: For each of the 48 time slots, whether it is open.

    Returns:
        A rule that keeps every limit on air, and tells nothing of opening hours.
    """
    full = np.asarray(is_open, bool).reshape(SLOTS, 1, 1) | np.array([False, True])
    rows = np.minimum(np.arange(capacity + 1), 1)
    return Rule(np.array([0, capacity]), rows, to_weights(np.stack([~full, full], axis=-1).astype(float)))


def uniform(capacity: int) -> Rule:
    """Any count from 0 to the capacity, each as likely.

    Args:
        capacity: The zone's largest count.

    Returns:
        A rule that ignores the true count.
    """
    return Rule.from_matrix(np.full((capacity + 1, capacity + 1), 1 / (capacity + 1)))


def multinomial(capacity: int, accuracy: float) -> Rule:
    """The paper's imitation of a cheap counter.

    Args:
        capacity: The zone's largest count.
        accuracy: The chance of reporting the true count.

    Returns:
        A rule that is otherwise off by one.
    """
    return Rule.from_matrix(multinomial_matrix(capacity, accuracy))


def presence_only(capacity: int) -> Rule:
    """What a motion detector gives: empty, or else full, since the air must do for any count.

    Args:
        capacity: The zone's largest count.

    Returns:
        A rule that reports 0 or the capacity.
    """
    return rounded(capacity, capacity)


def rounded(capacity: int, width: int) -> Rule:
    """Up to a multiple of `width`, or to the capacity: nobody is left out.

    Args:
        capacity: The zone's largest count.
        width: The step between reports [people].

    Returns:
        A rule that never reports too few.
    """
    if width < 1:
        raise InputError(f"Counts cannot be rounded to a width of {width}. Give 1 or more.")
    return _certain(np.minimum(-(-np.arange(capacity + 1) // width) * width, capacity))


def geometric(capacity: int, epsilon: float) -> Rule:
    """Two-sided geometric noise, clamped to the range: ε-differential privacy for one person in one draw.

    Args:
        capacity: The zone's largest count.
        epsilon: The privacy level ε, above 0. Smaller is noisier.

    Returns:
        A rule that may report too few, or an empty room.
    """
    if not epsilon > 0:
        raise InputError(f"An epsilon of {epsilon} is not a privacy level. Give a number above 0.")
    counts, ratio = np.arange(capacity + 1), np.exp(-epsilon)
    matrix = ratio ** np.abs(counts[:, None] - counts) / (1 + ratio)
    matrix[:, 1:-1] *= 1 - ratio  # the two ends keep their whole tails
    return Rule.from_matrix(matrix)


def _certain(reports: IntArray) -> Rule:
    return Rule.from_matrix(np.eye(len(reports))[reports])
