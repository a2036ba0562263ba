"""What a study found, in the plain terms that the report's first screen and the command line share."""

from dataclasses import dataclass
from typing import Any

from hushcount.designs.design import MOST_TUNED_ZONES
from hushcount.hvac.presets import SYSTEMS
from hushcount.report.page import number, percent
from hushcount.studies.guesses import DayGuess, Spread, covered_advantages
from hushcount.studies.results import ProtectionResult, Results, SchemeResult
from hushcount.studies.side_results import SignalLeak

TOO_FEW = "too few days to tell"
LATE = "out_of_hours"  # the one question that no target covers
TOPICS = {
    "came": "who came",
    "arrival": "arrival",
    "leaving": "leaving",
    "hours": "hours present",
    "presence": "presence",
    "size": "rough head count",
    "count": "exact head count",
    LATE: "visits out of hours",
}
_MUCH = 0.5  # an attacker who keeps more of its advantage than this is not much hindered
_CLEARLY = 0.1  # in advantage: as much as the usual target allows in all
_SHOWN = 0.005  # a target is missed by no less than shows in whole per cent


@dataclass(frozen=True)
class Exposure:
    """What an attacker keeps on the questions that a target covers; None where that cannot be told."""

    advantages: dict[str, Spread | None]

    @property
    def worst(self) -> tuple[float, str] | None:
        """The largest advantage, and its topic."""
        told = [(one.mean, TOPICS[name]) for name, one in self.advantages.items() if one]
        return max(told, key=lambda pair: pair[0], default=None)

    @property
    def untold(self) -> list[str]:
        """The topics without a figure."""
        return [TOPICS[name] for name, one in self.advantages.items() if one is None]

    @property
    def is_much(self) -> bool:
        """Whether the attacker is little hindered on some question."""
        return self.exceeds(_MUCH)

    def exceeds(self, target: float) -> bool:
        """Whether any advantage was seen above `target`."""
        return self.worst is not None and self.worst[0] >= target + _SHOWN


@dataclass(frozen=True)
class QuestionErrors:
    """How far off each attacker was on one question, in words."""

    key: str
    habits: str
    true_counts: str
    reports: str
    advantage: Spread | None


