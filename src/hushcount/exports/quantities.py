"""One quantity's readings, from a table that holds people and several quantities side by side."""

import re
from collections.abc import Sequence
from dataclasses import replace

from hushcount.exports.names import Kind, kind, place_words
from hushcount.occupancy.counts import Minutes

_HEAT = {"temp", "temperature", "temperatur", "température", "temperatura", "°c", "°f", "℃", "degc", "degf"}
_CO2, _SUPPLY = {"co2", "co₂", "ppm"}, {"supply", "discharge", "sa"}
_FLOW = {"airflow", "flow", "cfm"}
# By quantity: sets of words, each of which has a word in the name of its column.
_SIGNS = {"co2": [_CO2], "temperature": [_HEAT], "airflow": [_FLOW], "supply_temperature": [_HEAT, _SUPPLY]}
_ELSEWHERE = _SUPPLY | {"outdoor", "outside", "oa", "return", "setpoint", "set", "sp", "bulb", "voc", "tvoc"}
_IDLE = {"air", "indoor", "zone", "room", "space", "level", "concentration"}


def names_quantity(column: str, quantity: str) -> bool:
    """Whether a name is that of a room's quantity, and not of its setpoint or of the air outdoors."""
    words, signs = set(place_words(column)), _SIGNS.get(quantity, [set()])
    others = _ELSEWHERE - _SUPPLY if quantity in ("airflow", "supply_temperature") else _ELSEWHERE
    return all(words & sign for sign in signs) and not words & others


def pick_quantity(readings: Minutes, quantity: str, zones: Sequence[str]) -> Minutes:
    """The readings with each zone's column of this quantity, such as `Lab CO2`, under the name of the zone."""
    if not (named := [c for c in readings.zones if c not in zones and names_quantity(c, quantity)]):
        return readings
    places: dict[tuple[str, ...], list[str]] = {}
    for column in named:
        places.setdefault(_place(column), []).append(column)
    columns = {c: c for c in readings.zones if kind(c) not in (Kind.COUNT, Kind.PRESENCE)}
    for zone in zones:
        if len(fits := places.get(_place(zone), named if len(zones) == 1 else [])) == 1:
            columns = {name: c for name, c in columns.items() if c != fits[0]} | {zone: fits[0]}
    values = readings.values[:, [readings.zones.index(column) for column in columns.values()]]
    return replace(readings, zones=tuple(columns), values=values)


def _place(name: str) -> tuple[str, ...]:
    words = place_words(re.sub(r"[(\[][^()]*[/°%][^()]*[)\]]$", "", name))  # without a unit in brackets
    return tuple(sorted(word for word in words if word not in _HEAT | _CO2 | _FLOW | _SUPPLY | _IDLE))
