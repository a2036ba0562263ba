"""Sensors of each kind, through any mix of breaks, duplicates, delays, junk and restarts.

The gateway cannot know of a message that is still on its way, or tell a copy from news without a time or a
number. So only sensors that send those are delayed or repeated, and a zone is judged when nothing is on its way.
"""

import json
import logging
import re
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from unittest import mock

import numpy as np
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule

from hushcount.formats import atomic
from hushcount.gateway.inputs.intake import Intake
from hushcount.gateway.inputs.totals import TotalsFile
from hushcount.gateway.outputs.monitor import Figures, GatewayStatus
from hushcount.gateway.outputs.points import Readout
from hushcount.gateway.plan import load_plan
from hushcount.gateway.reporter import Reporter
from hushcount.gateway.state import Store
from hushcount.privacy.rule import Rule
from tests.gateway.conftest import HandClock
from tests.gateway.rig import write_setup

CROWDS = (731, 857)  # the true counts above 0, which no output may hold
CAPACITY = 999
PRESENCE = Rule(
    np.array([0, CAPACITY]), np.minimum(np.arange(CAPACITY + 1), 1), np.eye(2, dtype=int)[None, None]
)
DOOR = 'in_field = "came", out_field = "left", on_change = true'
TEXT = f"""
totals_dir = "run"
input.broker = "mqtt://127.0.0.1"
bacnet.device_id = 1
[zones]
camera = {{topic = "camera", field = "n", on_change = true, availability_topic = ["up", "detect"]}}
retaining = {{topic = "retaining", field = "n", on_change = true}}
timer = {{topic = "timer", field = "n", stale_after_min = 35, fault_field = "alarm"}}
timed = {{topic = "timed", field = "n", on_change = true, time_field = "time"}}
pair.sensors = [{{topic = "left", field = "here"}}, {{topic = "right", field = "here"}}]
hall = {{reset_at = "00:01", doors = [{{topic = "running", totals = "running", time_field = "time", {DOOR}}}]}}
lobby = {{reset_at = "00:01", doors = [{{topic = "interval", totals = "interval", id_field = "id", {DOOR}}}]}}
"""
ZONES = {
    **{name: [name] for name in ("camera", "retaining", "timer", "timed")},
    **{"pair": ["left", "right"], "hall": ["running"], "lobby": ["interval"]},
}
TOPICS = [topic for topics in ZONES.values() for topic in topics]
SOME = st.just(TOPICS) | st.lists(st.sampled_from(TOPICS), min_size=1, unique=True)


@dataclass
class Sensor:
    people: int = 0
    came: int = 0
    left: int = 0
    sent: list = field(default_factory=list)
    on_its_way: list = field(default_factory=list)


