"""From the scores of zones and runs to the figures of the results."""

import operator
from collections.abc import Sequence
from functools import reduce

import numpy as np

from hushcount.arrays import FloatArray
from hushcount.attacks.attendance.metrics import AttendanceScore, QuestionScore
from hushcount.attacks.zones.metrics import Tally, ZoneScore
from hushcount.designs.budget import Budget
from hushcount.designs.figures import YEAR_DAYS
from hushcount.occupancy.clock import Calendar, to_datetime
from hushcount.occupancy.counts import Counts
from hushcount.studies.experiment import Experiment
from hushcount.studies.guesses import (
    Attendance,
    DayGuess,
    Guess,
    PeopleGuess,
    PresenceGuess,
    SizeGuess,
    Spread,
    ZoneGuess,
)
from hushcount.studies.results import SchemeResult, Span, ZoneResult
from hushcount.studies.schemes import RIVAL, TRUE_COUNTS, NamedScheme
from hushcount.studies.scoring import SchemeScores
from hushcount.studies.zone_scores import SchemeScore

_CLEARLY = 0.01  # in advantage or as a share of the cost, beyond the runs' spread


def spread(runs: FloatArray | Sequence[float]) -> Spread:
    """The mean, and the standard deviation from run to run."""
    return Spread(mean=float(np.mean(runs)), sd=float(np.std(runs, ddof=1)) if np.ptp(runs) else 0.0)


def zone_guess(scores: Sequence[ZoneScore]) -> ZoneGuess:
    """The attacks on these zones, pooled over their minutes."""
    pooled = reduce(operator.add, scores)
    size = pooled.size
    near = SizeGuess(
        error=size.error, blind_error=size.blind_error, advantage=_advantage(size), method=size.method
    )
    presence = PresenceGuess(**dict(_guess(pooled.presence)), brier_skill=_advantage(pooled.brier))
    inside = (
        zone_guess([pooled.opening_hours])
        if pooled.opening_hours and pooled.opening_hours.presence.minutes
        else None
    )
    return ZoneGuess(presence=presence, size=near, count=_guess(pooled.count), opening_hours=inside)


def attendance_result(score: AttendanceScore) -> Attendance:
    """The attack on attendance, in errors a day."""
    return Attendance(**{name: day_guess(question) for name, question in score.questions.items()})


def span(counts: Counts, calendar: Calendar) -> Span:
    """When these counts were taken."""
    first, last = map(to_datetime, counts.local_minutes(calendar)[[0, -1]])
    return Span(first=first, last=last, known_minutes=int(counts.known.any(axis=1).sum()))


def scheme_results(
    experiment: Experiment,
    schemes: Sequence[NamedScheme],
    scores: SchemeScores,
    people: dict[str, PeopleGuess],
    budget: Budget,
) -> list[SchemeResult]:
    """The building's figures for each scheme, of which true counts are the first."""
    totals = [scores.totals[named.name] for named in schemes]
    extras = {
        one.name: float(np.mean(total.sums["cost"] - totals[0].sums["cost"]))
        for one, total in zip(schemes, totals, strict=True)
    }
    seats = sum(experiment.building.zones[zone].max_occupants for zone in experiment.test.zones)
    results = []
    for named, total in zip(schemes, totals, strict=True):
        per_year = extras[named.name] * YEAR_DAYS / experiment.scored_days
        price = {
            "extra_cost_per_year": per_year,
            "extra_cost_per_seat_year": per_year / seats,
            "saving_kept": 1 - extras[named.name] / extras[RIVAL] if extras[RIVAL] > 0 else None,
        }
        result = _scheme_result(named, total, totals[0], people.get(named.name), budget)
        results.append(result.model_copy(update=price))
    return results


def zone_results(experiment: Experiment, scores: SchemeScores, scheme: str) -> list[ZoneResult]:
    """Each zone under a scheme that was scored in full."""
    results = []
    for name, ours in scores.by_zone[scheme].items():
        honest, true = scores.by_zone[TRUE_COUNTS][name], experiment.test.column(name)
        assert honest.law and ours.law
        extra_cost = _extra_cost(ours, honest)
        results.append(
            ZoneResult(
                name=name,
                max_occupants=experiment.building.zones[name].max_occupants,
                occupied_share=float((true > 0).sum() / (true >= 0).sum()) if (true >= 0).any() else None,
                true_bits_per_day=honest.law.bound.bits_per_day,
                trace_bits_per_day=ours.law.bound.bits_per_day,
                extra_cost=extra_cost.mean if extra_cost else None,
                extra_cost_per_year=float(np.mean(ours.sums["cost"] - honest.sums["cost"]))
                * YEAR_DAYS
                / experiment.scored_days,
                extra_air_shortfall=float(np.mean(ours.air_shortfall - honest.air_shortfall)),
                attack=zone_guess([ours.attack]),
                attendance=attendance_result(ours.attendance),
            )
        )
    return results


