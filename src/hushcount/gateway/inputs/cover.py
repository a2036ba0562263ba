"""Keeps what the sensors said in sealed hours, and when they said it, out of every report.

A sealed slot's rule gives the counts 0 to k one law. That leaves three ways round it, and each is shut here.

1. A count can be missing because nobody is there. Where k is the capacity, no count is needed, so none is missed.
2. A count outlives its hour: in a late message, a timer's last reading, a door that waits for another, and the
   vacancy delay. So the zone is taken to hold k people until all of those have run out, whoever was there.
3. A sensor that speaks on change is first heard, after a start or a break, when somebody moves. So only a message
   from outside the seal can vouch for it.
"""

import math
from typing import Any, NamedTuple

from hushcount.gateway.inputs.evidence import LATEST_NEWS_MIN, Fault, SensorFeed
from hushcount.gateway.inputs.rooms import Occupancy, Presence


class ZoneSeal(NamedTuple):
    """What a zone's rule seals."""

    up_to: tuple[int, ...]  # k, by slot
    capacity: int  # the rule's
    as_presence: bool  # whether any report above 0 is shown as a full zone


class SealCover:
    """Stands between one zone's sensors and its draws. `earlier` is a slot whose messages may still arrive."""

    __slots__ = ("_hidden", "_open_s", "_release_s", "room", "seal")

    def __init__(self, room: Occupancy, seal: ZoneSeal, earlier: int, hour_began_s: float) -> None:
        self.room, self.seal = room, seal
        self._hidden = seal.up_to[earlier]  # the largest count that must not show at present
        self._open_s = hour_began_s + 60 * LATEST_NEWS_MIN  # messages from then on are of later hours
        self._release_s = math.inf  # when nothing is left of the earlier ones

    def hides(self, slot: int) -> int:
        """The largest count that a draw for this slot must not tell from an empty zone."""
        return max(self._hidden, self.seal.up_to[slot])

    def advance(self, slot: int, now_s: float) -> None:
        """Call it each minute."""
        sealed, sensors = self.seal.up_to[slot], self.room.sensors
        if sealed >= self._hidden:
            self._hidden, self._open_s, self._release_s = sealed, math.inf, math.inf
        else:
            self._open_s = min(self._open_s, now_s + 60 * LATEST_NEWS_MIN)
            if now_s >= self._open_s and all(map(self._has_caught_up, sensors)):
                self._release_s = min(self._release_s, now_s + self.room.longest_hold_s)
            if now_s >= self._release_s:
                self._hidden = sealed
        self.room.above_seal.floor = self._hidden
        for sensor in sensors:
            sensor.in_seal = sealed > 0 or (self._hidden > 0 and now_s < self._open_s)
            if not sensor.in_seal and sensor.fault(now_s):
                sensor.vouched = False

    def follow_reset(self) -> None:
        """A door that was heard only in sealed hours counts as not heard, so its zone waits for the next reset."""
        for door in self.room.tally.doors if self.room.tally else ():
            door.complete &= door.is_trusted

    def sample(self, slot: int, now_s: float) -> int | Fault:
        """The count to draw from, or why there is none."""
        seal, hidden, count = self.seal, self.hides(slot), self.room.sample(now_s)
        least = 0 if isinstance(count, Fault) else count
        if seal.up_to[slot] >= seal.capacity:
            overfull = least if least > seal.capacity else 0
            return Presence(overfull) if seal.as_presence else overfull
        if 0 < hidden < min(least, seal.capacity):  # more people than the seal hides
            for sensor in self.room.sensors:
                sensor.vouched = True
        if not all(sensor.is_trusted for sensor in self.room.sensors):
            count = Fault.NO_COUNT
        if hidden >= seal.capacity:
            # From then on, a timer that was last heard in the seal is stale, whenever that was.
            stale_s = self._open_s + max(sensor.patience_s for sensor in self.room.sensors)
            return Fault.NO_COUNT if isinstance(count, Fault) and now_s > stale_s else Fault.AFTER_SEAL
        if isinstance(count, Fault):
            return Fault.NO_COUNT  # the cause could tell whether the sensor has spoken
        return Presence(count or hidden > 0) if isinstance(count, Presence) else max(count, hidden)

    def _has_caught_up(self, sensor: SensorFeed[Any]) -> bool:
        return sensor.spoke_s >= self._open_s if sensor.is_timer else sensor.vouched
