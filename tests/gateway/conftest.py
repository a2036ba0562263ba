"""Fixtures for the gateway."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

from hushcount.gateway.service import Gateway
from tests.gateway.rig import Mosquitto
from tests.gateway.site import LiveSite


class HandClock:
    """A clock that moves only when told. It starts on Monday 2025-06-02 at 00:00:10 UTC."""

    speed = 1

    def __init__(self):
        self.wall, self.steady = 1_748_822_410.0, 0.0

    def wall_s(self):
        return self.wall

    def steady_s(self):
        return self.steady

    def sleep(self, seconds):
        self.wall += max(seconds, 0)
        self.steady += max(seconds, 0)


@pytest.fixture
def clock():
    return HandClock()


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def mosquitto(program, tmp_path, stack):
    """Starts a broker."""
    return lambda *settings: stack.enter_context(Mosquitto(program("mosquitto"), tmp_path, *settings))


@pytest.fixture
def live_site(mosquitto, tmp_path, stack):
    """Starts a gateway with these tables, between two brokers and on a stepped clock."""

    def start(text, rules=None, public=None, **keys):
        return LiveSite(stack, tmp_path, mosquitto(), public or mosquitto(), text, rules, **keys)

    return start


@pytest.fixture
def run_gateway(stack):
    """Starts a gateway in a thread. Its `stop()` raises what it raised."""

    def run(config, speed=600):
        gateway = Gateway(config, speed)
        running = stack.enter_context(ThreadPoolExecutor(1)).submit(gateway.run)

        def stop():
            gateway.stopping = True
            running.result(30)

        gateway.stop = stop
        stack.callback(stop)
        return gateway

    return run
