"""What privacy may cost."""

import math
from dataclasses import dataclass, fields

from hushcount.errors import InputError


@dataclass(frozen=True, kw_only=True)
class Budget:
    """Limits on a mechanism. Shares are fractions: 0.10 is 10%. `None` takes the default for the building.

    Give either `extra_cost` or the paper's limits, which are the last three.
    """

    extra_cost: float | None = None  # closed-loop energy cost above that with true counts
    air_shortfall: float | None = None  # share of the outdoor air due that is not requested, at any count
    false_empty: float | None = None  # chance that a zone occupied at the draw is reported empty
    max_step_cost: float | None = None  # C5's Δ [$]
    max_temperature_gap: float | None = None  # C6's Δ_T [K]
    start_gap: float | None = None  # Δ_T' [K]

    def __post_init__(self) -> None:
        for name in (field.name for field in fields(self)):
            value, option = getattr(self, name), "--" + name.replace("_", "-")
            if value is not None and not (math.isfinite(value) and value >= 0):
                raise InputError(f"{option} is {value}. Give a number of 0 or more.")
            if value is not None and name in ("air_shortfall", "false_empty") and value > 1:
                raise InputError(f"{option} is {value:.0%}. Give a share between 0 and 100%, such as 2%.")
        if self.per_step and self.extra_cost is not None:
            raise InputError(
                "--extra-cost cannot be combined with the paper's limits (--max-step-cost, "
                "--max-temperature-gap, --start-gap). Give one kind of budget."
            )

    @property
    def per_step(self) -> bool:
        """Whether these are the paper's limits on one MPC iteration."""
        return any(v is not None for v in (self.max_step_cost, self.max_temperature_gap, self.start_gap))

    def completed(self, preset: str, kind: str | None = None) -> "Budget":
        """With the defaults filled in. What is still `None` afterwards is not limited."""
        given = {field.name: v for field in fields(self) if (v := getattr(self, field.name)) is not None}
        paper = preset == "paper"  # its air does not follow the count, so there is none to protect
        defaults = {} if paper else {"air_shortfall": 0.02, "false_empty": 0.0}
        if self.per_step or (paper and self.extra_cost is None and kind != "adaptive"):
            defaults |= {"max_step_cost": 1e-3, "max_temperature_gap": 0.1, "start_gap": 0.0}
        else:
            defaults |= {"extra_cost": 0.10}
        return Budget(**(defaults | given))
