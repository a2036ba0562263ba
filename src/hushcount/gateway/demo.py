"""`gateway --demo`: sensors, brokers, the gateway and a controller's view, all in one process on loopback."""

import asyncio
import json
import logging
import socket
import tempfile
import threading
import time
from collections.abc import Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

from hushcount.formats.mechanism_file import write_mechanism
from hushcount.formats.toml import quote
from hushcount.gateway.clock import GatewayClock
from hushcount.gateway.config import BrokerSettings
from hushcount.gateway.mqtt import Link
from hushcount.gateway.replay import play
from hushcount.gateway.service import Gateway
from hushcount.occupancy.clock import DAY_MIN, Calendar, to_datetime
from hushcount.occupancy.counts import UNKNOWN, Counts
from hushcount.privacy.mechanism import Mechanism

log = logging.getLogger(__name__)

SPEED = 1200
_ZONES = ("private-1", "shared-1", "meeting")
_DESIGN_DAYS = 28
_FIRST_HOUR, _LAST_HOUR = 7, 19
_BROKEN_HOURS = (14, 15)  # of the last zone's sensor


def office_day() -> tuple[Mechanism, Counts]:
    """A mechanism for three rooms of a generated office, and a working day that its design did not see."""
    from hushcount.designs.design import design
    from hushcount.hvac.building import Building
    from hushcount.occupancy.synth import synthetic_office

    log.info("Designing a mechanism for a generated office.")
    counts = synthetic_office(days=_DESIGN_DAYS + 1).counts().select(_ZONES)
    split = _DESIGN_DAYS * DAY_MIN
    mechanism = design(counts.between(0, split), Building.for_counts(counts))
    day = counts.between(split + 60 * _FIRST_HOUR, split + 60 * _LAST_HOUR)
    values = day.values.copy()
    values[slice(*(60 * (hour - _FIRST_HOUR) for hour in _BROKEN_HOURS)), -1] = UNKNOWN
    return mechanism, replace(day, values=values)


def run_demo(mechanism: Mechanism, counts: Counts, speed: float = SPEED) -> Generator[str, None, None]:
    """Play the counts through a gateway. Yields a table, a line an interval, of them and their reports."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="hushcount-")))
        raw, public = (stack.enter_context(embedded_broker()) for _ in range(2))
        bacnet, http = f"127.0.0.1:{free_port(socket.SOCK_DGRAM)}", f"127.0.0.1:{free_port()}"
        write_mechanism(replace(mechanism, calendar=Calendar("UTC")), folder / "mechanism.json")
        (folder / "gateway.toml").write_text(_configuration(counts.zones, raw, public, bacnet, http), "utf-8")
        yield f"Sensors:  {raw}, sensors/ZONE"
        yield f"Reports:  {public}, hushcount/ZONE; BACnet/IP device 1 at {bacnet}"
        yield f"Watch:    http://{http}/healthz and http://{http}/metrics"

        heard: dict[str, dict[str, str]] = {}  # by time and zone

        def hear(topic: str, payload: bytes, retained: bool) -> None:
            report = json.loads(payload)
            shown = f"{report['count']}{'*' * ('fallback' in report)}"
            heard.setdefault(report["time"][:16], {})[topic.removeprefix("hushcount/")] = shown

        controller = Link("output", BrokerSettings(broker=public), folder, "controller")
        controller.listen(["hushcount/+"], hear)
        sensors = Link("input", BrokerSettings(broker=raw), folder, "sensors")
        stack.enter_context(controller)
        stack.enter_context(sensors)

        clock = GatewayClock(speed)
        _set(clock, counts.start_minute - DAY_MIN)
        gateway = Gateway(folder / "gateway.toml", speed, clock)
        running = stack.enter_context(ThreadPoolExecutor(1)).submit(gateway.run)
        stack.callback(setattr, gateway, "stopping", True)
        while not (heard and sensors.connected) and not running.done():
            time.sleep(0.01)
        time.sleep(0.3)  # for the gateway's subscriptions
        _set(clock, counts.start_minute - 1)

        yield "True count > report. ? is a broken sensor, whose room gets full air, and * a flagged fallback."
        yield "These people are generated: a gateway shows no count."
        yield "time " + "".join(f"{zone:>14}" for zone in counts.zones)
        rows: dict[str, int] = {}
        for minute, row in play(counts, sensors, "sensors/{zone}", clock, from_start=True):
            if running.done():
                running.result()
            rows[to_datetime(minute).isoformat()[:16]] = row
            for moment in [m for m in list(heard) if m in rows and len(heard[m]) == len(counts.zones)]:
                true = ("?" if count == UNKNOWN else count for count in counts.values[rows[moment]].tolist())
                reports = heard.pop(moment)
                cells = (
                    f"{count:>8} > {reports[zone]:<3}" for zone, count in zip(counts.zones, true, strict=True)
                )
                yield moment[-5:] + "".join(cells)


@contextmanager
def embedded_broker() -> Iterator[str]:
    """The address of a broker on loopback that runs while the block does, and keeps nothing."""
    from amqtt.broker import Broker

    for library in ("amqtt", "transitions"):  # their logs quote messages
        logging.getLogger(library).setLevel(logging.CRITICAL + 1)
    address = f"127.0.0.1:{free_port()}"
    settings = {
        "listeners": {"default": {"type": "tcp", "bind": address}},
        "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}},
    }
    ready, done = threading.Event(), threading.Event()

    async def serve() -> None:
        broker = Broker(settings)
        await broker.start()
        ready.set()
        await asyncio.to_thread(done.wait)
        await broker.shutdown()

    with ThreadPoolExecutor(1) as thread:
        serving = thread.submit(asyncio.run, serve())
        try:
            while not ready.wait(0.05):
                if serving.done():
                    serving.result()
            yield f"mqtt://{address}"
        finally:
            done.set()


def free_port(kind: socket.SocketKind = socket.SOCK_STREAM) -> int:
    """A port of loopback that nothing uses just now."""
    with socket.socket(type=kind) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def _set(clock: GatewayClock, minute: int) -> None:
    clock.offset_s += 60 * minute - clock.wall_s()


def _configuration(zones: tuple[str, ...], raw: str, public: str, bacnet: str, http: str) -> str:
    lines = [
        'mechanism = "mechanism.json"\nstate_dir = "state"',
        f'[input]\nbroker = "{raw}"\n[output]\nbroker = "{public}"\nhome_assistant = true',
        f'[bacnet]\ndevice_id = 1\naddress = "{bacnet}"\n[http]\naddress = "{http}"',
        *(
            f"[zones.{quote(zone)}]\ntopic = {quote(f'sensors/{zone}')}\nstale_after_min = 30"
            for zone in zones
        ),
    ]
    return "\n".join(lines) + "\n"
