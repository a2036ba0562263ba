"""results.json: every figure of a study, and no count or location by the minute. docs/study.md describes it."""

from datetime import datetime
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, ValidationError

from hushcount.formats.versioned import damaged, read_versioned, write_versioned

FORMAT_VERSION = 1


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class Spread(_Record):
    """A figure over the runs."""

    mean: float
    sd: float


class Guess(_Record):
    """How well the strongest attacker guessed: shares of the minutes."""

    accuracy: float
    blind_accuracy: float  # from habits and the clock alone
    advantage: Spread | None  # 0 is blind, 1 as with true counts; None where those would add nothing
    method: str


class SizeGuess(_Record):
    """How near the strongest attacker came to the head count: mean errors, in people."""

    error: float
    blind_error: float
    advantage: Spread | None
    method: str


class ZoneGuess(_Record):
    """An attack on three questions. In a large room a guess can be very near, and yet seldom exact."""

    presence: Guess  # is anybody there?
    size: SizeGuess  # about how many?
    count: Guess  # exactly how many?

    @property
    def advantages(self) -> list[Spread | None]:
        """On presence, size and count."""
        return [self.presence.advantage, self.size.advantage, self.count.advantage]

    @property
    def worst(self) -> Spread | None:
        """The largest advantage."""
        return max(filter(None, self.advantages), key=lambda advantage: advantage.mean, default=None)


class PeopleGuess(Guess):
    """An attack on where each person is."""

    inside_accuracy: float | None  # over the minutes in the building
    inside_blind_accuracy: float | None
    runs: int


class SchemeResult(_Record):
    """One way of reporting counts, on the scoring days. Sums are over those days and all zones."""

    name: str
    origin: Literal["baseline", "design", "user"]
    kind: str
    period_min: int | None  # None where the scheme is opaque, as are the other figures that need its law
    budget: float | None  # a design's extra cost as a share, or its step cost with the paper's limits
    promised_extra_cost: float | None
    promised_interval: tuple[float, float] | None
    cost: Spread
    extra_cost: Spread | None  # None if true counts cost nothing
    energy_kwh: Spread
    peak_kw: float  # in the first run
    discomfort_kh: Spread
    co2_excess_ppmh: Spread
    air_shortfall: Spread
    extra_air_shortfall: Spread
    worst_air_shortfall: float | None  # expected at a draw: the largest over counts, slots and histories
    worst_false_empty: float | None
    meets_limits: bool | None  # those that hold at every count: safety, and the paper's where given
    within_budget: bool  # realised cost and air shortfall
    leakage_bits: float | None  # the paper's I(Y;V) of a draw
    trace_bits_per_day: float | None
    zone_attack: ZoneGuess
    people_attack: PeopleGuess | None


class ZoneResult(_Record):
    """One zone under the recommended mechanism."""

    name: str
    max_occupants: int
    occupied_share: float | None  # of the scored minutes; None if there are none
    true_bits_per_day: float
    trace_bits_per_day: float
    extra_cost: float | None
    extra_air_shortfall: float
    attack: ZoneGuess


class PersonResult(_Record):
    """How often one person was located, over their minutes in the building."""

    name: str
    blind_accuracy: float
    true_counts_accuracy: float
    recommended_accuracy: float


class PeopleResult(_Record):
    """The attack on individuals."""

    scored_minutes: int
    people: list[PersonResult]  # the most exposed first


class LoggingResult(_Record):
    """An attack on logs of temperature, CO2 and air flow that are kept in this way."""

    label: str
    settings: dict[str, float]
    attack: ZoneGuess


class SideResult(_Record):
    """What the simulated plant gives away under the recommended mechanism. Each attack sees the reports too."""

    zones: list[str]
    reports_alone: ZoneGuess
    usual: LoggingResult
    channels: dict[str, ZoneGuess]
    sweep: list[LoggingResult]
    quiet: LoggingResult | None  # the finest logging that gives away about as little as the reports


class ReadingsResult(_Record):
    """What real readings of one quantity give away by themselves."""

    quantity: str
    zones: list[str]
    attack: ZoneGuess


class CoupledResult(_Record):
    """The recommended mechanism with heat flowing between zones, and without, on the same minutes."""

    zones: list[str]
    minutes: int
    true_counts_cost: float
    extra_cost: float | None
    lone_extra_cost: float | None
    true_counts_discomfort_kh: float
    discomfort_kh: float


class Span(_Record):
    """A stretch of the data, on the building's wall clock."""

    first: datetime
    last: datetime
    known_minutes: int


class UnmetBudget(_Record):
    """A design of the range that does not exist."""

    name: str
    reason: str


class Results(_Record):
    """All that a study measured."""

    hushcount_version: str
    seed: int
    runs: int
    design_span: Span
    scoring_span: Span
    warnings: list[str]
    budget: dict[str, float]
    recommended: str  # the name of a scheme
    better: list[str]  # schemes that kept the same limits, were affordable, and gave the attacker less
    schemes: list[SchemeResult]  # true counts first
    unmet: list[UnmetBudget]
    zones: list[ZoneResult]
    people: PeopleResult | None
    side_channels: SideResult | None
    readings: list[ReadingsResult]
    coupled: CoupledResult | None
    assumptions: dict[str, Any]

    def scheme(self, name: str) -> SchemeResult:
        """The scheme of that name."""
        return {scheme.name: scheme for scheme in self.schemes}[name]


def write_results(results: Results, path: str | Path) -> None:
    """Save a study's results, atomically."""
    write_versioned(path, "results", FORMAT_VERSION, results.model_dump(mode="json"))


def read_results(path: str | Path) -> Results:
    """Open saved results."""
    try:
        return Results.model_validate(read_versioned(path, "results", FORMAT_VERSION))
    except ValidationError as error:
        fault = error.errors()[0]
        raise damaged(path, "results", f"{'.'.join(map(str, fault['loc']))}: {fault['msg']}") from error
