"""An upper bound on what a zone's whole trace of reports leaks about its true counts.

For any law Q of report traces, I(Y; V) = E KL(P(V | Y) || Q) - KL(P(V) || Q) <= E KL(P(V | Y) || Q).
A rule draws from P(. | count, previous report, slot), and Q from a forecast q(. | earlier reports, slot), so
the chain rule splits the right side into a sum over draws of E KL(P || q). Every q gives a bound. Ours is the
forecast of an observer who knows the rule and a chain of the counts. docs/leakage.md has the assumptions.
"""

from dataclasses import dataclass
from math import gcd, log

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.occupancy.clock import DAY_MIN, Calendar, period_starts
from hushcount.occupancy.counts import UNKNOWN, Counts
from hushcount.occupancy.markov import Chain, fit_chain
from hushcount.occupancy.resolution import chain_step, period_of
from hushcount.privacy.filtering import Filter, weigh
from hushcount.privacy.information import mutual_information_bits
from hushcount.privacy.rule import Rule
from hushcount.privacy.sampling import sample
from hushcount.tasks.kernels import REORDER, kernel

_SAMPLED_DRAWS = 10_000  # the days are reported again and again until there are this many
_MOST_RUNS = 32
_LEAST_CHANCE = 1e-13  # below any weight of a rule, and far above the filter's floor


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
    return Observer(train, test, zone, calendar).bound(rule, period_min)


class Observer:
    """The q of `trace_bound` for one zone. It keeps what the bounds of several rules have in common."""

    def __init__(self, train: Counts, test: Counts, zone: str, calendar: Calendar) -> None:
        self._train, self._train_slots = train.column(zone), train.slots(calendar)
        self._counts, self._slots, self._start_minute = (
            test.column(zone),
            test.slots(calendar),
            test.start_minute,
        )
        self._data_step_min = gcd(
            *(period_of(side.column(zone)[None], side.start_minute) for side in (train, test))
        )
        self._chains: dict[tuple[int, int], Chain] = {}

    def bound(self, rule: Rule, period_min: int, reports: IntArray | None = None) -> TraceBound:
        """`reports` [run, minute] are runs of the rule on the test days. Without them, it draws its own."""
        step_min = chain_step(period_min, self._data_step_min)
        starts, steps = (
            period_starts(self._start_minute, len(self._counts), m) for m in (period_min, step_min)
        )
        counts, slots = self._counts[starts], self._slots[starts]
        draws = int(np.count_nonzero(counts != UNKNOWN))
        if not draws:
            return TraceBound(0.0, 0.0, 0.0)
        # Counts above the capacity all report the capacity, so one more state stands for them.
        most = max(1, rule.capacity + int(counts.max() > rule.capacity))
        counts = np.minimum(counts, most)
        if ignores_counts(rule) and most == rule.capacity and rule.weights.shape[:2] == (1, 1):
            return TraceBound(0.0, 0.0, 0.0)
        runs = 1 if rule.is_certain else min(-(-_SAMPLED_DRAWS // len(counts)), _MOST_RUNS)
        if reports is None:
            rng = np.random.default_rng(0)
            drawn = np.vstack([sample(rule, counts, slots, rng) for _ in range(runs)])
        else:
            drawn = reports[:runs].take(starts, axis=1)
        firsts = None if step_min == period_min else np.searchsorted(starts, steps)
        total_bits, plain_bits = divergence_bits(
            rule, self._chain(most, step_min), counts, slots, drawn, firsts
        )
        if ignores_counts(rule) and most == rule.capacity:
            total_bits = 0.0  # but for rounding, it is already
        return TraceBound(total_bits / draws, total_bits / draws * DAY_MIN / period_min, plain_bits)

    def _chain(self, capacity: int, step_min: int) -> Chain:
        if (key := (capacity, step_min)) not in self._chains:
            self._chains[key] = fit_chain(
                np.minimum(self._train, capacity),
                self._train_slots,
                *key,
                step_min if step_min == self._data_step_min else 1,
            )
        return self._chains[key]


def ignores_counts(rule: Rule) -> bool:
    """Whether the rule treats all counts alike, so that its reports tell nothing."""
    return bool((rule.weights == rule.weights[:, :, :1]).all())


def divergence_bits(
    rule: Rule,
    chain: Chain,
    counts: IntArray,
    slots: IntArray,
    reports: IntArray,
    firsts: IntArray | None = None,
) -> tuple[float, float]:
    """The sum over draws of KL(P || q), and the plain I(Y; V), each as a mean over `reports` [run, draw].

    Only the earlier reports are sampled: each draw's own report is summed over, which leaves little noise.
    `firsts` are the draws before which the chain moves: by default, all.
    """
    observer = Filter.of(chain, rule, slots, reports, firsts)
    states, levels = len(chain.counts), len(rule.levels)
    table = observer.likelihoods[:-1].reshape(-1, levels, states)  # [slot and previous level, level, state]
    model = observer.edges, observer.likelihoods, levels, counts.astype(np.int64)
    visits = np.zeros((len(table), states))
    nats = sum(
        _divergence(observer.forecasts(run), *model, outcomes, np.empty(states, np.float32), visits)
        for run, outcomes in enumerate(observer.outcomes)
    )
    pairs = np.einsum("cs,cls->sl", visits, table)[visits.any(axis=0)]
    pairs[pairs < _LEAST_CHANCE] = 0
    seen = pairs.sum(axis=1)
    plain_bits = mutual_information_bits(seen / seen.sum(), pairs / seen[:, None])
    return max(0.0, nats / float(np.log(2)) / len(reports)), plain_bits


@kernel(REORDER)
def _divergence(
    forecasts: FloatArray,  # [step, state]
    edges: IntArray,
    likelihoods: FloatArray,
    levels: int,
    counts: IntArray,
    outcomes: IntArray,
    law: FloatArray,  # [state]: working space
    visits: FloatArray,  # [slot and previous level, count]
) -> float:
    """The sum of KL(P || q) over one run, in nats. Counts the draws in `visits`."""
    nats = 0.0
    for step in range(len(forecasts)):
        total = np.float32(0)
        for state in range(len(law)):
            law[state] = forecasts[step, state]
            total += law[state]
        for draw in range(edges[step], edges[step + 1]):
            if draw > edges[step]:
                total = weigh(law, likelihoods, outcomes[draw - 1])
            count, context = counts[draw], np.uint32(outcomes[draw]) // np.uint32(levels)
            if count < 0 or context == len(visits):
                continue
            visits[context, count] += 1
            for level in range(levels):
                outcome = np.uint32(context * levels + level)
                chance = likelihoods[outcome, count]
                if chance > _LEAST_CHANCE:
                    forecast = np.float32(0)
                    for state in range(len(law)):
                        forecast += law[state] * likelihoods[outcome, state]
                    nats += float(chance * log(chance * total / forecast))
    return nats
