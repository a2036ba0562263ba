"""The visits that reports show out of hours, and an attacker who tries to tell the real ones from the decoys."""

from dataclasses import dataclass

import numpy as np

from hushcount.arrays import BoolArray, FloatArray, IntArray
from hushcount.attacks.zones.forest import Forest, ForestSize
from hushcount.occupancy.clock import DAY_MIN, SLOTS, Calendar
from hushcount.occupancy.counts import Counts

_FOREST = ForestSize(trees=60, rows=2000, tries=6, leaf=12)


@dataclass(frozen=True, eq=False)
class VisitScore:
    """The visits shown in all runs. Scores pool over zones with `+`."""

    real: BoolArray  # [visit]: whether anybody was there during it
    ranks: FloatArray  # [attacker, visit]: higher where it is likelier to be real

    def __add__(self, other: "VisitScore") -> "VisitScore":
        return VisitScore(np.append(self.real, other.real), np.hstack([self.ranks, other.ranks]))

    @property
    def likeliest_half_right(self) -> float:
        """The share of real visits in the half that the strongest attacker picks."""
        half = np.argsort(-self.ranks, axis=1, kind="stable")[:, : max(len(self.real) // 2, 1)]
        return float(self.real[half].mean(axis=1).max())


def spells(flags: BoolArray) -> tuple[IntArray, IntArray]:
    """The first and the stop index of each run of true values."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return edges[::2], edges[1::2]


def attack_visits(
    train: Counts,
    train_reports: IntArray,
    test: Counts,
    reports: IntArray,
    calendar: Calendar,
    is_open: BoolArray,
    seed: int,
) -> VisitScore:
    """For the counts of one zone and their reports [run, minute]. `is_open` is by slot."""
    examples, labels = _visits(train, train_reports, calendar, is_open)
    features, real = _visits(test, reports, calendar, is_open)
    chances = np.full(len(real), labels.mean() if len(labels) else 0.5)
    if len(real) and len(np.unique(labels)) > 1:
        forest = Forest.fit(examples, labels.astype(np.int16), _FOREST, np.random.default_rng(seed))
        chances = forest.guess(features[None]).presence[0]
    return VisitScore(real, np.array([chances, features[:, 0]]))  # the second attacker picks the longest


def _visits(
    counts: Counts, reports: IntArray, calendar: Calendar, is_open: BoolArray
) -> tuple[FloatArray, BoolArray]:
    """[visit, feature], with the length first, and whether each is real."""
    slots, local = counts.slots(calendar), counts.local_minutes(calendar)
    closed, there = ~is_open[slots], np.append(0, np.cumsum(counts.values[:, 0] > 0))
    features, real = [], []
    for run in reports:
        first, stop = spells((run > 0) & closed)
        people, day = np.append(0, np.cumsum(run, dtype=np.int64)), local[first] // DAY_MIN
        same_day = np.unique(day, return_inverse=True)[1]
        around = np.pad(run, 1)
        columns = (
            stop - first,
            local[first] % DAY_MIN,
            local[stop - 1] % DAY_MIN,
            day % 7,
            slots[first] >= SLOTS // 2,
            around[first],  # above 0 if it goes on from opening hours
            around[stop + 1],
            (people[stop] - people[first]) / (stop - first),
            np.bincount(same_day, stop - first)[same_day],
            np.bincount(same_day)[same_day],
            first - np.append(-7 * DAY_MIN, stop)[:-1],
            np.append(first, len(run) + 7 * DAY_MIN)[1:] - stop,
        )
        features.append(np.array(columns, np.float32).T)
        real.append(there[stop] > there[first])
    return np.concatenate(features), np.concatenate(real)
