"""How often an attacker is right, beside how often habits alone are. Scores pool with `+`."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.attacks.zones.evidence import CountGuess
from hushcount.occupancy.counts import UNKNOWN

BLIND = "blind"


@dataclass(frozen=True, eq=False)
class Tally:
    """The strongest attacker on one question, in one zone or several."""

    right: FloatArray  # [run]: minutes, less mistakes
    blind_right: float
    minutes: int  # those whose true count is known
    gains: Mapping[str, float] = field(default_factory=dict)  # minutes above blind, by the attacker that won

    def __add__(self, other: "Tally") -> "Tally":
        """Both pooled. A single run stands for any number of runs."""
        return Tally(
            self.right + other.right,
            self.blind_right + other.blind_right,
            self.minutes + other.minutes,
            dict(Counter(self.gains) + Counter(other.gains)),
        )

    @property
    def method(self) -> str:
        """The attacker that gained most."""
        return max(self.gains, key=self.gains.__getitem__, default=BLIND)

    @property
    def accuracy(self) -> float:
        """The mean over runs; 1 if no minute was scored, since none was missed."""
        return float(self.right.mean()) / self.minutes if self.minutes else 1.0

    @property
    def blind_accuracy(self) -> float:
        return self.blind_right / self.minutes if self.minutes else 1.0

    @property
    def error(self) -> float:
        """Mistakes a minute."""
        return 1 - self.accuracy

    @property
    def blind_error(self) -> float:
        return 1 - self.blind_accuracy

    @property
    def advantages(self) -> FloatArray | None:
        """By run, the share of blind's mistakes that the attacker avoids. None if blind makes none."""
        mistakes = self.minutes - self.blind_right
        return (self.right - self.blind_right) / mistakes if mistakes else None

    @property
    def advantage(self) -> float | None:
        """0 if the attacker learns nothing, and 1 if it does as well as on true counts."""
        return None if self.advantages is None else float(np.mean(self.advantages))

    def or_better(self, method: str, right: FloatArray) -> "Tally":
        """This tally, or that of another attacker on the same minutes if it is right more often."""
        if right.mean() <= self.right.mean():
            return self
        return Tally(right, self.blind_right, self.minutes, {method: float(right.mean()) - self.blind_right})


@dataclass(frozen=True, eq=False)
class ZoneScore:
    """The attack on three questions. In a large room a guess can be very near, and yet seldom exact."""

    presence: Tally  # is anybody there?
    count: Tally  # exactly how many?
    size: Tally  # about how many? Each person too many or too few is a mistake, so `error` is in people

    @property
    def tallies(self) -> tuple[Tally, Tally, Tally]:
        return self.presence, self.count, self.size

    def __add__(self, other: "ZoneScore") -> "ZoneScore":
        return ZoneScore(*(own + more for own, more in zip(self.tallies, other.tallies, strict=True)))

    def or_better(self, other: "ZoneScore") -> "ZoneScore":
        """The stronger of two attacks on the same minutes, for each question apart."""
        pairs = zip(self.tallies, other.tallies, strict=True)
        return ZoneScore(*(own.or_better(rival.method, rival.right) for own, rival in pairs))


class Judge:
    """One zone's true counts, by minute. Minutes whose count is unknown are not scored."""

    def __init__(self, truth: IntArray) -> None:
        self.truth = truth
        self._known = None if (truth != UNKNOWN).all() else np.flatnonzero(truth != UNKNOWN)
        self._scored = truth[truth != UNKNOWN]
        self.minutes = len(self._scored)

    def right(self, guess: CountGuess) -> FloatArray:
        """Minutes less mistakes, as [question of `ZoneScore`, run]."""
        truth, runs = (
            self._scored,
            zip(*(guess if self._known is None else guess.at(self._known)), strict=True),
        )
        mistakes = [
            (
                np.count_nonzero((median > 0) != (truth > 0)),
                np.count_nonzero(mode != truth),
                np.abs(median - truth).sum(),
            )
            for mode, median in runs
        ]
        return self.minutes - np.array(mistakes, float).T

    def blind(self, right: FloatArray) -> ZoneScore:
        """The score that every attacker has to beat, from a figure a question."""
        return ZoneScore(*(Tally(np.array([figure]), float(figure), self.minutes) for figure in right))

    def improve(self, score: ZoneScore, method: str, guess: CountGuess) -> ZoneScore:
        """`score`, raised wherever this guess does better."""
        pairs = zip(score.tallies, self.right(guess), strict=True)
        return ZoneScore(*(tally.or_better(method, right) for tally, right in pairs))
