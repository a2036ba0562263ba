"""Runs every observer on one zone, and keeps the strongest on each change."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hushcount.attacks.patient.observers import ChainObserver, ProfileObserver, face_value_evidence
from hushcount.attacks.patient.quarters import CHANGES, Quarters
from hushcount.attacks.patient.workdays import USUAL, Watched, Workdays
from hushcount.occupancy.clock import Calendar
from hushcount.privacy.rule import Rule

LEAST_DAYS = 3  # workdays with readings on which the watched came, on each side of the cut
_TEST_DAYS, _TRAINING_DAYS = 1200, 400  # the days are reported again and again until there are so many
_MOST_DRAWS_A_DAY = 96  # frequent draws leave little to chance, so fewer runs will do


@dataclass(frozen=True)
class PatientScore:
    """What a quarter of one rule's reports shows."""

    shown: dict[str, float]  # for each of `CHANGES`, the share of quarters in which it is caught
    resampled: bool  # whether the quarters were built by resampling days, since there were too few
    workdays: int  # the unseen ones that they were built from


def patient_attack(
    train: Watched,
    test: Watched,
    rules: Sequence[Rule],
    *,
    calendar: Calendar,
    opening_hours: tuple[int, int],
    period_min: int,
    seed: int = 0,
) -> list[PatientScore] | None:
    """A score for each rule, or None if the watched came on fewer than `LEAST_DAYS` workdays of either side.

    The observer knows the rule and the true counts of `train`. The changes are put into the days of `test`.
    """
    earlier, unseen = (Workdays.of(side, calendar, opening_hours, period_min) for side in (train, test))
    came_earlier, came = ((days.watched[USUAL] > 0).any(axis=1) for days in (earlier, unseen))
    if min(came_earlier.sum(), came.sum()) < LEAST_DAYS:
        return None
    runs, training_runs = _runs(unseen, _TEST_DAYS), _runs(earlier, _TRAINING_DAYS)
    week = len(set(calendar.workdays) & set(range(7)))
    quarters = Quarters.of(came, unseen.kinds, week, runs, np.random.default_rng([seed, 0]))
    chain, profile = ChainObserver(earlier), ProfileObserver(earlier)
    scores = []
    for rule in rules:
        outcomes = unseen.outcomes(rule, runs, seed)
        by_chain = chain.evidence(rule, outcomes, unseen.kinds)
        by_profile = profile.evidence(rule, earlier.outcomes(rule, training_runs, seed + 1), outcomes)
        evidence = by_chain, by_profile, face_value_evidence(rule, outcomes)
        shown = np.max([quarters.shown(one) for one in evidence], axis=0)
        scores.append(
            PatientScore(dict(zip(CHANGES, shown.tolist(), strict=True)), quarters.resampled, len(came))
        )
    return scores


def _runs(days: Workdays, wanted_days: int) -> int:
    thinning = max(len(days.hours) / _MOST_DRAWS_A_DAY, 1) ** 0.5
    return max(round(wanted_days / thinning / len(days.kinds)), 1)
