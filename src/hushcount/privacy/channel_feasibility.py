"""When no channel meets the limits: which one to raise, and how far."""

from collections.abc import Sequence
from decimal import ROUND_CEILING, Context
from typing import Any

import numpy as np

from hushcount.arrays import FloatArray
from hushcount.errors import BudgetError
from hushcount.privacy.channel_limits import RowLimit, tabulate
from hushcount.privacy.channel_rows import Projection
from hushcount.wording import Message, Option

_TWO_FIGURES_UP = Context(prec=2, rounding=ROUND_CEILING)


class InfeasibleLimit(BudgetError):
    """At `count` people no report meets `limit`. With the bounds in `cure`, by name, every count can."""

    def __init__(
        self, limit: str | Option, bound: float, count: int, cure: dict[str | Option, float], zone: str | None
    ) -> None:
        self.limit, self.bound, self.count, self.cure, self.zone = limit, bound, count, cure, zone
        others = [
            Message(", with ", name, " ", _plain(value)) for name, value in cure.items() if name != limit
        ]
        place = "With" if zone is None else f'Zone "{zone}": with'
        fault = f"{place} {count} {'person' if count == 1 else 'people'} no report keeps within "
        least = Message("The smallest feasible ", limit, f" is {_plain(self.smallest)}", *others)
        super().__init__(fault, limit, f" {_plain(bound)}. ", least, ".")

    @property
    def smallest(self) -> float:
        """The least bound of `limit` that can be met, rounded up to two figures."""
        return self.cure[self.limit]

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.limit, self.bound, self.count, self.cure, self.zone)


def diagnose(limits: Sequence[RowLimit], costs: FloatArray, zone: str | None) -> InfeasibleLimit:
    """The error for limits that cannot be met. It names the first that is a cure alone, if there is one."""
    for index, limit in enumerate(limits):
        others = [*limits[:index], *limits[index + 1 :]]
        if all(_is_feasible(others, costs, true) for true in range(len(costs))):
            smallest, count = _smallest_bound(limit, others, costs)
            return InfeasibleLimit(limit.name, limit.bound, count, {limit.name: smallest}, zone)
    settled: list[RowLimit] = []
    raised = []
    for limit in reversed(limits):
        smallest, count = _smallest_bound(limit, settled, costs)
        settled.append(limit.with_bound(smallest))
        if smallest > limit.bound:
            raised.append((limit, count, smallest))
    limit, count, _ = raised[-1]
    return InfeasibleLimit(limit.name, limit.bound, count, {r.name: bound for r, _, bound in raised}, zone)


def _smallest_bound(limit: RowLimit, others: Sequence[RowLimit], costs: FloatArray) -> tuple[float, int]:
    """The least bound from the limit's own upwards that every count can meet, and a count that needs it.

    The solver's own projection is the judge, so the bound is sure to work when it is passed back.
    """
    bound, hardest, scale = limit.bound, 0, limit.scale
    for true in reversed(range(len(costs))):
        if _is_feasible([limit.with_bound(bound), *others], costs, true):
            continue
        low, high, hardest = bound, _rounded_up(limit.losses[true].max() + 1e-9 * scale), true
        while _rounded_up(np.nextafter(low, np.inf)) < high and high - low > 1e-9 * scale:
            middle = min(_rounded_up((low + high) / 2), _below(high))
            if _is_feasible([limit.with_bound(middle), *others], costs, true):
                high = middle
            else:
                low = middle
        bound = high
    return bound, hardest


def _is_feasible(limits: Sequence[RowLimit], costs: FloatArray, true: int) -> bool:
    excess, row_costs = tabulate(limits, costs, slice(true, true + 1))
    _, limit_count, size = excess.shape
    projection = Projection(np.ones(1), excess, np.where(np.isfinite(row_costs), 0.0, np.inf))
    return projection.onto(np.ones(size), np.zeros((1, limit_count)), np.empty((1, size)))[0] < np.inf


def _rounded_up(value: float) -> float:
    return float(_TWO_FIGURES_UP.create_decimal(repr(float(value))))


def _below(value: float) -> float:
    """The number of two figures before this one."""
    return float(_TWO_FIGURES_UP.create_decimal(repr(value)).next_minus(_TWO_FIGURES_UP))


def _plain(value: float) -> str:
    return np.format_float_positional(value, trim="-")
