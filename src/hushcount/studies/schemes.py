"""The schemes that a study compares: baselines, designs over a range of budgets, and the user's own."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np

from hushcount.arrays import IntArray
from hushcount.designs.budget import Budget
from hushcount.designs.design import design_range
from hushcount.errors import BudgetError, InputError
from hushcount.hvac.building import Building
from hushcount.occupancy.clock import SLOTS
from hushcount.occupancy.counts import UNKNOWN, Counts
from hushcount.privacy import baselines
from hushcount.privacy.mechanism import Mechanism, Scheme
from hushcount.privacy.rule import Rule
from hushcount.privacy.sensor import Sensor
from hushcount.studies.experiment import Experiment
from hushcount.studies.results import UnmetBudget
from hushcount.tasks.runner import Runner

TRUE_COUNTS = "True counts"
FIXED_SCHEDULE = "Fixed schedule"
_EXTRA_COSTS = (0.05, 0.10, 0.25, 0.50)
_STEP_COST_MULTIPLES = (0.2, 0.5, 2, 5)
_TRAINING_RUNS = 3


@dataclass(frozen=True)
class NamedScheme:
    """A scheme under its name in the results."""

    name: str
    origin: Literal["baseline", "design", "user"]
    scheme: Scheme
    mechanism: Mechanism | None  # the same, where its law is known
    budget: float | None = None  # a design's extra cost, or its step cost


@dataclass(frozen=True)
class DesignRange:
    """Each kind at each budget."""

    schemes: list[NamedScheme]
    recommended: NamedScheme
    unmet: list[UnmetBudget]


def baseline_schemes(building: Building, zones: tuple[str, ...]) -> list[NamedScheme]:
    """What is done today, and what one would try first. True counts come first."""
    is_open = building.is_open(np.arange(SLOTS))
    makers: list[tuple[str, str, Callable[[int], Rule]]] = [
        (TRUE_COUNTS, "true_counts", baselines.true_counts),
        (FIXED_SCHEDULE, "fixed_schedule", partial(baselines.fixed_schedule, is_open=is_open)),
        ("Presence only", "presence_only", baselines.presence_only),
        ("Rounded up to 2s", "rounded", partial(baselines.rounded, width=2)),
        ("Rounded up to 5s", "rounded", partial(baselines.rounded, width=5)),
        ("Geometric noise, ε = 1", "geometric", partial(baselines.geometric, epsilon=1.0)),
        ("Multinomial, 80% right", "multinomial", partial(baselines.multinomial, accuracy=0.8)),
        ("Uniform noise", "uniform", baselines.uniform),
    ]
    seats = {zone: building.zones[zone].max_occupants for zone in zones}
    schemes = []
    for name, kind, make in makers:
        by_size = {size: make(size) for size in set(seats.values())}
        mechanism = Mechanism(kind, {zone: by_size[seats[zone]] for zone in zones}, 1, building.calendar)
        schemes.append(NamedScheme(name, "baseline", mechanism, mechanism))
    return schemes


def user_schemes(schemes: Mapping[str, Scheme], building: Building, counts: Counts) -> list[NamedScheme]:
    """A `Mechanism` that fits the building is known to the attackers exactly. Anything else is opaque."""
    own = []
    for name, scheme in schemes.items():
        if not callable(getattr(scheme, "apply", None)):
            raise InputError(f'Scheme "{name}" has no method apply(counts, *, seed). Add one.')
        known = None
        if type(scheme) is Mechanism:
            rules = scheme.select(counts.zones).rules
            fits = all(rule.capacity == building.zones[zone].max_occupants for zone, rule in rules.items())
            if fits and np.array_equal(counts.slots(scheme.calendar), counts.slots(building.calendar)):
                known = scheme
        own.append(NamedScheme(name, "user", scheme, known))
    return own


def opaque_runs(named: NamedScheme, experiment: Experiment) -> tuple[IntArray, IntArray]:
    """What an opaque scheme reports on the training days and on the scored ones, each [run, minute, zone]."""

    def runs(counts: Counts, first_seed: int, count: int) -> IntArray:
        seeds = range(first_seed, first_seed + count)
        return np.array([_checked_reports(named, counts, experiment.building, seed) for seed in seeds])

    return runs(experiment.train, experiment.train_seed, _TRAINING_RUNS), runs(
        experiment.test, experiment.seed, experiment.runs
    )


def _checked_reports(named: NamedScheme, counts: Counts, building: Building, seed: int) -> IntArray:
    """Wrong reports are refused, since mending them would hide from the attackers what they tell."""
    reports = named.scheme.apply(replace(counts, values=counts.values.copy()), seed=seed)
    place = f'Scheme "{named.name}"'
    if not isinstance(reports, Counts) or (reports.zones, len(reports)) != (counts.zones, len(counts)):
        raise InputError(f"{place} must return Counts with the minutes and zones that it was given.")
    seats = [building.zones[zone].max_occupants for zone in counts.zones]
    wrong = counts.known & ((reports.values > seats) | ~reports.known)
    if wrong.any():
        row, column = np.argwhere(wrong)[0]
        raise InputError(
            f'{place} reports {reports.values[row, column]} for zone "{counts.zones[column]}". '
            f"Keep its reports between 0 and the zone's max_occupants, which is {seats[column]}."
        )
    return np.where(counts.known, reports.values, UNKNOWN)


def designed_schemes(
    experiment: Experiment,
    budget: Budget,
    kind: str,
    period_min: int | None,
    sensor: Sensor | None,
    runner: Runner,
) -> DesignRange:
    """The paper's mechanism, the same held for a control interval, and `adaptive` where the budget allows it.

    Raises the `BudgetError` of `kind` at the user's own budget. Other budgets are only noted.
    """
    budgets, held = _budget_range(budget), experiment.building.control_min
    design = partial(
        design_range, experiment.train, experiment.building, budgets, sensor=sensor, runner=runner
    )
    wanted = (kind, period_min or (held if kind == "adaptive" else 1))
    periods = {"memoryless": [1, held], "adaptive": [] if budget.per_step else [held]}
    if wanted[1] not in periods.get(kind, []):
        periods[kind] = [*periods.get(kind, []), wanted[1]]
    found: dict[tuple[str, int], list[Mechanism | BudgetError]] = {}

    def designed(kind: str, period: int) -> list[Mechanism | BudgetError]:
        if (kind, period) in found:
            return found[kind, period]
        if kind == "memoryless" and period > 1 and held % period == 0:
            # The controller sees one draw an interval either way, so the matrix and its cost are the same.
            each_minute = designed(kind, 1)
            made = [replace(m, period_min=period) if isinstance(m, Mechanism) else m for m in each_minute]
        else:
            made = design(kind=kind, period_min=period, seed=experiment.seed)
        return found.setdefault((kind, period), made)

    if isinstance(chosen := designed(*wanted)[budgets.index(budget)], BudgetError):
        raise chosen
    schemes, unmet = [], []
    for family in [(kind, period) for kind in periods for period in sorted(periods[kind])]:
        for one, made in zip(budgets, designed(*family), strict=True):
            size = one.max_step_cost if one.per_step else one.extra_cost
            amount = f"${size:g} a step" if one.per_step else f"{100 * (size or 0):.10g}%"
            name = f"{family_name(*family)}, {amount}"
            if isinstance(made, BudgetError):
                unmet.append(UnmetBudget(name=name, reason=str(made)))
            else:
                schemes.append(NamedScheme(name, "design", made, made, size))
    return DesignRange(schemes, next(named for named in schemes if named.scheme is chosen), unmet)


def family_name(kind: str, period_min: int | None) -> str:
    """What the designs of one kind and period are called."""
    if (kind, period_min) in (("memoryless", 1), ("adaptive", 15)):
        return kind.capitalize()
    return f"{kind.capitalize()} held {period_min} min"


def _budget_range(budget: Budget) -> list[Budget]:
    if budget.per_step:
        usual = budget.max_step_cost or Budget().completed("paper").max_step_cost or 0.0
        steps = {float(f"{usual * multiple:.6g}") for multiple in _STEP_COST_MULTIPLES}
        return [replace(budget, max_step_cost=step) for step in sorted({*steps, budget.max_step_cost or 0.0})]
    own = budget.extra_cost or 0.0
    others = [share for share in _EXTRA_COSTS if abs(share - own) > 1e-9]
    return [replace(budget, extra_cost=share) for share in sorted([*others, own])]
