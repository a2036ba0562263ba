"""A study's results, with what the report and the terminal's summary both look up in them."""

import math
from dataclasses import dataclass
from functools import cached_property

from hushcount.hvac.presets import SYSTEMS
from hushcount.occupancy.clock import DAY_MIN
from hushcount.report.page import number, percent
from hushcount.studies.guesses import covered_advantages
from hushcount.studies.results import Results, SchemeResult
from hushcount.studies.schemes import RIVAL
from hushcount.studies.side_results import SignalLeak, signal_leaks
from hushcount.studies.verdict import Verdict, ZoneVerdict, keeps, verdict

CLEARLY = 0.1  # in advantage: as much as the usual target allows in all
TOPICS = {
    "came": "who came",
    "arrival": "arrival",
    "leaving": "leaving",
    "hours": "hours present",
    "presence": "presence",
    "size": "rough head count",
    "count": "exact head count",
    "out_of_hours": "visits out of hours",
}
VISITS = {
    "nights": "visits at night",
    "days_off": "visits on days off",
    "staying_on": "stays past closing",
    "long_stays": "long stays past closing",
}
CHANGES = {
    "fewer_days": "Three days a week, not five",
    "two_weeks_away": "Two weeks away",
    "comes_later": "Comes an hour later",
    "leaves_earlier": "Leaves an hour earlier",
}


@dataclass(frozen=True)
class SealRow:
    """One choice of a seal, and how often a quarter then shows each change in the zone where it shows most.

    Attributes:
        seals: The values of `--seal` that give these figures. None stands for the mechanism as it is.
        extra_cost: The cost above that with true counts, as a share of it.
        extra_cost_per_year: The same [currency].
        person: By change, when the most exposed person makes it. Empty if nobody came on enough days.
        zone: By change, when everybody in a zone makes it.
        worst_zone: The zone with the largest figure for a person, or else for a whole zone.
    """

    seals: list[str | None]
    extra_cost: float | None
    extra_cost_per_year: float
    person: dict[str, float]
    zone: dict[str, float]
    worst_zone: str | None


@dataclass(frozen=True)
class Findings:
    """For results of any version."""

    results: Results

    @cached_property
    def verdict(self) -> Verdict:
        return verdict(self.results)

    @property
    def ours(self) -> SchemeResult:
        return self.results.scheme(self.results.recommended)

    @property
    def honest(self) -> SchemeResult:
        return self.results.schemes[0]

    @property
    def rival(self) -> SchemeResult | None:
        return next((scheme for scheme in self.results.schemes if scheme.name == RIVAL), None)

    @property
    def scored_days(self) -> float:
        return self.results.scoring_span.known_minutes / DAY_MIN

    @cached_property
    def zones(self) -> list[ZoneVerdict]:
        """The most exposed first, and the exempt ones last."""
        return sorted(
            self.verdict.zones,
            key=lambda one: (
                one.status == "exempt",
                one.advantage is None,
                -(one.advantage or 0),
                one.basis == "proof",
            ),
        )

    @property
    def judged(self) -> list[ZoneVerdict]:
        """Those that are not exempt."""
        return [one for one in self.zones if one.status != "exempt"]

    @property
    def worst(self) -> ZoneVerdict | None:
        """The most exposed of them. None if none has a figure."""
        return next((one for one in self.judged if one.advantage is not None), None)

    @cached_property
    def seal_rows(self) -> list[SealRow]:
        """Choices that come to the same share a row."""
        rows: list[SealRow] = []
        for choice in self.results.seal_choices:
            seen = {one.zone.name: one.zone.patient[choice.name] for one in self.judged if one.zone.patient}
            people = {name: one.person for name, one in seen.items() if one.person}
            zones = {name: one.zone for name, one in seen.items()}
            shown = people or zones
            worst = max(shown, key=lambda name: max(shown[name].values()), default=None)
            figures = choice.extra_cost_per_year, _largest(people), _largest(zones)
            if rows and (rows[-1].extra_cost_per_year, rows[-1].person, rows[-1].zone) == figures:
                rows[-1].seals.append(choice.seal)
            else:
                rows.append(SealRow([choice.seal], choice.extra_cost, *figures, worst))
        return rows

    @property
    def is_resampled(self) -> bool:
        """Whether some zone had too few days for whole quarters."""
        return any(seen.resampled for one in self.judged for seen in one.zone.patient.values())

    @cached_property
    def leaks(self) -> list[list[SignalLeak]]:
        """On the covered questions: from each quantity of real readings, and from the simulated rooms.

        They stay apart, so that the simulated rooms never hide what real readings tell.
        """
        sources = [signal_leaks(None, [real]) for real in self.results.readings]
        sources.append(signal_leaks(self.results.side_channels, []))
        covered = ([leak for key, leak in leaks.items() if key != "out_of_hours"] for leaks in sources)
        return list(filter(None, covered))

    @property
    def clear_leaks(self) -> list[SignalLeak]:
        """Those of them that add much to the reported counts."""
        return [leak for source in self.leaks for leak in source if leak.gain > CLEARLY]

    def advantage(self, advantage: float | None) -> str:
        """In whole per cent, or rounded up to a tenth where a miss would look like the target."""
        target = self.verdict.target
        if advantage is None or target is None or keeps(advantage, target) or round(advantage, 2) > target:
            return percent(advantage)
        return percent(math.ceil(1000 * advantage) / 1000, 1)

    def discomfort(self, scheme: SchemeResult) -> str:
        """In the report's one unit for it, K·h a zone a day."""
        return f"{scheme.discomfort_kh.mean / self.scored_days / len(self.results.zones):.2f}"

    def zone_exposure(self, scheme: str, zone: str) -> float | None:
        """The largest advantage on attendance in one zone, of those that a target covers."""
        advantages = self.results.attendance[scheme][zone]
        covered = (
            advantages.get(key) for key in covered_advantages(self.ours.attendance, self.ours.zone_attack)
        )
        return max((one for one in covered if one is not None), default=None)

    @property
    def in_dollars(self) -> bool:
        """Whether the prices are the preset's. The currency of a user's own is not known."""
        settings, preset = self.results.assumptions["settings"], SYSTEMS[self.results.assumptions["preset"]]
        return all(
            tuple(settings[key]) == getattr(preset, key) for key in ("electricity_per_kwh", "heating_per_kwh")
        )

    def money(self, amount: float | None) -> str:
        """An amount, in cents where it is small."""
        if amount is None:
            return number(None)
        size = f"{abs(amount):,.{2 if abs(amount) < 100 else 0}f}"
        return "−" * (round(amount, 2) < 0) + "$" * self.in_dollars + size


def _largest(by_zone: dict[str, dict[str, float]]) -> dict[str, float]:
    return {change: max(shown[change] for shown in by_zone.values()) for change in CHANGES if by_zone}
