"""The whole gateway, against mosquitto."""

import asyncio
import json
import logging
import re
import signal
import socket
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from prometheus_client.parser import text_string_to_metric_families
from scipy.stats import chi2

from benchmarks.gateway_chaos import chaos
from hushcount.errors import HushcountError
from hushcount.exports.data import read_counts
from hushcount.gateway.clock import GatewayClock
from hushcount.gateway.config import BrokerSettings
from hushcount.gateway.demo import free_port
from hushcount.gateway.mqtt import Link
from hushcount.gateway.replay import play
from hushcount.gateway.service import Gateway
from hushcount.gateway.state import State, Store
from hushcount.occupancy.clock import DAY_MIN, to_datetime
from hushcount.privacy.rule import Rule
from tests.gateway.bms import bms, eventually, point, refusal
from tests.gateway.rig import (
    Peer,
    adaptive_shaped,
    fetch,
    gateway_process,
    honest,
    tables,
    until,
    write_setup,
)

STATUS = "hushcount-gateway/status"


@pytest.fixture
def brokers(mosquitto, stack):
    """The raw broker, the public one, a sensor on the first and a controller on the second."""
    raw, public = mosquitto(), mosquitto()
    return raw, public, stack.enter_context(Peer(raw)), stack.enter_context(Peer(public, "#"))


def metrics(port):
    families = text_string_to_metric_families(fetch(port, "/metrics")[1])
    return {(s.name, *s.labels.values()): s.value for family in families for s in family.samples}


def test_a_replayed_day_has_the_mechanisms_distribution(shared_data, brokers, tmp_path, run_gateway):
    raw, public, _, controller = brokers
    week = read_counts(shared_data / "sdu" / "counts.csv")
    day = replace(week.between(0, DAY_MIN), timezone="UTC")
    rng = np.random.default_rng(0)
    rules = {zone: adaptive_shaped(84, 6, rng) for zone in day.zones}
    config = write_setup(
        tmp_path,
        rules,
        tables(raw, public, day.zones, "on_change = true\nvacancy_delay_min = 0"),
        period_min=5,
    )
    gateway = run_gateway(config, speed=10_000)
    until(lambda: controller.reports("room-4") and all(gateway.status().checks.values()))
    with Link("input", BrokerSettings(broker=raw.url), tmp_path, "replay") as link:
        clock = GatewayClock(10_000)
        clock.offset_s = gateway._clock.offset_s  # the same week, so that times can be compared
        rows = {
            to_datetime(m).isoformat() + "Z": (m, row) for m, row in play(day, link, "sensors/{zone}", clock)
        }
    gateway.stop()

    # A report's rank under its own row of the rule, spread evenly over its weight, is uniform.
    ranks, honest_ranks = [], []
    for zone, rule in rules.items():
        previous = 0
        for report in controller.reports(zone):
            if "fallback" in report:
                continue
            minute, row = rows.get(report["time"], (0, 0))
            # A busy machine can bring a neighbouring minute's count to the draw.
            nearby = rule.rows[day.column(zone)[max(row - 5, 0) : row + 6]]
            if row and (nearby == nearby[0]).all():
                slot = gateway._plan.mechanism.calendar.slots(np.array([minute]))[0]
                law = rule.matrix(slot, previous)[day.column(zone)[row]]
                for found, count in ((ranks, report["count"]), (honest_ranks, rule.levels[nearby[0]])):
                    found.append(law[:count].sum() + rng.random() * law[count])
            previous = report["count"]

    def p_value(sample):
        seen = np.histogram(sample, 8, (0, 1))[0]
        return chi2.sf(((seen - seen.mean()) ** 2 / seen.mean()).sum(), 7)

    assert len(ranks) > 150
    assert p_value(ranks) > 1e-6 > p_value(honest_ranks)


