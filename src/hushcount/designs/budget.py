"""What privacy may cost."""

import math
from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import Any

from hushcount.display import Displayed, Row
from hushcount.errors import BudgetError, InputError, Option, warn_caller
from hushcount.occupancy.clock import seal_hours

AIR_SHORTFALL = 0.02  # the default
USUAL_ADVANTAGE = 0.10  # the default for a named person
_SHARES = ("air_shortfall", "false_empty", "max_advantage", "deniability", "false_empty_open")
_MOST_DENIABILITY = 0.9  # nine decoys a visit fill most nights


@dataclass(frozen=True, kw_only=True)
class Budget(Displayed):
    """Limits on a mechanism. Shares are fractions: 0.10 is 10%. `None` takes the default for the building.

    `Budget(protect="person")` is all that most buildings need. Otherwise give `max_advantage` for a stated
    protection, `extra_cost` for a stated price, both to refuse a protection that costs more, or the paper's limits.

    Attributes:
        extra_cost: The closed-loop energy cost above that with true counts, as a share of it. By default 0.10,
            or no limit with a protection or a seal.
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
        seal: The hours of a workday in which the reports are the same for any count up to `group_size`: "opening",
            a span such as "9-17", or "none". By default "none", or "opening" to protect a person.
        group_size: The most people that a seal hides. By default 5.
        protect: Whose attendance `max_advantage` is about: "zone", the default, or each named "person". For a
            person it is 0.10 unless given, and the head count is hidden only as far as some person needs it.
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
    seal: str | None = None
    group_size: int | None = None
    protect: str | None = None

    def __post_init__(self) -> None:
        self._check_choices()
        for name in (field.name for field in fields(self) if field.name not in ("seal", "protect")):
            value, option = getattr(self, name), _option(name)
            if value is not None and not issubclass(type(value), Real):
                raise InputError(option, f' is "{value}". Give a number: a share of 10% is 0.10.')
            if value is not None and not (math.isfinite(value) and value >= 0):
                raise InputError(option, f" is {value}. Give a number of 0 or more.")
            if value is not None and name in _SHARES and value > 1:
                raise InputError(option, f" is {value:.0%}. Give a share between 0 and 100%, such as 2%.")
        if (self.deniability or 0) > _MOST_DENIABILITY:
            raise InputError(
                Option("deniability"), f" is {self.deniability:.0%}. Give at most {_MOST_DENIABILITY:.0%}."
            )
        if self.per_step and (
            others := [Option("extra-cost")] * (self.extra_cost is not None) + clock_options(self)
        ):
            raise InputError(
                others[0],
                " cannot be combined with the paper's limits (",
                Option("max-step-cost"),
                ", ",
                Option("max-temperature-gap"),
                ", ",
                Option("start-gap"),
                "). Give one kind of budget.",
            )
        if (share := self.extra_cost or 0) > 1:
            warn_caller(
                f"extra_cost={share:g} means {share:.0%} more cost. For {share:g}%, give {share / 100:g}."
            )

    def _check_choices(self) -> None:
        if self.protect not in (None, "zone", "person"):
            raise InputError(Option("protect"), f' is "{self.protect}". Give "person" or "zone".')
        try:
            seal_hours("none" if self.seal is None else str(self.seal))
        except ValueError as error:
            raise InputError(Option("seal"), f' cannot be "{self.seal}": {error}.') from None
        size = self.group_size
        if size is not None and not (issubclass(type(size), Integral) and size >= 1):
            raise InputError(Option("group-size"), f" is {size}. Give a whole number of people, 1 or more.")

    @property
    def is_sealed(self) -> bool:
        """Whether it seals any hours. A zone may also set a seal of its own."""
        return bool(seal_hours(self.seal)) if self.seal else self.protect == "person"

    @property
    def per_step(self) -> bool:
        """Whether these are the paper's limits on one MPC iteration."""
        return any(v is not None for v in (self.max_step_cost, self.max_temperature_gap, self.start_gap))

    @property
    def adaptive_options(self) -> list[str]:
        """The options given that only the kind `adaptive` can keep, since they go by the clock."""
        return [option.for_command_line() for option in clock_options(self)]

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
        defaults: dict[str, Any] = (
            {}
            if paper
            else {"air_shortfall": max(AIR_SHORTFALL, self.false_empty_open or 0), "false_empty": 0.0}
        )
        if self.per_step or (
            paper and self.extra_cost is None and kind != "adaptive" and not self.adaptive_options
        ):
            defaults |= {"max_step_cost": 1e-3, "max_temperature_gap": 0.1, "start_gap": 0.0}
        elif self.protect == "person":
            defaults |= {"max_advantage": USUAL_ADVANTAGE, "seal": "opening"}
        elif self.max_advantage is None and not self.is_sealed:
            defaults |= {"extra_cost": 0.10}
        if self.protect != "person":  # so that budgets which mean the same are equal
            given |= {"protect": None, "seal": self.seal if self.is_sealed else None}
        return Budget(**(defaults | given))

    def _facts(self) -> Row:
        given = {field.name: getattr(self, field.name) for field in fields(self)}
        return given if any(value is not None for value in given.values()) else {"limits": "the defaults"}


def clock_options(budget: Budget) -> list[Option]:
    """The options given that go by the clock."""
    names = [
        name
        for name in ("max_advantage", "deniability", "false_empty_open")
        if getattr(budget, name) is not None
    ]
    return [
        _option(name)
        for name in ["protect"] * (budget.protect == "person") + names + ["seal"] * budget.is_sealed
    ]


def too_dear(cause: str, needed: float) -> BudgetError:
    """Names the extra cost that is `needed`, rounded up."""
    share = f"{math.ceil(needed * 1000) / 10:g}%"
    return BudgetError(f"{cause} The smallest feasible ", Option("extra-cost"), f" is {share}.")


def _option(field: str) -> Option:
    return Option(field.replace("_", "-"))
