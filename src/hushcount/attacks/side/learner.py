"""The learned attacker on sensor signals: a linear filter, and a forest that starts from its estimate."""

from collections.abc import Sequence

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.attacks.zones.evidence import CountGuess
from hushcount.attacks.zones.forest import Forest, ForestSize
from hushcount.attacks.zones.windows import window_means

GUESS_MIN = 3  # between guesses
SHARP = ForestSize(trees=20, rows=4000, tries=20, leaf=8)
SMOOTH = ForestSize(trees=60, rows=4000, tries=6, leaf=30)  # for real sensors, whose days differ more
# In minutes, from the one to be guessed: first and last.
_PEOPLE_WINDOWS = ((-2, 2), (-5, 5), (-10, 10), (-25, 25), (-10, 0), (0, 10), (-30, 0), (0, 30), (-90, 90))
_LEVEL_WINDOWS = ((-2, 2), (-10, -3), (3, 10), (-25, -10), (10, 25), (-70, -25), (25, 70))


def signal_features(
    levels: Sequence[FloatArray], people: Sequence[FloatArray], minutes: IntArray
) -> FloatArray:
    """[minute, feature]: each level with its changes before and after, and each estimate, averaged."""
    columns = [column for series in people for column in window_means(series, minutes, _PEOPLE_WINDOWS)]
    for series in levels:
        now, *around = window_means(series, minutes, _LEVEL_WINDOWS)
        columns += [now, *(other - now for other in around)]
    return np.array(columns, np.float32).reshape(len(columns), len(minutes)).T


def learned_guess(
    train: FloatArray, counts: IntArray, test: FloatArray, effort: ForestSize, rng: np.random.Generator
) -> CountGuess:
    """One run of guesses for the rows of `test`, from features [row, feature] and the counts of `train`."""
    mean, spread = train.mean(axis=0), train.std(axis=0) + np.float32(1e-6)
    train, test = (train - mean) / spread, (test - mean) / spread
    # Trees cut along one feature at a time, but a balance is a sum of many: ridge regression finds it.
    targets = np.stack([counts, np.sqrt(counts), counts > 0], axis=1).astype(np.float32)
    gram = (train.T @ train).astype(float) + 1e-3 * len(train) * np.eye(train.shape[1])
    weights = np.linalg.solve(gram, train.T @ targets).astype(np.float32)
    train, test = (np.hstack([rows, rows @ weights]) for rows in (train, test))
    return Forest.fit(train, counts, effort, rng).guess(test[None])
