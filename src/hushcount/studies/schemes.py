"""The schemes that a study compares: baselines, designs over a range of budgets, and the user's own."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal

import numpy as np

from hushcount.arrays import IntArray
from hushcount.designs.budget import USUAL_ADVANTAGE, Budget
from hushcount.designs.design import BuildingDesigner
from hushcount.errors import BudgetError, InputError
from hushcount.occupancy.clock import SLOTS
from hushcount.occupancy.counts import UNKNOWN, Counts
from hushcount.privacy import baselines
from hushcount.privacy.mechanism import Mechanism, Scheme
from hushcount.privacy.rule import Rule
from hushcount.privacy.sensor import Sensor
from hushcount.studies.experiment import Experiment
from hushcount.studies.results import UnmetBudget
from hushcount.tasks.runner import Runner
from hushcount.wording import for_command_line

TRUE_COUNTS = "True counts"
FIXED_SCHEDULE = "Fixed schedule"
RIVAL = "Occupied in opening hours"
_EXTRA_COSTS = (0.05, 0.10, 0.25, 0.50)
_STEP_COST_MULTIPLES = (0.2, 0.5, 2, 5)
_TRAINING_RUNS = 3  # of an opaque scheme, for the attackers to learn it from
_USUAL_FALSE_EMPTY = 0.10  # in opening hours: the trade of air that it shows beside it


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
    undecoyed: NamedScheme  # the recommended one without its decoys
    protection: Budget
    protective: NamedScheme  # the design for it
    other_air: NamedScheme | None  # the same with false empties if that has none, and else without
    person: NamedScheme | None  # if no goal was given: the design that protects each named person


def baseline_schemes(experiment: Experiment) -> list[NamedScheme]:
    """What is done today, and what one would try first, each minute and held for a control interval.

    True counts come first.
    """
    building, zones, held = experiment.building, experiment.test.zones, experiment.building.control_min
    is_open = building.is_open(np.arange(SLOTS))
    makers: list[tuple[str, str, Callable[[int], Rule]]] = [
        (TRUE_COUNTS, "true_counts", baselines.true_counts),
        (FIXED_SCHEDULE, "fixed_schedule", partial(baselines.fixed_schedule, is_open=is_open)),
        (RIVAL, "occupied_when_open", partial(baselines.occupied_when_open, is_open=is_open)),
        ("Presence only", "presence_only", baselines.presence_only),
        ("Rounded up to 2s", "rounded", partial(baselines.rounded, width=2)),
        ("Rounded up to 5s", "rounded", partial(baselines.rounded, width=5)),
        ("Geometric noise, ε = 1", "geometric", partial(baselines.geometric, epsilon=1.0)),
        ("Multinomial, 80% right", "multinomial", partial(baselines.multinomial, accuracy=0.8)),
        ("Uniform noise", "uniform", baselines.uniform),
    ]
    schemes = []
    for name, kind, make in makers:
        sizes = {zone: building.zones[zone].max_occupants for zone in zones}
        if name == TRUE_COUNTS:
            sizes = dict(experiment.most_people)
        by_size = {size: make(size) for size in set(sizes.values())}
        periods = {name: 1, f"{name} held {held} min": held}
        for label, period_min in (
            {name: held if name == RIVAL else 1} if name in (FIXED_SCHEDULE, RIVAL) else periods
        ).items():
            mechanism = Mechanism(
                kind, {zone: by_size[sizes[zone]] for zone in zones}, period_min, building.calendar
            )
            schemes.append(NamedScheme(label, "baseline", mechanism, mechanism))
    return schemes


def user_schemes(schemes: Mapping[str, Scheme], experiment: Experiment) -> list[NamedScheme]:
    """A `Mechanism` that fits the building is known to the attackers exactly. Anything else is opaque."""
    own, building = [], experiment.building
    for name, scheme in schemes.items():
        if not callable(getattr(scheme, "apply", None)):
            raise InputError(f'Scheme "{name}" has no method apply(counts, *, seed). Add one.')
        known = None
        if type(scheme) is Mechanism:
            rules = scheme.select(experiment.test.zones).rules.items()
            fits = all(
                building.zones[z].max_occupants <= rule.capacity <= experiment.most_people[z]
                for z, rule in rules
            )
            sides = experiment.train, experiment.test
            if fits and all(
                np.array_equal(c.slots(scheme.calendar), c.slots(building.calendar)) for c in sides
            ):
                known = scheme
        own.append(NamedScheme(name, "user", scheme, known))
    return own


def opaque_runs(named: NamedScheme, experiment: Experiment) -> tuple[IntArray, IntArray]:
    """What an opaque scheme reports on the training days and on the scored ones, each [run, minute, zone]."""

    def runs(counts: Counts, first_seed: int, count: int) -> IntArray:
        seeds = range(first_seed, first_seed + count)
        return np.array([_checked_reports(named, counts, experiment.most_people, seed) for seed in seeds])

    return runs(experiment.train, experiment.train_seed, _TRAINING_RUNS), runs(
        experiment.test, experiment.seed, experiment.runs
    )


def _checked_reports(
    named: NamedScheme, counts: Counts, most_people: Mapping[str, int], seed: int
) -> IntArray:
    """Wrong reports are refused, since mending them would hide from the attackers what they tell."""
    reports = named.scheme.apply(replace(counts, values=counts.values.copy()), seed=seed)
    place = f'Scheme "{named.name}"'
    if not isinstance(reports, Counts) or (reports.zones, len(reports)) != (counts.zones, len(counts)):
        raise InputError(f"{place} must return Counts with the minutes and zones that it was given.")
    seats = [most_people[zone] for zone in counts.zones]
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
    """The paper's mechanism, the same held for a control interval, and `adaptive`, for costs and for a protection.

    Raises the `BudgetError` of `kind` at the user's own budget. Other budgets are only noted.
    """
    building, held = experiment.building, experiment.building.control_min
    wanted = (kind, period_min or (held if kind == "adaptive" else 1))
    protecting = wanted if kind == "adaptive" else ("adaptive", held)
    undecoyed, (protection, other_air) = replace(budget, deniability=None), _protections(budget)
    for_costs = _budget_range(budget)
    timeless = [replace(one, false_empty_open=None) for one in for_costs]
    budgets = {("memoryless", 1): timeless, ("memoryless", held): timeless}
    budgets[("adaptive", held)] = [] if budget.per_step else for_costs
    budgets.setdefault(wanted, for_costs)
    person = _for_people(budget)
    budgets[protecting] = [*budgets[protecting], *filter(None, (protection, other_air, person))]
    budgets[wanted] = [*budgets[wanted], undecoyed, budget]
    found: dict[tuple[str, int], dict[Budget, Mechanism | BudgetError]] = {}
    horizon_days = max(experiment.scored_days, 1)
    designer = BuildingDesigner(experiment.train, building, sensor, experiment.seed, runner, horizon_days)

    def designed(kind: str, period: int) -> dict[Budget, Mechanism | BudgetError]:
        if (kind, period) not in found:
            own = budgets[kind, period]
            if kind == "memoryless" and period > 1 and held % period == 0 and set(own) <= set(timeless):
                # The controller sees one draw an interval either way, so the matrix and its cost are the same.
                each_minute = designed(kind, 1).values()
                made = [replace(m, period_min=period) if isinstance(m, Mechanism) else m for m in each_minute]
                own = list(designed(kind, 1))
            else:
                made = designer.mechanisms(own, kind, period, asked=budget)
            found[kind, period] = dict(zip(own, made, strict=True))
        return found[kind, period]

    if isinstance(error := designed(*wanted)[budget], BudgetError):
        raise error
    schemes, unmet = {}, []
    for family in sorted(budgets, key=lambda family: (family[0] == "adaptive", family[1])):
        for one, made in designed(*family).items():
            name = f"{family_name(*family)}, {_label(one, budget)}"
            if isinstance(made, BudgetError):
                unmet.append(UnmetBudget(name=name, reason=for_command_line(made)))
            else:
                size = (
                    one.max_step_cost
                    if one.per_step
                    else None
                    if one.max_advantage is not None
                    else one.extra_cost
                )
                schemes[family, one] = NamedScheme(name, "design", made, made, size)
    return DesignRange(
        list(schemes.values()),
        schemes[wanted, budget],
        unmet,
        schemes[wanted, undecoyed],
        protection,
        schemes[protecting, protection],
        schemes[protecting, other_air] if other_air else None,
        schemes[protecting, person] if person else None,
    )


def family_name(kind: str, period_min: int | None) -> str:
    """What the designs of one kind and period are called."""
    if (kind, period_min) in (("memoryless", 1), ("adaptive", 15)):
        return kind.capitalize()
    return f"{kind.capitalize()} held {period_min} min"


def _label(budget: Budget, own: Budget) -> str:
    if budget.per_step:
        return f"${budget.max_step_cost:g} a step"
    if budget.max_advantage is None:
        label = "seal alone" if budget.extra_cost is None else f"{100 * budget.extra_cost:.10g}%"
    elif budget.protect == "person":
        label = f"each person {100 * budget.max_advantage:.10g}%"
    else:
        label = f"advantage {100 * budget.max_advantage:.10g}%"
        if (chance := budget.false_empty_limit(True)) != own.false_empty_limit(True):
            label += ", false empties by day" if chance else ", no false empties"
    if budget.is_sealed and label != "seal alone":
        label += ", sealed"
    return label + ", with decoys" * (budget.deniability is not None)


def _protections(budget: Budget) -> tuple[Budget, Budget | None]:
    """The protection to price, and the same on the other side of the trade with air, if air is limited."""
    own = replace(budget, deniability=None)
    if budget.max_advantage is None:
        own = Budget(max_advantage=USUAL_ADVANTAGE, **_lasting_limits(budget))
    if own.false_empty is None or own.air_shortfall is None or own.is_sealed or own.protect == "person":
        return own, None  # a seal has no false empties, and a crowd gains nothing by them
    if own.false_empty_limit(True):
        return own, Budget(max_advantage=own.max_advantage).completed("office")
    shortfall = max(own.air_shortfall, _USUAL_FALSE_EMPTY)
    return own, replace(own, extra_cost=None, false_empty_open=_USUAL_FALSE_EMPTY, air_shortfall=shortfall)


def _for_people(budget: Budget) -> Budget | None:
    """The usual protection of each named person, to compare with if no goal was given."""
    if budget.max_advantage is not None or budget.per_step:
        return None
    limits: dict[str, Any] = _lasting_limits(budget) | {"seal": budget.seal or "opening"}
    return Budget(protect="person", max_advantage=USUAL_ADVANTAGE, **limits)


def _lasting_limits(budget: Budget) -> dict[str, Any]:
    """Those on air and the seal, which a protection that the study prices of its own accord keeps too."""
    names = ("air_shortfall", "false_empty", "false_empty_open", "seal", "group_size")
    return {name: getattr(budget, name) for name in names}


def _budget_range(budget: Budget) -> list[Budget]:
    if budget.per_step:
        usual = budget.max_step_cost or Budget().completed("paper").max_step_cost or 0.0
        steps = {float(f"{usual * multiple:.6g}") for multiple in _STEP_COST_MULTIPLES}
        return [replace(budget, max_step_cost=step) for step in sorted({*steps, budget.max_step_cost or 0.0})]
    own = [] if budget.max_advantage is not None or budget.extra_cost is None else [budget.extra_cost]
    others = [share for share in _EXTRA_COSTS if all(abs(share - one) > 1e-9 for one in own)]
    return [
        replace(budget, extra_cost=share, max_advantage=None, deniability=None, seal=None, protect=None)
        for share in sorted(others + own)
    ]
