"""The cheapest rule that holds an attacker's advantage in one zone to a stated share.

The price of a bit is raised for as long as the least-leakage rule at that price keeps the target on plausible days.
Mutual information pays for every bit alike, though, and only some bits answer the questions that are asked. So that
rule is then tuned against the attack itself. False empties, where they are allowed, are added last.

The same search protects the only regular of a zone, whose attendance is the zone's. `crowd.py` protects several.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache

import numpy as np

from hushcount.arrays import FloatArray, IntArray
from hushcount.attacks.attendance.days import OUT_OF_HOURS
from hushcount.designs.attack_model import COVERED, AttackModel
from hushcount.designs.bracket import Bracket
from hushcount.designs.budget import AIR_SHORTFALL, Budget
from hushcount.designs.closed_loop import sample_costs
from hushcount.designs.cost_interval import Folds
from hushcount.designs.costs import ReportCosts
from hushcount.designs.crowd import protect_crowd
from hushcount.designs.ladder import PRICE_STEPS, PriceLadder, full_on_workdays
from hushcount.designs.safety import shortfall_table
from hushcount.designs.tuning import log_odds_of, tuned_log_odds, with_log_odds
from hushcount.designs.zone_problem import ZoneDesign, ZoneProblem, regulars_of
from hushcount.occupancy.clock import SLOTS
from hushcount.privacy.baselines import true_counts
from hushcount.privacy.rule import Rule

_BISECTIONS = 5  # to 3% of the way between two rules
_BLENDS = 6  # of two rules, at most
_CLOSE = 0.001  # to the target: a tenth of the doubt about an advantage
_COUNT_SHARE = 0.5  # of the target, left to the head count before the tuning, which gives some of it away
_MENDABLE = 1.4  # in targets: how far that may raise the other questions, for the tuning to bring back
_LEANS = (0, 0.1, 0.25, 0.5)  # in log-odds, from the cheapest
_TUNING_STEPS = 105  # by then the cost has stopped falling


def protect(task: tuple[ZoneProblem, ReportCosts, Folds, Mapping[Budget, bool]]) -> list[ZoneDesign]:
    """One zone's design for each budget's `max_advantage`, with the tuning or without."""
    problem, costs, folds, budgets = task
    search = cache(lambda budget, tune: _Search(replace(problem, budget=budget), costs, tune))

    def rule(budget: Budget, tune: bool) -> Rule:
        if not problem.zone.privacy_weight:
            return problem.seal.on_rule(true_counts(problem.zone.max_occupants))
        if budget.protect == "person" and (regulars := regulars_of(problem.building, problem.counts)) > 1:
            return protect_crowd(
                replace(problem, budget=_without_false_empties(budget)), costs, regulars, tune
            )
        return search(_without_false_empties(budget), tune).rule(budget)

    rules = [rule(budget, tune) for budget, tune in budgets.items()]
    samples = sample_costs(problem, folds, rules)
    return [ZoneDesign(rule, costs=sample) for rule, sample in zip(rules, samples, strict=True)]


def _without_false_empties(budget: Budget) -> Budget:
    """And without the air that they would miss. Where air does not follow the count, they need no such care."""
    if budget.air_shortfall is None:
        return replace(budget, extra_cost=None)
    shortfall = max(
        min(budget.air_shortfall, AIR_SHORTFALL), budget.air_shortfall - budget.false_empty_limit(True)
    )
    return replace(budget, extra_cost=None, air_shortfall=shortfall, false_empty=0.0, false_empty_open=None)


class _Search:
    """Finds a zone's cheapest table [slot, previous level, row, level] that keeps the target."""

    def __init__(self, problem: ZoneProblem, costs: ReportCosts, tune: bool) -> None:
        ladder = PriceLadder(problem, costs)
        self._problem, self._tune = problem, tune
        self._target, self._designer = ladder.target, ladder.designer
        self._hours = problem.building.system.opening_hours
        cost = ladder.designer.cost.copy()
        cost[:, :, 1:, 0] = -cost[:, 1:2, 0, 1:]  # a false empty saves what a false presence costs
        questions = OUT_OF_HOURS if problem.budget.protect == "person" else len(COVERED)
        self._model = AttackModel(
            ladder.days, ladder.designer.rows, cost, self._hours, ladder.designer.sealed, questions
        )
        self._played: dict[bytes, tuple[FloatArray, float]] = {}

        solve = ladder.table
        if problem.seal.hours and self._excess(solve(PRICE_STEPS)) <= 0:  # the seal alone keeps the target
            self._table = solve(PRICE_STEPS)
            return
        self._table = _last_kept(*_either_side(solve, lambda table: self._excess(table) <= 0), self._excess)
        if tune:
            self._table = self._improved(self._hiding_counts_less(solve))

    def rule(self, budget: Budget) -> Rule:
        """With the false empties that `budget` allows in opening hours, if they lower the cost."""
        rule = self._designer.rule(self._table)
        if budget.air_shortfall is None or not budget.false_empty_limit(is_open=True):
            return rule
        start = _with_false_empties(self._table, replace(self._problem, budget=budget), rule.levels)
        return self._designer.rule(self._improved(start))

    def _foreseen(self, table: FloatArray) -> tuple[FloatArray, float]:
        """The advantage on each question and the cost of a day, always with the same random numbers."""
        if (key := table[: SLOTS // 2].tobytes()) not in self._played:
            played = self._model.play(table, None, np.random.default_rng(self._problem.seed))
            self._played[key] = played.advantages.mean(axis=0), float(played.cost.mean())
        return self._played[key]

    def _excess(self, table: FloatArray) -> float:
        return float(self._foreseen(table)[0].max() - self._target)

    def _hiding_counts_less(self, solve: Callable[[int], FloatArray]) -> FloatArray:
        """Arrival and leaving mostly set the price, and at it the head count is hidden more than was asked."""
        presence = log_odds_of(self._table)

        def will_do(table: FloatArray) -> bool:
            shares = self._foreseen(with_log_odds(table, presence))[0]
            by_draw = shares[COVERED.index("presence") :].max()
            return bool(by_draw <= _COUNT_SHARE * self._target and shares.max() <= _MENDABLE * self._target)

        if self._table.shape[-1] <= 2 or not will_do(self._table):
            return self._table
        kept, lost = _either_side(solve, will_do)
        for _ in range(
            _BISECTIONS
        ):  # the margin stays level over much of the way, which misleads false position
            middle = (kept + lost) / 2
            kept, lost = (middle, lost) if will_do(middle) else (kept, middle)
        return with_log_odds(kept, presence)

    def _improved(self, start: FloatArray) -> FloatArray:
        """The cheapest table that keeps the target: the present one, `start`, or one that is tuned from it."""
        best, rng = self._table, np.random.default_rng(self._problem.seed)
        least = self._foreseen(best)[1]
        stages = [log_odds_of(start)]
        if self._tune and least > 0:
            stages = [
                *tuned_log_odds(self._model, start, self._target, least, self._hours, _TUNING_STEPS, rng),
                *stages,
            ]
        for log_odds in stages:
            for shift in _LEANS if self._tune else (0,):
                cost = self._foreseen(table := with_log_odds(start, log_odds + shift))[1]
                if cost >= least:
                    break
                if self._excess(table) <= 0:
                    best, least = table, cost
                    break
        return best


def _either_side(
    solve: Callable[[int], FloatArray], keeps: Callable[[FloatArray], bool]
) -> tuple[FloatArray, FloatArray]:
    """The tables at the highest price that keeps the target, and at the next, if any loses it."""
    table = solve(0)
    rising = keeps(table)
    for step in range(1, PRICE_STEPS + 1):
        other = solve(step if rising else -step)
        if keeps(other) != rising:
            break
        table = other
    else:
        if rising:
            return table, table
        other = full_on_workdays(table)
    return (table, other) if rising else (other, table)


def _last_kept(kept: FloatArray, lost: FloatArray, excess: Callable[[FloatArray], float]) -> FloatArray:
    """The furthest blend from the one table to the other that keeps the target."""
    best, bracket = kept, Bracket(0, excess(kept), 1, excess(lost))
    for _ in range(_BLENDS):
        if -_CLOSE <= excess(best) <= 0 and best is not kept:
            break
        share = bracket.guess(-_CLOSE / 2)
        bracket.narrow(share, excess(table := kept + share * (lost - kept)))
        best = table if bracket.kept == share else best
    return best


def _with_false_empties(table: FloatArray, problem: ZoneProblem, levels: IntArray) -> FloatArray:
    """With as many as the limits allow in opening hours: an empty report that may be wrong tells less."""
    budget, hours = problem.budget, slice(*problem.building.system.opening_hours)
    assert budget.air_shortfall is not None
    table = table.copy()
    rows = table[hours, 1:]  # never after an empty report
    shortfall = (rows * shortfall_table(problem.zone)[np.ix_(levels, levels)]).sum(axis=-1)[..., 1:]
    limits = (budget.false_empty_limit(is_open=True), rows[..., 1:, 0]), (budget.air_shortfall, shortfall)
    spare = np.clip(
        np.min([(limit - used) / np.maximum(1 - used, 1e-9) for limit, used in limits], axis=0), 0, 1
    )
    dropped = np.concatenate([spare.min(axis=-1, keepdims=True), spare], axis=-1)  # an empty zone's as often
    # A real stay is shown again at once, so a false one must be too.
    table[hours, 0, 0] += (rows[:, 0, 0] - table[hours, 0, 0]) * (rows[:, :1, 0, 0] < dropped[:, :1, 0])
    rows *= 1 - dropped[..., None]
    rows[..., 0] += dropped
    return table
