"""A campus through one gateway on one core, beside a bare MQTT subscriber that hears the same messages.

python -m benchmarks.gateway_load [--bacnet] [--masks] [--seconds N]
"""

import argparse
import json
import shutil
import socket
import sys
import tempfile
import time
from collections import Counter
from contextlib import ExitStack
from datetime import datetime
from pathlib import Path

import numpy as np
import psutil

from benchmarks.measure import Row
from hushcount.gateway.config_zones import SIGNALS
from hushcount.gateway.demo import free_port
from tests.gateway.rig import (
    Mosquitto,
    Peer,
    Process,
    adaptive_shaped,
    fetch,
    gateway_process,
    office_masks,
    tables,
    until,
    write_setup,
)

# Each kind of room: its share, and the ranges of its seats and of its levels L. A table is [48, L, L, L].
MIX = {
    "private office": (0.50, (1, 2), (2, 3)),
    "shared office": (0.30, (3, 12), (4, 6)),
    "meeting room": (0.15, (12, 40), (7, 8)),
    "lecture room": (0.05, (40, 300), (9, 10)),
}
SPEED = 4  # with a period of a minute, all zones draw each 15 s
BARE = """
import sys
from paho.mqtt.client import CallbackAPIVersion, Client
client = Client(CallbackAPIVersion.VERSION2)
client.on_connect = lambda *_: client.subscribe("sensors/#")
client.on_message = lambda _, __, message: message.payload
client.connect("127.0.0.1", int(sys.argv[1]))
client.loop_forever()
"""


def rows(
    zones: int = 5000, rate: int = 2000, seconds: int = 60, bacnet: bool = False, masks: bool = False
) -> list[Row]:
    """Processor time for the same stream of messages."""
    rng = np.random.default_rng(0)
    kinds = rng.choice(list(MIX), zones, p=[share for share, _, _ in MIX.values()])
    rules = {
        f"z{number}": adaptive_shaped(*(rng.integers(low, high + 1) for low, high in MIX[kind][1:]), rng)
        for number, kind in enumerate(kinds)
    }
    mosquitto = shutil.which("mosquitto") or "/usr/sbin/mosquitto"
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        settings = "allow_anonymous true\nmax_queued_messages 0"
        raw, public = (stack.enter_context(Mosquitto(mosquitto, folder, settings)) for _ in range(2))
        text = f'health_file = "health.json"\n[http]\naddress = "127.0.0.1:{(http_port := free_port())}"\n'
        if bacnet:
            text += f'[bacnet]\ndevice_id = 1\naddress = "127.0.0.1:{free_port(socket.SOCK_DGRAM)}"\n'
        # A zone whose messages lag or are lost for 10 s of real time has a fault, and those are counted at the end.
        text += tables(raw, public, [])
        for zone in rules:
            topic = f'topic = "sensors/{zone}"'
            text += f'[zones.{zone}]\n{topic}\nfield = "object.people"\nstale_after_min = {10 * SPEED / 60}\n'
            text += "".join(f'{name} = {{{topic}, field = "object.{name}"}}\n' for name in SIGNALS if masks)
        by_seats = {seats: office_masks(seats) for seats in {rule.capacity for rule in rules.values()}}
        own = {zone: by_seats[rule.capacity] for zone, rule in rules.items()}
        air = {zone: found.air for zone, found in own.items()}
        config = write_setup(folder, rules, text, air=air, masks=own if masks else {})
        sensor, controller = stack.enter_context(Peer(raw)), stack.enter_context(Peer(public, "hushcount/+"))
        bare = stack.enter_context(Process([sys.executable, "-c", BARE, raw.port], folder / "bare.log"))
        gateway = stack.enter_context(gateway_process(config, "--speed", SPEED))
        ours, peer = psutil.Process(gateway.process.pid), psutil.Process(bare.process.pid)
        ours.cpu_affinity(ours.cpu_affinity()[:1])
        until(lambda: len(controller.messages) >= zones, 300)

        _send(sensor, zones, rate, 5)  # so that every zone has a reading
        warm = {json.loads(payload)["time"] for _, payload in list(controller.messages)}
        before = [sum(process.cpu_times()[:2]) for process in (ours, peer)]
        achieved = _send(sensor, zones, rate, seconds)
        ours_s, peer_s = (
            sum(p.cpu_times()[:2]) - start for p, start in zip((ours, peer), before, strict=True)
        )
        until(lambda: len(controller.messages) % zones == 0)
        reports = [json.loads(payload) for _, payload in list(controller.messages)]
        faults = json.loads((folder / "health.json").read_text())["faults"]
        fetch(http_port, "/metrics")  # it needs memory too
        status = Path(f"/proc/{ours.pid}/status").read_text()

    peak_mb, now_mb = (int(status.split(key)[1].split()[0]) * 1024 / 1e6 for key in ("VmHWM:", "VmRSS:"))
    heard = Counter(report["time"] for report in reports if report["time"] not in warm)
    first, last = (datetime.fromisoformat(pick(heard)) for pick in (min, max))
    due = int((last - first).total_seconds()) // 60 + 1
    whole = sum(count == zones for count in heard.values())
    tables_mb = sum(rule.weights.nbytes for rule in rules.values()) / 1e6
    return [
        Row(
            f"Gateway{' with BACnet' * bacnet}{', both masks' * masks}, {zones:,} zones, "
            f"{achieved:,.0f} messages a second for {seconds} s (processor time)",
            "a bare paho subscriber",
            ours_s,
            peer_s,
            f"{due - whole} of {due} intervals missed, {len(faults)} sensors at fault; "
            f"{ours_s / seconds:.0%} of a core; {peak_mb:.0f} MB at the peak "
            f"and {now_mb:.0f} MB running, of which tables {tables_mb:.0f} MB",
        )
    ]


def _send(sensor: Peer, zones: int, rate: int, seconds: int) -> float:
    """Publish to each zone in turn. Returns the rate that was kept."""
    start = time.monotonic()
    for number in range(rate * seconds):
        if number % 20 == 0:
            time.sleep(max(0, start + number / rate - time.monotonic()))
        values = f'"people": {number % 3}, "co2": {500 + number % 7}, "temperature": 21.{number % 9}, "airflow": 30'
        payload = f'{{"deviceName": "s{number % zones}", "fCnt": {number}, "object": {{{values}}}}}'
        sensor.say(f"sensors/z{number % zones}", payload)
    return rate * seconds / (time.monotonic() - start)


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--bacnet", action="store_true")
    parser.add_argument("--masks", action="store_true")
    parser.add_argument("--seconds", type=int, default=60)
    for row in rows(**vars(parser.parse_args())):
        print(row.markdown())
