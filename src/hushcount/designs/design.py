"""From counts and a budget to a mechanism."""

import logging
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from hushcount.convert import Data, as_counts
from hushcount.designs.allocation import allocate
from hushcount.designs.budget import Budget, clock_options, too_dear
from hushcount.designs.cost_interval import HORIZON_DAYS, Folds, split_folds
from hushcount.designs.costs import ReportCosts, measure_costs
from hushcount.designs.decoys import add_decoys
from hushcount.designs.figures import building_figures, cost_figures, zone_figures
from hushcount.designs.memoryless import design_per_step
from hushcount.designs.protection import protect
from hushcount.designs.safety import keeps_limits
from hushcount.designs.zone_problem import ZoneDesign, ZoneProblem
from hushcount.errors import BudgetError, InputError, Option, expect
from hushcount.hvac.building import Building
from hushcount.hvac.masking import air_for, check_kinds, masks_for, with_masks
from hushcount.occupancy.clock import DAY_MIN, seal_hours
from hushcount.occupancy.counts import Counts
from hushcount.privacy.channel import InfeasibleLimit
from hushcount.privacy.mechanism import Mechanism, check_period
from hushcount.privacy.sensor import Sensor
from hushcount.tasks.runner import Runner

KINDS = ("adaptive", "memoryless")
MOST_TUNED_ZONES = 20  # tuning a protection takes longer than all the rest of a zone's study
_CROWD_DAYS = 28  # each weekday four times
_LEAST_MINUTES = 60  # one slot
_NEEDS_CLOCK = " needs a mechanism that goes by the clock. Give ", Option("kind", "adaptive"), "."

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
    horizon_days: float = HORIZON_DAYS,
    masks: Iterable[str] = (),
) -> Mechanism:
    """The mechanism that leaks least for a cost, or the cheapest one for a protection.

    Args:
        data: Counts or traces, or a data frame or a file of either.
        building: The zones and their system. By default, `Building.for_counts(data)`.
        budget: What privacy may cost. By default, `Budget()`.
        kind: "adaptive", or "memoryless", which is the default with the paper's preset or limits.
        period_min: The time between draws [min]. By default 15 for "adaptive" and 1 for "memoryless".
        sensor: The counter's errors. The counts are then taken as what it measured.
        seed: Drives the calibration, never the reports.
        runner: Where the work runs. By default, in this process.
        horizon_days: The later days over which the interval of the cost is to hold.
        masks: The room's other signals to mask: "co2", "temperature" or both. The building is their model.

    Returns:
        A rule for each zone, with what the design promises in `figures`.

    Raises:
        BudgetError: No mechanism meets the budget. The message gives the smallest that can be met.
    """
    check_types(building, budget, sensor)
    counts = as_counts(data)
    building, budget = building or Building.for_counts(counts), budget or Budget()
    kind = choose_kind(building, budget, kind)
    building = with_masks(building, masks := check_kinds(masks))
    (result,) = design_range(
        counts,
        building,
        [budget],
        kind=kind,
        period_min=period_min,
        sensor=sensor,
        seed=seed,
        runner=runner,
        horizon_days=horizon_days,
    )
    if isinstance(result, BudgetError):
        raise result
    days = np.unique(counts.days(building.calendar)[counts.known.any(axis=1)])
    if len(days) < 7:
        log.warning("The design saw %d of the 7 days that it needs for its figures to be trusted.", len(days))
    elif budget.protect == "person" and len(days) < _CROWD_DAYS:
        log.warning(
            "The design saw %d days. How well a crowd hides a person is largely assumed until it has seen %d, "
            "though the sealed hours hold in any case. Design again when you have them.",
            *(len(days), _CROWD_DAYS),
        )
    return add_masks(result, building, masks, counts, seed)


def check_types(building: object, budget: object, sensor: object) -> None:
    """Refuse the arguments that `design` and `study` share, unless each is of its class or None."""
    expect("building", building, Building, optional=True)
    expect("budget", budget, Budget, optional=True)
    expect("sensor", sensor, Sensor, optional=True)


