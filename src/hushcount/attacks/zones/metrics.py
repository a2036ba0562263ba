"""How often an attacker is right, beside how often habits alone are. Scores pool with `+`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from hushcount.arrays import BoolArray, FloatArray, IntArray
from hushcount.attacks.zones.evidence import CountGuess
from hushcount.occupancy.clock import hold, period_starts
from hushcount.occupancy.counts import UNKNOWN
from hushcount.tasks.kernels import kernel, plain

BLIND = "blind"
_FIGURES = 4  # of a `ZoneScore`, without its opening hours


def for_runs(figures: FloatArray, runs: int) -> FloatArray:
    """One figure a run, with those that there are taken in turn."""
    return figures if len(figures) == runs else figures.take(np.arange(runs), mode="wrap")


def pooled_gains(own: Mapping[str, float], other: Mapping[str, float]) -> dict[str, float]:
    """What each attacker gained in both."""
    return {**own, **{method: own.get(method, 0.0) + gain for method, gain in other.items()}}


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
            pooled_gains(self.gains, other.gains),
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
        if (mean := sum(right.tolist()) / len(right)) <= sum(self.right.tolist()) / len(self.right):
            return self
        return Tally(right, self.blind_right, self.minutes, {method: mean - self.blind_right})


@dataclass(frozen=True, eq=False)
class ZoneScore:
    """The attack on three questions. In a large room a guess can be very near, and yet seldom exact."""

    presence: Tally  # is anybody there?
    count: Tally  # exactly how many?
    size: Tally  # about how many? Each person too many or too few is a mistake, so `error` is in people
    brier: Tally  # how likely is presence? `error` is the Brier score, and `advantage` the Brier skill
    opening_hours: "ZoneScore | None" = None  # the same in those minutes alone, each with its own best guess

    @classmethod
    def of(cls, figures: Sequence[Tally]) -> "ZoneScore":
        """The inverse of `figures`."""
        presence, count, size, brier, *inside = figures
        return cls(presence, count, size, brier, cls.of(inside) if inside else None)

    @property
    def tallies(self) -> tuple[Tally, Tally, Tally]:
        """The three questions, over all hours."""
        return self.presence, self.count, self.size

    @property
    def figures(self) -> list[Tally]:
        """Every tally: the three questions and the Brier score, and then those of the opening hours."""
        return [*self.tallies, self.brier, *(self.opening_hours.figures if self.opening_hours else [])]

    def __add__(self, other: "ZoneScore") -> "ZoneScore":
        """Both pooled. The opening hours are kept if both have them."""
        return ZoneScore.of([own + more for own, more in zip(self.figures, other.figures, strict=False)])

    def or_better(self, other: "ZoneScore") -> "ZoneScore":
        """The stronger of two attacks on the same minutes, for each figure apart."""
        pairs = zip(self.figures, other.figures, strict=True)
        return ZoneScore.of([own.or_better(rival.method, rival.right) for own, rival in pairs])


class Judge:
    """One zone's true counts, by minute. Minutes whose count is unknown are not scored.

    With `is_open`, [minute], those minutes are also scored apart. `start_minute` places the steps of guesses.
    """

    def __init__(self, truth: IntArray, is_open: BoolArray | None = None, start_minute: int = 0) -> None:
        self.truth, self.is_open, self._start_minute = truth, is_open, start_minute
        known = truth != UNKNOWN
        self.minutes = int(known.sum())
        scopes = [self.minutes] if is_open is None else [self.minutes, int((known & is_open).sum())]
        self._minutes = np.repeat(scopes, _FIGURES)
        self._spells: dict[int, tuple[IntArray, int]] = {}

    def right(self, guess: CountGuess, step_min: int = 1) -> FloatArray:
        """Minutes less mistakes, as [one of `ZoneScore.figures`, run], for one guess a step."""
        spells, steps = self._spells_at(step_min)
        if any(answers.shape != (len(guess.mode), steps) for answers in guess):
            raise ValueError(f"Expected guesses [run, {steps}], not {list(guess.mode.shape)}.")
        mistakes = np.zeros((len(guess.mode), 2 * _FIGURES))
        mode, median = (plain(counts, np.int16) for counts in (guess.mode, guess.median))
        _count_mistakes(mode, median, plain(guess.presence, np.float32), spells, mistakes)
        return (self._minutes - mistakes[:, : len(self._minutes)]).T

    def blind(self, right: FloatArray) -> ZoneScore:
        """The score that every attacker has to beat, from one number a figure."""
        pairs = zip(right.tolist(), self._minutes.tolist(), strict=True)
        return ZoneScore.of([Tally(np.array([figure]), figure, minutes) for figure, minutes in pairs])

    def improve(self, score: ZoneScore, method: str, guess: CountGuess, step_min: int = 1) -> ZoneScore:
        """`score`, raised wherever this guess does better."""
        pairs = zip(score.figures, self.right(guess, step_min), strict=True)
        return ZoneScore.of([tally.or_better(method, right) for tally, right in pairs])

    def _spells_at(self, step_min: int) -> tuple[IntArray, int]:
        """The known stretches in which nothing changes, as [spell, (step, count, minutes, open)]; the steps."""
        if step_min not in self._spells:
            is_open = np.zeros(len(self.truth), bool) if self.is_open is None else self.is_open
            starts = period_starts(self._start_minute, len(self.truth), step_min)
            steps = hold(np.arange(len(starts)), starts, len(self.truth))
            begins = np.ones(len(steps), bool)
            begins[1:] = np.logical_or.reduce([of[1:] != of[:-1] for of in (steps, self.truth, is_open)])
            first = np.flatnonzero(begins)
            columns = steps[first], self.truth[first], np.diff(first, append=len(steps)), is_open[first]
            spells = np.stack(columns, axis=1, dtype=np.int32)
            self._spells[step_min] = spells[spells[:, 1] != UNKNOWN], len(starts)
        return self._spells[step_min]


@kernel()
def _count_mistakes(
    mode: IntArray, median: IntArray, chance: FloatArray, spells: IntArray, mistakes: FloatArray
) -> None:
    """Fills mistakes [run, figure]."""
    for run in range(len(mode)):
        presence = count = size = open_presence = open_count = open_size = 0
        brier = open_brier = 0.0
        for spell in range(len(spells)):
            step, true, minutes = np.uint32(spells[spell, 0]), spells[spell, 1], spells[spell, 2]
            off, odds = median[run, step] - true, chance[run, step] - np.float64(true > 0)
            unseen = minutes * ((median[run, step] > 0) != (true > 0))
            wrong, far = minutes * (mode[run, step] != true), minutes * (off if off > 0 else -off)
            squared, inside = minutes * odds * odds, spells[spell, 3]
            presence, count, size, brier = presence + unseen, count + wrong, size + far, brier + squared
            open_presence += inside * unseen
            open_count += inside * wrong
            open_size += inside * far
            open_brier += inside * squared
        mistakes[run, 0], mistakes[run, 1], mistakes[run, 2], mistakes[run, 3] = presence, count, size, brier
        mistakes[run, 4], mistakes[run, 5] = open_presence, open_count
        mistakes[run, 6], mistakes[run, 7] = open_size, open_brier
