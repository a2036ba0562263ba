"""The private side of the gateway: messages go in, and true counts come out only to be drawn from."""

import threading
from collections import Counter
from collections.abc import Mapping
from typing import Any

from hushcount.gateway.clock import GatewayClock
from hushcount.gateway.config import ZoneSources
from hushcount.gateway.inputs.payloads import Disowned, Junk, Reason, decode, says_online
from hushcount.gateway.inputs.rooms import DoorRoom, Room, make_room
from hushcount.gateway.inputs.sensors import DoorCounter, Fault, SensorFeed

# A sensor that speaks on change and is misread has each movement dropped, so an endless count of drops would
# be a record of movements.
COUNTED_DROPS = 20  # a topic, from each start or reload
_GRACE_S = 60  # readings outlast a break in the connection that is no longer than this


class Intake:
    """Routes messages to sensors. The network thread writes, and the main thread samples."""

    def __init__(self, zones: Mapping[str, ZoneSources], clock: GatewayClock) -> None:
        self._clock = clock
        self._lock = threading.Lock()
        self._rooms: dict[str, Room] = {}
        self._drops = dict.fromkeys(Reason, 0)
        self._cut_off_s: float | None = None
        self.configure(zones)

    def configure(self, zones: Mapping[str, ZoneSources]) -> None:
        """Follow these zones. One whose settings are unchanged keeps what it knows."""
        rooms: dict[str, Room] = {}
        readers: dict[str, list[SensorFeed]] = {}
        watchers: dict[str, list[SensorFeed]] = {}
        for zone, settings in zones.items():
            old = self._rooms.get(zone)
            rooms[zone] = old if old and _same_sensors(old.settings, settings) else make_room(settings)
            for sensor in rooms[zone].sensors:
                readers.setdefault(sensor.topic, []).append(sensor)
                if topic := sensor.settings.availability_topic:
                    watchers.setdefault(topic, []).append(sensor)
        with self._lock:
            self._rooms, self._readers, self._watchers = rooms, readers, watchers
            self._door_rooms = [room for room in rooms.values() if isinstance(room, DoorRoom)]
            self._topic_drops: Counter[str] = Counter()

    @property
    def topics(self) -> list[str]:
        """All that it listens to."""
        return list(self._readers | self._watchers)

    def receive(self, topic: str, payload: bytes, retained: bool = False) -> None:
        """Take in one message. It raises nothing, since an error's text could quote the message."""
        try:
            message = decode(payload)
        except Junk as junk:
            message = junk
        now_s = self._clock.steady_s()
        with self._lock:
            if message is not None:
                for sensor in self._watchers.get(topic, ()):
                    sensor.set_online(says_online(message))
            dropped = None
            for sensor in self._readers.get(topic, ()):
                dropped = _deliver(sensor, message, retained, now_s) or dropped
            if dropped and self._topic_drops[topic] < COUNTED_DROPS:
                self._topic_drops[topic] += 1
                self._drops[dropped] += 1

    def set_connected(self, connected: bool) -> None:
        """Follow the connection to the input broker."""
        with self._lock:
            self._expire_if_cut_off()
            if connected:
                self._cut_off_s = None
            elif self._cut_off_s is None:
                self._cut_off_s = self._clock.steady_s()
            for room in self._door_rooms:
                for door in room.sensors:
                    door.miss_messages()

    def advance(self, local_minute: int) -> None:
        """Tell the zones with doors the time of day. Call it each minute."""
        with self._lock:
            self._expire_if_cut_off()
            for room in self._door_rooms:
                room.advance(local_minute, self._clock.steady_s())

    def sample(self) -> dict[str, int | Fault]:
        """Each zone's true count at this moment, or why there is none."""
        with self._lock:
            self._expire_if_cut_off()
            now_s = self._clock.steady_s()
            return {zone: room.sample(now_s) for zone, room in self._rooms.items()}

    def drops(self) -> dict[Reason, int]:
        """The dropped messages that were counted, for the whole building."""
        with self._lock:
            return dict(self._drops)

    def _expire_if_cut_off(self) -> None:
        if self._cut_off_s is not None and self._clock.steady_s() - self._cut_off_s > _GRACE_S:
            for room in self._rooms.values():
                for sensor in room.sensors:
                    sensor.forget(Fault.CUT_OFF)


def _deliver(sensor: SensorFeed, message: Any, retained: bool, now_s: float) -> Reason | None:
    """Hand a message to a sensor, and say why it was dropped, if it was."""
    try:
        if isinstance(message, Junk):
            raise Junk(message.reason)
        sensor.read(message, retained, now_s)
    except Disowned:
        sensor.forget(Fault.DISOWNED)
    except Exception as error:
        sensor.doubt(now_s)
        if isinstance(sensor, DoorCounter) and not retained:
            sensor.miss_messages()
        return error.reason if isinstance(error, Junk) else Reason.NOT_A_COUNT
    return None


def _same_sensors(old: ZoneSources, new: ZoneSources) -> bool:
    return old.model_dump(exclude={"fallback"}) == new.model_dump(exclude={"fallback"})