def choose_kind(building: Building, budget: Budget, kind: str | None) -> str:
    """By default the paper's kind goes with the paper's limits. It cannot keep a seal that a zone sets."""
    kind = kind or ("memoryless" if budget.completed(building.preset).per_step else "adaptive")
    for zone in building.zones.values():
        if kind == "memoryless" and seal_hours(zone.seal or "none"):
            raise InputError(f'The seal of zone "{zone.name}"', *_NEEDS_CLOCK)
    return kind


def add_masks(
    mechanism: Mechanism, building: Building, kinds: tuple[str, ...], counts: Counts, seed: int
) -> Mechanism:
    """With these kinds of mask, centred on the mechanism's reports of the counts."""
    if not kinds:
        return mechanism
    masks = masks_for(building, kinds, counts, mechanism.apply(counts, seed=seed))
    return replace(mechanism, masks={zone: masks[zone] for zone in counts.zones})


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
    horizon_days: float = HORIZON_DAYS,
) -> list[Mechanism | BudgetError]:
    """What `design` gives for each budget, sharing the work between them."""
    designer = BuildingDesigner(counts, building, sensor, seed, runner or Runner(), horizon_days)
    return designer.mechanisms(budgets, kind, period_min)


@dataclass(frozen=True)
class BuildingDesigner:
    """Designs from one set of counts, and keeps what all kinds and budgets have in common."""

    counts: Counts
    building: Building
    sensor: Sensor | None
    seed: int
    runner: Runner
    horizon_days: float

    def mechanisms(
        self, budgets: Sequence[Budget], kind: str, period_min: int | None, asked: Budget | None = None
    ) -> list[Mechanism | BudgetError]:
        """What `design` gives for each budget.

        If one was `asked` for, the others are only there to compare: their figures are those of cost alone, and in a
        large building their protections are not tuned, and so cost more.
        """
        building, zones = self.building, self.counts.zones
        budgets = [budget.completed(building.preset, kind) for budget in budgets]
        if period_min is None:
            period_min = building.control_min if kind == "adaptive" else 1
        _check(building.people(self.counts), building, budgets, kind, period_min, self.horizon_days)
        calendar = replace(building.calendar, timezone=building.calendar.timezone or self.counts.timezone)
        air = air_for(building)

        def problems(budget: Budget) -> list[ZoneProblem]:
            return [
                ZoneProblem(*zone, budget, kind, period_min, self.seed, len(zones), self.sensor)
                for zone in self._zones
            ]

        def finish(budget: Budget, designs: list[ZoneDesign] | BudgetError) -> Mechanism | BudgetError:
            if isinstance(designs, BudgetError):
                return designs
            if budget.deniability:
                tasks = [
                    (zone, self._folds, one) for zone, one in zip(problems(budget), designs, strict=True)
                ]
                designs = self.runner.map(add_decoys, tasks, "Adding decoys")
            figures = self._figures(problems(budget), designs, in_full=asked in (None, budget))
            if error := _too_dear(budget, figures):
                return error
            rules = {zone: one.rule for zone, one in zip(zones, designs, strict=True)}
            return Mechanism(
                kind, rules, period_min, calendar, figures, air={zone: air[zone] for zone in rules}
            )

        all_tuned = asked is None or len(zones) <= MOST_TUNED_ZONES
        tuned = {
            one: all_tuned or (asked is not None and one == _without_decoys(asked))
            for one in map(_without_decoys, budgets)
        }
        designs = self._zone_designs(tuned, problems)
        results = {
            budget: finish(budget, designs[_without_decoys(budget)]) for budget in dict.fromkeys(budgets)
        }
        return [results[budget] for budget in budgets]

    @cached_property
    def _zones(self) -> list[tuple[Building, Counts]]:
        counts = self.building.people(self.counts)
        return [(self.building.only(zone), counts.select([zone])) for zone in counts.zones]

    @cached_property
    def _folds(self) -> Folds:
        return split_folds(self.counts, self.building.calendar)

    @cached_property
    def _costs(self) -> list[ReportCosts]:
        return self.runner.map(measure_costs, self._zones, "Pricing")

    def _zone_designs(
        self, budgets: Mapping[Budget, bool], problems: Callable[[Budget], list[ZoneProblem]]
    ) -> dict[Budget, list[ZoneDesign] | BudgetError]:
        """For each of the three kinds of budget: a protection, the paper's limits, or a cost."""
        found: dict[Budget, list[ZoneDesign] | BudgetError] = {}
        if targets := {budget: tune for budget, tune in budgets.items() if budget.max_advantage is not None}:
            zones = zip(problems(next(iter(targets))), self._costs, strict=True)
            tasks = [(zone, costs, self._folds, targets) for zone, costs in zones]
            tasks.sort(
                key=lambda task: -task[0].zone.max_occupants
            )  # so that no worker ends on a long one alone
            made = self.runner.map(protect, tasks, "Designing for protection")
            by_name = {task[0].zone.name: own for task, own in zip(tasks, made, strict=True)}
            by_zone = [by_name[zone] for zone in self.counts.zones]
            found |= {budget: [zone[index] for zone in by_zone] for index, budget in enumerate(targets)}
        for budget in budgets:
            if budget.per_step:
                solved = self.runner.map(design_per_step, problems(budget), "Designing memoryless")
                errors = [one for one in solved if isinstance(one, InfeasibleLimit)]
                found[budget] = (
                    _hardest(errors) if errors else [one for one in solved if isinstance(one, ZoneDesign)]
                )
            elif budget not in found:  # budgets with the same limits on air share one sweep of prices
                limits = replace(budget, extra_cost=None)
                alike = [other for other in budgets if replace(other, extra_cost=None) == limits]
                shares = [other.extra_cost for other in alike]
                designs = allocate(problems(limits), self._costs, self._folds, shares, self.runner)
                found |= dict(zip(alike, designs, strict=True))
        return found

    def _figures(
        self, problems: list[ZoneProblem], designs: list[ZoneDesign], in_full: bool
    ) -> dict[str, Any]:
        """Every rule is checked against the limits on air and its seal first."""
        budget, pairs = problems[0].budget, list(zip(problems, designs, strict=True))
        for problem, one in pairs:
            if not keeps_limits(one.rule, problem.building, problem.zone, budget):
                raise AssertionError(f'the design for zone "{problem.zone.name}" breaks a limit on air')
            if problem.kind == "adaptive" and not problem.seal.holds(one.rule):
                raise AssertionError(f'the design for zone "{problem.zone.name}" breaks its seal')
        figures = cost_figures(budget, designs, self._folds, self.horizon_days)
        if not in_full:
            return figures
        by_zone = self.runner.map(zone_figures, pairs, f"Checking {problems[0].kind}")
        return building_figures(figures, dict(zip(self.counts.zones, by_zone, strict=True)), designs)


