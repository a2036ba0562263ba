"""A zone's true count, from all of its sensors."""

import math
from typing import Any

from hushcount.gateway.config_zones import ZoneSources
from hushcount.gateway.inputs.doors import DoorTally
from hushcount.gateway.inputs.evidence import Fault, Moment, SensorFeed
from hushcount.gateway.inputs.sensors import HeadCounter

_LARGEST_COUNT = 2**31  # fits NumPy's integers, and is above any capacity


class Presence(int):
    """1 or 0, for a zone with a sensor that tells only whether anybody is there, and so not how many."""

    __slots__ = ()


class Occupancy:
    """A zone is empty only if every sensor is believed, and all have said so for the vacancy delay."""

    __slots__ = ("_counters", "_empty_since_s", "_held", "delay_s", "settings", "tally")

    def __init__(self, settings: ZoneSources, now: Moment) -> None:
        self.settings = settings
        self.delay_s = 0.0
        self.tally = DoorTally(settings.doors, settings.reset_at, now) if settings.reset_at else None
        self._counters = tuple(HeadCounter(counter, now) for counter in settings.counters)
        self._held = 0  # the last count above zero
        self._empty_since_s = -math.inf

    @property
    def sensors(self) -> tuple[SensorFeed[Any], ...]:
        """All that count for it."""
        return (*self._counters, *(self.tally.doors if self.tally else ()))

    def follow(self, now_s: float) -> None:
        """Call it after each message of a sensor's."""
        if count := self._count(now_s):
            self._held, self._empty_since_s = count, math.inf
        else:
            self._empty_since_s = min(self._empty_since_s, now_s)

    def advance(self, local_minute: int, now_s: float) -> None:
        """Tell the doors the time of day."""
        if self.tally and self.tally.advance(local_minute, now_s) and not self._count(now_s):
            self._empty_since_s = -math.inf
        self.follow(now_s)

    def sample(self, now_s: float, delayed: bool = True) -> int | Fault:
        """The count, with or without the vacancy delay, or why there is none."""
        for source in (*self._counters, *([self.tally] if self.tally else ())):
            if fault := source.fault(now_s):
                return fault
        self.follow(now_s)
        count = self._held if now_s - self._empty_since_s < self.delay_s * delayed else 0
        presence_only = self.settings.presence_only or any(c.presence_only for c in self._counters)
        return Presence(count > 0) if presence_only else count

    def _count(self, now_s: float) -> int:
        counts = [int(counter.last or 0) for counter in self._counters]
        count = sum(counts) if self.settings.combine == "sum" else max(counts, default=0)
        return min(max(count, self.tally.count(now_s) if self.tally else 0), _LARGEST_COUNT)
