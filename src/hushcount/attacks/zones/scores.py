"""How often an attacker is right, beside how often habits alone are. Scores pool with `+`."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from hushcount.arrays import FloatArray

BLIND = "blind"


@dataclass(frozen=True, eq=False)
class Tally:
    """Minutes guessed right by the strongest attacker, in one zone or several."""

    right: FloatArray  # [run]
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
    """The attack on whether anybody is there, and on the exact count."""

    presence: Tally
    count: Tally

    def __add__(self, other: "ZoneScore") -> "ZoneScore":
        return ZoneScore(self.presence + other.presence, self.count + other.count)

    def or_better(self, other: "ZoneScore") -> "ZoneScore":
        """The stronger of two attacks on the same minutes, for each question apart."""
        return ZoneScore(
            self.presence.or_better(other.presence.method, other.presence.right),
            self.count.or_better(other.count.method, other.count.right),
        )