def better_schemes(schemes: Sequence[SchemeResult], ours: SchemeResult) -> list[str]:
    """Those that kept the user's limits, were affordable, and clearly gave the attacker on zones less.

    Less means a lower largest advantage, or a lower mean of the three. The lowest mean comes first. Against a
    design for a protection, better means as protective on every question, and clearly cheaper.
    """
    if ours.max_advantage is not None:
        return _cheaper_schemes(schemes, ours, ours.max_advantage)
    mine, found = _standing(ours.zone_attack), {}
    for other in schemes:
        no_dearer = other.cost.mean <= ours.cost.mean and other.air_shortfall.mean <= ours.air_shortfall.mean
        affordable = (other.within_budget or no_dearer) and (
            other.origin != "design" or other.budget == ours.budget
        )
        if mine and other.meets_limits and affordable:
            theirs = _standing(other.zone_attack)
            if any(
                b.mean < a.mean - np.hypot(a.sd, b.sd) - _CLEARLY for a, b in zip(mine, theirs, strict=True)
            ):
                found[other.name] = theirs[0].mean
    return sorted(found, key=found.__getitem__)


def _cheaper_schemes(schemes: Sequence[SchemeResult], ours: SchemeResult, target: float) -> list[str]:
    allowed = max(target, ours.worst_covered.mean if ours.worst_covered else 0)
    return [
        other.name
        for other in sorted(schemes, key=lambda scheme: scheme.cost.mean)
        if other.origin != "design"
        and other.meets_limits
        and other.cost.mean < (1 - _CLEARLY) * ours.cost.mean
        and other.worst_covered
        and other.worst_covered.mean <= allowed
    ]


def _standing(attack: ZoneGuess) -> list[Spread]:
    """The mean advantage and the largest, or nothing where habits tell all."""
    if attack.worst is None:
        return []
    mean, sd = np.mean([(one.mean, one.sd) for one in attack.advantages if one], axis=0)
    return [Spread(mean=mean, sd=sd), attack.worst]


def _scheme_result(
    named: NamedScheme, scored: SchemeScore, honest: SchemeScore, people: PeopleGuess | None, budget: Budget
) -> SchemeResult:
    mechanism, law = named.mechanism, scored.law
    promised = mechanism.figures if mechanism and named.origin == "design" else {}
    extra_cost, extra_air = _extra_cost(scored, honest), spread(scored.air_shortfall - honest.air_shortfall)
    for_decoys = promised.get("decoy_cost", 0.0)  # they are priced apart
    spent = [
        (extra_cost, budget.extra_cost if budget.extra_cost is None else budget.extra_cost + for_decoys),
        (extra_air, budget.air_shortfall),
    ]
    return SchemeResult(
        name=named.name,
        origin=named.origin,
        kind=mechanism.kind if mechanism else "opaque",
        period_min=mechanism.period_min if mechanism else None,
        budget=named.budget,
        promised_extra_cost=promised.get("extra_cost"),
        promised_interval=promised.get("extra_cost_interval"),
        cost=spread(scored.sums["cost"]),
        extra_cost=extra_cost,
        energy_kwh=spread(scored.sums["energy_kwh"]),
        peak_kw=float(scored.power_kw.max()),
        discomfort_kh=spread(scored.sums["discomfort_kh"]),
        co2_excess_ppmh=spread(scored.sums["co2_excess_ppmh"]),
        co2_peak_ppm=spread(scored.peaks["co2_peak_ppm"]),
        longest_wait_min=spread(scored.peaks["longest_wait_min"]),
        air_shortfall=spread(scored.air_shortfall),
        extra_air_shortfall=extra_air,
        worst_air_shortfall=law.worst_air_shortfall if law else None,
        worst_false_empty=law.worst_false_empty if law else None,
        meets_limits=law.meets_limits if law else None,
        within_budget=all(used is None or most is None or used.mean <= most + 1e-9 for used, most in spent),
        leakage_bits=law.bound.plain_bits if law else None,
        trace_bits_per_day=law.bound.bits_per_day if law else None,
        zone_attack=zone_guess([scored.attack]),
        people_attack=people,
        runs=scored.runs,
        attendance=attendance_result(scored.attendance),
        max_advantage=promised.get("budget", {}).get("max_advantage"),
    )


def _extra_cost(scored: SchemeScore, honest: SchemeScore) -> Spread | None:
    return spread(scored.sums["cost"] / honest.sums["cost"] - 1) if honest.sums["cost"].min() > 0 else None


def _guess(tally: Tally) -> Guess:
    shares = {"accuracy": tally.accuracy, "blind_accuracy": tally.blind_accuracy}
    return Guess(**shares, advantage=_advantage(tally), method=tally.method)


def day_guess(score: QuestionScore) -> DayGuess:
    """The attack on one question, in errors a day."""
    if score.advantages is None:
        return DayGuess(days=score.days)
    figures = {"error": score.errors.mean(), "blind_error": score.blind_error}
    if score.unusual_days is not None:
        figures |= {"wrong_share": score.wrong_days, "blind_wrong_share": score.blind_wrong_days}
    by_day = {name: float(total) / score.days for name, total in figures.items()}
    return DayGuess(days=score.days, advantage=spread(score.advantages), method=score.method, **by_day)


def _advantage(tally: Tally) -> Spread | None:
    return None if tally.advantages is None else spread(tally.advantages)
