"""How a building logs its sensors and commands, and how far the insider's model of it is off."""

import math
from dataclasses import asdict, dataclass, replace

from hushcount.errors import InputError
from hushcount.privacy.mechanism import check_period

_PERIODS_MIN = (5, 15, 60, 240, 1440)
_COARSER = (1, 5, 20)


@dataclass(frozen=True)
class Logging:
    """One sample of each signal a period, with noise (a standard deviation), rounded to a step."""

    period_min: int = 5
    temperature_step_k: float = 0.1  # of the zone, and of its supply air
    co2_step_ppm: float = 10.0
    flow_step: float = 0.01  # share of the box's largest flow
    temperature_noise_k: float = 0.05
    co2_noise_ppm: float = 10.0
    model_error: float = 0.1  # share by which the room strays from the model, unknown to the insider

    def __post_init__(self) -> None:
        check_period(self.period_min)
        for name, value in asdict(self).items():
            if not (math.isfinite(value) and value >= 0):
                raise InputError(f"Logging: {name} is {value}. Give 0 or more.")

    @property
    def label(self) -> str:
        """The period and resolution in words."""
        hours, minutes = divmod(self.period_min, 60)
        period = f"{self.period_min} min" if minutes else f"{hours} h"
        steps = (
            f"{self.temperature_step_k:g} K, {self.co2_step_ppm:g} ppm and {100 * self.flow_step:g}% of flow"
        )
        return f"every {period}, in steps of {steps}"

    def live(self) -> "Logging":
        """The same sensors, read each minute and not rounded."""
        return replace(self, period_min=1, temperature_step_k=0.0, co2_step_ppm=0.0, flow_step=0.0)

    def sweep(self) -> list["Logging"]:
        """This setting and coarser ones: by period, and within a period by resolution."""
        return [
            replace(
                self,
                period_min=period_min,
                temperature_step_k=times * self.temperature_step_k,
                co2_step_ppm=times * self.co2_step_ppm,
                flow_step=times * self.flow_step,
            )
            for period_min in (self.period_min, *(p for p in _PERIODS_MIN if p > self.period_min))
            for times in _COARSER
        ]

    def covers(self, other: "Logging") -> bool:
        """Whether this log is at least as frequent and as fine as the other."""
        fields = ("period_min", "temperature_step_k", "co2_step_ppm", "flow_step")
        return all(getattr(self, name) <= getattr(other, name) for name in fields)
