"""Runs every attacker on each named person of one zone, and keeps the strongest."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.attacks.attendance.days import DAY_OFF, OUT_OF_HOURS, QUESTIONS, YES_OR_NO, answers
from hushcount.attacks.attendance.learned import STEP_MIN, Learner, day_features, habit_guesses, signal_levels
from hushcount.attacks.attendance.metrics import AttendanceScore
from hushcount.attacks.named.regression import day_cues, regression_guesses
from hushcount.occupancy.clock import DAY_MIN

_FOREST_QUESTIONS = [question != OUT_OF_HOURS for question in range(len(QUESTIONS))]


@dataclass(frozen=True)
class PeopleDays:
    """The answers for some people on one side of the cut."""

    truth: FloatArray  # [person, day, question]
    kinds: IntArray  # [day]

    @classmethod
    def of(
        cls, presence: Iterable[IntArray], kinds: IntArray, opening_hours: tuple[int, int]
    ) -> "PeopleDays":
        """From each one's presence [day, step]."""
        return cls(np.array([answers(days, kinds, opening_hours) for days in presence]), kinds)


class NamedAttack:
    """The manager who reads a zone, and knows each person's own attendance on the days of `train`.

    Those days are reported once, or `training_runs` times by a rule that leaves something to chance.
    """

    def __init__(self, train: PeopleDays, test: PeopleDays, training_runs: int = 1, seed: int = 0) -> None:
        self._train, self._test, self._seed = train, test, seed
        # What the attackers make of the weekday alone counts as blind too, or it would be laid to the reports.
        seen, shown = (
            np.zeros((1, len(side.kinds), DAY_MIN // STEP_MIN), np.float32) for side in (train, test)
        )
        silent = [self._guesses(seen.repeat(runs, axis=0), shown) for runs in sorted({1, training_runs})]
        self._blind = []
        for past, truth, *unaided in zip(train.truth, test.truth, *silent, strict=True):
            habits = habit_guesses(past, train.kinds)[:, test.kinds]
            flat = [np.where(YES_OR_NO, answer, habits[:1]) for answer in (0, 1)]
            # Where the usual answer jumps between two habits, their mean can be the better guess.
            mean = np.nansum(past, axis=0) / np.isfinite(past).sum(axis=0).clip(1)
            others = [
                *flat,
                np.broadcast_to(mean, habits[:1].shape),
                *(guesses for attacks in unaided for _, guesses in attacks),
            ]
            self._blind.append(AttendanceScore.blind(np.concatenate([habits, *others]), truth))

    def scores(self, seen: FloatArray, shown: FloatArray) -> list[AttendanceScore]:
        """For each person, from the mean reports [run, day, quarter of an hour] of the training and the test days."""
        scores = []
        for score, truth, attacks in zip(
            self._blind, self._test.truth, self._guesses(seen, shown), strict=True
        ):
            for method, guesses in attacks:
                score = score.improved(method, guesses, truth)
            scores.append(score)
        return scores

    def _guesses(self, seen: FloatArray, shown: FloatArray) -> Iterator[list[tuple[str, FloatArray]]]:
        """For each person, each attacker's name and its guesses [run, day, question]."""
        levels = signal_levels(np.array([seen[0] > 0, seen[0]], np.float32))
        cues, features = [], []
        for side, reports in ((self._train, seen), (self._test, shown)):
            weekdays = np.broadcast_to(np.eye(DAY_OFF + 1)[side.kinds], (*reports.shape[:2], DAY_OFF + 1))
            cues.append(np.concatenate([day_cues(reports), weekdays], axis=-1, dtype=np.float32))
            course = day_features(np.array([reports > 0, reports], np.float32), levels, side.kinds)
            features.append(np.concatenate([course, cues[-1]], axis=-1))
        flat_seen, flat_shown = (one.reshape(-1, one.shape[-1]) for one in cues)
        regressed = regression_guesses(flat_seen, np.tile(self._train.truth, (1, len(seen), 1)), flat_shown)
        regressed = regressed.reshape(*regressed.shape[:2], *shown.shape[:2], -1)
        for person, past in enumerate(self._train.truth):
            rng = np.random.default_rng([self._seed, person])
            learned = Learner(past).guesses(features[0], features[1], rng, _FOREST_QUESTIONS)
            together = (learned + regressed[0, person]) / 2  # two that err in different ways do better so
            yield [
                *(("regression", one) for one in regressed[:, person]),
                ("learned", learned),
                ("learned", together),
            ]
