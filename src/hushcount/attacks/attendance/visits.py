"""The visits that reports show out of hours, and an attacker who tries to tell the real ones from the decoys."""

from dataclasses import dataclass, field

import numpy as np

from hushcount.arrays import BoolArray, FloatArray, IntArray
from hushcount.attacks.zones.forest import Forest, ForestSize
from hushcount.occupancy.clock import DAY_MIN, SLOTS, Calendar
from hushcount.occupancy.counts import Counts

_FOREST = ForestSize(trees=60, rows=2000, tries=6, leaf=12)

# Staying on goes on from opening hours, and a long stay is one that lasts an hour or more past closing.
VISIT_KINDS = ("nights", "days_off", "staying_on", "long_stays")
LONG_STAY_MIN = 60
LEAST_VISITS = 4  # in a run: with fewer, shares of them say little
_NEAR_ENOUGH = 0.9  # of the share that was asked for
_MORE_VISITS = 1.2  # times the earlier rate


@dataclass(frozen=True)
class KindScore:
    """The visits of one kind on the unseen days."""

    visits: float  # shown in a run
    decoy_share: float | None  # None if too few were shown to tell
    shortfall: str | None  # why the share falls short of what was asked for, if it does


@dataclass(frozen=True, eq=False)
class VisitScore:
    """The visits shown in all runs. Scores pool over zones with `+`."""

    real: BoolArray  # [visit]: whether anybody was there during it
    ranks: FloatArray  # [attacker, visit]: higher where it is likelier to be real
    # [earlier or unseen days, real or decoy, kind]: the visits shown in a run; and how many days each side has
    tallies: FloatArray = field(default_factory=lambda: np.zeros((2, 2, len(VISIT_KINDS))))
    days: FloatArray = field(default_factory=lambda: np.zeros(2))

    def __add__(self, other: "VisitScore") -> "VisitScore":
        real, ranks = np.append(self.real, other.real), np.hstack([self.ranks, other.ranks])
        return VisitScore(real, ranks, self.tallies + other.tallies, self.days + other.days)

    def by_kind(self, asked: float) -> dict[str, KindScore]:
        """Each of `VISIT_KINDS`, against the share of decoys that was `asked` for."""
        return {name: self._kind(kind, asked) for kind, name in enumerate(VISIT_KINDS)}

    @property
    def weakest_kind(self) -> str | None:
        """The kind with the least share of decoys, of those that were shown often enough to tell."""
        shares = {
            name: one.decoy_share for name, one in self.by_kind(0).items() if one.decoy_share is not None
        }
        return min(shares, key=shares.__getitem__, default=None)

    def _kind(self, kind: int, asked: float) -> KindScore:
        (earlier_real, earlier_decoys), (real, decoys) = self.tallies[..., kind].tolist()
        if (visits := real + decoys) < LEAST_VISITS:
            return KindScore(visits, None, None)
        usual_real = earlier_real * self.days[1] / max(self.days[0], 1)
        if decoys >= _NEAR_ENOUGH * asked * visits:
            shortfall = None
        elif earlier_decoys < _NEAR_ENOUGH * asked * (earlier_real + earlier_decoys):
            shortfall = "real visits are so frequent that they leave too little room for decoys"
        elif real > _MORE_VISITS * usual_real:
            shortfall = (
                f"there were {real:.0f} real ones, where the earlier days led one to expect {usual_real:.0f}"
            )
        else:
            shortfall = "fewer decoys came about than on the earlier days"
        return KindScore(visits, decoys / visits, shortfall)

    @property
    def likeliest_half_right(self) -> float:
        """The share of real visits in the half that the strongest attacker picks."""
        half = np.argsort(-self.ranks, axis=1, kind="stable")[:, : max(len(self.real) // 2, 1)]
        return float(self.real[half].mean(axis=1).max())


def spells(flags: BoolArray) -> tuple[IntArray, IntArray]:
    """The first and the stop index of each run of true values."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return edges[::2], edges[1::2]


def tally_visits(
    true: IntArray, reports: IntArray, slots: IntArray, is_open: BoolArray, step_min: int = 1
) -> FloatArray:
    """[real or decoy, kind]: the visits that a run of `reports` [run, step] shows out of hours, on average."""
    closed, there = ~is_open[slots], np.append(0, np.cumsum(true > 0))
    tallies = np.zeros((2, len(VISIT_KINDS)))
    for shown in reports > 0:
        first, stop = spells(shown & closed)
        stays, day_off = np.append(False, shown)[first], slots[first] >= SLOTS // 2
        is_long = (stop - first) * step_min >= LONG_STAY_MIN
        kinds = np.array([~stays & ~day_off, ~stays & day_off, stays, stays & is_long])
        real = there[stop] > there[first]
        tallies += kinds[:, real].sum(axis=1), kinds[:, ~real].sum(axis=1)
    return tallies / len(reports)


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
    ranks = np.array([chances, features[:, 0]])  # the second attacker picks the longest
    sides = (train, train_reports), (test, reports)
    tallies = [tally_visits(side.values[:, 0], shown, side.slots(calendar), is_open) for side, shown in sides]
    return VisitScore(
        real, ranks, np.array(tallies), np.array([train.known.sum(), test.known.sum()]) / DAY_MIN
    )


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
