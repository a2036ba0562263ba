"""From the scores of zones and runs to the figures of the results."""

import operator
from collections.abc import Sequence
from functools import reduce

import numpy as np

from hushcount.arrays import FloatArray
from hushcount.attacks.zones.metrics import Tally, ZoneScore
from hushcount.designs.budget import Budget
from hushcount.occupancy.clock import Calendar, to_datetime
from hushcount.occupancy.counts import Counts
from hushcount.studies.experiment import Experiment
from hushcount.studies.results import (
    Guess,
    PeopleGuess,
    SchemeResult,
    SizeGuess,
    Span,
    Spread,
    ZoneGuess,
    ZoneResult,
)
from hushcount.studies.schemes import NamedScheme
from hushcount.studies.zone_scores import SchemeScore

_CLEARLY = 0.01  # in advantage, beyond the runs' spread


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
    return ZoneGuess(presence=_guess(pooled.presence), size=near, count=_guess(pooled.count))


def span(counts: Counts, calendar: Calendar) -> Span:
    """When these counts were taken."""
    first, last = map(to_datetime, counts.local_minutes(calendar)[[0, -1]])
    return Span(first=first, last=last, known_minutes=int(counts.known.any(axis=1).sum()))


def scheme_results(
    schemes: Sequence[NamedScheme],
    zones: list[list[SchemeScore]],
    people: dict[str, PeopleGuess],
    budget: Budget,
) -> list[SchemeResult]:
    """The building's figures for each named, from the scores [zone][named]. True counts come first."""
    totals = [reduce(operator.add, scores) for scores in zip(*zones, strict=True)]
    return [
        _scheme_result(named, total, totals[0], people.get(named.name), budget)
        for named, total in zip(schemes, totals, strict=True)
    ]


def zone_results(experiment: Experiment, zones: list[list[SchemeScore]], chosen: int) -> list[ZoneResult]:
    """Each zone under the named at `chosen`."""
    results = []
    for name, scores in zip(experiment.test.zones, zones, strict=True):
        honest, ours, true = scores[0], scores[chosen], experiment.test.column(name)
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
                extra_air_shortfall=float(np.mean(ours.air_shortfall - honest.air_shortfall)),
                attack=zone_guess([ours.attack]),
            )
        )
    return results


def better_schemes(schemes: Sequence[SchemeResult], ours: SchemeResult) -> list[str]:
    """Those that kept the user's limits, were affordable, and clearly gave the attacker on zones less.

    Less means a lower largest advantage, or a lower mean of the three. The lowest mean comes first.
    """
    mine, found = _standing(ours.zone_attack), {}
    for other in schemes:
        no_dearer = other.cost.mean <= ours.cost.mean and other.air_shortfall.mean <= ours.air_shortfall.mean
        affordable = (other.within_budget or no_dearer) and other.budget in (None, ours.budget)
        if mine and other.meets_limits and affordable:
            theirs = _standing(other.zone_attack)
            if any(
                b.mean < a.mean - np.hypot(a.sd, b.sd) - _CLEARLY for a, b in zip(mine, theirs, strict=True)
            ):
                found[other.name] = theirs[0].mean
    return sorted(found, key=found.__getitem__)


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
    spent = [(extra_cost, budget.extra_cost), (extra_air, budget.air_shortfall)]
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
    )


def _extra_cost(scored: SchemeScore, honest: SchemeScore) -> Spread | None:
    return spread(scored.sums["cost"] / honest.sums["cost"] - 1) if honest.sums["cost"].min() > 0 else None


def _guess(tally: Tally) -> Guess:
    shares = {"accuracy": tally.accuracy, "blind_accuracy": tally.blind_accuracy}
    return Guess(**shares, advantage=_advantage(tally), method=tally.method)


def _advantage(tally: Tally) -> Spread | None:
    return None if tally.advantages is None else spread(tally.advantages)