def _without_decoys(budget: Budget) -> Budget:
    return replace(budget, deniability=None)


def _too_dear(budget: Budget, figures: Mapping[str, Any]) -> BudgetError | None:
    if budget.max_advantage is None or budget.extra_cost is None:
        return None
    if (needed := figures["extra_cost"] - figures["decoy_cost"]) <= budget.extra_cost:
        return None
    goal = f"Holding the attacker's advantage to {100 * budget.max_advantage:g}%"
    return too_dear(
        f"{goal}{', with the seal,' * budget.is_sealed} costs more than {100 * budget.extra_cost:g}%.", needed
    )


def _hardest(errors: list[InfeasibleLimit]) -> InfeasibleLimit:
    """The zone whose cure also serves the others that fail the same limit."""
    return max((error for error in errors if error.limit == errors[0].limit), key=lambda e: e.smallest)


def _check(
    counts: Counts, building: Building, budgets: list[Budget], kind: str, period_min: int, horizon_days: float
) -> None:
    if kind not in KINDS:
        raise InputError(f'"{kind}" is not a kind of mechanism. Choose adaptive or memoryless.')
    check_period(period_min)
    if kind == "adaptive" and 60 % period_min:
        raise InputError(
            Option("period", period_min, f"{period_min}min"),
            " does not divide adaptive's slots of an hour. Try 15min.",
        )
    if kind == "adaptive" and any(budget.per_step for budget in budgets):
        raise InputError(
            "The paper's limits on a step apply to ",
            Option("kind", "memoryless"),
            ". For adaptive, give ",
            Option("extra-cost"),
            " instead.",
        )
    if kind != "adaptive" and (options := [option for one in budgets for option in clock_options(one)]):
        raise InputError(options[0], *_NEEDS_CLOCK)
    if not 1 <= horizon_days < math.inf:
        raise InputError(Option("horizon-days"), f" is {horizon_days}. Give 1 or more.")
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
