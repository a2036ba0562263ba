"""Sensors that give one value: people, presence, or a signal that a mask reads."""

from collections import deque
from typing import Any

from hushcount.gateway.config_zones import CounterSettings, SignalSettings
from hushcount.gateway.inputs.evidence import REPEATS, Fault, Freshness, Moment, SensorFeed
from hushcount.gateway.inputs.payloads import Junk, Measurement, as_count_or_presence, as_number, values_in
from hushcount.masks.co2 import HIGHEST_PPM, LOWEST_PPM
from hushcount.masks.temperature import HIGHEST_C, LOWEST_C

_CO2, _CELSIUS = (LOWEST_PPM, HIGHEST_PPM), (LOWEST_C, HIGHEST_C)
_FLOW = (-50, 1e6)  # a shut box can read a little under zero
# By unit: the scale and the shift to ppm, °C or L/s, and the range in those of a sensor that works.
_UNITS = {
    "ppm": (1, 0, _CO2),
    "ppb": (1e-3, 0, _CO2),
    "C": (1, 0, _CELSIUS),
    "F": (5 / 9, -160 / 9, _CELSIUS),
    "K": (1, -273.15, _CELSIUS),
    "L/s": (1, 0, _FLOW),
    "L/min": (1 / 60, 0, _FLOW),
    "L/h": (1 / 3600, 0, _FLOW),
    "m3/min": (1000 / 60, 0, _FLOW),
    "m3/h": (1 / 3.6, 0, _FLOW),
    "m3/s": (1000, 0, _FLOW),
    "cfm": (0.471947, 0, _FLOW),
}


class HeadCounter(SensorFeed[int]):
    """Says how many people are in a zone, or only whether there are any."""

    __slots__ = ("_motion", "_turns", "presence_only")
    settings: CounterSettings

    def __init__(self, settings: CounterSettings, now: Moment) -> None:
        super().__init__(settings, now)
        self.presence_only = settings.presence_only
        self._motion = 0  # how often in a row it has repeated a count above zero
        self._turns: deque[int] | None = None  # the last readings, one for each device that may be sending

    @property
    def count(self) -> int:
        """The last reading. Of timers that may be taking turns under no name, it is the largest."""
        if self._turns and self.is_timer and self.senders and not self.senders.are_named:
            return max(self._turns)
        return int(self.last or 0)

    def share_with(self, zones: int) -> None:
        """Say how many zones read these messages, without having said that it is one sensor."""
        super().share_with(zones)
        self._turns = deque(self._turns or (), zones) if zones > 1 else None

    def _parse(self, message: Any) -> int | None:
        readings = [as_count_or_presence(value) for value in values_in(self.settings.field, message)]
        return readings[-1] if readings else None

    def _admits(self, reading: int, freshness: Freshness, now: Moment) -> bool:
        raises = reading > (self.last or 0)
        if freshness is Freshness.COPY:
            return raises or self._missing is Fault.UNHEARD
        return raises and freshness is not Freshness.RESENT and not self.fault(now.steady_s)

    def _take(self, reading: int, now: Moment) -> None:
        self.presence_only |= isinstance(reading, bool)
        if self._turns is not None:
            self._turns.append(int(reading))

    def _is_idle(self, reading: int) -> bool:
        return reading == self.last == 0

    def _expires(self, reading: int) -> bool:
        """A sensor that keeps telling of the same people would not stop without saying that they have left."""
        self._motion = self._motion + 1 if reading and reading == self.last else 0
        return super()._expires(reading) or self._motion >= REPEATS


class SignalSensor(SensorFeed[float]):
    """Measures CO2 [ppm], temperature [°C] or air flow [L/s]."""

    __slots__ = ()
    settings: SignalSettings
    default_stale_min = 30  # battery sensors send each 10 to 20 minutes, and a thermostat acts on the value

    def doubt(self, cause: Fault, now: Moment) -> None:
        """A signal moves slowly, so one lost message of a timer's does no harm until the reading is stale."""
        if cause is not Fault.CUT_OFF or self.settings.on_change:
            super().doubt(cause, now)

    def _parse(self, message: Any) -> float | None:
        if not (values := values_in(self.settings.field, message)):
            return None
        unit = values[-1].unit if isinstance(values[-1], Measurement) else self.settings.unit
        if unit not in _UNITS or _UNITS[unit][2] != _UNITS[self.settings.unit][2]:
            raise Junk  # it measures something else
        scale, shift, (lowest, highest) = _UNITS[unit]
        if not lowest <= (value := as_number(values[-1]) * scale + shift) <= highest:
            raise Junk
        return value

    def _admits(self, reading: float, freshness: Freshness, now: Moment) -> bool:
        if freshness is Freshness.COPY:
            return self._missing in (Fault.UNHEARD, Fault.CUT_OFF)
        return freshness is Freshness.DELAYED

    def _expires(self, reading: float) -> bool:
        return True