def test_bacnet_shows_what_mqtt_does(brokers, tmp_path, run_gateway):
    raw, public, sensor, controller = brokers
    port, number = free_port(socket.SOCK_DGRAM), State().number(["a"])["a"]
    text = f'[bacnet]\ndevice_id = 1\naddress = "127.0.0.1:{port}"\n' + tables(
        raw, public, "a", "on_change = true"
    )
    run_gateway(write_setup(tmp_path, {"a": Rule.from_matrix(np.eye(9)[::-1])}, text))
    until(lambda: controller.shows("a", 8, fallback=True))

    async def conversation():
        async with bms(port) as client:
            await client.subscribe(number, issueConfirmedNotifications=True, lifetime=600)
            for said, shown in ((3, (5, False)), (7, (1, False)), ("unavailable", (8, True))):
                sensor.say("sensors/a", said, retain=True)
                await eventually(lambda shown=shown: controller.shows("a", *shown))
                await eventually(lambda shown=shown: client.notices.get(number, [0])[-1] == shown)
                await refusal(client.write_property(client.peer, point(number), "present-value", 0))
                assert await client.read(number) == shown[0]
            assert client.notices[number] == [(8, True), (5, False), (1, False), (8, True)]

    asyncio.run(conversation())


def test_as_a_process_it_leaks_no_marker_and_obeys_signals(brokers, tmp_path, stack, monkeypatch):
    raw, public, sensor, controller = brokers
    port, marker = free_port(), "7193"
    text = f'[http]\naddress = "127.0.0.1:{port}"\n' + tables(raw, public, "abc", "on_change = true")
    hiding = Rule(np.array([8000]), np.zeros(8001, int), np.ones((1, 1, 1, 1), int), np.ones((48, 1)))
    config = write_setup(tmp_path, {"a": hiding, "b": honest(9), "c": honest(9)}, text)
    gateway = gateway_process(config, "--speed", 300)
    gateway.command[1:1] = ["-X", "importtime"]
    systemd = stack.enter_context(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM))
    systemd.bind(f"\0hushcount-test-{port}")
    systemd.settimeout(60)
    monkeypatch.setenv("NOTIFY_SOCKET", f"@hushcount-test-{port}")
    stack.enter_context(gateway)
    assert [systemd.recv(99) for _ in range(3)] == [b"READY=1", b"WATCHDOG=1", b"WATCHDOG=1"]
    sensor.say("sensors/a", marker, retain=True)
    sensor.say("sensors/b", marker, retain=True)  # above the capacity
    until(lambda: controller.shows("a", 8000) and controller.shows("b", 9))

    junk = [f"{marker} people", "NaN", f"-{marker}", marker * 2_500_000, "[" * 50_000 + marker]
    for payload in junk:
        sensor.say("sensors/a", payload)  # a sealed zone's are not counted
        sensor.say("sensors/b", payload)
    until(lambda: controller.shows("b", 9, fallback=True))
    sensor.say("sensors/c", 4)
    until(lambda: controller.shows("c", 4))
    drops = lambda: {k[1]: n for k, n in metrics(port).items() if "dropped" in k[0]}  # noqa: E731
    until(lambda: drops() == {"not_a_count": 3, "too_large": 1, "too_deep": 1})
    until(lambda: fetch(port, "/healthz")[0] == 200)
    until(lambda: controller.shows("a", 8000))
    pages = fetch(port, "/metrics")[1] + fetch(port, "/healthz")[1]

    gateway.process.send_signal(signal.SIGHUP)
    until(lambda: "Reloaded" in gateway.log())
    gateway.process.terminate()
    assert gateway.process.wait(30) == 0
    until(lambda: controller.heard(STATUS)[-1] == b"offline")

    imports = "".join(re.findall(r"import time:.*\n", gateway.log()))
    assert " numpy\n" in imports
    assert not re.search(r" (numba|scipy|polars|casadi|matplotlib)\n", imports)
    files = [path.read_text() for path in (tmp_path / "state").rglob("*") if path.is_file()]
    for written in (re.sub(r"import time:.*\n", "", gateway.log()), pages, *files, str(controller.messages)):
        assert written
        assert not re.search(rf"(?<![\d.]){marker}(?!\d)", written)
    assert Store(tmp_path / "state").load() == State()  # a rehearsal keeps to its own folder


