"""The points that a zone shows to a controller. Each is made from the reports, or by a mask."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from hushcount.gateway.state import Reports, State
from hushcount.masks.air import ZoneAir, due_l_s
from hushcount.masks.live import Published

HEARTBEAT_WRAP = 10_000  # fits any controller's numbers
_NOTHING = Published(math.nan, math.nan, False)


class PointKind(NamedTuple):
    """One kind of point, as each output names it."""

    key: str  # in JSON, and after the zone in a BACnet name
    label: str
    description: str
    bacnet_type: str
    bacnet_units: str | None
    signal: str | None = None  # that it is derived from


COUNT = PointKind("count", "", "People, as reported by hushcount", "analog-input", "no-units")
OCCUPIED = PointKind("occupied", "occupied", "Occupied, as reported by hushcount", "binary-value", None)
OUTDOOR_AIR = PointKind(
    *("outdoor_air_l_s", "outdoor air requested", "Outdoor air requested for the reported people"),
    *("analog-value", "liters-per-second"),
)
DERIVED_CO2 = PointKind(
    *(
        "derived_co2_ppm",
        "derived CO2",
        "CO2 derived from the reports, not a measurement. Real only when the air is bad.",
    ),
    *("analog-value", "parts-per-million", "co2"),
)
DERIVED_TEMPERATURE = PointKind(
    *(
        "derived_temperature_c",
        "derived temperature",
        "Temperature derived for the reported people, not a measurement",
    ),
    *("analog-value", "degrees-celsius", "temperature"),
)
HEARTBEAT = PointKind(
    "heartbeat", "heartbeat", "Changes each minute while hushcount runs", "analog-value", "no-units"
)
KINDS = (COUNT, OCCUPIED, OUTDOOR_AIR, DERIVED_CO2, DERIVED_TEMPERATURE)


@dataclass(frozen=True)
class Readout:
    """All that the outputs show in one minute."""

    minute: int = 0  # since 1970 in UTC
    reports: Reports | None = None
    derived: Mapping[str, Published] = field(default_factory=dict)  # by zone


@dataclass(frozen=True, slots=True)
class ZonePoints:
    """Which points a zone has, and how they follow from its report."""

    capacity: int
    fallback: int  # reported when there is no count: never zero
    air: ZoneAir | None = None
    signals: tuple[str, ...] = ()  # the masked ones

    @property
    def kinds(self) -> tuple[PointKind, ...]:
        """The count first."""
        air = [OUTDOOR_AIR] if self.air else []
        return (COUNT, OCCUPIED, *air, *(kind for kind in KINDS if kind.signal in self.signals))

    def value(self, kind: PointKind, zone: str, readout: Readout) -> tuple[float | None, bool]:
        """A point's value, and whether it is at fault. With nothing to show it is the fallback's, or None."""
        reports, derived = readout.reports, readout.derived.get(zone, _NOTHING)
        if kind.signal:
            value = derived.co2_ppm if kind is DERIVED_CO2 else derived.temperature_c
            return (None, True) if math.isnan(value) else (value, False)
        count, fault = self.fallback, True
        if reports and zone in reports.counts:
            count, fault = reports.counts[zone], zone in reports.fallbacks
        if kind is COUNT:
            return count, fault
        if derived.guard:  # standby outranks a CO2 loop, so the real CO2 alone brings no air to a false empty
            count = max(count, self.capacity)
        return (round(due_l_s(self.air, count), 1) if self.air and kind is OUTDOOR_AIR else count > 0), fault


def number_points(state: State, zones: Mapping[str, ZonePoints]) -> dict[tuple[str, PointKind], int]:
    """Each point's BACnet number. Those made from the count share the zone's, and the heartbeat has no zone."""
    keys = {
        (zone, kind): f"{zone}\0{kind.signal}" if kind.signal else zone
        for zone, points in zones.items()
        for kind in points.kinds
    }
    state.number(zones)  # first, so that adding a mask moves no zone
    numbers = state.number(keys.values())
    taken = set(state.objects.values())
    heartbeat = next(number for number in range(len(taken) + 1) if number not in taken)
    return {("", HEARTBEAT): heartbeat} | {point: numbers[key] for point, key in keys.items()}
