"""The private side of the gateway: messages go in, and true values come out only to be drawn from."""

import threading
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from hushcount.gateway.clock import GatewayClock, local_minute
from hushcount.gateway.config import VACANCY_DELAY_MIN
from hushcount.gateway.config_zones import SIGNALS, Origin, ZoneSources, unshared_readers
from hushcount.gateway.inputs.cover import SealCover, ZoneSeal
from hushcount.gateway.inputs.doors import DoorCounter, DoorTally
from hushcount.gateway.inputs.evidence import Fault, Moment, SensorFeed
from hushcount.gateway.inputs.payloads import Junk, Reason, decode, says_online
from hushcount.gateway.inputs.rooms import Occupancy
from hushcount.gateway.inputs.sensors import SignalSensor
from hushcount.occupancy.clock import Calendar, find_timezone

# A sensor that speaks on change and is misread has each movement dropped, so an endless count of drops would
# be a record of movements.
COUNTED_DROPS = 20  # an origin, from each start or reload


class SensorFault(NamedTuple):
    """A sensor that is of no use at present."""

    zone: str
    reads: str  # "people", or a signal's name
    sensor: str
    cause: str


class Intake:
    """Routes messages to sensors. The inputs' threads write, and the main thread samples."""

    def __init__(self, zones: Mapping[str, ZoneSources], clock: GatewayClock, **options: Any) -> None:
        self._clock = clock
        self._lock = threading.Lock()
        self._rooms: dict[str, Occupancy] = {}
        self._signals: dict[tuple[str, str], SignalSensor] = {}  # by zone and signal
        self._covers: dict[str, SealCover] = {}  # of the zones with sealed hours
        self._drops = dict.fromkeys(Reason, 0)
        self._heard_availability: set[Origin] = set()
        self.configure(zones, **options)

    def configure(
        self,
        zones: Mapping[str, ZoneSources],
        vacancy_delay_min: float = VACANCY_DELAY_MIN,
        timezone: str | None = None,
        seals: Mapping[str, ZoneSeal] | None = None,
        calendar: Calendar | None = None,
    ) -> None:
        """Follow these zones. Unchanged sensors keep what they know."""
        self._timezone = find_timezone(timezone) if timezone else None
        now = self._now()
        rooms: dict[str, Occupancy] = {}
        signals: dict[tuple[str, str], SignalSensor] = {}
        readers: dict[Origin, list[tuple[SensorFeed[Any], Occupancy | None]]] = {}
        watchers: dict[Origin, list[SensorFeed[Any]]] = {}
        clashes = unshared_readers(zones)
        for zone, settings in zones.items():
            old = self._rooms.get(zone)
            rooms[zone] = room = (
                old if old and old.settings.counts_like(settings) else Occupancy(settings, now)
            )
            own_delay_min = settings.vacancy_delay_min
            room.delay_s = 60 * (vacancy_delay_min if own_delay_min is None else own_delay_min)
            feeds: list[tuple[SensorFeed[Any], Occupancy | None]] = [(feed, room) for feed in room.sensors]
            for name, signal in settings.signals.items():
                known = self._signals.get((zone, name))
                signals[zone, name] = (
                    known if known and known.settings == signal else SignalSensor(signal, now)
                )
                feeds.append((signals[zone, name], None))
            for feed in feeds:
                readers.setdefault(feed[0].settings.origin, []).append(feed)
                for topic in feed[0].settings.availability_topic:
                    watchers.setdefault(topic, []).append(feed[0])
        with self._lock:
            self._rooms, self._signals, self._readers, self._watchers = rooms, signals, readers, watchers
            self._door_rooms = {zone: room for zone, room in rooms.items() if room.tally}
            self._origin_drops: Counter[Origin] = Counter()
            for sensor, _ in chain.from_iterable(readers.values()):
                sensor.share_with(len(clashes.get(sensor.settings.selection, ())))
                sensor.in_seal = False
            for room in rooms.values():
                room.above_seal.floor = 0
            self._calendar = calendar or Calendar()
            self._cover(seals or {}, local_minute(int(now.wall_s // 60), timezone), now.steady_s)

    @property
    def origins(self) -> list[Origin]:
        """All that it listens to. Availability comes first, so that a broker tells of it before any copy."""
        return list(dict.fromkeys([*self._watchers, *self._readers]))

    def sensors_at(self, origin: Origin) -> int:
        """How many sensors speak there."""
        return len(self._readers.get(origin, ()))

    def reads_signal(self, origin: Origin) -> bool:
        """Whether a mask's sensor speaks there."""
        return any(room is None for _, room in self._readers.get(origin, ()))

    def concerns(self, origin: Origin, message: Any) -> bool:
        """Whether a decoded message, or the Junk that it was, may be from one of its sensors."""
        readers = self._readers.get(origin, ())
        return isinstance(message, Junk) or any(sensor.concerns(message) for sensor, _ in readers)

    def receive(self, origin: Origin, payload: bytes, retained: bool = False) -> None:
        """Take in one message. It raises nothing, since an error's text could quote the message."""
        self.deliver(origin, decode(payload), retained)

    def deliver(self, origin: Origin, message: Any, retained: bool = False) -> None:
        """Take in a message that is already decoded, or the Junk that it was."""
        with self._lock:
            now = self._now()
            if message is not None and origin in self._watchers:
                if retained or not self._tells_of_seal(origin):
                    self._heard_availability.add(origin)
                for sensor in self._watchers[origin]:
                    sensor.set_online(str(origin), says_online(message), now)
            dropped = None
            for sensor, room in self._readers.get(origin, ()):
                dropped = sensor.hear(message, retained, now) or dropped
                if room:
                    room.follow(now.steady_s)
            if dropped and self._origin_drops[origin] < COUNTED_DROPS and not self._tells_of_seal(origin):
                self._origin_drops[origin] += 1
                self._drops[dropped] += 1

    def doubt(self, origin: Origin, cause: Fault) -> None:
        """End the readings that came from there."""
        with self._lock:
            for sensor, _ in self._readers.get(origin, ()):
                sensor.doubt(cause, self._now())

    def set_connected(self, connected: bool) -> None:
        """Follow the connection to the input broker. However short a break is, it can hide an arrival."""
        with self._lock:
            now = self._now()
            for origin, feeds in self._readers.items():
                for sensor, _ in feeds:
                    if isinstance(origin, str) or sensor.settings.availability_topic:
                        sensor.doubt(Fault.CUT_OFF, now)

    def advance(self, local_minute: int) -> None:
        """Tell the zones with doors or sealed hours the time of day. Call it each minute."""
        with self._lock:
            now_s, slot = self._clock.steady_s(), self._slot(local_minute)
            for zone, room in self._door_rooms.items():
                if room.advance(local_minute, now_s) and zone in self._covers:
                    self._covers[zone].follow_reset()
            for cover in self._covers.values():
                cover.advance(slot, now_s)

    def sample(self, delayed: bool = True) -> dict[str, int | Fault]:
        """Each zone's true count at this moment, with or without the vacancy delay, or why there is none."""
        with self._lock:
            now_s = self._clock.steady_s()
            return {zone: room.sample(now_s, delayed) for zone, room in self._rooms.items()}

    def sample_for_draw(self, slot: int) -> tuple[dict[str, int | Fault], set[str]]:
        """Each zone's count, with nothing in it that a seal hides, and the zones in which one hides anything."""
        with self._lock:
            now_s, covers = self._clock.steady_s(), self._covers
            samples: dict[str, int | Fault] = {}
            for zone, room in self._rooms.items():
                sample = covers[zone].sample(slot, now_s) if zone in covers else room.sample(now_s)
                is_missing = isinstance(sample, Fault) and sample is not Fault.AFTER_SEAL
                is_dead = is_missing and any(sensor.is_surely_dead(now_s) for sensor in room.sensors)
                samples[zone] = Fault.DEAD if is_dead else sample
            return samples, {zone for zone, cover in covers.items() if cover.hides(slot)}

    def sample_signals(self) -> dict[tuple[str, str], float | Fault]:
        """Each zone's and signal's reading at this moment, or why there is none."""
        with self._lock:
            now_s = self._clock.steady_s()
            return {key: feed.fault(now_s) or feed.last or 0.0 for key, feed in self._signals.items()}

    def faults(self) -> list[SensorFault]:
        """Each sensor that is of no use. This follows the people, and is for the trusted side."""
        with self._lock:
            now_s, faults = self._clock.steady_s(), []
            counting = (((zone, "people"), s) for zone, room in self._rooms.items() for s in room.sensors)
            for (zone, reads), sensor in chain(counting, self._signals.items()):
                fault = sensor.fault(now_s)
                if not fault and reads == "people" and zone in self._covers and not sensor.is_trusted:
                    fault = Fault.UNVOUCHED
                if not fault and isinstance(sensor, DoorCounter) and not sensor.complete:
                    fault = Fault.UNRESET
                if fault:
                    faults.append(SensorFault(zone, reads, str(sensor.settings.origin), str(fault)))
            return faults

    @contextmanager
    def tallies(self) -> Iterator[dict[str, tuple[ZoneSources, DoorTally]]]:
        """The zones with doors, which take in no message while the block runs."""
        with self._lock:
            yield {zone: (room.settings, room.tally) for zone, room in self._door_rooms.items() if room.tally}

    def silent_availability(self) -> list[str]:
        """The availability topics on which nothing was ever heard."""
        with self._lock:
            return [str(topic) for topic in self._watchers if topic not in self._heard_availability]

    def drops(self) -> dict[Reason, int]:
        """The dropped messages that were counted, for the whole building."""
        with self._lock:
            return dict(self._drops)

    def _cover(self, seals: Mapping[str, ZoneSeal], local_minute: int, now_s: float) -> None:
        covers, slot, earlier = {}, self._slot(local_minute), self._slot(local_minute - 60)
        self._sealed_origins: dict[Origin, list[SensorFeed[Any]]] = {}  # and a counter of each zone there
        for zone, seal in seals.items():
            room, cover = self._rooms[zone], self._covers.get(zone)
            if not (cover and cover.room is room and cover.seal == seal):
                cover = SealCover(room, seal, earlier, now_s - 60 * (local_minute % 60))
            covers[zone] = cover
            cover.advance(slot, now_s)
            signals = (self._signals[zone, name] for name in SIGNALS if (zone, name) in self._signals)
            for sensor in chain(room.sensors, signals):
                for origin in (sensor.settings.origin, *sensor.settings.availability_topic):
                    self._sealed_origins.setdefault(origin, []).append(room.sensors[0])
        self._covers = covers

    def _tells_of_seal(self, origin: Origin) -> bool:
        return any(sensor.in_seal for sensor in self._sealed_origins.get(origin, ()))

    def _slot(self, local_minute: int) -> int:
        return int(self._calendar.slots(np.array([local_minute]))[0])

    def _now(self) -> Moment:
        return Moment(self._clock.steady_s(), self._clock.wall_s(), self._timezone)
