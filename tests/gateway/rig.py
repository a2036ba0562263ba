"""Real brokers, gateways and clients on loopback, for the tests and the benchmarks."""

import getpass
import json
import socket
import subprocess
import sys
import time
import urllib.error
import urllib.request
from collections import defaultdict

import numpy as np
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from hushcount.formats.mechanism_file import write_mechanism
from hushcount.gateway.demo import free_port
from hushcount.hvac.building import Building
from hushcount.hvac.masking import masks_for
from hushcount.occupancy.clock import SLOTS, Calendar
from hushcount.occupancy.counts import Counts
from hushcount.privacy.mechanism import Mechanism
from hushcount.privacy.rule import COARSE_BITS, Rule, to_weights


def until(condition, seconds=60, pause_s=0.01):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(pause_s)
    return value


def honest(capacity):
    return Rule.from_matrix(np.eye(capacity + 1))


def uniform(capacity):
    """Two draws from it seldom agree, so a second draw shows."""
    return Rule.from_matrix(np.full((capacity + 1, capacity + 1), 1 / (capacity + 1)))


def adaptive_shaped(capacity, level_count, rng):
    """A rule with slot and previous-report axes, that never reports below the true count's level."""
    levels = np.unique(np.linspace(0, capacity, level_count).round().astype(int))
    size = len(levels)
    table = np.triu(rng.random((SLOTS, size, size, size)) ** 4 + 1e-3)
    prior = rng.dirichlet(np.ones(size), SLOTS)
    weights = to_weights(table / table.sum(-1, keepdims=True), COARSE_BITS)
    return Rule(levels, np.searchsorted(levels, np.arange(capacity + 1)), weights, prior)


def office_masks(seats):
    """Both masks of an office, as its preset has it."""
    counts = Counts(0, ("a",), np.full((1, 1), seats))
    return masks_for(Building.for_counts(counts, settings={"max_occupants": seats}))["a"]


def write_setup(folder, rules, text, period_min=1, timezone="UTC", **more):
    """A mechanism and a configuration, whose path it returns."""
    write_mechanism(
        Mechanism("adaptive", rules, period_min, Calendar(timezone), **more), folder / "mechanism.json"
    )
    path = folder / "gateway.toml"
    path.write_text(f'mechanism = "mechanism.json"\nstate_dir = "state"\n{text}', "utf-8")
    return path


def tables(raw, public, zones, zone_keys=""):
    """The brokers' tables, and a bare sensor a zone."""
    sensors = "".join(f'[zones.{zone}]\ntopic = "sensors/{zone}"\n{zone_keys}\n' for zone in zones)
    return f'[input]\nbroker = "{raw.url}"\n[output]\nbroker = "{public.url}"\n{sensors}'


def fetch(port, path):
    """The status and the text of a page on loopback."""
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        with opener.open(f"http://127.0.0.1:{port}{path}", timeout=30) as page:
            return page.status, page.read().decode()
    except urllib.error.HTTPError as error:
        return error.code, error.read().decode()


class Process:
    """A child that logs to a file, and ends with the block."""

    def __init__(self, command, log_path):
        self.command, self.log_path, self.process = list(map(str, command)), log_path, None

    def start(self):
        with self.log_path.open("ab") as log:
            self.process = subprocess.Popen(self.command, stdout=log, stderr=log)
        return self

    def kill(self):
        self.process.kill()
        self.process.wait()

    def log(self):
        return self.log_path.read_text()

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.kill()


def gateway_process(config, *options):
    command = [sys.executable, "-m", "hushcount", "gateway", config, *options]
    return Process(command, config.parent / "gateway.log")


class Mosquitto(Process):
    def __init__(self, program, folder, settings="allow_anonymous true"):
        self.port = free_port()
        self.url = f"mqtt://127.0.0.1:{self.port}"
        path = folder / f"mosquitto-{self.port}.conf"
        path.write_text(
            f"user {getpass.getuser()}\nlistener {self.port} 127.0.0.1\nset_tcp_nodelay true\n{settings}\n"
        )
        super().__init__([program, "-c", path], path.with_suffix(".log"))

    def start(self):
        super().start()
        until(self._listens)
        return self

    def _listens(self):
        assert self.process.poll() is None, self.log()
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0


class Peer:
    """A plain MQTT client that keeps all it hears, and subscribes again after each connection."""

    def __init__(self, broker, topic=None, login=None, tls=None):
        self.messages, self.ready = [], False
        self.client = client = Client(CallbackAPIVersion.VERSION2)
        if login:
            client.username_pw_set(*login)
        if tls:
            client.tls_set(**tls)
        client.reconnect_delay_set(0.05, 0.05)
        client.on_connect = lambda *_: client.subscribe(topic) if topic else setattr(self, "ready", True)
        client.on_subscribe = lambda *_: setattr(self, "ready", True)
        client.on_socket_open = lambda *given: given[2].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        client.on_message = lambda _, __, message: self.messages.append((message.topic, message.payload))
        client.connect("127.0.0.1", broker.port)

    def __enter__(self):
        self.client.loop_start()
        until(lambda: self.ready)
        return self

    def __exit__(self, *_):
        self.client.disconnect()
        self.client.loop_stop()

    def say(self, topic, payload, retain=False):
        self.client.publish(topic, payload, retain=retain)

    def heard(self, topic):
        return [payload for name, payload in list(self.messages) if name == topic]

    def reports(self, zone):
        return [json.loads(payload) for payload in self.heard(f"hushcount/{zone}") if payload]

    def shows(self, zone, count, fallback=False):
        """Whether the zone's latest report is this one."""
        last = self.reports(zone)[-1:]
        return bool(last) and (last[0]["count"], "fallback" in last[0]) == (count, fallback)

    def by_interval(self):
        """The different payloads heard for each topic and time."""
        found = defaultdict(set)
        for topic, payload in list(self.messages):
            if topic.startswith("hushcount/") and topic.count("/") == 1:
                found[topic, json.loads(payload)["time"]].add(payload)
        return found
