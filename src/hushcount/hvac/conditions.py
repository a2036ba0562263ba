"""What the controller knows at a decision, besides the count and the temperature: weather, prices, hours."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hushcount.arrays import FloatArray, IntArray
from hushcount.hvac.building import Building
from hushcount.hvac.parts import CONTROL_MIN, MOVES, System, Zone
from hushcount.hvac.weather import YEAR_H, hour_of_year, humidity_kg_kg
from hushcount.occupancy.clock import SLOTS, Calendar, to_local
from hushcount.occupancy.counts import Counts

_EVAPORATION_KJ_KG = 2450.0

CONDITION = np.dtype(
    [
        ("load_kw", "f8"),  # lights, equipment, sun, and the envelope's gain to a zone at 0 °C
        # The air handler, for each kg of supply air (flow) and of outdoor air due (due) [kJ/kg]:
        ("electric_per_flow", "f8"),  # fan and cooling
        ("electric_per_due", "f8"),
        ("heat_per_flow", "f8"),  # preheat; below 0 where return air spares the coil
        ("heat_per_due", "f8"),
        ("outdoor_share", "f8"),  # of the supply air, where that is more than is due
        ("is_open", "f8"),  # 1 or 0
        # By move of the horizon:
        ("electricity_per_kj", "f8", MOVES),
        ("heating_per_kj", "f8", MOVES),
        ("widening_k", "f8", MOVES),  # of each edge of the band, if the zone is reported empty
    ]
)
Conditions = NDArray[Any]  # of CONDITION
Condition = Any  # one of them


def conditions_at(building: Building, zone: Zone, slots: IntArray, hours: IntArray | None) -> Conditions:
    """For the time slots [decision, move] and the hours of the year [decision]; None for the year's mean."""
    outdoor_c, sun_w_m2, humidity = _weather(building, hours)
    is_open = building.is_open(slots)
    gains_w = np.where(is_open[:, 0], zone.open_gains_w_m2, zone.closed_gains_w_m2) * zone.area_m2
    table = np.zeros(len(slots), CONDITION)
    table["load_kw"] = (gains_w + zone.solar_aperture_m2 * sun_w_m2 + zone.envelope_w_k * outdoor_c) / 1000
    table["electricity_per_kj"], table["heating_per_kj"] = (p / 3600 for p in building.prices_per_kwh(slots))
    table["widening_k"] = np.where(is_open, zone.standby_k, zone.setback_k) * zone.standby
    table["is_open"] = is_open[:, 0]
    _fill_air_handler(table, building.system, zone, outdoor_c, humidity)
    return table


def typical_condition(building: Building, zone: Zone) -> Conditions:
    """One decision: in the middle of opening hours, at that hour's prices, in the year's mean weather."""
    return conditions_at(building, zone, np.full((1, MOVES), sum(building.system.opening_hours) // 2), None)


def interval_conditions(
    building: Building, zone: Zone, counts: Counts, starts: IntArray
) -> tuple[Conditions, IntArray]:
    """The distinct conditions at the rows `starts` of the counts, and which of them holds at each."""
    every, kind_of = np.arange(SLOTS), dict[tuple[Any, ...], int]()
    alike = (column.tolist() for column in (building.is_open(every), *building.prices_per_kwh(every)))
    kinds = tuple(kind_of.setdefault(row, len(kind_of)) for row in zip(*alike, strict=True))
    span = int(counts.start_minute) // CONTROL_MIN, len(starts), counts.timezone
    slots, hours, which = distinct_horizons(*span, building.calendar, kinds, bool(building.weather))
    return conditions_at(building, zone, slots, hours), which.copy()


@lru_cache(maxsize=8)  # all zones of a building have the same
def distinct_horizons(
    first_interval: int,
    intervals: int,
    timezone: str | None,
    calendar: Calendar,
    kinds: tuple[int, ...],  # [slot]: equal where the opening hours and the prices are
    has_weather: bool,
) -> tuple[IntArray, IntArray, IntArray]:
    """Their slots [horizon, move] and hours of the year [horizon], and which of them each interval has."""
    minutes = CONTROL_MIN * (first_interval + np.arange(intervals + MOVES))
    local = to_local(minutes, timezone and (calendar.timezone or timezone))
    slots = calendar.slots(local)
    hours = hour_of_year(local[:intervals]) if has_weather else np.zeros(intervals, np.int64)
    keys = np.convolve(np.array(kinds)[slots[:-1]], SLOTS ** np.arange(MOVES, dtype=np.int64), "valid")
    _, examples, which = np.unique(keys * YEAR_H + hours, return_index=True, return_inverse=True)
    return slots[examples[:, None] + np.arange(MOVES)], hours[examples], which.astype(np.int64)


def _weather(building: Building, hours: IntArray | None) -> list[FloatArray]:
    if (weather := building.weather) is None:
        return [np.array([value]) for value in (building.system.outdoor_c, 0.0, 0.0)]
    year = (weather.outdoor_c, weather.sun_w_m2, weather.humidity_kg_kg)
    return [values.mean(keepdims=True) if hours is None else values[hours] for values in year]


def _fill_air_handler(
    table: Conditions, system: System, zone: Zone, outdoor_c: FloatArray, humidity: FloatArray
) -> None:
    """Outdoor air is cooled and dried, or heated, to T_a.

    With recirculation, a dry-bulb economizer mixes in return air when it is hotter outdoors than the band's
    upper edge, or colder than T_a. Return air is then taken to be at the band's upper or lower edge.
    """
    cold_c = system.air_handler_c
    drying = _EVAPORATION_KJ_KG * np.maximum(humidity - humidity_kg_kg(cold_c), 0)
    cooling, preheat = np.maximum(outdoor_c - cold_c, 0) + drying, np.maximum(cold_c - outdoor_c, 0)
    return_cooling = zone.comfort_high_c - cold_c + system.return_gain_kj_kg
    return_heat = zone.comfort_low_c - cold_c
    hot = system.recirculation & (outdoor_c > zone.comfort_high_c) & (cooling > return_cooling)
    cold = system.recirculation & (preheat > 0)
    table["electric_per_flow"] = (
        system.fan_kj_kg + np.where(hot, return_cooling, cooling) / system.cooling_cop
    )
    table["electric_per_due"] = np.where(hot, cooling - return_cooling, 0) / system.cooling_cop
    table["heat_per_flow"] = np.where(cold, -return_heat, preheat)
    table["heat_per_due"] = np.where(cold, return_heat + preheat, 0)
    table["outdoor_share"] = np.where(hot, 0, np.where(cold, return_heat / (return_heat + preheat), 1))
