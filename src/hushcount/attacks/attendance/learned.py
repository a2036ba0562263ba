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
_FOREST = ForestSize(trees=30, rows=1200, tries=14, leaf=10)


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


def day_features(signals: Sequence[FloatArray], levels: Sequence[FloatArray], kinds: IntArray) -> FloatArray:
    """[run, day, feature] from signals [run, day, step]: their course, and when and how long they pass `levels`."""
    columns = []
    workdays = np.flatnonzero(kinds != DAY_OFF)
    for signal, own_levels in zip(signals, levels, strict=True):
        columns += list(np.moveaxis(signal @ _BLOCK_MEANS, -1, 0))
        mean = signal.mean(axis=-1)
        columns += [mean, signal.max(axis=-1)]
        over = signal > own_levels[:, None, None, None]  # [level, run, day, step]
        long = over.sum(axis=-1, dtype=np.int16)
        first = np.where(long, over.argmax(axis=-1), over.shape[-1])
        last = np.where(long, over.shape[-1] - over[..., ::-1].argmax(axis=-1), 0)
        rises = (over[..., 1:] > over[..., :-1]).sum(axis=-1, dtype=np.int16)
        columns += [column for level in zip(first, last, long, rises, strict=True) for column in level]
        # Running sums over the workdays, so that the time grows with the days and not with their square.
        sums = np.zeros((len(mean), len(workdays) + 2))
        sums[:, 1:-1] = mean[:, workdays].cumsum(axis=1)
        sums[:, -1] = sums[:, -2]
        places = np.searchsorted(workdays, np.arange(len(kinds)))
        for reach in _NEIGHBOUR_DAYS:
            low, high = np.maximum(places - reach, 0), np.minimum(places + reach + 1, len(workdays))
            total = sums[:, high] - sums[:, low] - (sums[:, places + 1] - sums[:, places])
            columns.append(total / np.maximum(high - low - (places < len(workdays)), 1))
    return np.stack(columns, axis=-1, dtype=np.float32)


def learned_guesses(
    train: FloatArray,
    truth: FloatArray,
    test: FloatArray,
    rng: np.random.Generator,
    wanted: Sequence[bool] = (True,) * len(QUESTIONS),
) -> FloatArray:
    """[run, day, question] for the features of `test`, from those of `train` and its answers [day, question].

    A question that is not `wanted` gets one answer for all days.
    """
    guesses = np.zeros((*test.shape[:2], len(QUESTIONS)))
    for question, column in enumerate(truth.T):
        asked = np.isfinite(column)
        values = np.array([0.0, 1.0]) if YES_OR_NO[question] else np.unique(column[asked])
        if len(values) > _QUANTILES:
            values = np.unique(np.quantile(column[asked], np.linspace(0, 1, _QUANTILES), method="nearest"))
        labels = np.abs(column[asked, None] - values).argmin(axis=1) if asked.any() else np.zeros(0, int)
        if not wanted[question] or len(np.unique(labels)) < 2:
            guesses[..., question] = values[labels[0]] if len(labels) else 0.0
            continue
        examples = train[:, asked].reshape(-1, train.shape[-1])
        # The forest's splits weigh the root of a label, so an offset keeps early and late answers alike.
        offset = 0 if YES_OR_NO[question] or values[0] == 0 else _QUANTILES // 4
        guess = Forest.fit(examples, np.tile(labels, len(train)) + offset, _FOREST, rng).guess(test)
        guesses[..., question] = guess.presence if YES_OR_NO[question] else values[guess.median - offset]
    return guesses
