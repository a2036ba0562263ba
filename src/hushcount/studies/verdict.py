"""Whether a study's target held, judged in each zone as it was stated, and what each zone's protection rests on."""

from dataclasses import dataclass
from typing import Literal

from hushcount.designs.budget import USUAL_ADVANTAGE
from hushcount.studies.guesses import DayGuess, covered_advantages
from hushcount.studies.results import Results, ZoneResult

ZoneStatus = Literal["held", "missed", "unknown", "exempt", "no target"]
# Of the minutes in sealed hours. A zone that is above its group size more often rests on something else.
_MOSTLY_SEALED = 0.9


@dataclass(frozen=True)
class ZoneVerdict:
    """One zone under the recommended mechanism.

    Attributes:
        zone: Its figures.
        status: "unknown" means that the days are too few to tell.
        advantage: The largest on what the target covers: on the worst named person, or else on the zone.
        question: The question on which the attacker kept that.
        basis: What protects a named person. "proof" is a seal that nearly always covers the zone's count, and holds
            for the sealed hours whatever `status` says of the whole day. "crowd" and "noise" are only measured.
        guess: The attack behind `advantage`, if its question is one about each day.
    """

    zone: ZoneResult
    status: ZoneStatus
    advantage: float | None
    question: str | None
    basis: Literal["proof", "crowd", "noise", "none", "unknown"]
    guess: DayGuess | None


@dataclass(frozen=True)
class Verdict:
    """The building's verdict is that of its worst zone.

    Attributes:
        target: The advantage that may remain. None if the study was given no such goal.
        on_person: Whether the figures are about each named person, and not about each zone. Without a target they
            are, so that they can be set beside what the protection of a person would give.
        zones: In the order of the results.
    """

    target: float | None
    on_person: bool
    zones: list[ZoneVerdict]

    @property
    def status(self) -> ZoneStatus:
        """One miss is a miss, and one zone that cannot be judged leaves the building's verdict open."""
        order: tuple[ZoneStatus, ...] = ("missed", "unknown", "held", "no target", "exempt")
        return min((zone.status for zone in self.zones), key=order.index)

    @property
    def missed(self) -> list[ZoneVerdict]:
        """The worst first."""
        return sorted(
            (one for one in self.zones if one.status == "missed"), key=lambda one: -(one.advantage or 0)
        )


def verdict(results: Results) -> Verdict:
    """For results of any version."""
    target = float(results.budget["max_advantage"]) if "max_advantage" in results.budget else None
    on_person = results.budget.get("protect") == "person" or (
        target is None and all(results.recommended in zone.named for zone in results.zones)
    )
    zones = []
    for zone in results.zones:
        advantage, question = kept_advantage(zone, results.recommended, on_person)
        status: ZoneStatus
        if results.assumptions["zones"][zone.name].get("privacy_weight") == 0:
            status = "exempt"
        elif target is None:
            status = "no target"
        else:
            status = "unknown" if advantage is None else "held" if keeps(advantage, target) else "missed"
        basis = _basis(zone, results.recommended, USUAL_ADVANTAGE if target is None else target)
        guess = (
            zone.named[results.recommended].worst
            if on_person
            else dict(zone.attendance or ()).get(question or "")
        )
        zones.append(ZoneVerdict(zone, status, advantage, question, basis, guess))
    return Verdict(target, on_person, zones)


def keeps(advantage: float, target: float) -> bool:
    """With no allowance but for rounding in the arithmetic."""
    return advantage <= target + 1e-9


def kept_advantage(zone: ZoneResult, scheme: str, on_person: bool) -> tuple[float | None, str | None]:
    """The figure that a target is about, and its question, under the recommended `scheme`."""
    if on_person:
        named = zone.named[scheme]
        return named.worst_advantage, named.worst_question
    told = {name: one.mean for name, one in covered_advantages(zone.attendance, zone.attack).items() if one}
    question = max(told, key=told.__getitem__, default=None)
    return (None, None) if question is None else (told[question], question)


def _basis(
    zone: ZoneResult, scheme: str, target: float
) -> Literal["proof", "crowd", "noise", "none", "unknown"]:
    regulars = zone.regulars or 1
    if zone.sealed_hours and (zone.sealed_share or 0) >= _MOSTLY_SEALED:
        return "proof"
    if scheme not in zone.named or (advantage := zone.named[scheme].worst_advantage) is None:
        return "unknown"
    return "none" if not keeps(advantage, target) else "crowd" if regulars > 1 else "noise"
