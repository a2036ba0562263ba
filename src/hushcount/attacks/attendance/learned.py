"""The attacker that learns each answer from a day's signals, and the guesses from habits that it has to beat."""

from collections.abc import Sequence

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.attacks.attendance.days import DAY_OFF, QUESTIONS, YES_OR_NO
from hushcount.attacks.zones.forest import Forest, ForestSize

STEP_MIN = 15  # of the signals
_BLOCKS = 12  # of two hours, over which a signal is averaged
_BLOCK_MEANS = np.repeat(np.eye(_BLOCKS, dtype=np.float32), 120 // STEP_MIN, axis=0) * STEP_MIN / 120
_WEEKDAY_DAYS = (np.inf, 12.0, 3.0)  # what all workdays together weigh, in days of a weekday's own
_NEIGHBOUR_DAYS = (1, 4)  # absences come in spells, so the workdays around a day tell of it
_QUANTILES = 48  # to which an answer in minutes is rounded for the forest
_FOREST = ForestSize(trees=30, rows=1200, tries=16, leaf=10)


def habit_guesses(truth: FloatArray, kinds: IntArray) -> FloatArray:
    """[guess, kind of day, question]: the usual answers, with less and more trust in each weekday's own."""
    every = np.arange(DAY_OFF + 1)[:, None]
    alike = (every == DAY_OFF) == (kinds == DAY_OFF)
    guesses = np.zeros((len(_WEEKDAY_DAYS), len(every), len(QUESTIONS)))
    for question, column in enumerate(truth.T):
        asked = np.argsort(column)[: np.isfinite(column).sum()]  # NaN sorts last
        shared = alike[:, asked] / np.maximum(alike[:, asked].sum(axis=1, keepdims=True), 1)
        weights = shared + (every == kinds[asked]) / np.array(_WEEKDAY_DAYS)[:, None, None] + 1e-9
        if len(asked) and YES_OR_NO[question]:
            guesses[..., question] = weights @ column[asked] / weights.sum(axis=-1)
        elif len(asked):
            running = weights.cumsum(axis=-1)
            guesses[..., question] = column[asked][(running < running[..., -1:] / 2).sum(axis=-1)]
    return guesses


def signal_levels(signals: FloatArray) -> FloatArray:
    """[level, signal]: low, middle and high within the usual range of each of [signal, day, step]."""
    rising = np.sort(signals.reshape(len(signals), -1), axis=1)
    low, high = rising[:, (rare := rising.shape[1] // 100)], rising[:, -1 - rare]
    return low + np.maximum(high - low, 1e-6) * np.array([[0.1], [0.5], [0.9]], np.float32)


def day_features(signals: FloatArray, levels: FloatArray, kinds: IntArray) -> FloatArray:
    """[run, day, feature] from [signal, run, day, step]: their course, and when and how long they pass `levels`."""
    steps, blocks = signals.shape[-1], np.moveaxis(signals @ _BLOCK_MEANS, -1, 0)
    mean = blocks.mean(axis=0)
    over = signals > levels[..., None, None, None]  # [level, signal, run, day, step]
    long = over.sum(axis=-1, dtype=np.uint8)
    first = np.where(long, over.argmax(axis=-1), steps)
    last = np.where(long, steps - over[..., ::-1].argmax(axis=-1), 0)
    rises = (over[..., 1:] > over[..., :-1]).sum(axis=-1, dtype=np.uint8)
    # Running sums over the workdays, so that the time grows with the days and not with their square.
    workdays = np.flatnonzero(kinds != DAY_OFF)
    sums = np.zeros((*mean.shape[:2], len(workdays) + 2))
    sums[..., 1:-1] = mean[..., workdays].cumsum(axis=-1)
    sums[..., -1] = sums[..., -2]
    places, reach = np.searchsorted(workdays, np.arange(len(kinds))), np.array(_NEIGHBOUR_DAYS)[:, None]
    low, high = np.maximum(places - reach, 0), np.minimum(places + reach + 1, len(workdays))
    total = sums[..., high] - sums[..., low] - (sums[..., places + 1] - sums[..., places])[:, :, None]
    around = (total / np.maximum(high - low - (places < len(workdays)), 1)).transpose(2, 0, 1, 3)
    columns = blocks, [mean, signals.max(axis=-1)], first, last, long, rises, around
    return np.concatenate(columns, dtype=np.float32).reshape(-1, *mean.shape[1:]).transpose(1, 2, 0)


class Learner:
    """For the answers [day, question] of the training days."""

    def __init__(self, truth: FloatArray) -> None:
        self._questions = []
        for column, is_yes_or_no in zip(truth.T, YES_OR_NO, strict=True):
            asked = np.flatnonzero(np.isfinite(column))
            values = np.array([0.0, 1.0]) if is_yes_or_no else np.unique(column[asked])
            if len(values) > _QUANTILES:
                values = np.unique(
                    np.quantile(column[asked], np.linspace(0, 1, _QUANTILES), method="nearest")
                )
            labels = np.abs(column[asked, None] - values).argmin(axis=1) if len(asked) else asked
            self._questions.append((asked, values, labels))

    def guesses(
        self, train: FloatArray, test: FloatArray, rng: np.random.Generator, wanted: Sequence[bool]
    ) -> FloatArray:
        """[run, day, question] for the features of `test`. A question not `wanted` gets one answer for all days."""
        guesses, columns = np.zeros((*test.shape[:2], len(QUESTIONS))), train.transpose(2, 1, 0)
        for question, (asked, values, labels) in enumerate(self._questions):
            if not wanted[question] or (labels == labels[:1]).all():
                guesses[..., question] = values[labels[0]] if len(labels) else 0.0
                continue
            examples = columns.take(asked, axis=1).reshape(len(columns), -1).T
            # The forest's splits weigh the root of a label, so an offset keeps early and late answers alike.
            offset = 0 if YES_OR_NO[question] or values[0] == 0 else _QUANTILES // 4
            guess = Forest.fit(examples, labels.repeat(len(train)) + offset, _FOREST, rng).guess(test)
            guesses[..., question] = guess.presence if YES_OR_NO[question] else values[guess.median - offset]
        return guesses
