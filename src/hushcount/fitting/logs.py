"""One zone's counts and readings as means over the controller's intervals."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from hushcount.arrays import FloatArray, IntArray
from hushcount.attacks.zones.windows import filled
from hushcount.hvac.building import Building
from hushcount.hvac.parts import AIR_KG_L, CONTROL_MIN
from hushcount.occupancy.clock import DAY_MIN, period_starts
from hushcount.occupancy.counts import Counts

STEP_MIN = CONTROL_MIN  # the mask publishes once an interval, so what is faster does not matter
STEP_S = 60.0 * STEP_MIN
_BRIDGED_STEPS = 60 // STEP_MIN
_TREND_PERIODS_MIN = (60, 30, 20, 15, 10)  # a shorter period delays a log too little to matter


@dataclass(frozen=True, eq=False)
class ZoneLogs:
    """Each is by step, with NaN where it is unknown, or None if it is not logged at all."""

    local_minutes: IntArray  # at the start of the step
    is_workday: FloatArray
    is_open: FloatArray
    people: FloatArray
    temperature_c: FloatArray | None
    co2_ppm: FloatArray | None
    airflow_l_s: FloatArray | None
    box_w: FloatArray | None  # the heat that the supply air brings
    outdoor_c: FloatArray | None
    sun_w_m2: FloatArray | None

    @classmethod
    def of(
        cls, building: Building, counts: Counts, zone: str, by_minute: Mapping[str, FloatArray]
    ) -> "ZoneLogs":
        """From readings on the minutes of the counts, by the names of the fields, and `supply_c`."""
        starts = period_starts(counts.start_minute, len(counts), STEP_MIN)
        series = dict(by_minute)
        for name in series.keys() & {"temperature_c", "co2_ppm"}:
            period = _trend_period_min(by_minute[name])
            # The box's logs move in steps by nature, so they count as samples only where the room's do too.
            along = ("airflow_l_s", "supply_c") if name == "temperature_c" else ()
            for other in (name, *(key for key in along if key in series)):
                series[other] = _joined_up(by_minute[other], min(period, _trend_period_min(by_minute[other])))
        if series.keys() >= {"temperature_c", "airflow_l_s", "supply_c"}:
            flow_w_k = 1000 * AIR_KG_L * series["airflow_l_s"]
            series["box_w"] = np.where(
                flow_w_k == 0, 0, flow_w_k * (series["supply_c"] - series["temperature_c"])
            )
        series["people"] = np.where(counts.column(zone) >= 0, counts.column(zone), np.nan)
        means = {name: _step_means(values, starts) for name, values in series.items()}
        local = counts.local_minutes(building.calendar)[starts]
        slots = building.calendar.slots(local)
        logged = ("temperature_c", "co2_ppm", "airflow_l_s", "box_w", "outdoor_c", "sun_w_m2")
        return cls(
            local, 1.0 * (slots < 24), 1.0 * building.is_open(slots), means["people"], *map(means.get, logged)
        )

    def other_heat(self) -> Iterator[FloatArray]:
        """Series of which some multiple may heat the room, besides its people and its box."""
        hour = self.local_minutes % DAY_MIN / 60
        yield from (self.is_workday * (hour // 1 == k) for k in range(24))
        yield from ((1 - self.is_workday) * (hour // 2 == k) for k in range(12))
        if self.outdoor_c is not None:
            yield _bridged(self.outdoor_c)
        if self.sun_w_m2 is not None:  # the windows may face any way
            turn = 2 * np.pi * hour / 24
            yield from (_bridged(self.sun_w_m2) * side for side in (1, np.cos(turn), np.sin(turn)))
        if self.airflow_l_s is not None and self.box_w is None:
            yield _bridged(self.airflow_l_s)


def _bridged(values: FloatArray) -> FloatArray:
    return filled(values, np.isfinite(values))


def _step_means(values: FloatArray, starts: IntArray) -> FloatArray:
    """Gaps of up to an hour are bridged by straight lines."""
    known = np.add.reduceat(np.isfinite(values), starts)
    means = filled(np.add.reduceat(np.nan_to_num(values), starts) / np.maximum(known, 1), known > 0)
    gap = np.cumsum(known > 0)  # the steps of a gap share a number with the known step before them
    is_bridged = (np.bincount(gap)[gap] <= 1 + _BRIDGED_STEPS) & (gap > 0) & (gap < gap[-1])
    return np.where((known > 0) | is_bridged, means, np.nan)


def _trend_period_min(values: FloatArray) -> int:
    """The minutes between samples, if the log changes only that often. Else 1."""
    between = np.diff(np.flatnonzero(np.abs(np.diff(values)) > 0))
    return next((p for p in _TREND_PERIODS_MIN if len(between) and np.mean(between % p == 0) > 0.9), 1)


def _joined_up(values: FloatArray, period_min: int) -> FloatArray:
    """Samples that were held for a period, joined by straight lines: holding would delay them by half of it."""
    ahead = uniform_filter1d(_bridged(values), period_min, origin=-(period_min // 2), mode="nearest")
    return values if period_min == 1 else np.where(np.isfinite(values), ahead, np.nan)