def test_metrics_are_the_same_for_a_busy_sensor_and_a_quiet_one(brokers, tmp_path, run_gateway):
    raw, public, sensor, controller = brokers
    port = free_port()
    text = f'[http]\naddress = "127.0.0.1:{port}"\n' + tables(raw, public, "a", "on_change = true")
    sensor.say("sensors/a", 0, retain=True)
    run_gateway(write_setup(tmp_path, {"a": Rule.from_matrix(np.eye(4)[[3] * 4])}, text))

    def after(counts):
        for count in counts:
            sensor.say("sensors/a", count)
        heard = len(controller.reports("a"))
        until(lambda: len(controller.reports("a")) > heard + 3 and controller.shows("a", 3))
        return {
            key: value for key, value in metrics(port).items() if not re.search("time|missed|check", key[0])
        }

    assert after([]) == after([1, 2, 3, 50] * 50)
    assert all(name.startswith("hushcount_") for name, *_ in metrics(port))
    assert fetch(port, "/")[0] == 404


def test_names_stay_text_and_home_assistant_follows_a_reload(brokers, tmp_path, run_gateway, caplog):
    caplog.set_level(logging.INFO, "hushcount")
    raw, public, sensor, controller = brokers
    port, odd, topic = free_port(), '$a/+#"\\\n%', 'hushcount/%24a%2F%2B%23"\\%0A%25'
    head = f'[http]\naddress = "127.0.0.1:{port}"\n' + tables(raw, public, []) + "home_assistant = true\n"
    kept = '[zones.a]\ntopic = "a"\non_change = true\n'
    config = write_setup(
        tmp_path, {"a": honest(9), odd: honest(2)}, f'{head}{kept}[zones.{json.dumps(odd)}]\ntopic="b"'
    )
    gateway = run_gateway(config)
    until(lambda: sensor.say("a", 3) or controller.shows("a", 3))
    assert set(controller.reports("a")[-1]) == {"time", "count"}
    assert metrics(port)["hushcount_fallback", odd] == 1
    found = {
        t: json.loads(p)
        for t, p in controller.messages
        if re.fullmatch(r"homeassistant/sensor/\w+/config", t)
    }
    ((discovery, entity),) = [(t, entity) for t, entity in found.items() if entity["name"] == odd]
    assert (entity["state_topic"], entity["availability_topic"]) == (topic, STATUS)
    assert len({entity["unique_id"] for entity in found.values()}) == 2

    (tmp_path / "mechanism.json").write_text("{")
    gateway.reload_wanted = True
    until(lambda: fetch(port, "/healthz")[0] == 503 and "Not reloaded" in caplog.text)
    sensor.say("a", 4)
    until(lambda: controller.shows("a", 4))

    write_setup(tmp_path, {"a": Rule.from_matrix(np.eye(10)[::-1])}, head + kept)
    gateway.reload_wanted = True
    until(lambda: controller.shows("a", 5))  # from the reading before the reload
    assert controller.heard(discovery)[-1] == controller.heard(topic)[-1] == b""
    until(lambda: fetch(port, "/healthz")[0] == 200)


def test_a_second_gateway_is_kept_out_even_to_rehearse(brokers, tmp_path, run_gateway):
    raw, public, _, controller = brokers
    config = write_setup(tmp_path, {"a": honest(9)}, tables(raw, public, "a"))
    run_gateway(config, speed=1)
    until(lambda: controller.reports("a"))
    for speed in (1, 60):
        with pytest.raises(HushcountError, match="another gateway is running"):
            Gateway(config, speed).run()


def test_kills_and_broker_restarts(program, tmp_path):
    result = chaos(program("mosquitto"), tmp_path, kills=3, restarts=2)
    assert result.conflicts == 0
    assert result.drawn > 0


def test_a_missing_extra_names_its_cure(tmp_path):
    code = "import sys; sys.modules['paho'] = None; from hushcount.cli import main; main()"
    done = subprocess.run([sys.executable, "-c", code, "gateway", "x.toml"], capture_output=True, text=True)
    assert done.returncode == 1
    assert 'pip install ".[gateway]"' in done.stderr
