"""A year of weather, hour by hour."""

from dataclasses import dataclass

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.display import Displayed, Row

YEAR_H = 8760
_LEAP_DAY = 59  # 29 February, counted from 0


@dataclass(frozen=True, eq=False)
class Weather(Displayed):
    """Means over each hour of a year of 365 days, on the local clock. It serves for any year.

    Attributes:
        name: The place.
        outdoor_c: The outdoor temperature [°C].
        sun_w_m2: The global horizontal irradiance [W/m²].
        humidity_kg_kg: Water in dry air [kg/kg].
        file: The EPW file, which EnergyPlus reads itself.
    """

    name: str
    outdoor_c: FloatArray
    sun_w_m2: FloatArray
    humidity_kg_kg: FloatArray
    file: str | None = None

    def _facts(self) -> Row:
        return {"name": self.name, "outdoors": f"{self.outdoor_c.min():.0f} to {self.outdoor_c.max():.0f} °C"}


def hour_of_year(local_minutes: IntArray) -> IntArray:
    """The row of a `Weather` for each wall-clock minute. 29 February repeats the 28th."""
    times = local_minutes.astype("datetime64[m]")
    years = times.astype("datetime64[Y]")
    hours = (times - years).astype(np.int64) // 60
    is_leap = ((years + 1).astype("datetime64[D]") - years).astype(np.int64) == 366
    return hours - 24 * (is_leap & (hours >= 24 * _LEAP_DAY))


def humidity_kg_kg(dew_point_c: FloatArray | float) -> FloatArray:
    """The humidity ratio at sea level, by the Magnus formula."""
    vapour_pa = 610.94 * np.exp(17.625 * dew_point_c / (dew_point_c + 243.04))
    return 0.622 * vapour_pa / (101_325 - vapour_pa)
