"""The logs that a fit is given: matched to the zones, in our units, and without spells of a frozen sensor."""

import logging
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from hushcount.arrays import BoolArray, FloatArray
from hushcount.errors import InputError
from hushcount.exports.hints import listed
from hushcount.exports.names import fold
from hushcount.fitting.units import (
    FLOW_UNITS_L_S,
    check_flow_size,
    outdoor_celsius,
    stated_unit,
    supply_celsius,
)
from hushcount.hvac.building import Building
from hushcount.hvac.weather import hour_of_year
from hushcount.masks.readings import aligned, as_celsius, as_ppm, frozen
from hushcount.occupancy.clock import to_datetime
from hushcount.occupancy.counts import Counts, Minutes
from hushcount.wording import Message, Option

log = logging.getLogger(__name__)

_FIELDS = {
    "temperature": "temperature_c",
    "co2": "co2_ppm",
    "airflow": "airflow_l_s",
    "supply_temperature": "supply_c",
}
_UNIT_IN_BRACKETS = re.compile(r"\s*[(\[][^()\[\]]*[)\]]\s*$")
_SUN_WORDS = re.compile(r"sun|solar|irradian|radiation|ghi|strahlung|w/m")
_OUTDOOR_WORDS = re.compile(r"temp|outdoor_[cfk]$|dry.?bulb|\boat\b|°")
_MOST_SUN_W_M2 = 1500.0
_STUCK_H = 24.0  # for the box and the weather; the room's own sensors have settings
_WILD_FLOW = 10.0  # times the 99th percentile: a fault's code, such as 65535
_SHUT = 0.005  # share of its most flow that a meter may show for none
_RESTING_PPM = 10.0  # many sensors show no less than outdoor air


@dataclass(frozen=True, eq=False)
class TrendLogs:
    """Readings on the minutes of the counts, by the field names of `ZoneLogs`."""

    zones: Mapping[str, Mapping[str, FloatArray]]
    unsure_flows: frozenset[str]  # the zones whose flow is in L/s only because nothing says otherwise


def prepare(
    building: Building, counts: Counts, logs: Mapping[str, Minutes], airflow_unit: str | None
) -> TrendLogs:
    """`logs` are by the names of the arguments of `fit`."""
    zones: dict[str, dict[str, FloatArray]] = {name: {} for name in counts.zones}
    unsure, rooms_in_f = set(), False
    for kind in (kind for kind in _FIELDS if kind in logs):
        source, frozen_h = Option(kind.replace("_", "-")), {}
        columns = _columns(logs[kind], counts.zones, source)
        table = _only(logs[kind], list(dict.fromkeys(columns.values())))
        _refuse_counts(table, columns, counts, building, source)
        if kind == "temperature":
            in_c = as_celsius(table, source)
            rooms_in_f, table = bool(np.isclose(table.values, 32 + 1.8 * in_c.values).any()), in_c
        table = as_ppm(table, source) if kind == "co2" else table
        for zone, column in columns.items():
            values = aligned(table, column, counts, building.calendar)
            place = Message(source, f', zone "{zone}"')
            if kind == "supply_temperature":
                values = supply_celsius(values, source, place)
            if kind == "airflow":
                unit = airflow_unit or stated_unit(column, FLOW_UNITS_L_S)
                values = _sound_flow(values * FLOW_UNITS_L_S[unit or "L/s"], place)
                check_flow_size(values, building.zones[zone], place, is_stated=unit is not None)
                unsure |= set() if unit else {zone}
            if (is_frozen := _frozen(kind, values, building, zone, counts.column(zone) > 0)).any():
                frozen_h[zone], values = is_frozen.sum() / 60, np.where(is_frozen, np.nan, values)
            if np.isfinite(values).any() or kind in ("temperature", "co2"):
                zones[zone][_FIELDS[kind]] = values
        if frozen_h:
            log.warning(
                "%s: in %s the sensor looks frozen for %s%.0f hours, which are left out.",
                source,
                listed(frozen_h),
                "up to " * (len(frozen_h) > 1),
                max(frozen_h.values()),
            )
        if not any(
            np.isfinite(aligned(logs[kind], c, counts, building.calendar)).any() for c in logs[kind].zones
        ):
            _refuse_apart(logs[kind], counts, source)
    weather = _weather(building, counts, logs.get("outdoor"), rooms_in_f and "supply_temperature" in logs)
    return TrendLogs({name: own | weather for name, own in zones.items()}, frozenset(unsure))


def _only(readings: Minutes, columns: list[str]) -> Minutes:
    return replace(
        readings, zones=tuple(columns), values=readings.values[:, list(map(readings.zones.index, columns))]
    )


def _refuse_counts(
    readings: Minutes, columns: Mapping[str, str], counts: Counts, building: Building, source: Option
) -> None:
    """In a file of people and readings together, the column of a zone's name holds its people."""
    for zone, column in columns.items():
        values, people = aligned(readings, column, counts, building.calendar), counts.column(zone)
        if (people > 0).any() and (values == people)[people >= 0].all():
            raise InputError(
                source,
                f': its column "{column}" holds the counts. Name the readings as in "{zone} {source.name}".',
            )


