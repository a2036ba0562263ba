"""What rules will cost on days that the design did not see, and how sure that is."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from hushcount.arrays import FloatArray, IntArray
from hushcount.occupancy.clock import DAY_MIN, Calendar
from hushcount.occupancy.counts import Counts

FOLDS = 2  # each costs another sweep of designs
HORIZON_DAYS = 14
_CONFIDENCE = 0.9
_SHORT_BLOCKS = 4  # of a single day: two for each fold
# Days come in spells, such as holidays and deadlines, which their scatter within a few weeks does not show. So the
# interval also allows for a period in which nobody comes on this share of the days, and for one as much busier.
_DRIFT_SHARE = 0.35


@dataclass(frozen=True)
class Folds:
    """The blocks that are held out in turn: days, or quarters of the data if there is only one day."""

    of_minute: IntArray  # [minute]: its block
    kind: IntArray  # [block]: 1 on a workday, else 0
    fold: IntArray  # [block]
    days: float  # of readings, in all blocks


def split_folds(counts: Counts, calendar: Calendar) -> Folds:
    """Deal the days to the folds in turn, workdays and others apart, so that each fold sees both."""
    known, days = counts.known.any(axis=1), counts.days(calendar)
    used = np.unique(days[known])
    if len(used) >= FOLDS and known.sum() > DAY_MIN:
        of_minute = np.minimum(np.searchsorted(used, days), len(used) - 1)
        kind = calendar.is_workday(used).astype(int)
    else:
        of_minute = np.maximum(np.cumsum(known) - 1, 0) * _SHORT_BLOCKS // known.sum()
        kind = np.ones(_SHORT_BLOCKS, int)
    return Folds(of_minute, kind, np.argsort(np.argsort(kind, kind="stable")) % FOLDS, known.sum() / DAY_MIN)


@dataclass(frozen=True)
class CostSample:
    """Closed-loop costs over the days of the design [$]. Those of zones add with `+`."""

    honest: FloatArray  # [block]: with true counts
    extra: FloatArray  # [block]: above that, under a rule
    empty_honest: float  # the same over all blocks, with nobody there
    empty_extra: float

    def __add__(self, other: "CostSample") -> "CostSample":
        return CostSample(
            self.honest + other.honest,
            self.extra + other.extra,
            self.empty_honest + other.empty_honest,
            self.empty_extra + other.empty_extra,
        )

    def share(self, empty_days: float = 0.0) -> float:
        """The extra cost as a share, if nobody came on that share of the days. A schedule is paid for even then."""
        honest = (1 - empty_days) * self.honest.sum() + empty_days * self.empty_honest
        extra = (1 - empty_days) * self.extra.sum() + empty_days * self.empty_extra
        return float(extra / honest) if honest > 0 else 0.0

    def half_width(self, folds: Folds) -> float:
        """Of the confidence interval for the mean share: Student's t over the blocks, for a ratio."""
        if self.honest.sum() <= 0:
            return 0.0
        residuals = self.extra - self.share() * self.honest
        kinds = np.unique(folds.kind, return_inverse=True)[1]
        if len(kinds) <= kinds.max() + 1:
            kinds = np.zeros_like(kinds)
        # A week always has its weekend, so the difference between the kinds of day is no uncertainty.
        residuals -= (np.bincount(kinds, residuals) / np.bincount(kinds))[kinds]
        freedom = len(kinds) - kinds.max() - 1
        error = np.sqrt(len(kinds) * (residuals**2).sum() / freedom) / self.honest.sum()
        return float(stdtrit(freedom, (1 + _CONFIDENCE) / 2) * error)

    def prediction_interval(self, folds: Folds, horizon_days: float) -> tuple[float, float]:
        """For the share over that many later days: the error of the mean, their own scatter, and drift."""
        share, scatter = self.share(), self.half_width(folds) * np.sqrt(1 + folds.days / horizon_days)
        drifts = [self.share(sign * _DRIFT_SHARE) - share for sign in (1, -1)]
        return share - float(np.hypot(scatter, min(*drifts, 0))), share + float(
            np.hypot(scatter, max(*drifts, 0))
        )
