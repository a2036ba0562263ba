"""What a design promises, measured on the weights that are saved."""

import operator
from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import reduce
from typing import Any

import numpy as np

from hushcount.designs.budget import Budget
from hushcount.designs.cost_interval import FOLDS, Folds, split_folds
from hushcount.designs.safety import worst_risks
from hushcount.designs.zone_problem import ZoneDesign, ZoneProblem
from hushcount.occupancy.counts import UNKNOWN
from hushcount.privacy.information import count_prior, mutual_information_bits
from hushcount.privacy.rule import Rule
from hushcount.privacy.trace_bound import trace_bound

YEAR_DAYS = 365


def zone_figures(task: tuple[ZoneProblem, ZoneDesign]) -> dict[str, Any]:
    """What one zone's rule leaks, and how far it can leave the zone short of air."""
    problem, designed = task
    rule, zone, sensor = designed.rule, problem.zone, problem.sensor
    prior = count_prior(problem.counts.values[:, 0], zone.max_occupants)
    memoryless = problem.kind == "memoryless"
    figures: dict[str, Any] = {
        "leakage_bits": mutual_information_bits(prior, rule.matrix())
        if memoryless
        else _bound(problem, rule),
        "gap_bits": designed.gap_bits,
    }
    figures["worst_air_shortfall"], figures["worst_false_empty"] = worst_risks(rule, zone)
    if sensor is not None:
        # `leakage_bits` is about the measured count, and so bounds the same figure for the true one.
        confusion = sensor.matrix(zone.max_occupants)
        risks = worst_risks(rule, zone, confusion)
        figures["with_sensor"] = dict(zip(("worst_air_shortfall", "worst_false_empty"), risks, strict=True))
        if memoryless:
            true_bits = mutual_information_bits(sensor.true_prior(prior), confusion @ rule.matrix())
            figures["with_sensor"]["estimated_leakage_bits"] = true_bits
    return figures


def cost_figures(
    budget: Budget, designs: Sequence[ZoneDesign], folds: Folds, horizon_days: float
) -> dict[str, Any]:
    """The budget, and the cost to expect of the building."""
    figures: dict[str, Any] = {"budget": asdict(budget)}
    if samples := [design.costs for design in designs if design.costs]:
        costs = reduce(operator.add, samples)
        figures |= {
            "extra_cost": costs.share(),
            "extra_cost_interval": list(costs.prediction_interval(folds, horizon_days)),
            "horizon_days": horizon_days,
            "extra_cost_per_year": float(costs.extra.sum() * YEAR_DAYS / folds.days),
            "decoy_cost": sum(design.decoy_cost for design in designs) / (float(costs.honest.sum()) or 1.0),
        }
    return figures


def building_figures(
    costs: dict[str, Any], zones: dict[str, dict[str, Any]], designs: Sequence[ZoneDesign]
) -> dict[str, Any]:
    """The `cost_figures`, with those of the zones and their sums."""
    gaps: Sequence[float | None] = [zone["gap_bits"] for zone in zones.values()]
    figures = {
        "leakage_bits": sum(zone["leakage_bits"] for zone in zones.values()),
        "gap_bits": None if None in gaps else sum(gap or 0.0 for gap in gaps),
    }
    if samples := [design.costs for design in designs if design.costs]:
        honest = float(reduce(operator.add, samples).honest.sum()) or 1.0
        parts = zip(zones.items(), samples, strict=True)
        zones = {name: zone | {"extra_cost": float(own.extra.sum()) / honest} for (name, zone), own in parts}
    return figures | costs | {"zones": zones}


def _bound(problem: ZoneProblem, rule: Rule) -> float:
    """The bound on the whole trace [bits a draw], cross-validated: on its own days it would come out too low."""
    counts, calendar = problem.counts, problem.building.calendar
    if not counts.known.any():
        return float(np.log2(len(rule.levels)))
    dealt = split_folds(counts, calendar)
    folds = dealt.fold[dealt.of_minute][:, None]
    bits = 0.0
    for fold in range(FOLDS):
        rest, own = (
            replace(counts, values=np.where(m, counts.values, UNKNOWN))
            for m in (folds != fold, folds == fold)
        )
        bound = trace_bound(rule, problem.period_min, rest, own, problem.zone.name, calendar)
        bits += bound.bits_per_draw * own.known.sum() / counts.known.sum()
    return float(bits)
