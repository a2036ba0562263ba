"""What can be learned of a scheme that does not show its rule: its period, its delay and its noise."""

from dataclasses import replace

import numpy as np

from hushcount.arrays import IntArray
from hushcount.attacks.zones.evidence import Clock, Evidence
from hushcount.occupancy.counts import UNKNOWN
from hushcount.privacy.rule import Rule


def period_of(reports: IntArray, clock: Clock) -> int:
    """The longest divisor of an hour within which the reports [run, minute] never change."""
    before, after = reports[:, :-1], reports[:, 1:]
    changes = np.flatnonzero(((before != after) & (before != UNKNOWN) & (after != UNKNOWN)).any(axis=0))
    return int(np.gcd.reduce(clock.start_minute + 1 + changes, initial=60))


def without_delay(evidence: Evidence) -> Evidence | None:
    """With the reports moved back by the delay at which they best follow the counts; None if that is 0."""
    length, period_min = len(evidence.train_counts), evidence.period_min
    if length < 2 * period_min:
        return None
    series = np.maximum([evidence.train_counts, evidence.train_reports[0]], 0)
    true, reported = np.fft.rfft(series - series.mean(axis=1, keepdims=True), 2 * length)
    likeness = np.fft.irfft(true.conj() * reported)[: min(length, len(evidence.clock)) // 2 + 1]
    delay = int(likeness.argmax()) // period_min * period_min
    if not delay:
        return None
    reports, train_reports = (
        np.pad(runs[:, delay:], ((0, 0), (0, delay)), constant_values=UNKNOWN)
        for runs in (evidence.reports, evidence.train_reports)
    )
    return replace(evidence, reports=reports, train_reports=train_reports)


def learned_rule(evidence: Evidence) -> Rule:
    """The memoryless rule nearest to what an opaque scheme did on the training days."""
    starts, size = evidence.train_clock.starts(evidence.period_min), evidence.capacity + 1
    true, reported = np.broadcast_arrays(evidence.train_counts[starts], evidence.train_reports[:, starts])
    known = (true != UNKNOWN) & (reported != UNKNOWN)
    true, reported = true[known].astype(int), np.minimum(reported[known], size - 1)
    changes = np.arange(size) - np.arange(size)[:, None] + size
    alike = np.bincount((reported - true)[true > 0] + size, minlength=2 * size)[changes] + 0.1
    seen = np.bincount(true * size + reported, minlength=size**2).reshape(size, size)
    matrix = seen + 5 * alike / alike.sum(axis=1, keepdims=True)
    return Rule.from_matrix(matrix / matrix.sum(axis=1, keepdims=True))
