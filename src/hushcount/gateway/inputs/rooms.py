"""A zone's true count, from its sensors."""

from hushcount.gateway.config import ZoneSources
from hushcount.gateway.inputs.sensors import DoorCounter, Fault, HeadCounter
from hushcount.occupancy.clock import DAY_MIN

# Daylight saving can skip a reset's time by an hour. After a longer leap of the clock people may be in.
_LATEST_RESET_MIN = 60


class CountedRoom:
    """A zone with one sensor that counts heads."""

    __slots__ = ("sensors", "settings")

    def __init__(self, topic: str, settings: ZoneSources) -> None:
        self.settings = settings
        self.sensors = (HeadCounter(topic, settings.field, settings),)

    def sample(self, now_s: float) -> int | Fault:
        """The count, or why there is none."""
        return self.sensors[0].fault(now_s) or self.sensors[0].count


class DoorRoom:
    """A zone whose count is all who came in less all who left, since it was last known to be empty."""

    def __init__(self, reset_at: str, settings: ZoneSources) -> None:
        self.settings = settings
        self.sensors = tuple(DoorCounter(door) for door in settings.doors)
        hour, minute = map(int, reset_at.split(":"))
        self._reset_minute = 60 * hour + minute
        self._day: int | None = None  # days begin at the reset
        self._day_reset: int | None = None
        self._forgiven = 0

    def advance(self, local_minute: int, now_s: float) -> None:
        """Reset, once, when the wall clock passes the time."""
        day, late_min = divmod(local_minute - self._reset_minute, DAY_MIN)
        passed = self._day is not None and day > self._day
        self._day = day
        if passed and late_min <= _LATEST_RESET_MIN and day != self._day_reset:
            self._day_reset, self._forgiven = day, 0
            for door in self.sensors:
                door.reset(now_s)

    def sample(self, now_s: float) -> int | Fault:
        """The count, or why there is none."""
        if not all(door.complete for door in self.sensors):
            return Fault.UNRESET
        for door in self.sensors:
            if fault := door.fault(now_s):
                return fault
        # A sum below zero is the counters' error. Kept, it would hide the next people to come in.
        balance = sum(door.balance for door in self.sensors)
        self._forgiven = max(self._forgiven, -balance)
        return balance + self._forgiven


Room = CountedRoom | DoorRoom


def make_room(settings: ZoneSources) -> Room:
    """The room that the settings describe."""
    if settings.reset_at:
        return DoorRoom(settings.reset_at, settings)
    assert settings.topic
    return CountedRoom(settings.topic, settings)
