"""The private side of the gateway: messages go in, and true values come out only to be drawn from."""

import threading
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from hushcount.gateway.clock import GatewayClock
from hushcount.gateway.config import VACANCY_DELAY_MIN
from hushcount.gateway.config_zones import Origin, ZoneSources
from hushcount.gateway.inputs.doors import DoorTally
from hushcount.gateway.inputs.evidence import Fault, Moment, SensorFeed
from hushcount.gateway.inputs.payloads import Junk, Reason, decode, says_online
from hushcount.gateway.inputs.rooms import Occupancy
from hushcount.gateway.inputs.sensors import SignalSensor
from hushcount.occupancy.clock import find_timezone

# A sensor that speaks on change and is misread has each movement dropped, so an endless count of drops would
# be a record of movements.
COUNTED_DROPS = 20  # an origin, from each start or reload


class Intake:
    """Routes messages to sensors. The inputs' threads write, and the main thread samples."""

    def __init__(self, zones: Mapping[str, ZoneSources], clock: GatewayClock, **options: Any) -> None:
        self._clock = clock
        self._lock = threading.Lock()
        self._rooms: dict[str, Occupancy] = {}
        self._signals: dict[tuple[str, str], SignalSensor] = {}  # by zone and signal
        self._drops = dict.fromkeys(Reason, 0)
        self._heard_availability: set[Origin] = set()
        self.configure(zones, **options)

    def configure(
        self,
        zones: Mapping[str, ZoneSources],
        vacancy_delay_min: float = VACANCY_DELAY_MIN,
        timezone: str | None = None,
        ambiguous: Collection[str] = (),
    ) -> None:
        """Follow these zones. Unchanged sensors keep what they know, and `ambiguous` zones get no count."""
        self._timezone = find_timezone(timezone) if timezone else None
        now = self._now()
        rooms: dict[str, Occupancy] = {}
        signals: dict[tuple[str, str], SignalSensor] = {}
        readers: dict[Origin, list[tuple[SensorFeed[Any], Occupancy | None]]] = {}
        watchers: dict[Origin, list[SensorFeed[Any]]] = {}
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
            self._ambiguous = frozenset(ambiguous)
            self._origin_drops: Counter[Origin] = Counter()

    @property
    def origins(self) -> list[Origin]:
        """All that it listens to. Availability comes first, so that a broker tells of it before any copy."""
        return list(dict.fromkeys([*self._watchers, *self._readers]))

    def listens_to(self, origin: Origin) -> bool:
        """Whether any sensor speaks there."""
        return origin in self._readers

    def receive(self, origin: Origin, payload: bytes, retained: bool = False) -> None:
        """Take in one message. It raises nothing, since an error's text could quote the message."""
        try:
            message = decode(payload)
        except Junk as junk:
            message = junk
        self.deliver(origin, message, retained)

    def deliver(self, origin: Origin, message: Any, retained: bool = False) -> None:
        """Take in a message that is already decoded, or the Junk that it was."""
        with self._lock:
            now = self._now()
            if message is not None and origin in self._watchers:
                self._heard_availability.add(origin)
                for sensor in self._watchers[origin]:
                    sensor.set_online(str(origin), says_online(message), now)
            dropped = None
            for sensor, room in self._readers.get(origin, ()):
                dropped = sensor.hear(message, retained, now) or dropped
                if room:
                    room.follow(now.steady_s)
            if dropped and self._origin_drops[origin] < COUNTED_DROPS:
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
        """Tell the zones with doors the time of day. Call it each minute."""
        with self._lock:
            for room in self._door_rooms.values():
                room.advance(local_minute, self._clock.steady_s())

    def sample(self, delayed: bool = True) -> dict[str, int | Fault]:
        """Each zone's true count at this moment, with or without the vacancy delay, or why there is none."""
        with self._lock:
            now_s = self._clock.steady_s()
            samples = {zone: room.sample(now_s, delayed) for zone, room in self._rooms.items()}
            return samples | dict.fromkeys(self._ambiguous, Fault.AMBIGUOUS)

    def sample_signals(self) -> dict[tuple[str, str], float | Fault]:
        """Each zone's and signal's reading at this moment, or why there is none."""
        with self._lock:
            now_s = self._clock.steady_s()
            return {
                key: Fault.AMBIGUOUS if key[0] in self._ambiguous else feed.fault(now_s) or feed.last or 0.0
                for key, feed in self._signals.items()
            }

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

    def _now(self) -> Moment:
        return Moment(self._clock.steady_s(), self._clock.wall_s(), self._timezone)
