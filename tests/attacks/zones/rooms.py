"""Rooms to attack."""

from functools import cache

import numpy as np

from hushcount.attacks.zones.attack import ZoneAttack
from hushcount.occupancy.clock import Calendar
from hushcount.occupancy.counts import Counts
from hushcount.occupancy.synth import synthetic_office
from hushcount.privacy.mechanism import Mechanism


class Room:
    """One zone's counts, split at a minute."""

    def __init__(self, values, cut, capacity=None, start_minute=0):
        counts = Counts(start_minute, ("room",), np.asarray(values)[:, None])
        self.train, self.test = counts.between(0, cut), counts.between(cut, len(counts))
        self.truth, self.capacity = self.test.column("room"), capacity or max(1, int(np.max(values)))
        self.attack = ZoneAttack(self.train, self.test, "room", self.capacity, Calendar())

    def reports(self, rule, period_min=1, runs=2, days=None):
        mechanism = Mechanism("test", {"room": rule}, period_min)
        counts, first = (self.test, 0) if days is None else (days, 100)
        return np.stack([mechanism.apply(counts, seed=first + run).column("room") for run in range(runs)])

    def score(self, rule, period_min=1, **options):
        return self.attack.score(self.reports(rule, period_min), rule=rule, period_min=period_min, **options)

    def score_opaque(self, scheme, seed=0):
        """For a function from counts [minute] to reports."""
        return self.attack.score(
            scheme(self.truth), train_reports=scheme(self.train.column("room")), seed=seed
        )


@cache
def office_room(zone):
    counts = synthetic_office(days=21).counts()
    return Room(counts.column(zone), 14 * 1440, start_minute=counts.start_minute)
