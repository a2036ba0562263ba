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
        self._known = None if (truth != UNKNOWN).all() else np.flatnonzero(truth != UNKNOWN)
        self._scored = truth[truth != UNKNOWN]
        self.minutes = len(self._scored)

    def right(self, guess: Guess) -> FloatArray:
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

    def improve(self, score: ZoneScore, method: str, guess: Guess) -> ZoneScore:
        """`score`, raised wherever this guess does better."""
        pairs = zip(score.tallies, self.right(guess), strict=True)
        return ZoneScore(*(tally.or_better(method, right) for tally, right in pairs))
