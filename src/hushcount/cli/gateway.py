"""`hushcount gateway`."""

import logging
from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from hushcount.cli.output import JsonFlag, emit
from hushcount.errors import InputError, require_extra


def gateway(
    config: Annotated[
        Path | None, typer.Argument(help="The gateway's TOML file.", show_default=False)
    ] = None,
    check: Annotated[bool, typer.Option("--check", help="Check the configuration, and stop.")] = False,
    speed: Annotated[
        float | None, typer.Option(metavar="N", help="Rehearse, on a clock that runs N times too fast.")
    ] = None,
    demo: Annotated[
        bool, typer.Option("--demo", help="Show a generated office's day, on embedded brokers.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Distort live counts from MQTT, BACnet/IP or webhooks, and report them over MQTT and BACnet/IP."""
    if demo == (config is not None) or (demo and check):
        raise InputError("Give a configuration, as in: hushcount gateway gateway.toml. Or try --demo alone.")
    if as_json and not check:
        raise InputError("--json prints the result of --check. Add that, or drop --json.")
    require_extra(
        "gateway", "paho", "jmespath", "prometheus_client", "bacpypes3", *(["amqtt"] if demo else [])
    )

    if config is None:
        from hushcount.gateway.clock import check_speed
        from hushcount.gateway.demo import SPEED, office_day, run_demo

        check_speed(speed := SPEED if speed is None else speed)
        for module in ("mqtt", "reporter", "service"):  # their notes would break up the table
            logging.getLogger(f"hushcount.gateway.{module}").setLevel(logging.ERROR)
        with closing(run_demo(*office_day(), speed)) as lines:
            for line in lines:
                print(line, flush=True)
    elif check:
        from hushcount.gateway.check import check_config, describe

        result = check_config(config)
        emit(result, describe(result), as_json)
    else:
        from hushcount.gateway.service import serve

        serve(config, 1 if speed is None else speed)
