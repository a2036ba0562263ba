"""A gateway.toml for a user to edit, with a table for each zone of a mechanism."""

import os
from collections.abc import Iterator
from pathlib import Path

from hushcount.formats.atomic import write_text
from hushcount.formats.mechanism_file import read_mechanism
from hushcount.formats.toml import quote
from hushcount.gateway.names import topic_for
from hushcount.occupancy.clock import find_timezone
from hushcount.privacy.mechanism import Mechanism

_HEAD = """\
# A gateway for hushcount. Set the brokers and each sensor's topic, then check it with: hushcount gateway FILE --check
# A line that begins with # shows an example; remove the # to set it.

mechanism = {mechanism}
state_dir = "state"
health_file = "health.json" # the sensors' faults, which can tell who is there: keep it on this machine
{timezone}

[input] # the sensors' broker, which only the gateway may read
broker = "mqtt://127.0.0.1:1883"

[output] # the building's broker
broker = "mqtt://127.0.0.1:1884"
points = true

# [bacnet]
# device_id = 2001
# address = "127.0.0.1:47808" # on a network, this machine's address and prefix: "192.0.2.5/24:47808"

# [http] # /healthz and /metrics
# address = "127.0.0.1:9464"
"""
_UNITS = {"co2": None, "temperature": '"C" # or "F", "K"', "airflow": '"L/s" # or "m3/h", "m3/s", "cfm"'}


def write_gateway_draft(path: Path, mechanism_path: Path, timezone: str | None = None) -> list[str]:
    """Write it, and return the zones."""
    mechanism = read_mechanism(mechanism_path)
    if timezone:
        find_timezone(timezone)
    if mechanism.calendar.timezone:
        clock = f"# Hours follow the mechanism's time zone, {quote(mechanism.calendar.timezone)}."
    else:
        clock = f"timezone = {quote(timezone)}" if timezone else '# timezone = "Europe/Copenhagen"'
    relative = os.path.relpath(mechanism_path.resolve(), path.parent.resolve())
    lines = [line for zone in mechanism.rules for line in _zone_lines(mechanism, zone)]
    write_text(path, _HEAD.format(mechanism=quote(relative), timezone=clock) + "\n".join(lines) + "\n")
    return list(mechanism.rules)


def _zone_lines(mechanism: Mechanism, zone: str) -> Iterator[str]:
    table, topic = f"zones.{quote(zone)}", topic_for("sensors/{zone}", zone)
    air, masks, capacity = mechanism.air.get(zone), mechanism.masks.get(zone), mechanism.rules[zone].capacity
    presence = air is not None and air.presence_only
    yield from (
        "",
        f"[{table}] # {'presence means' if presence else 'up to'} {capacity}",
        f"topic = {quote(topic)}",
    )
    yield '# field = "object.people_count_all" # unless the message is the bare value'
    yield "stale_after_min = 35 # or, for a sensor that speaks only on change: on_change = true"
    if not presence:
        yield "# presence_only = true # if the sensor sends 1 for any number of people"
    if not presence and capacity <= 1:
        yield "# max_occupants = 6 # its seats: otherwise presence gets the air of one person"
    if air is None:
        yield "# air_per_person_l_s = 2.5 # with the next key, for the outdoor air requested"
        yield "# air_for_area_l_s = 9.0"
    for signal in (*masks.kinds, "airflow") if masks and masks.kinds else ():
        lines = [f"[{table}.{signal}]", f"topic = {quote(f'{topic}/{signal}')}"]
        lines += [f"unit = {unit}"] if (unit := _UNITS[signal]) else []
        yield ""
        yield from (f"# {line}" if signal == "airflow" else line for line in lines)
