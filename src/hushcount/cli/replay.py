"""`hushcount replay`."""

import os
from pathlib import Path
from typing import Annotated

import typer

from hushcount.cli.inputs import DataPaths, ReadOptions
from hushcount.errors import require_extra


def replay(
    data: DataPaths,
    reading: ReadOptions,
    broker: Annotated[
        str, typer.Option(metavar="URL", help="The sensors' broker.")
    ] = "mqtt://127.0.0.1:1883",
    topic: Annotated[str, typer.Option(help="Each zone's topic.")] = "sensors/{zone}",
    speed: Annotated[float, typer.Option(metavar="N", help="The same as the gateway's --speed.")] = 1,
    on_change: Annotated[
        bool, typer.Option("--on-change", help="Send a count only when it changes.")
    ] = False,
    from_start: Annotated[
        bool,
        typer.Option("--from-start", help="Begin at the first row, not at the clock's weekday and time."),
    ] = False,
    username: Annotated[str | None, typer.Option(help="For the broker.")] = None,
    password_file: Annotated[Path | None, typer.Option(help="Holds that user's password.")] = None,
    ca_file: Annotated[Path | None, typer.Option(help="The authority behind an mqtts:// broker.")] = None,
) -> None:
    """Publish recorded counts to MQTT as sensors would, to rehearse a gateway."""
    require_extra("gateway", "paho", "jmespath")
    from hushcount.formats.toml import validate
    from hushcount.gateway.clock import GatewayClock
    from hushcount.gateway.config import OutputSettings
    from hushcount.gateway.mqtt import Link
    from hushcount.gateway.replay import play

    login = {"username": username, "password_file": password_file, "ca_file": ca_file}
    settings = validate("replay's options", {"broker": broker, "topic": topic, **login}, OutputSettings)
    clock, counts = GatewayClock(speed), reading.counts(data)
    with Link("input", settings, Path(), f"replay {os.getpid()}") as link:
        minutes = sum(1 for _ in play(counts, link, topic, clock, on_change=on_change, from_start=from_start))
    print(f"Replayed {minutes} minutes of {len(counts.zones)} zones.")
