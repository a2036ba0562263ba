"""A building with each kind of sensor, played through the gateway's own loop, and all that an adversary can read.

Only the sockets to the brokers and the random generator are stood in for. BACnet is read over UDP, hourly.
"""

import json
import logging
import random
import socket
import zlib
from collections import defaultdict
from dataclasses import dataclass
from unittest import mock

import numpy as np

from hushcount.gateway import service
from hushcount.gateway.demo import free_port
from hushcount.masks.zone import ZoneMasks
from hushcount.occupancy.clock import DAY_MIN, SLOTS
from hushcount.privacy import rule as rule_module
from hushcount.privacy.rule import Rule, to_weights
from tests.gateway import wire
from tests.gateway.rig import office_masks, write_setup
from tests.gateway.site import MONDAY_S

SEALED_HOURS, GROUP = range(9, 14), 3
FIRST, LAST = 7 * 60, DAY_MIN + 16 * 60  # minutes since Monday began
LATE_S = 90


def sealed_rule(capacity, rng, by_chance=False):
    """Tells the truth at night, adds people by day, and in sealed hours has one law for up to GROUP."""
    size = capacity + 1
    table = np.triu(rng.random((SLOTS, size, size, size)) + 0.1)
    table[:6] = table[18:] = np.eye(size)
    hours, hidden = slice(SEALED_HOURS.start, SEALED_HOURS.stop), min(GROUP, capacity)
    table[hours, :, : hidden + 1] = table[hours, :, 0 if by_chance else hidden, None]
    counts = np.arange(size)
    prior = np.eye(size)[np.where(np.isin(np.arange(SLOTS), SEALED_HOURS), hidden, 0)]
    return Rule(counts, counts, to_weights(table / table.sum(-1, keepdims=True)), prior)


def is_sealed(minute):
    return minute % DAY_MIN // 60 in SEALED_HOURS


def stays(rng, most, stay_min):
    """People by minute."""
    people = []
    while len(people) < LAST:
        people += [int(rng.integers(1, most + 1) * (rng.random() < 0.5))] * int(rng.integers(2, 2 * stay_min))
    return np.array(people[:LAST])


# A sensor takes the people by minute, and yields (second, topic's end, payload, retained).


def changes(people):
    return [m for m in range(FIRST + 1, LAST) if people[m] != people[m - 1]]


def pir(people):
    """Repeats itself while anybody is there, says once that they have gone, and sleeps."""
    for m in range(FIRST, LAST):
        if (people[m] and (m % 4 == 0 or not people[m - 1])) or (people[m - 1] and not people[m]):
            yield 60 * m + 20, "", {"occupancy": bool(people[m])}, False


def on_motion(people):
    for m in range(FIRST, LAST):
        if people[m] != people[m - 1] or (people[m] and m % 10 == 0):
            yield 60 * m + 20, "", {"n": people[m]}, False


def on_change(people, retained=False):
    return ((60 * m + 20, "", {"n": people[m]}, retained) for m in [FIRST] * retained + changes(people))


def retaining(people):
    return on_change(people, retained=True)


def fussy(people):
    """Sends junk before each reading, and says that it is online only when it has something to say."""
    for second, *message in on_change(people):
        yield second, "/up", "online", False
        yield second + 1, "", "junk", False
        yield second + 2, *message


def timer(people, every_min=10):
    return ((60 * m + 20, "", {"n": people[m]}, False) for m in range(FIRST + 2, LAST, every_min))


def dying(people):
    """Its battery runs out in the second day's sealed hours."""
    return (message for message in timer(people) if message[0] < 60 * (DAY_MIN + 11 * 60))


def late(messages):
    return ((s + LATE_S, end, body | {"at": MONDAY_S + s}, kept) for s, end, body, kept in messages)


def late_timer(people):
    return late(timer(people, every_min=2))


def late_on_change(people):
    return late(on_change(people))


def _totals(people):
    steps = np.diff(people, prepend=0)
    return np.cumsum(np.maximum(steps, 0)), np.cumsum(np.maximum(-steps, 0))


def nightly_door(people):
    """Speaks on change, and clears its totals at midnight."""
    came, left = _totals(people)
    for m in changes(people):
        before = DAY_MIN - 1 if m >= DAY_MIN else FIRST
        yield 60 * m + 20, "", {"in": came[m] - came[before], "out": left[m] - left[before]}, False


def two_doors(people):
    """An entrance and an exit, on timers that are out of step."""
    came, left = _totals(people)
    for m in range(FIRST, LAST, 10):
        yield 60 * m + 20, "/in", {"in": 100 + came[m], "out": 0}, False
        yield 60 * m + 260, "/out", {"in": 0, "out": 100 + left[m + 4]}, False


