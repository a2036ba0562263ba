"""Scores guesses against the truth, which no attacker sees."""

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.attacks.zones.evidence import Guess
from hushcount.attacks.zones.scores import Tally, ZoneScore
from hushcount.occupancy.counts import UNKNOWN


class Judge:
    """One zone's true counts, by minute. Minutes whose count is unknown are not scored."""

    def __init__(self, truth: IntArray) -> None:
        self.truth = truth
        self._known = truth != UNKNOWN
        self.minutes = int(self._known.sum())

    def right(self, guess: Guess) -> tuple[FloatArray, FloatArray]:
        """Minutes right in each run: on presence, and on the count."""
        presence, count = (
            np.array([np.count_nonzero(run) for run in hits & self._known], float)
            for hits in (guess.presence == (self.truth > 0), guess.count == self.truth)
        )
        return presence, count

    def blind(self, presence_right: float, count_right: float) -> ZoneScore:
        """The score that every attacker has to beat."""
        return ZoneScore(*(Tally(np.array([n]), n, self.minutes) for n in (presence_right, count_right)))

    def improve(self, score: ZoneScore, method: str, guess: Guess) -> ZoneScore:
        """`score`, raised wherever this guess does better."""
        presence, count = self.right(guess)
        return ZoneScore(score.presence.or_better(method, presence), score.count.or_better(method, count))
