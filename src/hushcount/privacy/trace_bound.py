"""An upper bound on what a zone's whole trace of reports leaks about its true counts.

For any law Q of report traces, I(Y; V) = E KL(P(V | Y) || Q) - KL(P(V) || Q) <= E KL(P(V | Y) || Q).
A rule draws from P(. | count, previous report, slot), and Q from a forecast q(. | earlier reports, slot), so
the chain rule splits the right side into a sum over draws of E KL(P || q). Every q gives a bound. Ours is the
forecast of an observer who knows the rule and a chain of the counts. docs/leakage.md has the assumptions.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.occupancy.clock import DAY_MIN, Calendar, period_starts
from hushcount.occupancy.counts import UNKNOWN, Counts
from hushcount.occupancy.markov import Chain, fit_chain
from hushcount.privacy.filtering import Filter
from hushcount.privacy.information import mutual_information_bits
from hushcount.privacy.rule import Rule
from hushcount.tasks.kernels import kernel

_SAMPLED_DRAWS = 10_000  # the days are reported again and again until there are this many
_MOST_RUNS = 32


@dataclass(frozen=True)
class TraceBound:
    """What one zone's reports leak. The sum over zones is a bound for the building."""

    bits_per_draw: float
    bits_per_day: float
    plain_bits: float  # the paper's I(Y; V) of one draw alone, which ignores the clock and the other draws

    def __add__(self, other: "TraceBound") -> "TraceBound":
        return TraceBound(
            self.bits_per_draw + other.bits_per_draw,
            self.bits_per_day + other.bits_per_day,
            self.plain_bits + other.plain_bits,
        )


def trace_bound(
    rule: Rule, period_min: int, train: Counts, test: Counts, zone: str, calendar: Calendar
) -> TraceBound:
    """The bound on the days of `test`, with q fitted on `train`: a q that had seen them would flatter it."""
    starts = period_starts(test.start_minute, len(test), period_min)
    counts, slots = test.column(zone)[starts], test.slots(calendar)[starts]
    draws = int(np.count_nonzero(counts != UNKNOWN))
    if not draws:
        return TraceBound(0.0, 0.0, 0.0)
    # Counts above the capacity all report the capacity, so one more state stands for them.
    most = max(1, rule.capacity + int(counts.max() > rule.capacity))
    chain = _chain(train, zone, calendar, most, period_min)
    runs = 1 if rule.is_certain else min(-(-_SAMPLED_DRAWS // len(counts)), _MOST_RUNS)
    rng = np.random.default_rng(0)
    reports = np.stack([rule.draw(counts, slots, rng=rng) for _ in range(runs)])
    total_bits, plain_bits = divergence_bits(rule, chain, np.minimum(counts, most), slots, reports)
    if ignores_counts(rule) and most == rule.capacity:
        total_bits = 0.0  # but for rounding, it is already
    return TraceBound(total_bits / draws, total_bits / draws * DAY_MIN / period_min, plain_bits)


def ignores_counts(rule: Rule) -> bool:
    """Whether the rule treats all counts alike, so that its reports tell nothing."""
    return bool((rule.weights == rule.weights[:, :, :1]).all())


def divergence_bits(
    rule: Rule, chain: Chain, counts: IntArray, slots: IntArray, reports: IntArray
) -> tuple[float, float]:
    """The sum over draws of KL(P || q), and the plain I(Y; V), each as a mean over `reports` [run, draw].

    Only the earlier reports are sampled: each draw's own report is summed over, which leaves little noise.
    """
    observer = Filter.of(chain, rule, slots, reports)
    pairs = np.zeros((int(chain.counts.max()) + 1, len(rule.levels)))
    nats = _divergence(
        observer.forecasts(), observer.likelihoods, observer.outcomes, counts.astype(np.int64), pairs
    )
    pairs = pairs[pairs.any(axis=1)]
    seen = pairs.sum(axis=1)
    plain_bits = mutual_information_bits(seen / seen.sum(), pairs / seen[:, None])
    return max(0.0, nats / float(np.log(2)) / len(reports)), plain_bits


@lru_cache(maxsize=2)  # a study asks again for each scheme, at one of two periods
def _chain(train: Counts, zone: str, calendar: Calendar, capacity: int, period_min: int) -> Chain:
    return fit_chain(np.minimum(train.column(zone), capacity), train.slots(calendar), capacity, period_min)


@kernel(fastmath=True)
def _divergence(
    forecasts: FloatArray, likelihoods: FloatArray, outcomes: IntArray, counts: IntArray, pairs: FloatArray
) -> float:
    """The sum of KL(P || q) in nats. Adds each draw's P to `pairs` [count, level]."""
    steps, runs, states = forecasts.shape
    levels, nats = pairs.shape[1], 0.0
    for step in range(steps):
        for run in range(runs if counts[step] >= 0 else 0):
            first = outcomes[step, run] // levels * levels
            for level in range(levels):
                chance = likelihoods[first + level, counts[step]]
                if chance > 1e-15:  # below any weight of a rule, and above the filter's floor
                    pairs[counts[step], level] += chance
                    forecast = total = np.float32(0)
                    for state in range(states):
                        forecast += forecasts[step, run, state] * likelihoods[first + level, state]
                        total += forecasts[step, run, state]
                    nats += chance * np.log(chance * total / forecast)
    return nats
