"""An attacker on who came, made of scikit-learn's models. It shares no code with hushcount's own attackers.

It has a row for each workday, with the hourly means of the reports and of the temperature.
"""

from dataclasses import dataclass

import numpy as np
from sklearn.ensemble import ExtraTreesClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import hushcount as hc

_KNOWN_SHARE = 0.9  # of a day's opening hours


@dataclass(frozen=True)
class Workdays:
    """The workdays of one zone on which it is known whether anybody came."""

    hours: np.ndarray  # [minute]: the hour, from the first midnight
    days: np.ndarray
    came: np.ndarray
    weekdays: np.ndarray  # [day, weekday], one-hot
    opening: slice

    @classmethod
    def of(cls, counts: hc.Counts, zone: str, building: hc.Building) -> "Workdays":
        """From the true counts."""
        local, true = counts.local_minutes(building.calendar), counts.column(zone)
        first_day, opening = local.min() // 1440, slice(*building.system.opening_hours)
        hours = local // 60 - 24 * first_day
        known, there = (_hourly(hours, one)[:, opening] for one in (true >= 0, true > 0))
        dates = first_day + np.arange(len(known))
        days = np.flatnonzero(building.calendar.is_workday(dates) & (known.mean(axis=1) >= _KNOWN_SHARE))
        return cls(hours, days, there[days].any(axis=1), np.eye(7)[dates[days] % 7], opening)

    def of_reports(self, reported: np.ndarray) -> np.ndarray:
        """[day, feature]: the weekday, and how much presence is reported on that day and those around it."""
        shown = _hourly(self.hours, reported != 0)[self.days]
        mean = shown[:, self.opening].mean(axis=1)
        around = np.convolve(mean, [1, 1, 0, 1, 1], "same")
        return np.column_stack(
            [self.weekdays, shown.reshape(-1, 12, 2).mean(axis=2), mean, mean == 0, around]
        )

    def of_temperature(self, series: np.ndarray) -> np.ndarray:
        """[day, feature]: each two hours over the early morning, and the day's largest rise, fall and swing."""
        known = np.flatnonzero(np.isfinite(series))
        hourly = _hourly(self.hours, np.interp(np.arange(len(series)), known, series[known]))[self.days]
        course = hourly.reshape(-1, 12, 2).mean(axis=2) - hourly[:, 4:7].mean(axis=1, keepdims=True)
        steps = np.diff(hourly[:, self.opening], axis=1)
        bend = course[:, 5:9].mean(axis=1) - course[:, -1] / 2
        shape = (
            steps.max(axis=1),
            steps.min(axis=1),
            np.abs(steps).mean(axis=1),
            np.abs(np.diff(steps)).mean(axis=1),
        )
        return np.arcsinh(np.column_stack([course, bend, *shape]) / 0.2)


def blind_error(train: Workdays, test: Workdays) -> float:
    """The summed Brier score of the better of two habits: one for all workdays, and one for each weekday."""
    usual = train.came.mean()
    by_weekday = (train.came @ train.weekdays + 5 * usual) / (train.weekdays.sum(axis=0) + 5)
    return min(((guess - test.came) ** 2).sum() for guess in (usual, test.weekdays @ by_weekday))


def error(train: np.ndarray, came: np.ndarray, test: np.ndarray, truth: np.ndarray) -> float:
    """The summed Brier score of the best of a logistic regression, a forest and their mean."""
    models = (
        make_pipeline(StandardScaler(), LogisticRegression(C=0.03)),
        ExtraTreesClassifier(100, min_samples_leaf=5, max_features=0.4, random_state=0),
    )
    chances = [model.fit(train, came).predict_proba(test)[:, 1] for model in models]
    return min(((guess - truth) ** 2).sum() for guess in (*chances, np.mean(chances, axis=0)))


def _hourly(hours: np.ndarray, series: np.ndarray) -> np.ndarray:
    """[day, hour] from [minute]."""
    length = 24 * (hours.max() // 24 + 1)
    return (np.bincount(hours, series, length) / np.maximum(np.bincount(hours, None, length), 1)).reshape(
        -1, 24
    )
