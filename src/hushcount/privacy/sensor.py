"""A counter that errs: the true count Y is measured as W, and the mechanism turns W into V."""

from dataclasses import dataclass

import numpy as np

from hushcount.arrays import FloatArray
from hushcount.display import Displayed, Row, percent
from hushcount.errors import InputError
from hushcount.privacy.information import floored

_UNMIXING_STEPS = 2000


def multinomial_matrix(capacity: int, accuracy: float) -> FloatArray:
    """The paper's model of a counter, [true, measured]: right with chance `accuracy`, else off by one.

    An empty room reads 1 or 2 when wrong, and a full one mirrors that.
    """
    _check_accuracy(accuracy)
    counts = np.arange(capacity + 1)
    matrix = accuracy * np.eye(capacity + 1)
    for step in (-1, 1):
        wrong = counts + step
        beyond = (wrong < 0) | (wrong > capacity)
        wrong[beyond] = np.clip(counts[beyond] - 2 * step, 0, capacity)
        matrix[counts, wrong] += (1 - accuracy) / 2
    return matrix


@dataclass(frozen=True, eq=False)
class Sensor(Displayed):
    """A counter's errors: give either its accuracy or its confusion matrix.

    Attributes:
        accuracy: The share of readings that are exact. The others are off by one.
        confusion: P(measured | true) as [true, measured], from the count 0.
    """

    accuracy: float | None = None
    confusion: FloatArray | None = None

    def __post_init__(self) -> None:
        if (self.accuracy is None) == (self.confusion is None):
            raise InputError(
                "Describe the sensor by its accuracy or by its confusion matrix: one of the two."
            )
        if self.accuracy is not None:
            _check_accuracy(self.accuracy)
        else:
            object.__setattr__(self, "confusion", _checked_confusion(np.asarray(self.confusion, float)))

    def matrix(self, capacity: int) -> FloatArray:
        """The sensor's errors in one zone.

        Args:
            capacity: The zone's largest count. A higher reading counts as the capacity.

        Returns:
            P(measured | true) as [true, measured], for the counts 0 to `capacity`.
        """
        if self.confusion is None:
            return multinomial_matrix(capacity, self.accuracy or 0.0)
        if len(self.confusion) <= capacity:
            raise InputError(
                f"The sensor's confusion matrix ends at {len(self.confusion) - 1} people, but a zone holds "
                f"up to {capacity}. Add the missing rows and columns, or give the sensor's accuracy instead."
            )
        rows = self.confusion[: capacity + 1]
        return np.column_stack([rows[:, :capacity], rows[:, capacity:].sum(axis=1)])

    def true_prior(self, measured_prior: FloatArray) -> FloatArray:
        """The law of the true count under which the measured law is most likely, by EM.

        It is an estimate: where the sensor confuses counts fully, many laws explain the readings as well.

        Args:
            measured_prior: The share of readings at each count, from 0.

        Returns:
            The probability of each true count.
        """
        matrix = self.matrix(len(measured_prior) - 1)
        possible = matrix.any(axis=0)  # a reading that the sensor never gives says nothing of the truth
        matrix, seen = matrix[:, possible], floored(measured_prior)[possible]
        prior = np.full(len(matrix), 1 / len(matrix))
        for _ in range(_UNMIXING_STEPS):
            prior = np.maximum(prior * (matrix @ (seen / (prior @ matrix))), 1e-30)
        return floored(prior / prior.sum())

    def _facts(self) -> Row:
        matrix = None if self.confusion is None else f"0 to {len(self.confusion) - 1} people"
        return {"accuracy": percent(self.accuracy), "confusion matrix": matrix}


def _check_accuracy(accuracy: float) -> None:
    if not 0 <= accuracy <= 1:
        raise InputError(f"An accuracy of {accuracy} is not a share. Give one between 0 and 1, such as 0.9.")


def _checked_confusion(confusion: FloatArray) -> FloatArray:
    if confusion.ndim != 2 or confusion.shape[0] != confusion.shape[1] or not confusion.size:
        raise InputError("A confusion matrix must be square: a row and a column for each count from 0.")
    sums = confusion.sum(axis=1)
    valid = (confusion >= 0).all(axis=1) & (np.abs(sums - 1) <= 1e-3)
    if not valid.all():
        raise InputError(
            f"The confusion matrix's row for {np.argmin(valid)} people does not hold probabilities that "
            "sum to 1. Each row is a true count, and each column a measured one."
        )
    return confusion / sums[:, None]
