"""The cheapest rule that holds an attacker's advantage in one zone to a stated share.

First the price of a bit is raised for as long as the least-leakage rule at that price keeps the target. Mutual
information pays for every bit alike, though, and only some bits answer the questions that are asked. So the
chance of showing an empty zone as occupied is then tuned, hour by hour, against the attack itself.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache

import numpy as np
from scipy.special import expit, logit

from hushcount.arrays import FloatArray, IntArray
from hushcount.designs.adaptive import AdaptiveDesigner
from hushcount.designs.attack_model import COVERED, AttackModel, Round
from hushcount.designs.budget import Budget
from hushcount.designs.closed_loop import sample_costs
from hushcount.designs.cost_interval import Folds
from hushcount.designs.costs import ReportCosts, measure_costs
from hushcount.designs.plausible_days import plausible_workdays
from hushcount.designs.safety import shortfall_table
from hushcount.designs.zone_problem import ZoneDesign, ZoneProblem
from hushcount.occupancy.clock import SLOTS
from hushcount.privacy.baselines import true_counts
from hushcount.privacy.mechanism import zone_rng
from hushcount.privacy.rule import Rule

_DAYS = 1024  # on which an advantage is known to about 0.01
_FIRST_PRICE = 0.16  # bits for an interval of false presence: near where an advantage of 10% usually lies
_PRICE_RATIO, _PRICE_STEPS = 2.0, 7  # either way from there, to rules that hide all or nothing
_DAY_OFF_PRICE = (
    100.0  # times that of a workday: the target asks nothing of days off, so hide only what is free
)
_BISECTIONS = 5
_COUNT_SHARE = 0.5  # of the target, left to the head count before the tuning, which gives some of it away
_MENDABLE = 1.4  # in targets: how far that may raise the other questions, for the tuning to bring back
_LEANS = (-0.3, -0.2, -0.1, 0, 0.06, 0.12, 0.2, 0.3, 0.45, 0.7, 1)  # in log-odds, from the cheapest

# The tuning is stochastic gradient descent (Adam) on an augmented Lagrangian, in the log-odds.
_STEPS, _BATCH_DAYS, _RUNS = 120, 256, 4
_AIM = 0.95  # of the target, since the descent hovers around what it aims at
_STEP_SIZE, _MOMENTUM, _MEMORY = 0.25, 0.6, 0.95
_LOG_ODDS = (-9.0, 6.0)  # beyond these the gradient is too faint to come back
# In the cost of a day under the untuned rule, for each unit of advantage:
_FIRST_MULTIPLIER, _PENALTY, _MULTIPLIER_STEP = 0.3, 7.0, 0.6


def protect(task: tuple[ZoneProblem, Folds, Mapping[Budget, bool]]) -> list[ZoneDesign]:
    """One zone's design for each budget's `max_advantage`, with the tuning or without."""
    problem, folds, budgets = task
    if problem.zone.privacy_weight:
        costs = measure_costs(problem.building, problem.counts)
        rules = [
            _cheapest_rule(replace(problem, budget=budget), costs, tune) for budget, tune in budgets.items()
        ]
    else:
        rules = [true_counts(problem.zone.max_occupants)] * len(budgets)
    samples = sample_costs(problem, folds, rules)
    return [ZoneDesign(rule, costs=sample) for rule, sample in zip(rules, samples, strict=True)]


def _cheapest_rule(problem: ZoneProblem, costs: ReportCosts, tune: bool) -> Rule:
    target, rng = problem.budget.max_advantage, zone_rng(problem.seed, "protection of " + problem.zone.name)
    assert target is not None and rng is not None
    days = plausible_workdays(problem, _DAYS, rng)
    designer = AdaptiveDesigner(problem, costs, problem.counts.known[:, 0], days)
    opens, closes = hours = problem.building.system.opening_hours
    model = AttackModel(days, designer.rows, designer.cost, hours)

    def foreseen(table: FloatArray) -> Round:
        """Always with the same random numbers."""
        return model.play(table, np.arange(len(model)), np.random.default_rng(problem.seed))

    def keeps(table: FloatArray) -> bool:
        return bool(foreseen(table).advantages.mean(axis=0).max() <= target)

    interval_cost = float(designer.cost[opens:closes, 1, 0, 1].sum()) / max(closes - opens, 1) or 1e-9
    by_slot = np.where(np.arange(SLOTS) < SLOTS // 2, 1, _DAY_OFF_PRICE) * _FIRST_PRICE / interval_cost
    solve = cache(lambda ratio: designer.table(by_slot * ratio))
    plain = _highest_price(solve, keeps)
    if not tune or (cost := float(foreseen(plain).cost.mean())) <= 0:
        return designer.rule(plain)

    def with_plain_presence(table: FloatArray) -> FloatArray:
        return _leaned(table, _log_odds(plain) - _log_odds(table))

    def hides_counts(table: FloatArray) -> bool:
        advantages = foreseen(with_plain_presence(table)).advantages.mean(axis=0)
        by_draw = advantages[COVERED.index("presence") :]
        return bool(by_draw.max() <= _COUNT_SHARE * target and advantages.max() <= _MENDABLE * target)

    # Arrival and leaving mostly set that price, and at it the head count is hidden more than was asked.
    start = (
        with_plain_presence(_highest_price(solve, hides_counts))
        if plain.shape[-1] > 2 and hides_counts(plain)
        else plain
    )
    tuned = _tune(model, _with_false_empties(start, problem, designer.rule(plain).levels), target, cost, rng)
    # The last steps were noisy, so take the cheapest rule near their mean that keeps the target.
    leaned = (_leaned(tuned, shift) for shift in _LEANS)
    best = next(filter(keeps, leaned), None)
    if best is None:
        best = _last_kept(lambda share: plain + share * (tuned - plain), keeps)
    return designer.rule(best if foreseen(best).cost.mean() < cost else plain)


def _highest_price(solve: Callable[[float], FloatArray], keeps: Callable[[FloatArray], bool]) -> FloatArray:
    """Bracket the price at which the target is lost, and blend the rules on its two sides."""
    table = solve(1.0)
    rising = keeps(table)
    for step in range(1, _PRICE_STEPS + 1):
        other = solve(_PRICE_RATIO ** (step if rising else -step))
        if keeps(other) != rising:
            break
        table = other
    else:
        if rising:
            return table
        other = table.copy()
        other[: SLOTS // 2] = np.eye(table.shape[-1])[-1]  # a zone that is full all day tells nothing
    kept, lost = (table, other) if rising else (other, table)
    return _last_kept(lambda share: kept + share * (lost - kept), keeps)


def _last_kept(path: Callable[[float], FloatArray], keeps: Callable[[FloatArray], bool]) -> FloatArray:
    """The furthest table that keeps the target, along a path from 0 to 1."""
    low, high = 0.0, 1.0
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        low, high = (middle, high) if keeps(path(middle)) else (low, middle)
    return path(low)


def _log_odds(table: FloatArray) -> FloatArray:
    """Of showing an empty zone as occupied, as [hour of a workday, previous level]."""
    return logit(np.clip(1 - table[: SLOTS // 2, :, 0, 0], 1e-9, 1 - 1e-9))


def _leaned(table: FloatArray, shift: FloatArray | float) -> FloatArray:
    """With `shift` added to those log-odds. The row of an empty zone has no limit to keep."""
    shown, table = expit(_log_odds(table) + shift), table.copy()
    row = table[: SLOTS // 2, :, 0]
    row[..., 1] += 1e-12  # where the zone was never shown occupied, the lowest level is the cheapest
    row[..., 1:] *= (shown / row[..., 1:].sum(axis=-1))[..., None]
    row[..., 0] = 1 - shown
    return table


def _with_false_empties(table: FloatArray, problem: ZoneProblem, levels: IntArray) -> FloatArray:
    """With as many as the limits allow in opening hours: an empty report that may be wrong tells less."""
    budget, hours = problem.budget, slice(*problem.building.system.opening_hours)
    if not budget.false_empty_limit(is_open=True) or budget.air_shortfall is None:
        return table
    table = table.copy()
    rows = table[hours, 1:]  # never after an empty report
    shortfall = (rows * shortfall_table(problem.zone)[np.ix_(levels, levels)]).sum(axis=-1)[..., 1:]
    limits = (budget.false_empty_limit(is_open=True), rows[..., 1:, 0]), (budget.air_shortfall, shortfall)
    spare = np.clip(
        np.min([(limit - used) / np.maximum(1 - used, 1e-9) for limit, used in limits], axis=0), 0, 1
    )
    dropped = np.concatenate([spare.min(axis=-1, keepdims=True), spare], axis=-1)  # an empty zone's as often
    rows *= 1 - dropped[..., None]
    rows[..., 0] += dropped
    return table


def _tune(
    model: AttackModel, table: FloatArray, target: float, cost: float, rng: np.random.Generator
) -> FloatArray:
    """Lower the cost within the target on each question.

    The gradient is the likelihood-ratio estimate, with the attacker held still: it is a best response, so by the
    envelope theorem its own change adds nothing. Runs of one day are each other's baseline.
    """
    start = _log_odds(table)
    log_odds, mean = np.clip(start, *_LOG_ODDS), np.zeros_like(start)
    multipliers, excess = np.full(len(COVERED), _FIRST_MULTIPLIER), np.zeros(len(COVERED))
    momentum, square = np.zeros((2, *start.shape))
    for step in range(_STEPS):
        days = np.tile(rng.integers(len(model), size=_BATCH_DAYS), _RUNS)
        played = model.play(_leaned(table, log_odds - start), days, rng)
        excess = (excess + played.advantages.mean(axis=0) - _AIM * target) / 2
        loss = played.cost / cost + played.advantages @ np.maximum(multipliers + _PENALTY * excess, 0)
        loss = loss.reshape(_RUNS, -1) - loss.reshape(_RUNS, -1).mean(axis=0)
        gradient = np.tensordot(loss.ravel().astype(np.float32), played.scores, 1) / len(days)
        momentum += (1 - _MOMENTUM) * (gradient - momentum)
        square += (1 - _MEMORY) * (gradient**2 - square)
        move = momentum / (np.sqrt(square / (1 - _MEMORY ** (step + 1))) + 1e-5)
        log_odds = np.clip(log_odds - _STEP_SIZE * move, *_LOG_ODDS)
        multipliers = np.maximum(multipliers + _MULTIPLIER_STEP * excess, 0)
        mean += (
            log_odds * (step >= _STEPS - _STEPS // 4) / (_STEPS // 4)
        )  # the last quarter's mean is steadier
    return _leaned(table, mean - start)
