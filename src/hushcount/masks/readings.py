"""Logged readings, checked before anything relies on them: their unit, impossible values, frozen sensors."""

import logging
from collections.abc import Collection
from dataclasses import replace
from itertools import compress

import numpy as np

from hushcount.arrays import BoolArray, FloatArray
from hushcount.errors import InputError, Option
from hushcount.masks.co2 import HIGHEST_PPM, LOWEST_PPM
from hushcount.masks.temperature import HIGHEST_C, LOWEST_C
from hushcount.occupancy.clock import Calendar
from hushcount.occupancy.counts import Minutes
from hushcount.wording import Message

log = logging.getLogger(__name__)

FROZEN_CO2_H, FROZEN_TEMPERATURE_H = 3.0, 12.0  # working sensors in public data stood for 40 min and 9 h
# By unit: where the median of a room lies, the reading at 0 °C, and a kelvin. The ranges do not meet.
_UNITS = {"°C": (1, 45, 0.0, 1.0), "°F": (50, 113, 32.0, 1.8), "kelvin": (274, 318, 273.15, 1.0)}
_USUAL_PPM = 5000.0  # the workplace limit; a median above it is in another unit, such as ppb
# A flow in m³/h is 3.6 times that in L/s, and one in m³/s or kg/s about a thousandth.
_MOST_BOXES, _LEAST_BOXES = 3.0, 0.01


def as_celsius(readings: Minutes, source: str | Option) -> Minutes:
    """Room temperatures in °C, with NaN for impossible ones. A zone in °F or kelvin is converted, with a note."""
    values, converted = np.array(readings.values, np.float64), dict[str, list[str]]()
    for zone, column in zip(readings.zones, values.T, strict=True):
        if not len(known := column[np.isfinite(column) & (column != 0)]):
            column[:] = np.nan
            continue
        median = float(np.median(known))
        unit = next((name for name, (low, high, *_) in _UNITS.items() if low <= median <= high), None)
        if unit is None:
            raise InputError(
                _place(source, zone),
                f": its readings lie around {median:g}, which is no room's temperature "
                "in °C, °F or kelvin. Give the zone's temperature in °C.",
            )
        if unit != "°C":
            converted.setdefault(unit, []).append(zone)
            column[column == 0] = np.nan
            column[:] = (column - _UNITS[unit][2]) / _UNITS[unit][3]
    for unit, zones in converted.items():
        log.warning("%s: the readings are taken for %s, and converted to °C.", _place(source, *zones), unit)
    return _within(readings, values, LOWEST_C, HIGHEST_C, source, "°C")


def as_ppm(readings: Minutes, source: str | Option) -> Minutes:
    """CO2 in ppm, with NaN for impossible values. Readings in another unit are refused."""
    values = np.array(readings.values, np.float64)
    for zone, column in zip(readings.zones, values.T, strict=True):
        known = column[np.isfinite(column) & (column != 0)]
        is_high = len(known) and np.percentile(known, 1) > _USUAL_PPM
        if is_high or (len(known) and np.median(known) < LOWEST_PPM):
            raise InputError(
                _place(source, zone),
                f": its readings lie around {np.median(known):g}, which is no room's "
                "CO2 in ppm. Give ppm, where outdoor air has about 400.",
            )
    return _within(readings, values, LOWEST_PPM, HIGHEST_PPM, source, "ppm")


def matched(
    readings: Minutes, source: Option, zones: tuple[str, ...], others: Collection[str] = ()
) -> Minutes:
    """The columns of these zones. A lone column is a lone zone's, unless it is named as one of `others`."""
    if len(readings.zones) == len(zones) == 1 and readings.zones[0] not in others:
        return replace(readings, zones=zones)
    if not (named := tuple(zone for zone in zones if zone in readings.zones)):
        raise InputError(
            source,
            f': no column is named as a zone of the counts, such as "{zones[0]}". Name the columns as the zones.',
        )
    if lacking := [zone for zone in zones if zone not in named]:
        log.warning('%s has no column for %d zone(s), such as "%s".', source, len(lacking), lacking[0])
    return replace(readings, zones=named, values=readings.values[:, list(map(readings.zones.index, named))])


def supply_air_l_s(
    airflow: Minutes | None, zone: str, counts: Minutes, calendar: Calendar, box_l_s: float
) -> FloatArray:
    """A zone's measured flow at each minute of the counts, and NaN where it is not measured."""
    if airflow is None or zone not in airflow.zones:
        return np.full(len(counts), np.nan)
    flow_l_s, source = aligned(airflow, zone, counts, calendar), Option("airflow")
    if not np.isfinite(flow_l_s).any():
        log.warning("%s: there is no reading in the minutes of the counts.", _place(source, zone))
    _check_flow(flow_l_s, box_l_s, _place(source, zone))
    return np.maximum(flow_l_s, 0)  # a meter at rest reads a little below 0


def _check_flow(flow_l_s: FloatArray, box_l_s: float, place: Message) -> None:
    """Refuse one zone's supply air if it is far from what its box can give, as it is in another unit."""
    flowing = flow_l_s[flow_l_s > 0]
    if len(flowing) and not _LEAST_BOXES <= (high := np.percentile(flowing, 99)) / box_l_s <= _MOST_BOXES:
        raise InputError(
            place,
            f": the flow reaches {high:.3g}, and the zone's box gives {box_l_s:.3g} L/s. "
            "Give the flow in L/s, or set the zone's area_m2 or max_flow_kg_s and design again.",
        )


def frozen(values: FloatArray, hours: float = FROZEN_TEMPERATURE_H) -> BoolArray:
    """The minutes of each spell in which one zone's readings [minute] stay the same for `hours` or more."""
    known, is_frozen = np.flatnonzero(np.isfinite(values)), np.zeros(len(values), bool)
    if len(known):
        firsts = np.flatnonzero(np.diff(values[known], prepend=np.nan) != 0)
        lengths = np.diff(firsts, append=len(known))
        is_frozen[known] = np.repeat(lengths > 60 * hours, lengths)
    return is_frozen


def _place(source: str | Option, first: str, *others: str) -> Message:
    return Message(source, f', zone "{first}"', f" and {len(others)} more" if others else "")


def _within(
    readings: Minutes, values: FloatArray, low: float, high: float, source: str | Option, unit: str
) -> Minutes:
    """The readings with these values, of which those outside the range become NaN."""
    if (wrong := (values < low) | (values > high)).any():
        place = _place(source, *compress(readings.zones, map(np.any, wrong.T)))
        log.warning(
            "%s: %d minutes lie outside %g to %g %s, and count as faults.",
            place,
            wrong.sum(),
            low,
            high,
            unit,
        )
        values[wrong] = np.nan
    return replace(readings, values=values)  # type: ignore[arg-type]


def aligned(readings: Minutes, zone: str, counts: Minutes, calendar: Calendar) -> FloatArray:
    """The zone's reading at each minute of the counts: by the wall clock, unless both have a time zone."""
    zoned = readings.timezone and counts.timezone
    have, wanted = (
        data.start_minute + np.arange(len(data)) if zoned else data.local_minutes(calendar)
        for data in (readings, counts)
    )
    rows = np.minimum(np.searchsorted(np.maximum.accumulate(have), wanted), len(have) - 1)
    return np.where(have[rows] == wanted, readings.values[rows, readings.zones.index(zone)], np.nan)
