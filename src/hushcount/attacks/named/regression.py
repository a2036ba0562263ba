"""A quick attacker on many people at once: ridge regression on a day's reports, and two plain cues, each calibrated."""

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.attacks.attendance.days import ARRIVAL, CAME, HOURS, LEAVING, QUESTIONS
from hushcount.occupancy.clock import DAY_MIN

_RIDGE_DAYS = 50.0  # the penalty weighs as much as this many days on which the reports told nothing
_DAYS_A_BIN, _MOST_BINS = 15, 12
_FIRST_SHOWN, _LAST_SHOWN = 0, 1  # among the cues


def day_cues(reports: FloatArray | IntArray) -> FloatArray:
    """[..., day, cue] from reports [..., day, step]: when they began and ended [min], and their course by the hour."""
    steps, reports = reports.shape[-1], reports.clip(0).astype(np.float32)
    edges = []
    for shown in (reports > 0, reports > 1):
        first, last = shown.argmax(axis=-1), steps - shown[..., ::-1].argmax(axis=-1)
        edges += [np.where(shown.any(axis=-1), edge, steps / 2) * DAY_MIN / steps for edge in (first, last)]
    hour_means = np.repeat(np.eye(24, dtype=np.float32), steps // 24, axis=0) * 24 / steps
    whole_day = np.stack([*edges, reports.max(axis=-1), reports.mean(axis=-1)], axis=-1)
    return np.concatenate([whole_day, np.sqrt(reports) @ hour_means], axis=-1, dtype=np.float32)


def regression_guesses(train: FloatArray, truth: FloatArray, test: FloatArray) -> FloatArray:
    """[attacker, person, day, question] for the cues `test`, from `train` and its answers [person, day, question].

    The first attacker is the regression, and the other two read only when the reports began or ended.
    """
    guesses = np.zeros((3, len(truth), len(test), len(QUESTIONS)))
    for person, answers in enumerate(truth):
        for questions in ([CAME, HOURS], [ARRIVAL, LEAVING]):  # each pair is asked of the same days
            asked = np.isfinite(answers[:, questions[0]])
            if not asked.any():
                continue
            cues, wanted = train[asked], answers[asked][:, questions]
            fitted, predicted = _ridge(cues, wanted, test)
            for column, question in enumerate(questions):
                pairs = [(fitted[:, column], predicted[:, column])]
                pairs += [(cues[:, edge], test[:, edge]) for edge in (_FIRST_SHOWN, _LAST_SHOWN)]
                for attacker, (seen, unseen) in enumerate(pairs):
                    guess = _calibrated(seen, wanted[:, column], unseen, is_yes_or_no=question == CAME)
                    guesses[attacker, person, :, question] = guess
    return guesses


def _ridge(cues: FloatArray, answers: FloatArray, test: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The linear guesses [day, answer] for `cues` and for `test`."""
    middle, scale, usual = cues.mean(axis=0), cues.std(axis=0) + 1e-3, answers.mean(axis=0)
    standard = (cues - middle) / scale
    gram = standard.T @ standard + _RIDGE_DAYS * np.eye(len(middle))
    weights = np.linalg.solve(gram, standard.T @ (answers - usual))
    return usual + standard @ weights, usual + (test - middle) / scale @ weights


def _calibrated(cue: FloatArray, answers: FloatArray, unseen: FloatArray, is_yes_or_no: bool) -> FloatArray:
    """The usual answer among the days with a like cue. A time may also follow the cue within such a bin."""
    bins = min(max(len(cue) // _DAYS_A_BIN, 1), _MOST_BINS)
    edges = np.unique(np.sort(cue)[(np.arange(1, bins + 1) * len(cue)) // bins - 1])
    bin_of, unseen_bin = np.searchsorted(edges, cue), np.searchsorted(edges[:-1], unseen)
    sizes = np.bincount(bin_of)
    if is_yes_or_no:
        return ((np.bincount(bin_of, answers) + answers.mean()) / (sizes + 1))[unseen_bin]
    offsets, errors = [], []
    for rest in (answers, answers - cue):
        offsets.append(rest[np.lexsort((rest, bin_of))][sizes.cumsum() - 1 - sizes // 2])
        errors.append(np.bincount(bin_of, np.abs(rest - offsets[-1][bin_of])))
    return np.where(
        (errors[1] < errors[0])[unseen_bin], offsets[1][unseen_bin] + unseen, offsets[0][unseen_bin]
    )
