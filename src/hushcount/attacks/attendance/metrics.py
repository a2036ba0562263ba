"""How far off an attacker is on each question, beside habits alone. Scores pool over zones with `+`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from hushcount.arrays import FloatArray
from hushcount.attacks.attendance.days import QUESTIONS, YES_OR_NO, errors
from hushcount.attacks.zones.metrics import BLIND, for_runs, pooled_gains

LEAST_DAYS = 8  # with fewer, one day's luck moves an advantage by more than 0.1
LEAST_OF_EACH = 3  # days with a yes, and days with a no


@dataclass(frozen=True, eq=False)
class QuestionScore:
    """The strongest attacker on one question. Errors are sums over the days on which it was asked."""

    errors: FloatArray  # [run]; a single run stands for any number
    blind_error: float
    days: int
    unusual_days: int | None  # of a yes or no: those with the zone's rarer answer
    wrong_days: float  # of a yes or no: those on which the likelier answer was wrong, in a mean run
    blind_wrong_days: float
    gains: Mapping[str, float] = field(default_factory=dict)  # over blind, by the attacker that won

    def __add__(self, other: "QuestionScore") -> "QuestionScore":
        runs = max(len(self.errors), len(other.errors))
        return QuestionScore(
            for_runs(self.errors, runs) + for_runs(other.errors, runs),
            self.blind_error + other.blind_error,
            self.days + other.days,
            None if self.unusual_days is None else self.unusual_days + (other.unusual_days or 0),
            self.wrong_days + other.wrong_days,
            self.blind_wrong_days + other.blind_wrong_days,
            pooled_gains(self.gains, other.gains),
        )

    @cached_property
    def error(self) -> float:
        """In a mean run."""
        return sum(self.errors.tolist()) / len(self.errors)

    @property
    def method(self) -> str:
        """The attacker that gained most."""
        return max(self.gains, key=self.gains.__getitem__, default=BLIND)

    @property
    def advantages(self) -> FloatArray | None:
        """By run, the share of blind's error that the attacker avoids. None where the days are too few to tell."""
        varied = self.unusual_days is None or self.unusual_days >= LEAST_OF_EACH
        return (
            1 - self.errors / self.blind_error
            if self.days >= LEAST_DAYS and varied and self.blind_error
            else None
        )

    @property
    def advantage(self) -> float | None:
        """The mean over the runs."""
        return None if self.advantages is None else float(self.advantages.mean())

    def or_better(self, method: str, errors: FloatArray, wrong_days: float) -> "QuestionScore":
        """This score, or that of another attacker on the same days if it errs less."""
        if (error := sum(errors.tolist()) / len(errors)) >= self.error:
            return self
        days = self.days, self.unusual_days, wrong_days, self.blind_wrong_days
        return QuestionScore(errors, self.blind_error, *days, {method: self.blind_error - error})


@dataclass(frozen=True, eq=False)
class AttendanceScore:
    """The attack on each of QUESTIONS."""

    questions: Mapping[str, QuestionScore]

    @classmethod
    def blind(cls, guesses: FloatArray, truth: FloatArray) -> "AttendanceScore":
        """On each question the best of some guesses [guess, day, question] that see no report."""
        off, wrong = errors(guesses, truth), errors(guesses.round(), truth)
        asked, rarer = (
            np.isfinite(truth).sum(axis=0),
            np.minimum((truth == 0).sum(axis=0), (truth == 1).sum(axis=0)),
        )
        questions = {}
        for q, best in enumerate(off.argmin(axis=0)):
            days = int(asked[q]), int(rarer[q]) if YES_OR_NO[q] else None
            questions[QUESTIONS[q]] = QuestionScore(
                off[[best], q], off[best, q], *days, wrong[best, q], wrong[best, q]
            )
        return cls(questions)

    def __add__(self, other: "AttendanceScore") -> "AttendanceScore":
        return AttendanceScore({name: own + other.questions[name] for name, own in self.questions.items()})

    @property
    def advantages(self) -> dict[str, float | None]:
        """By question."""
        return {name: question.advantage for name, question in self.questions.items()}

    @property
    def is_exact(self) -> bool:
        """Whether no error is left for a stronger attacker to avoid."""
        return not any(question.error for question in self.questions.values())

    def improved(self, method: str, guesses: FloatArray, truth: FloatArray) -> "AttendanceScore":
        """Raised wherever these guesses [run, day, question] do better."""
        off, wrong = errors(np.array([guesses, guesses.round()]), truth)
        found = zip(self.questions.items(), off.T, wrong.sum(axis=0) / len(wrong), strict=True)
        return AttendanceScore({name: own.or_better(method, off, days) for (name, own), off, days in found})

    def or_better(self, other: "AttendanceScore") -> "AttendanceScore":
        """The stronger of two attacks on the same days, for each question apart."""
        pairs = zip(self.questions.items(), other.questions.values(), strict=True)
        return AttendanceScore(
            {
                name: own.or_better(rival.method, rival.errors, rival.wrong_days)
                for (name, own), rival in pairs
            }
        )
