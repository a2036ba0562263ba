"""A zone's masks together."""

import math
from dataclasses import dataclass

from hushcount.masks.air import ZoneAir
from hushcount.masks.co2 import Co2Mask
from hushcount.masks.temperature import TemperatureMask

KINDS = ("co2", "temperature")
_POSITIVE = ("box_l_s", "max_occupants", "volume_m3", "air_kj_k", "mass_kj_k", "bound_k", "frozen_h")


@dataclass(frozen=True)
class ZoneMasks:
    """What stands between a zone's sensors and its controller. All of it is public.

    Attributes:
        air: The air that the zone is due, which stands in for a flow that is not measured.
        co2: The CO2 mask, or None if CO2 is not masked.
        temperature: The temperature mask, or None.
    """

    air: ZoneAir
    co2: Co2Mask | None = None
    temperature: TemperatureMask | None = None

    def __post_init__(self) -> None:
        for part in (self.air, self.co2, self.temperature):
            if part is not None:
                check_values(part)

    @property
    def kinds(self) -> tuple[str, ...]:
        """The signals that are masked."""
        return tuple(kind for kind in KINDS if getattr(self, kind) is not None)


def check_values(part: ZoneAir | Co2Mask | TemperatureMask) -> None:
    """Refuse a value on which the masks could not run."""
    for name, value in part._asdict().items():
        is_low = value <= 0 if name in _POSITIVE else value < 0 and not name.endswith("_c")
        if is_low or not math.isfinite(value):
            raise ValueError(f"{name} cannot be {value}")
