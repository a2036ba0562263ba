"""From counts and a budget to a mechanism."""

import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hushcount.designs.allocation import Allocation, allocate
from hushcount.designs.budget import Budget
from hushcount.designs.cost_interval import split_folds
from hushcount.designs.figures import building_figures, zone_figures
from hushcount.designs.memoryless import design_per_step
from hushcount.designs.zone_problem import ZoneDesign, ZoneProblem
from hushcount.errors import BudgetError, InputError, expect
from hushcount.hvac.building import Building
from hushcount.occupancy.clock import DAY_MIN
from hushcount.occupancy.convert import Data, as_counts
from hushcount.occupancy.counts import Counts
from hushcount.privacy.channel import InfeasibleLimit
from hushcount.privacy.mechanism import Mechanism, check_period
from hushcount.privacy.sensor import Sensor
from hushcount.tasks.runner import Runner

KINDS = ("adaptive", "memoryless")
_LEAST_MINUTES = 60

log = logging.getLogger(__name__)


def design(
    data: Data,
    building: Building | None = None,
    budget: Budget | None = None,
    *,
    kind: str | None = None,
    period_min: int | None = None,
    sensor: Sensor | None = None,
    seed: int = 0,
    runner: Runner | None = None,
) -> Mechanism:
    """The mechanism that leaks least within the budget.

    Args:
        data: Counts or traces, or a data frame or a file of either.
        building: The zones and their system. By default, `Building.for_counts(data)`.
        budget: What privacy may cost. By default, `Budget()`.
        kind: "adaptive", or "memoryless", which is the default with the paper's preset or limits.
        period_min: The time between draws [min]. By default 15 for "adaptive" and 1 for "memoryless".
        sensor: The counter's errors. The counts are then taken as what it measured.
        seed: Drives the calibration, never the reports.
        runner: Where the work runs. By default, in this process.

    Returns:
        A rule for each zone, with what the design promises in `figures`.

    Raises:
        BudgetError: No mechanism meets the budget. The message gives the smallest that can be met.
    """
    expect("building", building, Building, optional=True)
    expect("budget", budget, Budget, optional=True)
    expect("sensor", sensor, Sensor, optional=True)
    counts = as_counts(data)
    building, budget = building or Building.for_counts(counts), budget or Budget()
    kind = kind or ("memoryless" if budget.completed(building.preset).per_step else "adaptive")
    (result,) = design_range(
        counts, building, [budget], kind=kind, period_min=period_min, sensor=sensor, seed=seed, runner=runner
    )
    if isinstance(result, BudgetError):
        raise result
    days = np.unique(counts.days(building.calendar)[counts.known.any(axis=1)])
    if len(days) < 7:
        log.warning("The design saw %d of the 7 days that it needs for its figures to be trusted.", len(days))
    return result


def design_range(
    counts: Counts,
    building: Building,
    budgets: Sequence[Budget],
    *,
    kind: str,
    period_min: int | None = None,
    sensor: Sensor | None = None,
    seed: int = 0,
    runner: Runner | None = None,
) -> list[Mechanism | BudgetError]:
    """What `design` gives for each budget, sharing the work between them."""
    runner = runner or Runner()
    budgets = [budget.completed(building.preset, kind) for budget in budgets]
    if period_min is None:
        period_min = building.control_min if kind == "adaptive" else 1
    _check(counts, building, budgets, kind, period_min)
    zones = [(building.only(zone), counts.select([zone])) for zone in counts.zones]

    def problems(budget: Budget) -> list[ZoneProblem]:
        return [ZoneProblem(alone, own, budget, kind, period_min, seed, len(zones)) for alone, own in zones]

    def finish(budget: Budget, designed: list[ZoneDesign], allocation: Allocation | None = None) -> Mechanism:
        rules = {zone: one.rule for zone, one in zip(counts.zones, designed, strict=True)}
        tasks = [(problem, one, sensor) for problem, one in zip(problems(budget), designed, strict=True)]
        by_zone = dict(zip(counts.zones, runner.map(zone_figures, tasks, f"Checking {kind}"), strict=True))
        calendar = replace(building.calendar, timezone=building.calendar.timezone or counts.timezone)
        return Mechanism(kind, rules, period_min, calendar, building_figures(budget, by_zone, allocation))

    results: dict[Budget, Mechanism | BudgetError] = {}
    for budget in budgets:
        if budget in results:
            continue
        if budget.per_step:
            solved = runner.map(design_per_step, problems(budget), f"Designing {kind}")
            errors = [one for one in solved if isinstance(one, InfeasibleLimit)]
            designed = [one for one in solved if isinstance(one, ZoneDesign)]
            results[budget] = _hardest(errors) if errors else finish(budget, designed)
            continue
        # Budgets with the same safety limits share one sweep of prices.
        limits = replace(budget, extra_cost=None)
        alike = [other for other in budgets if replace(other, extra_cost=None) == limits]
        folds = split_folds(counts, building.calendar)
        outcomes = allocate(problems(limits), folds, [other.extra_cost or 0.0 for other in alike], runner)
        for other, allocation in zip(alike, outcomes, strict=True):
            results[other] = (
                allocation
                if isinstance(allocation, BudgetError)
                else finish(other, allocation.zones, allocation)
            )
    return [results[budget] for budget in budgets]


def _hardest(errors: list[InfeasibleLimit]) -> InfeasibleLimit:
    """The zone whose cure also serves the others that fail the same limit."""
    return max((error for error in errors if error.limit == errors[0].limit), key=lambda e: e.smallest)


def _check(counts: Counts, building: Building, budgets: list[Budget], kind: str, period_min: int) -> None:
    if kind not in KINDS:
        raise InputError(f'"{kind}" is not a kind of mechanism. Choose adaptive or memoryless.')
    check_period(period_min)
    if kind == "adaptive" and 60 % period_min:
        raise InputError(f"--period {period_min}min does not divide adaptive's slots of an hour. Try 15min.")
    if kind == "adaptive" and any(budget.per_step for budget in budgets):
        raise InputError(
            "The paper's limits on a step apply to --kind memoryless. For adaptive, give --extra-cost instead."
        )
    building.check_counts(counts)
    if not counts.zones or counts.known.any(axis=1).sum() < _LEAST_MINUTES:
        raise InputError(
            f"There are under {_LEAST_MINUTES} minutes of counts to design from. "
            f"Give a week ({7 * DAY_MIN} minutes) or more."
        )
    for zone in np.array(counts.zones)[~counts.known.any(axis=0)]:
        log.warning(
            'Zone "%s" has no reading on the days of the design: its rule is safe, but a guess.', zone
        )
