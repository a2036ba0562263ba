"""Which price keeps the budget on days that the design did not see, and how sure that is."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from hushcount.arrays import FloatArray, IntArray
from hushcount.occupancy.clock import Calendar
from hushcount.occupancy.counts import Counts

FOLDS = 2
_CONFIDENCE = 0.9
_INTERVAL_OVERRUN = 1.1  # in budgets: the top of the interval, which leaves as much again for drift
_QUIET_OVERRUN = 1.2  # in budgets: the cost of a quiet spell...
_QUIET_SHARE = 0.25  # ...in which nobody comes on one day in four, and the calendar does not say so
_SHORT_BLOCKS = 4


@dataclass(frozen=True)
class Folds:
    """The pieces that are held out in turn: days, or quarters of the data if there is only one day."""

    of_minute: IntArray  # [minute]: its block
    kind: IntArray  # [block]: 1 on a workday, else 0
    fold: IntArray  # [block]


def split_folds(counts: Counts, calendar: Calendar) -> Folds:
    """Deal the days to the folds in turn, workdays and others apart, so that each fold sees both."""
    known, days = counts.known.any(axis=1), counts.days(calendar)
    used = np.unique(days[known])
    if len(used) >= FOLDS and known.sum() > 1440:
        of_minute = np.minimum(np.searchsorted(used, days), len(used) - 1)
        kind = calendar.is_workday(used).astype(int)
    else:
        of_minute = np.maximum(np.cumsum(known) - 1, 0) * _SHORT_BLOCKS // known.sum()
        kind = np.ones(_SHORT_BLOCKS, int)
    return Folds(of_minute, kind, np.argsort(np.argsort(kind, kind="stable")) % FOLDS)


@dataclass(frozen=True)
class CostCurve:
    """The building's cost along the sweep of prices, from the dearest mechanism to the cheapest."""

    honest: FloatArray  # [block]: with true counts
    extra: FloatArray  # [price, block]: above that, as estimated for unseen days
    kind: IntArray  # [block]
    empty_honest: float  # the same days with nobody there
    empty_extra: FloatArray  # [price]

    def estimate(self, extra: FloatArray) -> tuple[float, float]:
        """The extra cost as a share, and the half width of its interval (Student's t, over the blocks)."""
        total = self.honest.sum()
        if total <= 0:
            return 0.0, 0.0
        share = extra.sum() / total
        residuals = extra - share * self.honest
        kinds = np.unique(self.kind, return_inverse=True)[1]
        if len(kinds) <= kinds.max() + 1:
            kinds = np.zeros_like(kinds)
        # A week always has its weekend, so the difference between the kinds of day is no uncertainty.
        residuals -= (np.bincount(kinds, residuals) / np.bincount(kinds))[kinds]
        freedom = len(kinds) - kinds.max() - 1
        error = np.sqrt(len(kinds) * (residuals**2).sum() / freedom) / total
        return float(share), float(stdtrit(freedom, (1 + _CONFIDENCE) / 2) * error)

    @property
    def least(self) -> float:
        """The smallest budget that can be met."""
        return self.estimate(self.extra[-1])[0]

    def price_index(self, budget: float) -> float:
        """The lowest price that keeps the budget, as do all higher ones."""
        best = len(self.extra) - 1.0
        for step in (2**-2, 2**-5, 2**-8):
            while best >= step and self._keeps(best - step, budget):
                best -= step
        return best

    def _keeps(self, price_index: float, budget: float) -> bool:
        share, width = self.estimate(between_prices(self.extra, price_index))
        needed = max((share + width) / _INTERVAL_OVERRUN, self._in_quiet_spell(price_index) / _QUIET_OVERRUN)
        # The margin never takes over half of the budget: with so little data the interval speaks instead.
        return max(share, min(needed, 2 * share)) <= budget

    def _in_quiet_spell(self, price_index: float) -> float:
        """A mechanism that follows the usual schedule pays for it even when nobody comes."""
        weights = np.array([1 - _QUIET_SHARE, _QUIET_SHARE])
        extra = weights @ [
            between_prices(self.extra, price_index).sum(),
            between_prices(self.empty_extra, price_index),
        ]
        return float(extra / (weights @ [self.honest.sum(), self.empty_honest] or 1.0))


def between_prices(values: FloatArray, price_index: float) -> FloatArray:
    """Linear interpolation along the first axis."""
    below = min(int(price_index), len(values) - 2)
    return values[below] + (price_index - below) * (values[below + 1] - values[below])
