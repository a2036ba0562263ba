"""Runs every attacker on each named person of one zone, and keeps the strongest."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.attacks.attendance.days import DAY_OFF, OUT_OF_HOURS, QUESTIONS, YES_OR_NO, answers
from hushcount.attacks.attendance.learned import Learner, day_features, habit_guesses, signal_levels
from hushcount.attacks.attendance.metrics import AttendanceScore
from hushcount.attacks.named.regression import day_cues, regression_guesses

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
    """The manager who reads a zone, and knows each person's own attendance on the days of `train`."""

    def __init__(self, train: PeopleDays, test: PeopleDays) -> None:
        self._train, self._test = train, test
        self._blind = []
        for past, truth in zip(train.truth, test.truth, strict=True):
            unseen = habit_guesses(past, train.kinds)[:, test.kinds]
            flat = [np.where(YES_OR_NO, answer, unseen[:1]) for answer in (0, 1)]
            # Where the usual answer jumps between two habits, their mean can be the better guess.
            mean = np.broadcast_to(
                np.nansum(past, axis=0) / np.isfinite(past).sum(axis=0).clip(1), unseen[:1].shape
            )
            self._blind.append(AttendanceScore.blind(np.concatenate([unseen, *flat, mean]), truth))

    def scores(self, seen: FloatArray, shown: FloatArray, rng: np.random.Generator) -> list[AttendanceScore]:
        """For each person, from the mean reports [run, day, quarter of an hour] of the training and the test days."""
        sides = (self._train, seen), (self._test, shown)
        levels = signal_levels(np.array([seen[0] > 0, seen[0]], np.float32))
        cues, features = [], []
        for side, reports in sides:
            weekdays = np.broadcast_to(np.eye(DAY_OFF + 1)[side.kinds], (*reports.shape[:2], DAY_OFF + 1))
            cues.append(np.concatenate([day_cues(reports), weekdays], axis=-1, dtype=np.float32))
            course = day_features(np.array([reports > 0, reports], np.float32), levels, side.kinds)
            features.append(np.concatenate([course, cues[-1]], axis=-1))
        flat_seen, flat_shown = (one.reshape(-1, one.shape[-1]) for one in cues)
        regressed = regression_guesses(flat_seen, np.tile(self._train.truth, (1, len(seen), 1)), flat_shown)
        regressed = regressed.reshape(*regressed.shape[:2], *shown.shape[:2], -1)
        scores = []
        for person, (score, truth) in enumerate(zip(self._blind, self._test.truth, strict=True)):
            learned = Learner(self._train.truth[person]).guesses(
                features[0], features[1], rng, _FOREST_QUESTIONS
            )
            for guesses in regressed[:, person]:
                score = score.improved("regression", guesses, truth)
            # Two attackers that err in different ways do better together.
            for guesses in (learned, (learned + regressed[0, person]) / 2):
                score = score.improved("learned", guesses, truth)
            scores.append(score)
        return scores
