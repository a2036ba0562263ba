"""A building's masks, run over tables of logged readings."""

import logging
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from hushcount.arrays import BoolArray, FloatArray
from hushcount.errors import InputError, Option
from hushcount.masks.readings import aligned, as_celsius, as_ppm, matched, supply_air_l_s
from hushcount.masks.zone import ZoneMasks
from hushcount.occupancy.clock import Calendar
from hushcount.occupancy.counts import Counts, Minutes

log = logging.getLogger(__name__)

_NOISE = 1  # keeps the noise's stream apart from that of the zone's reports


@dataclass(frozen=True, eq=False)
class MaskedReadings:
    """What the controller may see, on the minutes of the counts. These are derived values, not measurements.

    Attributes:
        co2: CO2 of each zone that has readings of it [ppm], with NaN where there is none. None if none were given.
        temperature: The same for temperatures [°C], with NaN for a frozen sensor too.
        guard: For the zones of `co2`, 1 in the minutes in which it is the real value, and otherwise 0.
    """

    co2: Minutes | None = None
    temperature: Minutes | None = None
    guard: Minutes | None = None


@dataclass(frozen=True, eq=False)
class Masking:
    """The masks with the counts that drive them."""

    masks: Mapping[str, ZoneMasks]
    calendar: Calendar
    counts: Counts
    reported: Counts
    airflow: Minutes | None

    def co2(self, readings: Minutes) -> tuple[Minutes, Minutes]:
        """What is published, and the guard's spells."""
        from hushcount.masks.recorded import mask_co2  # Numba is slow to load

        slots, published, guard = self.counts.slots(self.calendar), {}, {}
        for zone, real in self._columns(as_ppm(self._matched(readings, "co2"), Option("co2")), "co2"):
            masked = mask_co2(self.masks[zone], slots, self.reported.column(zone), real, self._flow(zone))
            published[zone] = np.where(np.isfinite(real), masked.published_ppm, np.nan)
            guard[zone] = masked.guard & np.isfinite(real)
            _tell_of_frozen(zone, "co2", masked.is_frozen, "in which the guard cannot act")
        return self._table(published), self._table(guard)

    def temperature(self, readings: Minutes, seed: int | None) -> Minutes:
        """What is published."""
        from hushcount.masks.recorded import mask_temperature

        published, readings = {}, as_celsius(self._matched(readings, "temperature"), Option("temperature"))
        for zone, real in self._columns(readings, "temperature"):
            rng = None if seed is None else np.random.default_rng([seed, zlib.crc32(zone.encode()), _NOISE])
            people, start = (self.reported.column(zone), self.counts.column(zone)), self.counts.start_minute
            masked = mask_temperature(self.masks[zone], start, *people, real, self._flow(zone), rng)
            published[zone] = masked.published_c
            _tell_of_frozen(
                zone, "temperature", np.isfinite(real) & np.isnan(masked.published_c), "which are left blank"
            )
        return self._table(published)

    def _matched(self, readings: Minutes, kind: str) -> Minutes:
        """The columns of the counts' zones. No other may get out, since it would not be masked."""
        return matched(readings, Option(kind), self.counts.zones, self.masks)

    def _columns(self, readings: Minutes, kind: str) -> Iterator[tuple[str, FloatArray]]:
        is_any_known = False
        for zone in readings.zones:
            if zone not in self.masks or kind not in self.masks[zone].kinds:
                raise InputError(
                    f'The mechanism has no {kind} mask for zone "{zone}". Design it again with ',
                    Option("mask", kind),
                    ".",
                )
            real = aligned(readings, zone, self.counts, self.calendar)
            is_any_known |= bool(np.isfinite(real).any())
            yield zone, real
        if not is_any_known:
            raise InputError(
                Option(kind), " has no reading in the minutes of the counts. Give those of the same days."
            )

    @cached_property
    def _flows(self) -> Minutes | None:
        return None if self.airflow is None else self._matched(self.airflow, "airflow")

    def _flow(self, zone: str) -> FloatArray:
        return supply_air_l_s(self._flows, zone, self.counts, self.calendar, self.masks[zone].air.box_l_s)

    def _table(self, columns: Mapping[str, Any]) -> Minutes:
        values: Any = np.column_stack(list(columns.values())).astype(np.float64)
        return Minutes(self.counts.start_minute, tuple(columns), values, self.counts.timezone)


def _tell_of_frozen(zone: str, kind: str, is_frozen: BoolArray, effect: str) -> None:
    if minutes := int(is_frozen.sum()):
        log.warning(
            '%s, zone "%s": the sensor is frozen for %d minutes, %s. If it is only coarse, '
            "raise frozen_%s_h and design again.",
            *(Option(kind), zone, minutes, effect, kind),
        )
