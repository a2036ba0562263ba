"""Laying a seal over a rule. `privacy/seal.py` says what a seal guarantees, and reads it off the weights."""

from dataclasses import dataclass, replace

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.designs.budget import Budget
from hushcount.hvac.building import Building, Zone
from hushcount.occupancy.clock import SLOTS, seal_hours
from hushcount.privacy.rule import Rule, to_weights
from hushcount.privacy.seal import GROUP_SIZE, hides_every_count, sealed_up_to
from hushcount.privacy.sensor import Sensor


@dataclass(frozen=True)
class Seal:
    """In these hours of a workday, the counts from 0 to `up_to` share one law of reports. The default seals nothing."""

    hours: range = range(0)
    up_to: int = 0

    @classmethod
    def of(cls, building: Building, zone: Zone, budget: Budget, sensor: Sensor | None = None) -> "Seal":
        """The zone's own settings come before the budget's, and an exempt zone takes only its own."""
        asked = zone.seal or (budget.seal if zone.privacy_weight else None)
        return cls.over(seal_hours(asked or "none", building.system.opening_hours), zone, budget, sensor)

    @classmethod
    def over(cls, hours: range, zone: Zone, budget: Budget, sensor: Sensor | None = None) -> "Seal":
        """These hours, up to the zone's group size."""
        if not hours:
            return cls()
        up_to = min(zone.group_size or budget.group_size or GROUP_SIZE, zone.max_occupants)
        if zone.presence_only:  # one person is already reported as a full room
            up_to = zone.max_occupants
        elif sensor is not None:  # a group that is counted as a larger one must not show either
            measured = sensor.matrix(zone.max_occupants)[: up_to + 1].any(axis=0)
            up_to = max(up_to, int(np.flatnonzero(measured)[-1]))
        return cls(hours, up_to)

    @property
    def slots(self) -> slice:
        """The hours, as an index of a table's first axis."""
        return slice(self.hours.start, self.hours.stop)

    def on_table(
        self, table: FloatArray, levels: IntArray, rows: IntArray, prior: FloatArray | None = None
    ) -> FloatArray:
        """The table [slot, previous level, row, level] with one law for the rows of the sealed counts.

        That law is the mean of their own, weighed by the `prior` [slot, row], and raised so that it never reports
        too few for any of them. So it keeps every limit on air.
        """
        if not self.hours:
            return table
        hidden = np.unique(rows[: self.up_to + 1])
        least = np.searchsorted(levels, np.flatnonzero(np.isin(rows, hidden))[-1])
        sealed = np.broadcast_to(table, (SLOTS, *table.shape[1:])).copy()
        shares = (np.ones((SLOTS, table.shape[2])) if prior is None else prior)[self.slots, hidden] + 1e-12
        shares /= shares.sum(axis=1, keepdims=True)
        law = np.einsum("sy,spyv->spv", shares, sealed[self.slots, :, hidden])
        law[..., least] += law[..., :least].sum(axis=-1)
        law[..., :least] = 0
        sealed[self.slots, :, hidden] = law[:, :, None]
        return sealed

    def on_rule(self, rule: Rule) -> Rule:
        """The rule with this seal, and unchanged in all other hours."""
        if self.holds(rule):
            return rule
        table = self.on_table(rule.table, rule.levels, rule.rows, rule.prior)
        return replace(rule, weights=to_weights(table, rule.total.bit_length() - 1))

    def holds(self, rule: Rule) -> bool:
        """Whether the very weights keep it. A zone that is sealed to its capacity must hide an overfull room too."""
        if self.up_to >= rule.capacity:
            return bool(hides_every_count(rule)[self.slots].all())
        return bool((sealed_up_to(rule)[self.slots] >= self.up_to).all())
