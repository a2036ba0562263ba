"""Kills the gateway at random moments and restarts its brokers, and checks what it reported.

python -m benchmarks.gateway_chaos
"""

import random
import shutil
import tempfile
import time
from collections import Counter
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from hushcount.gateway.state import Store
from tests.gateway.rig import Mosquitto, Peer, gateway_process, honest, tables, uniform, until, write_setup

ZONES = [f"z{number}" for number in range(20)]
PERIOD_S = 1.5  # in real time: many restarts end within the interval in which they began


@dataclass(frozen=True)
class Result:
    """What a controller heard. A state that does not open, or a lost subscription, raises instead."""

    drawn: int  # zones' intervals with a drawn report
    repeated: int  # of those, heard more than once, as after a restart
    conflicts: int  # zones' intervals with two different reports
    in_save: int  # kills that left a half-written draft


def chaos(mosquitto: str, folder: Path, kills: int = 100, restarts: int = 20, seed: int = 0) -> Result:
    """Every second kill is aimed at the first milliseconds of an interval, when it draws and saves."""
    rng = random.Random(seed)
    with ExitStack() as stack:
        brokers = [stack.enter_context(Mosquitto(mosquitto, folder)) for _ in range(2)]
        sensor, controller = stack.enter_context(Peer(brokers[0])), stack.enter_context(Peer(brokers[1], "#"))
        rules = {"canary": honest(300), **dict.fromkeys(ZONES, uniform(60))}
        config = write_setup(folder, rules, tables(*brokers, rules, "on_change = true"))
        gateway = stack.enter_context(gateway_process(config, "--speed", 60 / PERIOD_S))
        state = folder / "state" / "rehearsal"

        def offline() -> int:
            return controller.heard("hushcount-gateway/status").count(b"offline")

        def comes_through(count: int) -> bool:
            for zone in rules:
                sensor.say(f"sensors/{zone}", count if zone == "canary" else 1)
            time.sleep(0.05)
            return controller.shows("canary", count)

        events = ["kill"] * kills + ["restart"] * restarts
        rng.shuffle(events)
        done: Counter[str] = Counter()
        until(lambda: comes_through(0))
        for number, event in enumerate(events, 1):
            done[event] += 1
            if event == "restart":
                broker = brokers[done[event] % 2]
                broker.kill()
                time.sleep(rng.random())
                broker.start()
            else:
                aimed = PERIOD_S - time.time() % PERIOD_S + rng.uniform(0, 0.01)
                time.sleep(aimed if done[event] % 2 else rng.uniform(0, PERIOD_S))
                before = offline()
                gateway.kill()
                done["in save"] += any(state.glob(".*.tmp"))
                assert Store(state).load().last, "the state does not open"
                until(lambda before=before: offline() > before)  # the last will
                gateway.start()
            until(lambda number=number: comes_through(number % 300))  # so the subscriptions are back

        heard = controller.by_interval()
        times = Counter(message for message in controller.messages if message[0].startswith("hushcount/"))
    drawn = [count for (_, payload), count in times.items() if b"fallback" not in payload]
    conflicts = sum(len(payloads) > 1 for payloads in heard.values())
    return Result(len(drawn), sum(count > 1 for count in drawn), conflicts, done["in save"])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        result = chaos(shutil.which("mosquitto") or "/usr/sbin/mosquitto", Path(scratch))
    print(result)
    raise SystemExit(result.conflicts > 0)
