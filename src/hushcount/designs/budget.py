"""What privacy may cost."""

import math
from dataclasses import dataclass, fields
from numbers import Real

from hushcount.display import Displayed, Row
from hushcount.errors import InputError, warn_caller

AIR_SHORTFALL = 0.02  # the default
_SHARES = ("air_shortfall", "false_empty", "max_advantage", "deniability", "false_empty_open")
_MOST_DENIABILITY = 0.9  # nine decoys a visit fill most nights


@dataclass(frozen=True, kw_only=True)
class Budget(Displayed):
    """Limits on a mechanism. Shares are fractions: 0.10 is 10%. `None` takes the default for the building.

    Give `max_advantage` for a stated protection, `extra_cost` for a stated price, both to refuse a protection that
    costs more, or else the paper's three limits.

    Attributes:
        extra_cost: The closed-loop energy cost above that with true counts, as a share of it. By default 0.10.
        air_shortfall: The share of the outdoor air due that is not requested, at any count. By default 0.02.
        false_empty: The chance that a zone occupied at the draw is reported empty. By default 0.
        max_step_cost: The paper's Δ (C5): the expected extra cost of one MPC iteration [currency].
        max_temperature_gap: The paper's Δ_T (C6): the expected gap in temperature after one iteration [K].
        start_gap: The paper's Δ_T': how far apart the two temperatures may start [K].
        max_advantage: The share of an attacker's advantage that may remain in each zone: on who came, arrival,
            leaving and hours, and on presence and head count in opening hours. Visits out of hours still show.
        deniability: The share of the visits shown out of hours that are to be decoys. Their cost comes on top.
        false_empty_open: Like `false_empty`, but in opening hours only. It trades air for money, and raises the
            default of `air_shortfall` to the same share.
    """

    extra_cost: float | None = None
    air_shortfall: float | None = None
    false_empty: float | None = None
    max_step_cost: float | None = None
    max_temperature_gap: float | None = None
    start_gap: float | None = None
    max_advantage: float | None = None
    deniability: float | None = None
    false_empty_open: float | None = None

    def __post_init__(self) -> None:
        for name in (field.name for field in fields(self)):
            value, option = getattr(self, name), "--" + name.replace("_", "-")
            if value is not None and not issubclass(type(value), Real):
                raise InputError(f'{option} is "{value}". Give a number: a share of 10% is 0.10.')
            if value is not None and not (math.isfinite(value) and value >= 0):
                raise InputError(f"{option} is {value}. Give a number of 0 or more.")
            if value is not None and name in _SHARES and value > 1:
                raise InputError(f"{option} is {value:.0%}. Give a share between 0 and 100%, such as 2%.")
        if (self.deniability or 0) > _MOST_DENIABILITY:
            raise InputError(
                f"--deniability is {self.deniability:.0%}. Give at most {_MOST_DENIABILITY:.0%}."
            )
        if self.per_step and (
            others := ["--extra-cost"] * (self.extra_cost is not None) + self.adaptive_options
        ):
            raise InputError(
                f"{others[0]} cannot be combined with the paper's limits (--max-step-cost, "
                "--max-temperature-gap, --start-gap). Give one kind of budget."
            )
        if (share := self.extra_cost or 0) > 1:
            warn_caller(
                f"extra_cost={share:g} means {share:.0%} more cost. For {share:g}%, give {share / 100:g}."
            )

    @property
    def per_step(self) -> bool:
        """Whether these are the paper's limits on one MPC iteration."""
        return any(v is not None for v in (self.max_step_cost, self.max_temperature_gap, self.start_gap))

    @property
    def adaptive_options(self) -> list[str]:
        """The options given that only the kind `adaptive` can keep, since they go by the clock."""
        names = ("max_advantage", "deniability", "false_empty_open")
        return ["--" + name.replace("_", "-") for name in names if getattr(self, name) is not None]

    def false_empty_limit(self, is_open: bool) -> float:
        """The largest chance of a false empty.

        Args:
            is_open: Whether it is for opening hours.

        Returns:
            A probability, which is 1 where there is no limit.
        """
        if is_open and self.false_empty_open is not None:
            return self.false_empty_open
        return 1.0 if self.false_empty is None else self.false_empty

    def completed(self, preset: str, kind: str | None = None) -> "Budget":
        """Fill in the defaults.

        Args:
            preset: The building's preset.
            kind: The kind of mechanism, if one is chosen.

        Returns:
            A budget in which what is still `None` is not limited.
        """
        given = {field.name: v for field in fields(self) if (v := getattr(self, field.name)) is not None}
        paper = preset == "paper"  # its air does not follow the count, so there is none to protect
        defaults = (
            {}
            if paper
            else {"air_shortfall": max(AIR_SHORTFALL, self.false_empty_open or 0), "false_empty": 0.0}
        )
        if self.per_step or (
            paper and self.extra_cost is None and kind != "adaptive" and not self.adaptive_options
        ):
            defaults |= {"max_step_cost": 1e-3, "max_temperature_gap": 0.1, "start_gap": 0.0}
        elif self.max_advantage is None:
            defaults |= {"extra_cost": 0.10}
        return Budget(**(defaults | given))

    def _facts(self) -> Row:
        given = {field.name: getattr(self, field.name) for field in fields(self)}
        return given if any(value is not None for value in given.values()) else {"limits": "the defaults"}
