"""The learners on signals. Features are [feature, row], for the training rows and for those to be guessed."""

from collections.abc import Sequence

import numpy as np
from scipy.special import expit

from hushcount.arrays import FloatArray, IntArray
from hushcount.attacks.zones.evidence import CountGuess
from hushcount.attacks.zones.forest import Forest, ForestSize

_RIDGE = 1e-3  # for features of unit spread
_PENALTY = 3e-3  # the same for the logistic weights
_MOST_NEWTON_STEPS, _SETTLED = 15, 1e-2
_KNEE = 0.3  # of a change's usual size. Beyond it, a change counts by its logarithm


def standardised(sides: Sequence[FloatArray]) -> list[FloatArray]:
    """With a mean of 0 and a spread of 1 on the first side. A feature that never varies there becomes 0."""
    mean, spread = sides[0].mean(axis=1, keepdims=True), sides[0].std(axis=1, keepdims=True)
    scale = (spread > 1e-5 * (np.abs(mean) + 1e-3)) / (spread + np.float32(1e-12))
    return [(side - mean) * scale for side in sides]


def compressed(sides: Sequence[FloatArray]) -> list[FloatArray]:
    """On an arcsinh scale, so that an open window does not outweigh a week of quiet hours."""
    sizes = np.abs(sides[0][:, ::5])
    usual = np.median(sizes, axis=1, keepdims=True) + 0.05 * sizes.mean(axis=1, keepdims=True)
    return [np.arcsinh(side / np.float32(_KNEE * usual + 1e-9)) for side in sides]


def ridge_estimates(sides: Sequence[FloatArray], counts: IntArray) -> list[FloatArray]:
    """[(count, its root, presence), row] of each side, from standardised features and the first side's counts."""
    targets = np.array([counts, np.sqrt(counts), counts > 0], np.float32)
    mean, train = targets.mean(axis=1, keepdims=True), sides[0]
    gram = (train @ train.T).astype(float) + _RIDGE * len(counts) * np.eye(len(train))
    weights = np.linalg.solve(gram, train @ (targets - mean).T).astype(np.float32)
    return [weights.T @ side + mean for side in sides]


def logistic_odds(sides: Sequence[FloatArray], counts: IntArray) -> list[FloatArray]:
    """The log-odds of presence at each row of each side, by penalised logistic regression."""
    train, present = np.vstack([sides[0], np.ones_like(sides[0][0])]), (counts > 0).astype(np.float32)
    penalty = np.append(np.full(len(train) - 1, _PENALTY), _PENALTY / 100) * len(counts)
    weights = np.zeros(len(train))
    for _ in range(_MOST_NEWTON_STEPS):
        chances = expit(weights.astype(np.float32) @ train)
        weighted = train * np.sqrt(chances * (1 - chances))
        slope = train @ (present - chances) - penalty * weights
        step = np.linalg.solve(weighted @ weighted.T + np.diag(penalty), slope)
        weights += step
        if np.abs(step).max() < _SETTLED:
            break
    return [weights[:-1].astype(np.float32) @ side + np.float32(weights[-1]) for side in sides]


def forest_guess(
    train: FloatArray, counts: IntArray, test: FloatArray, size: ForestSize, rng: np.random.Generator
) -> CountGuess:
    """One run of guesses for the rows of `test`."""
    return Forest.fit(train.T, counts, size, rng).guess(test.T[None])


def with_presence(guess: CountGuess, chances: FloatArray) -> CountGuess:
    """The guess, with another's chance of presence deciding whether anybody is there."""
    is_there = chances > 0.5
    mode, median = (np.maximum(counts, 1) * is_there for counts in (guess.mode, guess.median))
    return CountGuess(mode, median, np.broadcast_to(chances, mode.shape))
