"""results.json: every figure of a study, and no count or location by the minute. docs/study.md describes it."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from pydantic import Field, ValidationError

from hushcount.display import Displayed, Row, percent
from hushcount.formats.versioned import damaged, read_versioned, write_versioned
from hushcount.frames import flat_columns, import_pandas
from hushcount.studies.guesses import Attendance, PeopleGuess, Record, Spread, ZoneGuess, worst_covered
from hushcount.studies.person_results import DecoyKind, NamedGuess, PatientResult, Remedy, SealChoice
from hushcount.studies.side_results import ReadingsResult, SideResult, SignalLeak, signal_leaks

if TYPE_CHECKING:
    import pandas as pd
    import polars as pl

FORMAT_VERSION = 3  # earlier versions lack fields that have defaults


class SchemeResult(Record):
    """One way of reporting counts, on the scoring days. Sums are over those days and all zones.

    Attributes:
        name: What the report calls it.
        origin: Whether it is a baseline, a design or yours.
        kind: The mechanism's kind, or "opaque" for a scheme whose law is not known. Figures that need the law
            are then None.
        period_min: The time between draws [min].
        budget: A design's extra cost as a share, or its step cost with the paper's limits [currency].
        promised_extra_cost: The extra cost that a design expected, as a share.
        promised_interval: Its 90% prediction interval, for as many days as were scored.
        cost: The energy cost [currency].
        extra_cost: The cost above that with true counts, as a share of it. None if those cost nothing.
        energy_kwh: Electricity and heating fuel [kWh].
        peak_kw: The highest power in the first run [kW].
        discomfort_kh: Time and distance outside the comfort band [K·h].
        co2_excess_ppmh: CO2 above the limit, while occupied [ppm·h].
        air_shortfall: The share of the outdoor air due that was not requested.
        extra_air_shortfall: That share, less the one with true counts.
        worst_air_shortfall: The share expected at a draw: the largest over counts, slots and histories.
        worst_false_empty: The largest chance that an occupied zone is reported empty at a draw.
        meets_limits: Whether the limits hold at every count: safety, and the paper's where given.
        within_budget: Whether the realised cost and air shortfall are within the budget.
        leakage_bits: The paper's I(Y;V) of a draw, summed over the zones [bits].
        trace_bits_per_day: A bound on what a day's reports tell, summed over the zones [bits].
        zone_attack: The attack on the zones' counts.
        people_attack: The attack on individuals. None where it was not run.
        attendance: The attack on each zone's days, pooled over the zones.
        max_advantage: The protection that a design was made for. Its `budget` is then None.
        extra_cost_per_year: The cost above that with true counts, if the scored days stood for a year [currency].
        extra_cost_per_seat_year: The same, divided by the summed capacity of the zones [currency].
        saving_kept: The share that remains of what true counts save over reporting the zones occupied through
            opening hours. Below 0 if the scheme costs more than that, and None if there is no such saving.
        co2_peak_ppm: The highest CO2 in an occupied zone [ppm].
        longest_wait_min: The longest time on end for which an occupied zone was reported empty [min].
        runs: How many times it was drawn.
    """

    name: str
    origin: Literal["baseline", "design", "user"]
    kind: str
    period_min: int | None
    budget: float | None
    promised_extra_cost: float | None
    promised_interval: tuple[float, float] | None
    cost: Spread
    extra_cost: Spread | None
    energy_kwh: Spread
    peak_kw: float
    discomfort_kh: Spread
    co2_excess_ppmh: Spread
    air_shortfall: Spread
    extra_air_shortfall: Spread
    worst_air_shortfall: float | None
    worst_false_empty: float | None
    meets_limits: bool | None
    within_budget: bool
    leakage_bits: float | None
    trace_bits_per_day: float | None
    zone_attack: ZoneGuess
    people_attack: PeopleGuess | None
    attendance: Attendance | None = None
    max_advantage: float | None = None
    extra_cost_per_year: float | None = None
    extra_cost_per_seat_year: float | None = None
    saving_kept: float | None = None
    co2_peak_ppm: Spread | None = None
    longest_wait_min: Spread | None = None
    runs: int | None = None

    @property
    def worst_covered(self) -> Spread | None:
        """The largest advantage on a question that a protection target covers."""
        return worst_covered(self.attendance, self.zone_attack)


class ZoneResult(Record):
    """One zone under the recommended mechanism.

    Attributes:
        name: The zone's name.
        max_occupants: Its capacity [people].
        occupied_share: The share of the scored minutes with somebody there. None if there are none.
        true_bits_per_day: The bound on what a day's true counts tell [bits].
        trace_bits_per_day: The bound on what a day's reports tell [bits].
        extra_cost: The cost above that with true counts, as a share of it. None if those cost nothing.
        extra_air_shortfall: The share of the air due that was not requested, less that with true counts.
        attack: The attack on its reports.
        attendance: The attack on its days.
        extra_cost_per_year: The cost above that with true counts, if the scored days stood for a year [currency].
        regulars: How many people share it.
        regulars_estimated: Whether that number was estimated from the counts, and not set.
        sealed_hours: The hours of a workday that its rule seals, read off the weights.
        sealed_up_to: The count up to which all of them are sealed [people].
        sealed_share: The share of the scored minutes in those hours at which the count was one that the seal hides.
        named: The attack on each named person, by scheme: the recommended one, true counts, the rival, and
            `Results.person_scheme`.
        named_measured: Whether those people are real, from traces. Otherwise the figures are an estimate from a
            model of the people behind the counts, which errs toward more leakage.
        patient: What a quarter of reports shows, by the name of each of `Results.seal_choices`. It is empty where
            the days are too few, and in all but 20 zones of a larger building.
        remedy: What would have kept the target, if the zone missed it and is among the 20 that did worst.
        short_of_decoys: The kinds of visit that fell short of their share of decoys in this zone.
    """

    name: str
    max_occupants: int
    occupied_share: float | None
    true_bits_per_day: float
    trace_bits_per_day: float
    extra_cost: float | None
    extra_air_shortfall: float
    attack: ZoneGuess
    attendance: Attendance | None = None
    extra_cost_per_year: float | None = None
    regulars: int | None = None
    regulars_estimated: bool = True
    sealed_hours: list[int] = Field(default_factory=list)
    sealed_up_to: int | None = None
    sealed_share: float | None = None
    named: dict[str, NamedGuess] = Field(default_factory=dict)
    named_measured: bool = False
    patient: dict[str, PatientResult] = Field(default_factory=dict)
    remedy: Remedy | None = None
    short_of_decoys: dict[str, DecoyKind] = Field(default_factory=dict)


class PersonResult(Record):
    """How often one person was located, over their minutes in the building.

    Attributes:
        name: The person's name in the traces.
        blind_accuracy: The share right from habits and the clock alone.
        true_counts_accuracy: The share right from true counts.
        recommended_accuracy: The share right from the recommended mechanism's reports.
    """

    name: str
    blind_accuracy: float
    true_counts_accuracy: float
    recommended_accuracy: float


class PeopleResult(Record):
    """The attack on individuals.

    Attributes:
        scored_minutes: The length of the attacked days [min].
        people: Those who came in, the most exposed first.
    """

    scored_minutes: int
    people: list[PersonResult]


class CoupledResult(Record):
    """The recommended mechanism with heat flowing between zones, and without, on the same minutes.

    Attributes:
        zones: The zones that were simulated together.
        minutes: The length of the simulation [min].
        true_counts_cost: The cost with true counts [currency].
        extra_cost: The mechanism's cost above that, as a share of it. None if true counts cost nothing.
        lone_extra_cost: The same share with each zone alone.
        true_counts_discomfort_kh: The discomfort with true counts [K·h].
        discomfort_kh: The discomfort with the mechanism [K·h].
    """

    zones: list[str]
    minutes: int
    true_counts_cost: float
    extra_cost: float | None
    lone_extra_cost: float | None
    true_counts_discomfort_kh: float
    discomfort_kh: float


class ProtectionResult(Record):
    """The design for a stated protection, which every study makes: the budget's, or else an advantage of 10%.

    Attributes:
        max_advantage: The target.
        scheme: The name of that design, within the budget's limits on air.
        advantages: What the attacker kept on the zones' attendance and head count, pooled over those not exempt.
            None where the days are too few to tell.
        exempt_zones: Those with a `privacy_weight` of 0.
        rival: The name of the scheme that reports the zones occupied through opening hours.
        floor: An estimate of the least extra cost of any mechanism for the target, as a share. None for a
            target on named people, to which it does not apply.
        without_false_empties: The name of the design for the target that never reports an occupied zone empty.
        with_false_empties: The name of the one that may, which trades air for money.
    """

    max_advantage: float
    scheme: str
    advantages: dict[str, Spread | None]
    exempt_zones: list[str]
    rival: str
    floor: float | None
    without_false_empties: str | None
    with_false_empties: str | None


class DeniabilityResult(Record):
    """The visits that the recommended mechanism shows out of hours.

    Attributes:
        visits: How many it shows in a run, on average.
        decoy_share: The share of them during which nobody was there. None if too few were shown to tell.
        likeliest_half_right: The share of real visits in the half that the strongest attacker takes for real.
        extra_cost: What the decoys add to the mechanism's cost, as a share of the cost with true counts.
        extra_cost_per_year: The same, if the scored days stood for a year [currency].
        kinds: The visits on "nights" and "days_off", those "staying_on" past closing, and the "long_stays" among them.
        weakest_kind: The kind with the least share of decoys. None if too few were shown to tell.
    """

    visits: float
    decoy_share: float | None
    likeliest_half_right: float | None
    extra_cost: float | None
    extra_cost_per_year: float
    kinds: dict[str, DecoyKind] = Field(default_factory=dict)
    weakest_kind: str | None = None


class Span(Record):
    """A stretch of the data, on the building's wall clock.

    Attributes:
        first: Its first minute.
        last: Its last minute.
        known_minutes: How many minutes have a reading of any zone.
    """

    first: datetime
    last: datetime
    known_minutes: int


class UnmetBudget(Record):
    """A design of the range that does not exist.

    Attributes:
        name: What the design would be called.
        reason: Why its budget cannot be met.
    """

    name: str
    reason: str


class Results(Displayed, Record):
    """All that a study measured.

    Attributes:
        hushcount_version: The version that ran the study.
        seed: The study's seed.
        runs: The most times that a random scheme was drawn.
        design_span: The days that the designs and the attackers learned from.
        scoring_span: The days that every figure was measured on.
        warnings: How the data limits the figures.
        budget: The fields of the `Budget`, with its defaults filled in.
        recommended: The name of the recommended scheme.
        better: The schemes that kept the same limits, were affordable, and gave the attacker less.
        schemes: Each scheme's figures, true counts first.
        unmet: The designs whose budget cannot be met.
        zones: Each zone under the recommended mechanism.
        people: Each person's exposure. None without traces.
        side_channels: What the simulated plant's logs give away. None where that was not measured.
        readings: What each quantity of real readings gives away.
        coupled: The check with heat flowing between zones. None if none are coupled.
        assumptions: What `Building.assumptions` gives, and `noisy_sensor`.
        attendance: The advantage on attendance by scheme, zone and question. None where the days are too few.
        protection: The design for a stated protection, its floor and its rival.
        deniability: The decoy visits. None if the budget asks for none.
        masks: The signals that the recommended mechanism masks in any zone.
        whole_year: Whether the figures for a year rest on one: a year of scored days, in real weather.
        person_scheme: The name of the design that protects each named person: the recommended one if that was asked
            for, and one for comparison if no protection was.
        seal_choices: The price of the recommended mechanism as it is and with two seals, which `zones` scores.
    """

    hushcount_version: str
    seed: int
    runs: int
    design_span: Span
    scoring_span: Span
    warnings: list[str]
    budget: dict[str, Any]
    recommended: str
    better: list[str]
    schemes: list[SchemeResult]
    unmet: list[UnmetBudget]
    zones: list[ZoneResult]
    people: PeopleResult | None
    side_channels: SideResult | None
    readings: list[ReadingsResult]
    coupled: CoupledResult | None
    assumptions: dict[str, Any]
    attendance: dict[str, dict[str, dict[str, float | None]]] = Field(default_factory=dict)
    protection: ProtectionResult | None = None
    deniability: DeniabilityResult | None = None
    masks: list[str] = Field(default_factory=list)
    whole_year: bool = False
    person_scheme: str | None = None
    seal_choices: list[SealChoice] = Field(default_factory=list)

    @property
    def signal_leaks(self) -> dict[str, SignalLeak]:
        """By question, what the rooms' signals and the reports give away: the worse of real and simulated."""
        return signal_leaks(self.side_channels, self.readings)

    def scheme(self, name: str) -> SchemeResult:
        """Look up a scheme.

        Args:
            name: Its name, such as `recommended` holds.

        Returns:
            Its figures.

        Raises:
            KeyError: There is no such scheme.
        """
        schemes = {scheme.name: scheme for scheme in self.schemes}
        if name not in schemes:
            raise KeyError(f"There is no scheme {name!r}. Choose one of {list(schemes)}.")
        return schemes[name]

    def to_pandas(self) -> "pd.DataFrame":
        """The table of schemes, which needs pandas.

        Returns:
            The columns of `to_polars`, indexed by `name`.
        """
        return import_pandas().DataFrame(self._columns()).set_index("name")

    def to_polars(self) -> "pl.DataFrame":
        """The table of schemes.

        Returns:
            A row a scheme, and a column for each field of `SchemeResult`. Nested names are joined by dots, as
            in `zone_attack.presence.advantage`. A figure over the runs is its mean, with `.sd` beside it.
        """
        import polars as pl

        return pl.DataFrame(self._columns(), strict=False)

    def _columns(self) -> dict[str, list[Any]]:
        return flat_columns(scheme.model_dump() for scheme in self.schemes)

    def _facts(self) -> Row:
        return headline(self)

    def _rows(self) -> Iterable[Row]:
        return scheme_rows(self)