class Building(RuleBasedStateMachine):
    empties = 0  # over all runs

    def __init__(self):
        super().__init__()
        self.folder, self.clock = tempfile.TemporaryDirectory(), HandClock()
        self.plan = load_plan(write_setup(Path(self.folder.name), dict.fromkeys(ZONES, PRESENCE), TEXT, 15))
        self.sensors, self.retained = {topic: Sensor() for topic in TOPICS}, {}
        self.outputs, self.blind = [], set()
        self.log = logging.Handler()
        self.log.emit = lambda record: self.outputs.append(record.getMessage())
        logging.getLogger("hushcount").addHandler(self.log)
        self.no_fsync = mock.patch.object(atomic.os, "fsync")
        self.no_fsync.start()
        self.start()
        self.reporter.poll()
        self.speak(TOPICS, 0, False)
        self.time_passes(60)  # the doors' reset

    def teardown(self):
        self.no_fsync.stop()
        logging.getLogger("hushcount").removeHandler(self.log)
        self.folder.cleanup()

    def start(self):
        store = Store(self.plan.state_dir)
        store.prepare()
        self.intake = Intake(self.plan.config.zones, self.clock, **self.plan.intake_options())
        self.totals = TotalsFile(self.plan.totals_dir, self.intake)
        self.totals.restore(int(self.clock.wall // 60))
        self.reporter = Reporter(self.plan, self.intake, store, store.load(), self.clock)
        self.reporter.start()
        self.connected = False
        self.toggle_connection()

    def publish(self, topic, payload):
        if topic in ("retaining", "running", "up", "detect"):
            self.retained[topic] = payload
        if self.connected:
            self.intake.receive(topic, payload)

    def subscribe(self):
        for topic in self.intake.origins:
            if topic in self.retained and self.connected:
                self.intake.receive(topic, self.retained[topic], True)

    @rule(topics=SOME, people=st.sampled_from([0, 0, *CROWDS]), delayed=st.booleans())
    def speak(self, topics, people, delayed):
        self.clock.sleep(1)
        for topic in topics:
            sensor = self.sensors[topic]
            came, left = max(people - sensor.people, 0), max(sensor.people - people, 0)
            sensor.people, sensor.came, sensor.left = people, sensor.came + came, sensor.left + left
            if topic == "running":
                came, left = sensor.came, sensor.left
            seen = 0 if topic in self.blind else people
            body = {"n": seen, "here": people > 0, "came": came, "left": left, "id": len(sensor.sent)}
            payload = json.dumps({**body, "time": self.clock.wall, "alarm": topic in self.blind}).encode()
            if delayed and topic == "timed":
                sensor.on_its_way.append(payload)
            else:
                sensor.sent.append(payload)
                self.publish(topic, payload)

    @rule(newest_first=st.booleans())
    def delayed_messages_arrive(self, newest_first):
        sensor = self.sensors["timed"]
        while sensor.on_its_way:
            sensor.sent.append(sensor.on_its_way.pop(-newest_first))
            self.publish("timed", sensor.sent[-1])

    @rule(back=st.integers(1, 4))
    def duplicates(self, back):
        for topic in ("timed", "running", "interval"):
            if self.connected:
                self.intake.receive(topic, self.sensors[topic].sent[-back:][0])

    @rule(back=st.integers(1, 3))
    def people_change_places_and_a_message_comes_twice(self, back):
        for people in (CROWDS[1], 0, CROWDS[0]):
            self.speak(TOPICS, people, False)
        self.duplicates(back)

    @rule()
    def a_night_passes(self):
        self.speak(TOPICS, 0, False)
        self.time_passes(86400 - self.clock.wall % 86400 + 60)  # to the doors' reset

    @rule(topic=st.sampled_from(TOPICS), people=st.sampled_from(CROWDS))
    def an_arrival_is_garbled(self, topic, people):
        with mock.patch.object(self, "publish"):
            self.speak([topic], people, False)
        self.publish(topic, b"\xff%d" % people)

    @rule(topic=st.sampled_from(["up", "detect"]))
    def the_camera_misses_an_arrival(self, topic):
        self.publish(topic, b"offline")
        self.sensors["camera"].people = CROWDS[0]
        self.publish(topic, b"online")

    @rule()
    def the_timer_is_covered_or_uncovered(self):
        self.blind ^= {"timer"}
        self.speak(["timer"], self.sensors["timer"].people, False)

    @rule()
    def toggle_connection(self):
        self.clock.sleep(1)
        self.connected = not self.connected
        self.intake.set_connected(self.connected)
        self.subscribe()

    @rule(topics=SOME, people=st.sampled_from(CROWDS), forgets=st.booleans())
    def an_arrival_in_a_break(self, topics, people, forgets):
        if self.connected:
            self.toggle_connection()
        if forgets:
            self.retained.clear()
        self.speak(topics, people, False)
        self.toggle_connection()

    @rule()
    def reload(self):
        self.intake.configure(self.plan.config.zones, **self.plan.intake_options())
        self.subscribe()

    @rule(crash=st.booleans())
    def restart(self, crash):
        if not crash:
            self.totals.save()
        self.start()

    @rule(seconds=st.sampled_from([20, 400, 900, 3000]))
    def time_passes(self, seconds):
        self.clock.sleep(seconds)
        self.totals.save()
        if reports := self.reporter.poll():
            self.check_none_is_falsely_empty(reports.counts)
            readout = Readout(1, reports)
            for zone, points in self.plan.points.items():
                self.outputs += [str(points.value(kind, zone, readout)) for kind in points.kinds]
            status = GatewayStatus(Figures(reports, self.intake.drops()), {})
            self.outputs += [status.metrics().decode(), status.health()[1].decode()]
            self.outputs += [path.read_text() for path in self.plan.state_dir.iterdir()]

    @invariant()
    def no_draw_at_this_moment_would_be_falsely_empty(self):
        self.check_none_is_falsely_empty(self.intake.sample(delayed=False))

    @invariant()
    def no_true_count_leaves(self):
        assert not re.search(rf"(?<![\d.])({'|'.join(map(str, CROWDS))})(?!\d)", " ".join(self.outputs))
        self.outputs.clear()

    def check_none_is_falsely_empty(self, counts):
        for zone, topics in ZONES.items():
            sensors = [self.sensors[topic] for topic in topics]
            if counts[zone] == 0 and not any(sensor.on_its_way for sensor in sensors):
                assert not any(sensor.people for sensor in sensors), zone
                Building.empties += 1


def test_no_zone_is_empty_against_its_sensors_last_word():
    Building.TestCase.settings = settings(max_examples=40, stateful_step_count=30)
    Building.TestCase().runTest()
    assert Building.empties > 500  # a gateway that always fell back would pass the rest
