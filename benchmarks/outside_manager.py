"""An attacker on a named person that no design was made against: scikit-learn's forest, on the raw reports."""

import numpy as np
from sklearn.ensemble import ExtraTreesRegressor

import hushcount as hc

STEP_MIN, OPENS, CLOSES = 15, 7 * 4, 19 * 4


def workdays(counts: hc.Counts) -> tuple[np.ndarray, np.ndarray]:
    """[column, workday, quarter of an hour] and each weekday, for counts that begin at midnight on a steady clock."""
    days = counts.values[: len(counts) // 1440 * 1440 : STEP_MIN].T.reshape(len(counts.zones), -1, 96)
    weekdays = (counts.start_minute // 1440 + 3 + np.arange(days.shape[1])) % 7
    return days[:, weekdays < 5], weekdays[weekdays < 5]


def answers(present: np.ndarray) -> np.ndarray:
    """[(came, arrival, leaving, hours), day]; NaN where a question is not asked."""
    there = present > 0
    came = there[:, OPENS:CLOSES].any(axis=1)
    times = [
        np.where(came, time, np.nan) for time in (there.argmax(axis=1), 96 - there[:, ::-1].argmax(axis=1))
    ]
    return np.where((present >= 0).all(axis=1), np.array([came, *times, there.sum(axis=1)], float), np.nan)


def features(reports: np.ndarray, weekdays: np.ndarray) -> np.ndarray:
    """Hourly means, the day's total and peak, and when the reports first and last pass 0, 1 and 5."""
    columns = [weekdays, reports.sum(axis=1), reports.max(axis=1), *reports.reshape(-1, 24, 4).mean(axis=2).T]
    for above in (reports > 0, reports > 1, reports > 5):
        columns += [above.argmax(axis=1), above[:, ::-1].argmax(axis=1), above.sum(axis=1)]
    return np.column_stack(columns)


def errors(truth: np.ndarray, cues: np.ndarray, seen: np.ndarray, is_chance: bool) -> tuple[float, float]:
    """The forest's summed error on the days that it has not `seen`, and that of the best guess from habits."""
    train, test = (np.isfinite(truth) & side for side in (seen, ~seen))
    past, wanted, usual = truth[train], truth[test], np.mean if is_chance else np.median
    if min(len(past), len(wanted)) < 8 or (is_chance and min(wanted.sum(), (1 - wanted).sum()) < 3):
        return 0.0, 0.0
    forest = ExtraTreesRegressor(40, min_samples_leaf=4, max_features=0.5, random_state=0).fit(
        cues[train], past
    )
    shared = forest.apply(cues[test])[:, None] == forest.apply(cues[train])  # [test day, training day, tree]
    weights, order = (shared / shared.sum(axis=1, keepdims=True)).mean(axis=2), np.argsort(past)
    guess = weights @ past if is_chance else past[order][(weights[:, order].cumsum(axis=1) < 0.5).sum(axis=1)]
    by_weekday = [usual(np.append(past[cues[train, 0] == day], usual(past))) for day in cues[test, 0]]
    forest_error, *blind = (
        float((np.abs(one - wanted) ** (2 if is_chance else 1)).sum())
        for one in (guess, usual(past), past.mean(), np.array(by_weekday))
    )
    return forest_error, min(blind)


def advantages(people: hc.Counts, reports: hc.Counts, cut: int) -> tuple[float, float]:
    """The largest over the questions, on the pool and on the worst person. It learns on the minutes before `cut`."""
    (presence, weekdays), ((shown,), _) = workdays(people), workdays(reports)
    seen, cues = (
        np.arange(len(weekdays)) < len(workdays(reports.between(0, cut))[1]),
        features(shown, weekdays),
    )
    table = np.array(
        [
            [errors(truth, cues, seen, not question) for question, truth in enumerate(answers(one))]
            for one in presence
        ]
    )  # [person, question, (forest, blind)]
    pool, each = (
        1 - part[..., 0][part[..., 1] > 0] / part[..., 1][part[..., 1] > 0]
        for part in (table.sum(axis=0), table)
    )
    return max(float(pool.max()), 0.0), max(float(each.max()), 0.0)
