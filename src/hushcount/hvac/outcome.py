"""The results of a closed loop, in BOPTEST's terms."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from hushcount.arrays import FloatArray

FIGURES = ("cost", "energy_kwh", "peak_kw", "discomfort_kh", "co2_excess_ppmh", "air_shortfall")


@dataclass(frozen=True, eq=False, kw_only=True)
class Totals:
    """Sums over the minutes whose true count is known. They add up across zones."""

    cost: float  # in the currency of the prices
    energy_kwh: float  # electricity and heating fuel
    discomfort_kh: float  # outside the band that the true count calls for
    co2_excess_ppmh: float  # above the limit, while occupied
    air_due: float  # m³ of outdoor air, for the true counts
    air_missed: float  # m³ of it that were not requested
    power_kw: FloatArray  # [control interval]

    @property
    def peak_kw(self) -> float:
        """The highest power of any control interval."""
        return float(self.power_kw.max(initial=0))

    @property
    def air_shortfall(self) -> float:
        """The share of the outdoor air due that was not requested."""
        return self.air_missed / self.air_due if self.air_due else 0.0

    def figures(self) -> dict[str, float]:
        """The results by name."""
        return {name: getattr(self, name) for name in FIGURES}


@dataclass(frozen=True, eq=False, kw_only=True)
class ZoneOutcome(Totals):
    """One zone's results. The series, where asked for, are by minute and NaN where the count is unknown."""

    temperature_c: FloatArray | None = None
    co2_ppm: FloatArray | None = None
    flow_kg_s: FloatArray | None = None
    supply_c: FloatArray | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Outcome(Totals):
    """The building's results, and each zone's."""

    zones: Mapping[str, ZoneOutcome]

    @classmethod
    def of(cls, zones: Mapping[str, ZoneOutcome]) -> "Outcome":
        """The sum of zones that ran over the same minutes."""
        parts = zones.values()
        return cls(
            cost=sum(zone.cost for zone in parts),
            energy_kwh=sum(zone.energy_kwh for zone in parts),
            discomfort_kh=sum(zone.discomfort_kh for zone in parts),
            co2_excess_ppmh=sum(zone.co2_excess_ppmh for zone in parts),
            air_due=sum(zone.air_due for zone in parts),
            air_missed=sum(zone.air_missed for zone in parts),
            power_kw=sum((zone.power_kw for zone in parts), np.zeros(1)),
            zones=zones,
        )
