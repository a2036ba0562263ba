"""Whether the building still lives as the mechanism assumes. All that leaves is one yes or no a day."""

import logging
from collections import deque
from collections.abc import Collection, Mapping

import numpy as np

from hushcount.arrays import FloatArray
from hushcount.occupancy.clock import DAY_MIN, SLOTS
from hushcount.privacy.mechanism import Mechanism
from hushcount.privacy.rule import Rule

log = logging.getLogger(__name__)

LIMIT = 0.3  # twice or half as many people give a misfit of 1/3; docs/gateway.md has what real rooms give
_DAYS = 7
_PARTS = 4  # of a day
_MOST_CAPACITIES = 4  # one wild reading must not outweigh a week


class Drift:
    """Compares the last week with the prior, by zone and part of the day: time in use, and people.

    The misfit is sum |seen - expected| / sum (seen + expected), from 0 to 1, and the worse of the two.
    Days not yet seen count as a perfect fit, so that one odd day after a start weighs no more than later.
    """

    def __init__(self, mechanism: Mechanism) -> None:
        self.drifted = False
        self.misfit = 0.0  # private: it follows the true counts
        self._rules = _with_priors(mechanism)
        self._period_min = mechanism.period_min
        self._index = {zone: index for index, zone in enumerate(self._rules)}
        self._features = [_features(rule) for rule in self._rules.values()]  # [zone][row, feature]
        self._expected = np.zeros((len(self._rules), SLOTS, 2), np.float32)
        # A prior that is the same at all hours speaks of the whole day only.
        self._parts = np.ones(len(self._rules), int)
        for index, rule in enumerate(self._rules.values()):
            assert rule.prior is not None
            self._expected[index] = rule.prior @ self._features[index]
            self._parts[index] = 1 if (rule.prior == rule.prior[0]).all() else _PARTS
        workdays = len(set(mechanism.calendar.workdays))
        hours_a_week = np.repeat([workdays, 7 - workdays], 24)
        self._usual_day = hours_a_week @ self._expected.sum(axis=0) * 60 / self._period_min / 7  # [feature]
        self._days: deque[FloatArray] = deque(maxlen=_DAYS)  # each [seen or expected, zone, part, feature]
        self._today = self._blank_day()
        self._day: int | None = None
        self._minutes_today = 0

    def watches(self, mechanism: Mechanism) -> bool:
        """Whether a reloaded mechanism assumes just what this one does."""
        rules = _with_priors(mechanism)
        if rules.keys() != self._rules.keys() or mechanism.period_min != self._period_min:
            return False
        pairs = [(rule, self._rules[zone]) for zone, rule in rules.items()]
        if not all(np.array_equal(a.rows, b.rows) and np.array_equal(a.prior, b.prior) for a, b in pairs):  # type: ignore[arg-type]
            return False
        self._rules = rules  # lets the old tables go
        return True

    def observe(
        self, local_minute: int, slot: int, true: Mapping[str, int], sealed: Collection[str] = ()
    ) -> None:
        """Add one interval's known counts, and a perfect fit for `sealed` zones. Midnight brings the verdict."""
        day = local_minute // DAY_MIN
        if day != self._day and self._minutes_today > DAY_MIN // 2:
            self._judge()
        self._day = day
        self._minutes_today += self._period_min
        if known := [zone for zone in self._index if zone in true or zone in sealed]:
            zones = np.array([self._index[zone] for zone in known])
            parts = slot % 24 * self._parts[zones] // 24
            expected = self._expected[zones, slot]
            seen = [
                usual if z in sealed else self._seen(z, true[z])
                for z, usual in zip(known, expected, strict=True)
            ]
            self._today[0, zones, parts] += np.array(seen)
            self._today[1, zones, parts] += expected

    def _seen(self, zone: str, count: int) -> FloatArray:
        rule = self._rules[zone]
        if count > rule.capacity:
            return np.array([1.0, min(count, _MOST_CAPACITIES * max(rule.capacity, 1))])
        return self._features[self._index[zone]][rule.rows[count]]

    def _judge(self) -> None:
        self._days.append(self._today)
        self._today, self._minutes_today = self._blank_day(), 0
        seen, expected = np.sum(self._days, axis=0)
        scale = (seen + expected).sum(axis=(0, 1)) + 2 * (_DAYS - len(self._days)) * self._usual_day
        # An hour's use a day is the least that is worth comparing: rooms nobody enters have no misfit.
        least = _DAYS * 60 / self._period_min
        self.misfit = float((abs(seen - expected).sum(axis=(0, 1)) / np.maximum(scale, least)).max())
        if self.misfit > LIMIT:
            log.warning(
                "The last days' counts do not fit those that the mechanism was designed for, so its figures "
                "for leakage and cost no longer hold. If this lasts, design it again on recent counts."
            )
        elif self.drifted:
            log.info("The counts fit the mechanism again.")
        self.drifted = self.misfit > LIMIT

    def _blank_day(self) -> FloatArray:
        return np.zeros((2, len(self._rules), _PARTS, 2), np.float32)


def _with_priors(mechanism: Mechanism) -> dict[str, Rule]:
    return {zone: rule for zone, rule in mechanism.rules.items() if rule.prior is not None}


def _features(rule: Rule) -> FloatArray:
    """[row, feature]: whether the zone is in use, and its people, as means over the counts of each row."""
    counts, rows = np.arange(rule.capacity + 1), rule.weights.shape[2]
    sums = [np.bincount(rule.rows, feature, rows) for feature in (counts > 0, counts)]
    return np.stack(sums, axis=1) / np.maximum(np.bincount(rule.rows, minlength=rows), 1)[:, None]