def headline(results: Results) -> Row:
    """The few facts that stand for a study at a prompt."""
    ours, span = results.scheme(results.recommended), results.scoring_span
    return {
        "recommended": ours.name,
        "extra cost": percent(_mean(ours.extra_cost)),
        "largest advantage by day": _mean(ours.worst_covered),
        "largest advantage on zones": _mean(ours.zone_attack.worst),
        "zones": len(results.zones),
        "schemes": len(results.schemes),
        "scored": f"{span.first:%Y-%m-%d} to {span.last:%Y-%m-%d}",
        "warnings": len(results.warnings) or None,
    }


def scheme_rows(results: Results) -> Iterator[Row]:
    """Each scheme's main figures, for a notebook."""
    for scheme in results.schemes:
        zones, people = scheme.zone_attack, scheme.people_attack
        yield {
            "scheme": scheme.name,
            "extra cost": percent(_mean(scheme.extra_cost)),
            "air shortfall": percent(scheme.air_shortfall.mean),
            "keeps the limits": scheme.meets_limits,
            "largest advantage by day": _mean(scheme.worst_covered),
            "advantage on presence": _mean(zones.presence.advantage),
            "on size": _mean(zones.size.advantage),
            "on count": _mean(zones.count.advantage),
            **({"on people": _mean(people.advantage)} if people else {}),
        }


def _mean(spread: Spread | None) -> float | None:
    return spread.mean if spread else None


def write_results(results: Results, path: str | Path) -> None:
    """Save a study's results, atomically."""
    write_versioned(path, "results", FORMAT_VERSION, results.model_dump(mode="json"))


def read_results(path: str | Path) -> Results:
    """Open saved results.

    Args:
        path: A study's `results.json`.

    Returns:
        Every figure of that study.
    """
    try:
        return Results.model_validate(read_versioned(path, "results", FORMAT_VERSION))
    except ValidationError as error:
        fault = error.errors()[0]
        raise damaged(path, "results", f"{'.'.join(map(str, fault['loc']))}: {fault['msg']}") from error
