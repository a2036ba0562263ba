"""Linear limits on each row of a channel, and the table in which the solver holds them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hushcount.arrays import FloatArray
from hushcount.display import Displayed, Row
from hushcount.errors import HushcountError, InputError, Option
from hushcount.tasks.kernels import kernel, plain

# Both are shares of a limit's scale.
TOLERANCE = 1e-9  # what `check_limits` lets pass: the room below, and the rounding of a saved matrix
ROOM = 5e-11  # added to each bound, so that a limit which can only just be met has finite multipliers


@dataclass(frozen=True, eq=False)
class RowLimit(Displayed):
    """`losses[y, k] @ matrix[y] <= bound`, for every true count y and every k.

    Attributes:
        name: What errors call the limit.
        losses: [true, k, reported]: the loss of each report, in any unit.
        bound: The largest expected loss, in the same unit.
    """

    name: str | Option
    losses: FloatArray
    bound: float

    @cached_property
    def scale(self) -> float:
        """The size of its losses, against which tolerances are measured."""
        return float(max(self.losses.max(initial=0), -self.losses.min(initial=0))) or 1.0

    def with_bound(self, bound: float) -> "RowLimit":
        """Change the bound, without measuring the losses again.

        Args:
            bound: The new bound.

        Returns:
            The same losses under that bound.
        """
        other = replace(self, bound=bound)
        vars(other)["scale"] = self.scale
        return other

    def worst(self, matrix: FloatArray) -> FloatArray:
        """Measure a channel against the limit.

        Args:
            matrix: P(reported | true), as [true, reported].

        Returns:
            The largest expected loss at each true count.
        """
        return (self.losses @ matrix[:, :, None]).max(axis=(1, 2), initial=-np.inf)

    def _facts(self) -> Row:
        return {
            "name": str(self.name),
            "losses": " × ".join(map(str, self.losses.shape)),
            "bound": self.bound,
        }


def check_limits(matrix: FloatArray, limits: Sequence[RowLimit]) -> None:
    """Stop unless P(reported | true) meets every limit, within `TOLERANCE` of the limit's scale."""
    for limit in limits:
        worst = limit.worst(matrix)
        if not worst.max() <= limit.bound + TOLERANCE * limit.scale:
            raise HushcountError(
                f"At a count of {worst.argmax()} the mechanism needs ",
                limit.name,
                f" {worst.max():.9g}, "
                f"above the {limit.bound:.9g} given. Do not use it: design again, and report this fault.",
            )


def tabulate(
    limits: Sequence[RowLimit], costs: FloatArray, rows: slice = slice(None)
) -> tuple[FloatArray, FloatArray]:
    """All limits as `excess[true, k, reported] @ row <= 0` at a scale of 1, and the costs of the reports.

    A limit with no slack at any report bars those that exceed it: their cost becomes infinite, so a
    bound of 0 gives exact zeros.
    """
    costs = plain(costs[rows], float)
    left = costs.copy()
    excess = np.empty((len(costs), sum(limit.losses.shape[1] for limit in limits), costs.shape[1]))
    first = 0
    for limit in limits:
        scale = limit.scale
        if not np.isfinite(scale + limit.bound):
            raise InputError("The limit ", limit.name, " holds a number that is not finite.")
        bound = float(min(max(limit.bound, -2 * scale), 2 * scale))
        _fill_excess(plain(limit.losses[rows], float), bound, 1 / scale, costs, first, excess, left)
        first += limit.losses.shape[1]
    return excess, left


@kernel()
def _fill_excess(
    losses: FloatArray,
    bound: float,
    unit: float,
    costs: FloatArray,
    first: int,  # this limit's first k in `excess`
    excess: FloatArray,
    left: FloatArray,  # the costs, in which reports are barred
) -> None:
    true_counts, limit_count, size = losses.shape
    for y in range(true_counts):
        for k in range(limit_count):
            slack = 0
            for v in range(size):
                over = (losses[y, k, v] - bound) * unit
                excess[y, first + k, v] = over - ROOM
                slack += (over < 0) & (costs[y, v] < np.inf)
            for v in range(0 if slack else size):
                if excess[y, first + k, v] > 0:
                    left[y, v] = np.inf
