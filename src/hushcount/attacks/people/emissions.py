"""What the reports say of the true counts: the emissions of the hidden Markov model."""

from dataclasses import dataclass, replace

import numpy as np

from hushcount.arrays import BoolArray, FloatArray, IntArray
from hushcount.occupancy.clock import period_starts
from hushcount.occupancy.counts import UNKNOWN, Counts
from hushcount.privacy.mechanism import Mechanism
from hushcount.privacy.rule import Rule
from hushcount.privacy.sensor import Sensor

# The log-likelihood that a count loses for each person between it and the nearest count that a report allows.
# It outweighs the two rarest moves, yet leaves a least bad answer where no answer fits all reports.
RULED_OUT = 45.0


@dataclass(frozen=True, eq=False)
class Emissions:
    """P(report | true count) at each draw."""

    minutes: int
    draws: IntArray  # [draw]: its minute, from 0
    index: IntArray  # [draw, zone]: its row of `likelihood`; row 0 says nothing
    likelihood: FloatArray  # [row, true count from 0 to all people]
    impossible: int = 0  # reports that no count can give

    @property
    def possible(self) -> BoolArray:
        """[row, true count]: whether the report can come from that count."""
        return self.likelihood > 0

    def fewest_people(self) -> IntArray:
        """[draw]: how many people must be in the building."""
        return self.possible.argmax(axis=1)[self.index].sum(axis=1)

    def pins(self) -> IntArray:
        """[draw, zone]: the count, where the report allows only one, or else UNKNOWN."""
        return np.where(self.possible.sum(axis=1) == 1, self.possible.argmax(axis=1), UNKNOWN)[self.index]

    def open_places(self) -> BoolArray:
        """[minute, place]: outside, and the zones that are not known to be empty."""
        zones = self.likelihood[:, 1:].max(axis=1)[self.by_minute()] > 0
        return np.pad(zones, ((0, 0), (1, 0)), constant_values=True)

    def log_likelihood(self) -> FloatArray:
        """[row, true count], always finite: see RULED_OUT."""
        counts = np.arange(self.likelihood.shape[1])
        with np.errstate(divide="ignore"):
            exact = np.log(self.likelihood)
        slope = RULED_OUT * counts
        from_below = np.maximum.accumulate(exact + slope, axis=1) - slope
        from_above = np.maximum.accumulate((exact - slope)[:, ::-1], axis=1)[:, ::-1] + slope
        return np.where(self.possible, exact, np.maximum(from_below, from_above))

    def by_minute(self) -> IntArray:
        """[minute, zone]: the row of `likelihood`."""
        index = np.zeros((self.minutes, self.index.shape[1]), self.index.dtype)
        index[self.draws] = self.index
        return index

    def between(self, first: int, stop: int) -> "Emissions":
        """Minutes `first` to `stop`, without the last."""
        draws = np.union1d([first], self.draws[(first <= self.draws) & (self.draws < stop)])
        index = self.index[np.searchsorted(self.draws, draws, side="right") - 1]
        index[0] *= first in self.draws
        return replace(self, minutes=stop - first, draws=draws - first, index=index)

    def thinned(self, stride: int, offset: int) -> "Emissions":
        """The first draw, and every `stride`-th from `offset` on."""
        kept = np.union1d([0], np.arange(offset, len(self.draws), stride))
        return replace(self, draws=self.draws[kept], index=self.index[kept])


def gather_evidence(
    reported: Counts,
    zones: tuple[str, ...],
    most: int,
    mechanism: Mechanism | None = None,
    sensor: Sensor | None = None,
) -> Emissions:
    """The emissions on `zones`, for true counts up to `most`. Without a mechanism, reports are the readings.

    A zone without a column, an unknown report and a report that no such count can give all say nothing.
    """
    draws = period_starts(reported.start_minute, len(reported), mechanism.period_min if mechanism else 1)
    rules = mechanism.select(reported.zones).rules if mechanism else {}
    slots = reported.slots(mechanism.calendar)[draws] if mechanism else draws
    index = np.zeros((len(draws), len(zones)), np.int32)
    tables: list[FloatArray] = [np.ones((1, most + 1))]
    rows, impossible = 1, 0
    for zone in reported.zones:
        reports = reported.column(zone)[draws].astype(np.int64)
        known = reports != UNKNOWN
        if not known.any():
            continue
        if mechanism:
            table, which = _through_rule(rules[zone], reports[known], slots[known])
        else:
            table, which = _as_read(reports[known], most, sensor)
        impossible += int(np.sum(table.max(axis=1)[which] == 0))
        table = _through_sensor(table, sensor)[:, np.minimum(np.arange(most + 1), table.shape[1] - 1)]
        table[~table.any(axis=1)] = 1
        index[known, zones.index(zone)] = rows + which
        tables.append(table)
        rows += len(table)
    return Emissions(len(reported), draws, index, np.ascontiguousarray(np.concatenate(tables)), impossible)


def _through_rule(rule: Rule, reports: IntArray, slots: IntArray) -> tuple[FloatArray, IntArray]:
    """P(report | measured count, previous report, slot) for each distinct case, and each draw's case.

    The last column stands for any count above the capacity, which reports the capacity. Under a rule with a
    memory the first report says nothing, as it may follow one that is not in the file.
    """
    slot_count, memory, _, level_count = rule.weights.shape
    level = np.minimum(np.searchsorted(rule.levels, reports), level_count - 1)
    previous = np.roll(level, 1)
    shape = (slot_count, memory, level_count, 2)
    cases = np.ravel_multi_index((slots, previous, level, rule.levels[level] == reports), shape, mode="wrap")
    cases, which = np.unique(cases, return_inverse=True)
    slot, previous, level, is_level = np.unravel_index(cases, shape)
    table = rule.weights[slot, previous, :, level][:, rule.rows] / rule.total
    table = np.column_stack([table, level == level_count - 1]) * is_level[:, None]
    if memory > 1:
        table, which[0] = np.vstack([table, np.ones(table.shape[1])]), len(table)
    return table, which


def _as_read(reports: IntArray, most: int, sensor: Sensor | None) -> tuple[FloatArray, IntArray]:
    """Like `_through_rule`, where the report is the reading."""
    top = max(most, 2) if sensor is None or sensor.confusion is None else len(sensor.confusion) - 1
    values, which = np.unique(np.minimum(reports, top), return_inverse=True)
    return (values[:, None] == np.minimum(np.arange(top + 2), top)).astype(float), which


def _through_sensor(table: FloatArray, sensor: Sensor | None) -> FloatArray:
    """From measured to true counts. A sensor reads a room that is over its capacity as a full one."""
    return table if sensor is None else table[:, :-1] @ sensor.matrix(table.shape[1] - 2).T
