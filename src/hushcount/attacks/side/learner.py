"""The learners on signals: forests, and logistic regressions on presence. Features are [feature, row]."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from hushcount.arrays import BoolArray, FloatArray, IntArray
from hushcount.attacks.side.features import Signals
from hushcount.attacks.zones.evidence import CountGuess
from hushcount.attacks.zones.forest import Forest, ForestSize

_RIDGE = 1e-3  # for features of unit spread
_PENALTY = 3e-3  # the same for the logistic weights
_MOST_NEWTON_STEPS, _SETTLED = 15, 1e-2
_KNEE = 0.3  # of a change's usual size. Beyond it, a change counts by its logarithm
_BATCH_ROWS = 9000  # guessed at a time, so that a year takes no more memory than a season


@dataclass(frozen=True, eq=False)
class Cases:
    """Some minutes of one side of the cut, with all that the insider has on them."""

    minutes: IntArray
    odds: FloatArray  # for the regressions: the log-odds of presence without the signals
    known: FloatArray  # for the forests: the clock and the reports
    signals: Signals

    def batches(self) -> Iterator["Cases"]:
        """The same cases, a part at a time."""
        for first in range(0, len(self.minutes), _BATCH_ROWS):
            rows = slice(first, first + _BATCH_ROWS)
            yield Cases(self.minutes[rows], self.odds[:, rows], self.known[:, rows], self.signals)


def forest_guesses(
    train: Cases, counts: IntArray, test: Cases, sizes: Sequence[ForestSize], rng: np.random.Generator
) -> list[CountGuess]:
    """One run of guesses from a forest of each size.

    Trees cut along one feature at a time, but a balance is a sum of many: ridge regression finds it for them.
    """

    def plain(cases: Cases) -> FloatArray:
        signals, minutes = cases.signals, cases.minutes
        return np.vstack([cases.known, *signals.people_features(minutes), *signals.level_features(minutes)])

    def with_sums(features: FloatArray) -> FloatArray:
        return np.vstack([features, weights.T @ features]).T

    standardised = _standardiser(examples := plain(train))
    weights = _ridge_weights(examples := standardised(examples), counts)
    forests = [Forest.fit(with_sums(examples), counts, size, rng) for size in sizes]
    batches = (with_sums(standardised(plain(batch)))[None] for batch in test.batches())
    parts = [[forest.guess(batch) for forest in forests] for batch in batches]
    return [CountGuess(*map(np.hstack, zip(*own, strict=True))) for own in zip(*parts, strict=True)]


def regression_chances(train: Cases, counts: IntArray, tests: Sequence[Cases]) -> list[FloatArray]:
    """For each of `tests`, the chance of presence as [model, row].

    Each model adds features: estimates of the count, then the levels' changes, then their roughness. So it sees
    more than the one before, and carries over to other days less.
    """

    def blocks(cases: Cases) -> list[FloatArray]:
        signals, minutes = cases.signals, cases.minutes
        found = [np.vstack([cases.odds, *signals.people_features(minutes)])]
        if signals.levels:
            found += [
                np.vstack(signals.change_features(minutes)),
                np.vstack(signals.roughness_features(minutes)),
            ]
        return found

    def joined(plain: FloatArray, *sizes: FloatArray) -> FloatArray:
        scaled = [np.arcsinh(size / knee) for size, knee in zip(sizes, knees, strict=True)]
        # People make a level rise, and the box that answers them makes it fall: both differ from rest.
        return np.vstack([plain, *map(np.abs, scaled[:1]), *scaled])

    own = blocks(train)
    knees = [_knees(sizes) for sizes in own[1:]]
    standardised = _standardiser(examples := joined(*own))
    ends = [len(own[0])] if train.signals.people or not knees else []
    ends += [len(examples) - len(own[2]), len(examples)] if knees else []
    examples = standardised(examples)
    weights = np.zeros((len(ends), 1 + len(examples)), np.float32)
    for model, end in enumerate(ends):
        weights[model, : 1 + end] = _logistic_weights(examples[:end], counts > 0)
    del own, examples
    return [
        expit(
            weights[:, :1]
            + np.hstack([weights[:, 1:] @ standardised(joined(*blocks(b))) for b in test.batches()])
        )
        for test in tests
    ]


def linear_guesses(
    train: FloatArray, truth: FloatArray, test: FloatArray, penalty: float, is_yes_or_no: bool
) -> FloatArray:
    """For each row of `test`: the chance of a yes by logistic regression, or else the answer by ridge regression."""
    standardised = _standardiser(train)
    train, test = standardised(train.copy()), standardised(test.copy())
    if is_yes_or_no:
        weights = _logistic_weights(train, truth > 0, penalty)
        return expit(weights[0] + weights[1:] @ test)
    return truth.mean() + _ridge(train, truth - truth.mean(), penalty) @ test


def with_presence(guess: CountGuess, chances: FloatArray) -> CountGuess:
    """The guess, with another's chance of presence deciding whether anybody is there."""
    is_there = chances > 0.5
    mode, median = (np.maximum(counts, 1) * is_there for counts in (guess.mode, guess.median))
    return CountGuess(mode, median, np.broadcast_to(chances, mode.shape))


def _standardiser(train: FloatArray) -> Callable[[FloatArray], FloatArray]:
    """To the mean 0 and the spread 1 of `train`, in place. A feature that never varies there becomes 0."""
    mean, spread = train.mean(axis=1, keepdims=True), train.std(axis=1, keepdims=True)
    scale = (spread > 1e-5 * (np.abs(mean) + 1e-3)) / (spread + np.float32(1e-12))
    return lambda features: np.multiply(np.subtract(features, mean, out=features), scale, out=features)


def _knees(changes: FloatArray) -> FloatArray:
    """For an arcsinh scale, on which an open window does not outweigh a week of quiet hours."""
    sizes = np.abs(changes[:, ::5])
    usual = np.median(sizes, axis=1, keepdims=True) + 0.05 * sizes.mean(axis=1, keepdims=True)
    return (_KNEE * usual + 1e-9).astype(np.float32)


def _ridge_weights(features: FloatArray, counts: IntArray) -> FloatArray:
    """[feature, (count, its root, presence)]."""
    targets = np.array([counts, np.sqrt(counts), counts > 0], np.float32)
    return _ridge(features, targets.T, _RIDGE).astype(np.float32)


def _ridge(features: FloatArray, targets: FloatArray, penalty: float) -> FloatArray:
    gram = (features @ features.T).astype(float) + penalty * len(targets) * np.eye(len(features))
    return np.linalg.solve(gram, features @ targets)


def _logistic_weights(features: FloatArray, present: BoolArray, strength: float = _PENALTY) -> FloatArray:
    """The intercept, and a weight for each feature, by Newton's method."""
    features = np.vstack([np.ones_like(features[0]), features])
    penalty = np.append(_PENALTY / 100, np.full(len(features) - 1, strength)) * len(present)
    weights = np.zeros(len(features))
    for _ in range(_MOST_NEWTON_STEPS):
        chances = expit(weights.astype(np.float32) @ features)
        weighted = features * np.sqrt(chances * (1 - chances))
        slope = features @ (present - chances) - penalty * weights
        step = np.linalg.solve(weighted @ weighted.T + np.diag(penalty), slope)
        weights += step
        if np.abs(step).max() < _SETTLED:
            break
    return weights
