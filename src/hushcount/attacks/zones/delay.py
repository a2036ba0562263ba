"""A scheme that does not show its rule may be reporting late."""

from dataclasses import replace

import numpy as np

from hushcount.attacks.zones.evidence import Evidence
from hushcount.occupancy.counts import UNKNOWN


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
