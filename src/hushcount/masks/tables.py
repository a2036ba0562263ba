"""A building's masks, run over tables of logged readings."""

import logging
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hushcount.arrays import FloatArray
from hushcount.errors import InputError
from hushcount.masks.readings import aligned, as_celsius, as_ppm, check_flow
from hushcount.masks.zone import ZoneMasks
from hushcount.occupancy.clock import Calendar
from hushcount.occupancy.counts import Counts, Minutes

log = logging.getLogger(__name__)

_NOISE = 1  # keeps the noise's stream apart from that of the zone's reports


@dataclass(frozen=True, eq=False)
class MaskedReadings:
    """What the controller may see, on the minutes of the counts. These are derived values, not measurements.

    Attributes:
        co2: CO2 of each zone that has readings of it [ppm], with NaN for a fault. None if none were given.
        temperature: The same for temperatures [°C].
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
        for zone, real in self._columns(as_ppm(self._matched(readings, "co2"), "--co2"), "co2"):
            found = mask_co2(self.masks[zone], slots, self.reported.column(zone), real, self._flow(zone))
            published[zone], guard[zone] = found.published_ppm, found.guard
            _tell_of_frozen(zone, "co2", real, found.published_ppm)
        return self._table(published), self._table(guard)

    def temperature(self, readings: Minutes, seed: int | None) -> Minutes:
        """What is published."""
        from hushcount.masks.recorded import mask_temperature

        published, readings = {}, as_celsius(self._matched(readings, "temperature"), "--temperature")
        for zone, real in self._columns(readings, "temperature"):
            rng = None if seed is None else np.random.default_rng([seed, zlib.crc32(zone.encode()), _NOISE])
            people, start = (self.reported.column(zone), self.counts.column(zone)), self.counts.start_minute
            found = mask_temperature(self.masks[zone], start, *people, real, self._flow(zone), rng)
            published[zone] = found.published_c
            _tell_of_frozen(zone, "temperature", real, found.published_c)
        return self._table(published)

    def _matched(self, readings: Minutes, kind: str) -> Minutes:
        """The columns of the counts' zones. No other may get out, since it would not be masked."""
        if len(readings.zones) == len(self.counts.zones) == 1 and readings.zones[0] not in self.masks:
            return replace(readings, zones=self.counts.zones)
        if not (zones := tuple(zone for zone in self.counts.zones if zone in readings.zones)):
            raise InputError(
                f'--{kind}: no column is named as a zone of the counts, such as "{self.counts.zones[0]}". '
                "Name the columns as the zones."
            )
        if lacking := [zone for zone in self.counts.zones if zone not in zones]:
            log.warning('--%s has no column for %d zone(s), such as "%s".', kind, len(lacking), lacking[0])
        return replace(
            readings, zones=zones, values=readings.values[:, list(map(readings.zones.index, zones))]
        )

    def _columns(self, readings: Minutes, kind: str) -> Iterator[tuple[str, FloatArray]]:
        is_any_known = False
        for zone in readings.zones:
            if zone not in self.masks or kind not in self.masks[zone].kinds:
                raise InputError(
                    f'The mechanism has no {kind} mask for zone "{zone}". Design it again with --mask {kind}.'
                )
            real = aligned(readings, zone, self.counts, self.calendar)
            is_any_known |= bool(np.isfinite(real).any())
            yield zone, real
        if not is_any_known:
            raise InputError(
                f"--{kind} has no reading in the minutes of the counts. Give those of the same days."
            )

    def _flow(self, zone: str) -> Any:
        if self.airflow is None or zone not in (airflow := self._matched(self.airflow, "airflow")).zones:
            return np.nan
        flow_l_s = aligned(airflow, zone, self.counts, self.calendar)
        if not np.isfinite(flow_l_s).any():
            log.warning('--airflow has no reading of zone "%s" in the minutes of the counts.', zone)
        check_flow(flow_l_s, self.masks[zone].air.box_l_s, f'--airflow, zone "{zone}"')
        return np.maximum(flow_l_s, 0)  # a meter at rest reads a little below 0

    def _table(self, columns: Mapping[str, Any]) -> Minutes:
        values: Any = np.column_stack(list(columns.values())).astype(np.float64)
        return Minutes(self.counts.start_minute, tuple(columns), values, self.counts.timezone)


def _tell_of_frozen(zone: str, kind: str, real: FloatArray, published: FloatArray) -> None:
    if minutes := int((np.isfinite(real) & np.isnan(published)).sum()):
        log.warning(
            '--%s, zone "%s": the sensor is frozen for %d minutes, which are left blank. If it is only coarse, '
            "raise frozen_%s_h and design again.",
            *(kind, zone, minutes, kind),
        )