def breathing(people):
    """A counter, and CO2 that is sent on change, and so not while the room rests at the outdoor level."""
    yield from timer(people)
    for m in range(FIRST, LAST):
        if people[m - 5 : m + 1].any():
            yield 60 * m + 30, "/co2", 420 + 40 * int(people[m - 4 : m + 1].sum() / 5) + m % 3, False


DOOR = 'totals = "running", in_field = "in", out_field = "out"'
COUNTER = 'topic = "@", field = "n"'
SENSORS = {
    pir: 'topic = "@", field = "occupancy"',
    on_motion: f"{COUNTER}, stale_after_min = 35",
    on_change: f"{COUNTER}, on_change = true",
    retaining: f"{COUNTER}, on_change = true",
    fussy: f'{COUNTER}, on_change = true, availability_topic = "@/up"',
    timer: f"{COUNTER}, stale_after_min = 35",
    late_timer: f'{COUNTER}, time_field = "at", stale_after_min = 35',
    late_on_change: f'{COUNTER}, time_field = "at", on_change = true',
    nightly_door: f'reset_at = "03:00", doors = [{{topic = "@", {DOOR}, on_change = true}}]',
    two_doors: f'reset_at = "07:20", doors = [{{topic = "@/in", {DOOR}, stale_after_min = 25}}, '
    f'{{topic = "@/out", {DOOR}, stale_after_min = 25}}]',
    breathing: f'{COUNTER}, stale_after_min = 35, co2 = {{topic = "@/co2", on_change = true}}',
    dying: f"{COUNTER}, stale_after_min = 35",
}
CAPACITIES = {"small": GROUP, "chancy": GROUP, "large": 8}  # a chancy room's sealed law is not a certain one
ROOMS = [(size, sensor) for size in CAPACITIES for sensor in SENSORS]


@dataclass
class History:
    people: dict  # by room
    restarts: list  # seconds
    breaks: list  # seconds at which the sensors' broker is lost, for half a minute
    seed: int


def twins(rooms, seed):
    """Two histories that differ only in sealed hours, and there only among the sealed counts."""
    minutes = np.arange(LAST)
    sealed, hours = np.array([is_sealed(m) for m in minutes]), minutes % DAY_MIN // 60
    pair = {}, {}
    for room in rooms:
        rng = np.random.default_rng([seed, zlib.crc32(zone_name(room).encode())])
        known = stays(rng, CAPACITIES[room[0]], 60) * (hours >= 8) * (hours < 19) * (rng.random() < 0.7)
        known = np.where(sealed & (known <= GROUP), 0, known)
        for people, comes in zip(pair, (True, rng.random() < 0.4), strict=True):
            people[room] = np.where(sealed & (known == 0), stays(rng, GROUP, 40) * comes, known)
    rng = np.random.default_rng(seed)
    # Shortly before a draw, when it matters most what has been heard since.
    moments = [900 * int(n) - 80 for n in rng.choice(range(8 * 4, 17 * 4), 3, replace=False)]
    restarts, breaks = [moments[0], moments[1] + 60 * DAY_MIN], [moments[2] + 60 * DAY_MIN * (seed % 2)]
    return [History(people, restarts, breaks, seed) for people in pair]


def zone_name(room):
    return f"{room[0]}-{room[1].__name__}"


class StandInLink:
    """Takes the place of a connection to a broker."""

    connected, refused = True, False

    def __init__(self, publish):
        self.client = mock.Mock(publish=publish)
        self.topics = ()

    def listen(self, topics, receive):
        self.topics, self.receive = topics, receive

    def __enter__(self):
        self.on_change(True)
        return self

    def __exit__(self, *_):
        pass


