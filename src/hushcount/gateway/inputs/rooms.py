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


class VacancyHold:
    """The last count above a floor, which goes on for the vacancy delay once the count has fallen."""

    __slots__ = ("_count", "_fell_s", "floor")

    def __init__(self) -> None:
        self.floor = self._count = 0
        self._fell_s = -math.inf

    def follow(self, count: int, now_s: float) -> None:
        """Take in the present count."""
        if count > self.floor:
            self._count, self._fell_s = count, math.inf
        else:
            self._fell_s = min(self._fell_s, now_s)

    def since(self, moment_s: float) -> int:
        """That count, or 0 if it fell by then."""
        return self._count if self._fell_s > moment_s else 0


class Occupancy:
    """A zone is empty only if every sensor is believed, and all have said so for the vacancy delay."""

    __slots__ = ("_counters", "_vacancy", "above_seal", "delay_s", "settings", "tally")

    def __init__(self, settings: ZoneSources, now: Moment) -> None:
        self.settings = settings
        self.delay_s = 0.0
        self.tally = DoorTally(settings.doors, settings.reset_at, now) if settings.reset_at else None
        self._counters = tuple(HeadCounter(counter, now) for counter in settings.counters)
        self._vacancy = VacancyHold()
        # If only a fall to zero were held, a crowd's leaving would tell whether anybody stayed.
        self.above_seal = VacancyHold()

    @property
    def sensors(self) -> tuple[SensorFeed[Any], ...]:
        """All that count for it."""
        return (*self._counters, *(self.tally.doors if self.tally else ()))

    @property
    def longest_hold_s(self) -> float:
        """How long a count may outlast the sensors' word."""
        return self.delay_s + (self.tally.longest_wait_s if self.tally else 0)

    def follow(self, now_s: float) -> None:
        """Call it after each message of a sensor's."""
        count = self._count(now_s)
        self._vacancy.follow(count, now_s)
        self.above_seal.follow(count, now_s)

    def advance(self, local_minute: int, now_s: float) -> bool:
        """Tell the doors the time of day. Says whether they were reset."""
        was_reset = bool(self.tally and self.tally.advance(local_minute, now_s))
        if was_reset and not self._count(now_s):
            self._vacancy, self.above_seal = VacancyHold(), VacancyHold()
        self.follow(now_s)
        return was_reset

    def sample(self, now_s: float, delayed: bool = True) -> int | Fault:
        """The count, with or without the vacancy delay, or why there is none."""
        for source in (*self._counters, *([self.tally] if self.tally else ())):
            if fault := source.fault(now_s):
                return fault
        self.follow(now_s)
        moment_s = now_s - self.delay_s * delayed
        count = max(self._vacancy.since(moment_s), self.above_seal.since(moment_s))
        presence_only = self.settings.presence_only or any(c.presence_only for c in self._counters)
        return Presence(count > 0) if presence_only else count

    def _count(self, now_s: float) -> int:
        counts = [counter.count for counter in self._counters]
        count = sum(counts) if self.settings.combine == "sum" else max(counts, default=0)
        return min(max(count, self.tally.count(now_s) if self.tally else 0), _LARGEST_COUNT)
