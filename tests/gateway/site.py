"""A whole gateway between two real brokers, on a clock that moves only when told."""

import json
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from hushcount.gateway.service import Gateway
from tests.gateway.rig import Peer, honest, until, write_setup

MONDAY_S = 1_748_822_400  # 2025-06-02, 00:00 UTC
CAPACITY = 20
FALLBACK = "fallback"


class SteppedClock:
    speed = 1

    def __init__(self, wall_s=MONDAY_S + 10):
        self.now_s, self.moved = wall_s, threading.Event()

    def wall_s(self):
        return self.now_s

    steady_s = wall_s

    def move_to(self, wall_s):
        self.now_s = wall_s
        self.moved.set()

    def sleep(self, seconds):
        if 0 < seconds < 1:  # the loop's nap
            self.moved.wait(0.02)
            self.moved.clear()


class LiveSite:
    """By default its mechanism tells the truth each 15 minutes. A last zone shows that messages have arrived."""

    def __init__(
        self,
        stack,
        folder,
        raw,
        public,
        text,
        rules=None,
        head="",
        output="",
        period_min=15,
        clock=None,
        **more,
    ):
        self.raw, self.period_min, self.clock = raw, period_min, clock or SteppedClock()
        self.sensor = stack.enter_context(Peer(raw))
        self.controller = public and stack.enter_context(Peer(public, "#"))
        output = f'[output]\nbroker = "{public.url}"\n{output}' if public else ""
        sync = '[zones.sync]\ntopic = "sync"\non_change = true'
        text = f'{head}\n[input]\nbroker = "{raw.url}"\n{output}\n{text}\n{sync}\n'
        rules = {**(rules or {"a": honest(CAPACITY)}), "sync": honest(1)}
        self.config = write_setup(folder, rules, text, period_min, **more)
        self._threads, self._syncs = stack.enter_context(ThreadPoolExecutor(1)), 0
        self.start()
        stack.callback(self.stop)

    def start(self):
        self.gateway = Gateway(self.config, clock=self.clock)
        self._running = self._threads.submit(self.gateway.run)
        self._until(
            lambda: self.gateway._readout.minute and all(k.connected for k in self.gateway._links.values())
        )
        self._until(
            lambda: self.gateway._reporter._minute
        )  # so the doors know the day before the clock moves
        self.sync()

    def stop(self):
        self.gateway.stopping = True
        self._running.result(30)

    def reload(self):
        plan, self.gateway.reload_wanted = self.gateway._plan, True
        self._until(lambda: self.gateway._plan is not plan and self.gateway._announced_s == self.clock.now_s)
        self.sync()

    def say(self, topic, *payloads, retain=False):
        for payload in payloads:
            self.sensor.say(topic, payload if isinstance(payload, str) else json.dumps(payload), retain)
        self.sync()

    def sync(self):
        """Wait until the gateway has heard all that was said."""
        self._syncs += 1
        said_s = -1

        def heard():
            nonlocal said_s
            if time.monotonic() > said_s + 0.1:  # again, until it has subscribed
                self.sensor.say("sync", self._syncs)
                said_s = time.monotonic()
            return self.gateway._intake.sample()["sync"] == self._syncs

        self._until(heard)

    @contextmanager
    def broker_restart(self):
        """The block runs once the raw broker is back, and before the gateway is."""
        client, gate = self.gateway._links["input"].client, threading.Event()
        client.reconnect_delay_set(0.01, 0.01)
        reconnect = client.reconnect
        client.reconnect = lambda: gate.wait(60) and reconnect()
        self.sensor.ready = False
        self.raw.kill()
        self.raw.start()
        try:
            until(lambda: self.sensor.ready)
            yield self.sensor
            self.sensor.client.publish("taken", qos=1).wait_for_publish(60)
        finally:
            gate.set()
        self.sync()

    def wait(self, seconds):
        self.move_to(self.clock.now_s + seconds)

    def move_to(self, wall_s):
        self.clock.move_to(wall_s)
        self._until(lambda: self.gateway._readout.minute == wall_s // 60)

    def draw(self, zone="a", intervals=1):
        """The zone's report at the start of a later interval."""
        period_s = 60 * self.period_min
        self.move_to((self.clock.now_s // period_s + intervals) * period_s)
        time = self.gateway._readout.reports.time
        self._until(lambda: any(report["time"] == time for report in self.controller.reports(zone)[-1:]))
        self._until(lambda: self.gateway.status().figures.reports.time == time)
        report = self.controller.reports(zone)[-1]
        assert report["count"] > 0 or "fallback" not in report
        return FALLBACK if "fallback" in report else report["count"]

    def _until(self, condition):
        until(lambda: (self._running.done() and self._running.result()) or condition(), pause_s=0.001)