class Play(logging.Handler):
    """The gateway's clock, on which the history happens while the gateway sleeps. It also takes the log."""

    speed = 1

    def __init__(self, folder, history, period_min=15, bacnet=False):
        super().__init__()
        self.seen = defaultdict(list)  # by channel: (second, what)
        self._now_s, self._retained, self._bacnet = 60 * FIRST, {}, bacnet and free_port(socket.SOCK_DGRAM)
        self._config = self._set_up(folder, history, period_min)
        self._events = [
            (s, self._say, zone_name(r) + end, json.dumps(body, default=int).encode(), kept)
            for r, people in history.people.items()
            for s, end, body, kept in r[1](people)
        ]
        self._events += [(second, self._stop) for second in (*history.restarts, 60 * LAST)]
        self._events += [(s + 30 * up, self._connect, up) for s in history.breaks for up in (False, True)]
        self._events.sort(key=lambda event: event[0])
        self._events.reverse()
        self._tickets, self._looked = random.Random(history.seed), None

    def run(self):
        logger = logging.getLogger("hushcount")
        links = lambda _: {"input": self._input, "output": StandInLink(self._publish)}  # noqa: E731
        with (
            mock.patch.object(service, "make_links", links),
            mock.patch.object(rule_module.secrets, "token_bytes", self._tickets.randbytes),
            mock.patch("secrets.token_hex", lambda _: "0"),  # or the names of drafts would use up tickets
            mock.patch("os.fsync", lambda _: None),
            mock.patch.object(logger, "handlers", [self]),
            mock.patch.object(logger, "propagate", False),
        ):
            level = logger.level
            logger.setLevel(logging.DEBUG)
            try:
                while self._now_s < 60 * LAST:
                    self._input, self._subscribed = StandInLink(None), False
                    self._gateway = service.Gateway(self._config, clock=self)
                    self._gateway.run()
            finally:
                logger.setLevel(level)
        return dict(self.seen)

    def wall_s(self):
        return MONDAY_S + self._now_s

    steady_s = wall_s

    def sleep(self, seconds):
        if not self._subscribed:
            self._connect(True)
        is_nap = 0 < seconds < 1
        if is_nap:
            self._look()
        until_s = 60 * (self._now_s // 60 + 1) if is_nap else self._now_s + max(seconds, 0)
        while self._events and self._events[-1][0] <= until_s and not self._gateway.stopping:
            second, happen, *arguments = self._events.pop()
            self._now_s = max(second, self._now_s)
            happen(*arguments)
        if not self._gateway.stopping:
            self._now_s = until_s

    def emit(self, record):
        self._see("log", record.getMessage())

    def _set_up(self, folder, history, period_min):
        rng, text, rules = np.random.default_rng(history.seed), "[zones]\n", {}
        for room in history.people:
            rules[zone_name(room)] = sealed_rule(CAPACITIES[room[0]], rng, by_chance=room[0] == "chancy")
            text += f"{zone_name(room)} = {{{SENSORS[room[1]].replace('@', zone_name(room))}}}\n"
        offices = {capacity: office_masks(capacity) for capacity in set(CAPACITIES.values())}
        both = {zone: offices[rule.capacity] for zone, rule in rules.items()}
        masks = {zone: ZoneMasks(m.air, m.co2) for zone, m in both.items() if zone.endswith("breathing")}
        head = 'totals_dir = "run"\ninput.broker = "mqtt://127.0.0.1:1"\n'
        head += 'output = {broker = "mqtt://127.0.0.1:2", points = true, home_assistant = true}\n'
        if self._bacnet:
            head += f'bacnet = {{device_id = 7, address = "127.0.0.1:{self._bacnet}"}}\n'
        folder.mkdir(parents=True, exist_ok=True)
        air = {zone: m.air for zone, m in both.items()}
        return write_setup(folder, rules, head + text, period_min, masks=masks, air=air)

    def _say(self, topic, payload, retained):
        if retained:
            self._retained[topic] = payload
        if self._input.connected:
            self._input.receive(topic, payload, False)

    def _connect(self, connected):
        self._input.connected, self._subscribed = connected, True
        self._input.on_change(connected)
        for topic in self._input.topics if connected else ():
            if topic in self._retained:
                self._input.receive(topic, self._retained[topic], True)

    def _stop(self):
        self._gateway.stopping = True

    def _publish(self, topic, payload, retain=False):
        self._see(topic, payload)
        self._see("order", (topic, retain))

    def _look(self):
        status = self._gateway.status()
        self._see("checks", status.checks)
        if status.figures is self._looked:  # nothing else changes between reports
            return
        self._looked = status.figures
        self._see("/healthz", status.health())
        self._see("/metrics", status.metrics())
        self._see("misfit", self._gateway._reporter.drift.misfit)  # of which a threshold is published
        for path in sorted((self._config.parent / "state").iterdir()):
            self._see(path.name, path.read_text())
        if self._bacnet and self._now_s % 3600 < 60:
            with wire.Client(self._bacnet) as client:
                points = list(self._gateway._device._services.points)
                self._see(
                    "BACnet", [client.read_values(*points[n : n + 40]) for n in range(0, len(points), 40)]
                )

    def _see(self, channel, what):
        self.seen[channel].append((self._now_s, what))


def differences(folder, rooms, seed, **options):
    """Each channel in which twin histories can be told apart, with the first entries that differ."""
    one, other = (Play(folder / str(n), h, **options).run() for n, h in enumerate(twins(rooms, seed)))
    assert len(one["state.json"]) > 100
    return {
        channel: next(
            ((a, b) for a, b in zip(one.get(channel, []), other.get(channel, []), strict=False) if a != b),
            None,
        )
        for channel in one.keys() | other.keys()
        if one.get(channel) != other.get(channel)
    }