def _columns(readings: Minutes, zones: Sequence[str], source: Option) -> dict[str, str]:
    """The column of each zone that has one: by its name, or by that with a unit in brackets after it."""
    if len(zones) == len(readings.zones) == 1:
        if not fold(readings.zones[0]).startswith(fold(zones[0])):
            log.info('%s: its column "%s" is taken for zone "%s".', source, readings.zones[0], zones[0])
        return {zones[0]: readings.zones[0]}
    names = {fold(_UNIT_IN_BRACKETS.sub("", column)): column for column in readings.zones}
    names |= {fold(column): column for column in readings.zones}
    found = {zone: zone if zone in readings.zones else names.get(fold(zone)) for zone in zones}
    if not any(found.values()):
        raise InputError(
            source,
            f": it has {listed(readings.zones)}, and the counts have {listed(zones)}. "
            "Give each zone's readings the zone's name.",
        )
    if lacking := [zone for zone, column in found.items() if column is None]:
        log.warning("%s: it has no readings of %s.", source, listed(lacking))
    return {zone: column for zone, column in found.items() if column is not None}


def _refuse_apart(readings: Minutes, counts: Counts, source: Option) -> None:
    if not np.isfinite(readings.values).any():
        raise InputError(source, ": it holds no reading at all. Export it again.")
    days = [f"{to_datetime(data.start_minute, data.timezone):%Y-%m-%d}" for data in (readings, counts)]
    raise InputError(
        source,
        f": its readings (from {days[0]}) and the counts (from {days[1]}) have no minute in common. "
        "Give logs of the same days.",
    )


def _sound_flow(flow_l_s: FloatArray, place: Message) -> FloatArray:
    """A shut box may read a little below zero. Far below, or far above all else, is a fault's code."""
    if not (flow_l_s > 0).any():
        return 0 * flow_l_s
    high = np.percentile(flow_l_s[flow_l_s > 0], 99)
    if (wrong := (flow_l_s < -high / _WILD_FLOW) | (flow_l_s > high * _WILD_FLOW)).any():
        log.warning("%s: %d minutes hold impossible flows, and are left out.", place, wrong.sum())
    return np.where(wrong, np.nan, np.maximum(flow_l_s, 0))


def _frozen(kind: str, values: FloatArray, building: Building, zone: str, occupied: BoolArray) -> BoolArray:
    """A box may be shut or at its least flow for days, and its supply at the setpoint, but not for ever."""
    if kind == "co2":
        return frozen(values, building.zones[zone].frozen_co2_h) & (
            occupied | (values > building.system.outdoor_co2_ppm + _RESTING_PPM)
        )
    if kind == "temperature":
        return frozen(values, building.zones[zone].frozen_temperature_h)
    if not np.isfinite(values).any() or np.nanmin(values) == np.nanmax(values):
        return np.isfinite(values)
    running = values[values > _SHUT * np.nanmax(values)]
    return frozen(values, _STUCK_H) & (values > 1.1 * np.percentile(running, 5))


def _weather(
    building: Building, counts: Counts, outdoor: Minutes | None, may_be_f: bool
) -> dict[str, FloatArray]:
    """What was logged outweighs a weather file."""
    weather = {}
    if building.weather is not None:
        hours = hour_of_year(counts.local_minutes(building.calendar))
        weather = {
            "outdoor_c": building.weather.outdoor_c[hours],
            "sun_w_m2": building.weather.sun_w_m2[hours],
        }
    if outdoor is None:
        if weather:
            log.info(
                "The weather file is taken for the weather of the logged days. If it is not, pass %s.",
                Option("outdoor"),
            )
        return weather
    source = Option("outdoor")
    suns = [column for column in outdoor.zones if _SUN_WORDS.search(fold(column))]
    rest = [column for column in outdoor.zones if column not in suns]
    airs = rest if len(rest) == 1 else [column for column in rest if _OUTDOOR_WORDS.search(fold(column))]
    if len(airs) != 1 or len(suns) > 1:
        raise InputError(
            source,
            f': it has {listed(outdoor.zones)}. Name the temperature "outdoor_c", and global '
            'horizontal irradiance, if there is any, "sun_w_m2". Remove the other columns.',
        )
    values = aligned(outdoor, airs[0], counts, building.calendar)
    if not np.isfinite(values).any():
        _refuse_apart(outdoor, counts, source)
    values = outdoor_celsius(values, airs[0], may_be_f=may_be_f)
    if (is_frozen := frozen(values, _STUCK_H)).any():
        log.warning(
            "%s: the sensor looks frozen for %.0f hours, which are left out.", source, is_frozen.sum() / 60
        )
    weather["outdoor_c"] = np.where(is_frozen, np.nan, values)
    for column in suns:
        values = aligned(outdoor, column, counts, building.calendar)
        if (values > 0).any() and not 10 < (high := np.nanpercentile(values, 99)) < _MOST_SUN_W_M2:
            raise InputError(
                source, f': "{column}" reaches {high:g}, which is not the sun in W/m². Convert it.'
            )
        if np.isfinite(values).any():
            weather["sun_w_m2"] = np.where(values < _MOST_SUN_W_M2, np.maximum(values, 0), np.nan)
    return weather
