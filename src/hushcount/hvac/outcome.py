"""The results of a closed loop, in BOPTEST's terms."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from hushcount.arrays import BoolArray, FloatArray
from hushcount.display import Displayed, Row

FIGURES = ("cost", "energy_kwh", "peak_kw", "discomfort_kh", "co2_excess_ppmh", "air_shortfall")


@dataclass(frozen=True, eq=False, kw_only=True)
class Totals(Displayed):
    """Sums over the minutes whose true count is known. They add up across zones.

    Attributes:
        cost: The energy cost [currency of the prices].
        energy_kwh: Electricity and heating fuel [kWh].
        discomfort_kh: Time and distance outside the band that the true count calls for [K·h].
        co2_excess_ppmh: CO2 above the limit, while occupied [ppm·h].
        air_due: The outdoor air that the true counts call for [m³].
        air_missed: The part of it that was not requested [m³].
        power_kw: The power in each control interval [kW].
        co2_peak_ppm: The highest CO2 while occupied [ppm]. Of a building, that of its worst zone.
        longest_wait_min: The longest that somebody was in a zone that the controller took for empty [min].
    """

    cost: float
    energy_kwh: float
    discomfort_kh: float
    co2_excess_ppmh: float
    air_due: float
    air_missed: float
    power_kw: FloatArray
    co2_peak_ppm: float = 0.0
    longest_wait_min: float = 0.0

    @property
    def peak_kw(self) -> float:
        """The highest power of any control interval [kW]."""
        return float(self.power_kw.max(initial=0))

    @property
    def air_shortfall(self) -> float:
        """The share of the outdoor air due that was not requested."""
        return self.air_missed / self.air_due if self.air_due else 0.0

    def figures(self) -> dict[str, float]:
        """List the main results.

        Returns:
            Cost, energy, peak, discomfort, CO2 excess and air shortfall, by the names of their fields.
        """
        return {name: getattr(self, name) for name in FIGURES}

    def _facts(self) -> Row:
        return self.figures()


@dataclass(frozen=True, eq=False, kw_only=True)
class ZoneOutcome(Totals):
    """One zone's results. The series, where asked for, are by minute and NaN where the count is unknown.

    Attributes:
        temperature_c: The zone's temperature [°C].
        co2_ppm: Its CO2 [ppm].
        flow_kg_s: The supply air flow [kg/s].
        supply_c: The supply air's temperature [°C].
        seen_temperature_c: The temperature that the controller sees, through any mask [°C].
        seen_co2_ppm: The CO2 that it sees [ppm].
        guard: Whether the CO2 guard publishes the real value. It is False where the count is unknown.
    """

    temperature_c: FloatArray | None = None
    co2_ppm: FloatArray | None = None
    flow_kg_s: FloatArray | None = None
    supply_c: FloatArray | None = None
    seen_temperature_c: FloatArray | None = None
    seen_co2_ppm: FloatArray | None = None
    guard: BoolArray | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Outcome(Totals):
    """The building's results, and each zone's.

    Attributes:
        zones: Each zone's results, by its name.
    """

    zones: Mapping[str, ZoneOutcome]

    @classmethod
    def of(cls, zones: Mapping[str, ZoneOutcome]) -> "Outcome":
        """Add up zones that ran over the same minutes.

        Args:
            zones: Their results, by name.

        Returns:
            The building's results.
        """
        parts = zones.values()
        return cls(
            cost=sum(zone.cost for zone in parts),
            energy_kwh=sum(zone.energy_kwh for zone in parts),
            discomfort_kh=sum(zone.discomfort_kh for zone in parts),
            co2_excess_ppmh=sum(zone.co2_excess_ppmh for zone in parts),
            air_due=sum(zone.air_due for zone in parts),
            air_missed=sum(zone.air_missed for zone in parts),
            power_kw=sum((zone.power_kw for zone in parts), np.zeros(1)),
            co2_peak_ppm=max((zone.co2_peak_ppm for zone in parts), default=0.0),
            longest_wait_min=max((zone.longest_wait_min for zone in parts), default=0.0),
            zones=zones,
        )

    def _rows(self) -> Iterator[Row]:
        return ({"zone": name, **zone.figures()} for name, zone in self.zones.items())