@dataclass(frozen=True)
class Findings:
    """The facts that lead."""

    results: Results

    @property
    def ours(self) -> SchemeResult:
        return self.results.scheme(self.results.recommended)

    @property
    def protection(self) -> ProtectionResult:
        assert self.results.protection is not None  # only results from before format 2 lack it
        return self.results.protection

    @property
    def protective(self) -> SchemeResult:
        return self.results.scheme(self.protection.scheme)

    @property
    def rival(self) -> SchemeResult:
        return self.results.scheme(self.protection.rival)

    @property
    def asked(self) -> bool:
        """Whether the recommended mechanism is the design for the protection, perhaps with decoys."""
        return "max_advantage" in self.results.budget

    @property
    def is_tuned(self) -> bool:
        """Whether the design for the protection is the one that its command would give."""
        return self.asked or len(self.results.zones) <= MOST_TUNED_ZONES

    @property
    def option(self) -> str:
        """What asks for the protection."""
        return f"--max-advantage {100 * self.protection.max_advantage:g}%"

    @property
    def reports(self) -> Exposure:
        """To an attacker who reads the recommended mechanism's reports."""
        return Exposure(covered_advantages(self.ours.attendance, self.ours.zone_attack))

    @property
    def protected(self) -> Exposure:
        """The same under the design for the protection, in the zones that are not exempt."""
        return Exposure(self.protection.advantages)

    @property
    def insider(self) -> Exposure | None:
        """To one who also reads every other point of the zones, masked where the mechanism masks it."""
        if not self.results.signal_leaks:
            return None
        return Exposure({key: self.insider_advantage(key) for key in TOPICS if key != LATE})

    @property
    def rooms_tell_more(self) -> bool:
        """Whether that one keeps clearly more on some question than a reader of the same reports alone."""
        return any(leak.gain > _CLEARLY for key, leak in self.results.signal_leaks.items() if key != LATE)

    def insider_advantage(self, key: str) -> Spread | None:
        """What that one keeps on a question: the worse of the real readings and the simulated rooms."""
        leak = self.results.signal_leaks.get(key)
        return leak.advantage if leak else None

    @property
    def lost_a_mask(self) -> bool:
        """Whether a mask that was asked for was dropped in some zone, since it leaked more than it hid."""
        side, readings = self.results.side_channels, self.results.readings
        return any(side.dropped_masks.values() if side else ()) or any(
            r.mask and r.mask.dropped for r in readings
        )

    @property
    def price_of_masks(self) -> str | None:
        """What the masks change in the simulated rooms, as a sentence."""
        if not ((side := self.results.side_channels) and side.masked and side.unmasked):
            return None
        after, before = side.masked.figures, side.unmasked.figures
        return (
            f"In the attacked rooms the masks take the extra cost from {percent(before.extra_cost, 1)} to "
            f"{percent(after.extra_cost, 1)}, and discomfort from {before.discomfort_kh_day:.1f} to "
            f"{after.discomfort_kh_day:.1f} degree-hours a day."
        )

    @property
    def questions(self) -> list[QuestionErrors]:
        """Those by the day, those by the minute in opening hours, and visits out of hours last."""
        honest, ours = self.results.schemes[0], self.ours
        found = {
            key: QuestionErrors(key, _off(guess, blind=True), _off(true), _off(guess), guess.advantage)
            for (key, guess), (_, true) in zip(ours.attendance or (), honest.attendance or (), strict=True)
        }
        if inside := ours.zone_attack.opening_hours:
            for key, guess in (("presence", inside.presence), ("count", inside.count)):
                habits, reports = (
                    f"{percent(1 - right)} wrong" for right in (guess.blind_accuracy, guess.accuracy)
                )
                found[key] = QuestionErrors(key, habits, "exact", reports, guess.advantage)
            habits, reports = (
                f"{one:.2f} people off" for one in (inside.size.blind_error, inside.size.error)
            )
            found["size"] = QuestionErrors("size", habits, "exact", reports, inside.size.advantage)
        return [found[key] for key in TOPICS if key in found]

    @property
    def verdict(self) -> str:
        """Whether the protection's target held on unseen days, as a sentence."""
        kept, target = self.protected, self.protection.max_advantage
        if kept.worst is None:
            return f"Whether it holds is not known: {TOO_FEW if kept.advantages else 'every zone is exempt'}."
        outcome = (
            "was missed" if kept.exceeds(target) else "held where it could be told" if kept.untold else "held"
        )
        untold = f" Not measured: {', '.join(kept.untold)}." if kept.untold else ""
        most = f"the largest advantage was {percent(kept.worst[0])}, on {kept.worst[1]}"
        pooled = ", with the zones pooled," * (
            len(self.results.zones) - len(self.protection.exempt_zones) > 1
        )
        return f"On unseen days{pooled} the target {outcome}: {most}.{untold}"

    def most_exposed(self, protected: bool = False) -> tuple[float, str, str] | None:
        """The largest advantage on attendance in one zone, with its topic and zone, if pooling the zones hides it.

        It is for the recommended mechanism, or for the protection's design in the zones that are not exempt.
        """
        scheme, pooled = (self.protective, self.protected) if protected else (self.ours, self.reports)
        told = [
            (advantage, TOPICS[key], zone)
            for zone, advantages in self.results.attendance.get(scheme.name, {}).items()
            if not (protected and zone in self.protection.exempt_zones)
            for key, advantage in advantages.items()
            if key != LATE and advantage is not None
        ]
        most = max(told, key=lambda one: one[0], default=None)
        return most if most and pooled.worst and most[0] >= pooled.worst[0] + _SHOWN else None

    def zone_exposure(self, scheme: str, zone: str) -> float | None:
        """The largest advantage on attendance in one zone."""
        advantages = self.results.attendance[scheme][zone]
        return max((one for key, one in advantages.items() if key != LATE and one is not None), default=None)

    @property
    def in_dollars(self) -> bool:
        """Whether the prices are the preset's. The currency of a user's own is not known."""
        given: dict[str, Any] = self.results.assumptions["settings"]
        preset = SYSTEMS[self.results.assumptions["preset"]]
        return all(
            tuple(given[key]) == getattr(preset, key) for key in ("electricity_per_kwh", "heating_per_kwh")
        )

    def money(self, amount: float | None) -> str:
        """An amount, in cents where it is small."""
        if amount is None:
            return number(None)
        size = f"{abs(amount):,.{2 if abs(amount) < 100 else 0}f}"
        return "−" * (round(amount, 2) < 0) + "$" * self.in_dollars + size


def leak_source(results: Results, leak: SignalLeak) -> str:
    """What was read for this figure. Only a signal that the mechanism masks is called masked."""

    def called(quantity: str) -> str:
        return f"masked {quantity}" if quantity.lower() in results.masks else quantity

    if leak.quantity is not None:
        return f"with your {called(leak.quantity)} readings too (real)"
    return f"with the rooms' air flow, {called('CO2')} and {called('temperature')} too (simulated)"


def _off(guess: DayGuess, blind: bool = False) -> str:
    error, wrong = (guess.blind_error, guess.blind_wrong_share) if blind else (guess.error, guess.wrong_share)
    if error is None:
        return TOO_FEW
    if error == 0:
        return "exact"
    return f"within {number(error, 1)} min" if wrong is None else f"wrong on {percent(wrong)} of days"
