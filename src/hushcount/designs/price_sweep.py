"""One zone's side of the cost budget: minimise leakage + λ × cost, for a sweep of the multiplier λ.

λ is a price, in bits a dollar. The designer solves the Lagrangian with an approximate cost table, so what each
rule really costs is measured in the closed loop, and what it costs more on unseen days by cross-validation.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from hushcount.arrays import BoolArray, FloatArray
from hushcount.designs.adaptive import AdaptiveDesigner
from hushcount.designs.bracket import Bracket
from hushcount.designs.closed_loop import ClosedLoopCost
from hushcount.designs.cost_interval import FOLDS, CostSample, Folds
from hushcount.designs.costs import ReportCosts
from hushcount.designs.memoryless import MemorylessDesigner
from hushcount.designs.zone_problem import ZoneDesign, ZoneProblem
from hushcount.privacy.rule import Rule

PRICES = 11  # odd, so that every second one includes both ends; the last is infinite
_LOWEST_PRICE = 0.01  # bits for a mean zone's interval of cost: so low that the rule hides all that it can
_PRICE_RATIO = 3.0  # spans that price to one at which the rule hides nothing, in the finite steps
_CLOSE = 0.02  # of a zone's allowance: about the noise of the closed loop's runs
_TRIES = 9  # at most, of the price of `memoryless`
_STEPS = 6  # of `adaptive`, from one swept price to the next. Its cost jumps between local optima, so two are blended
_BLENDS = 5  # at most


@dataclass(frozen=True)
class Lagrangian:
    """A zone's problem, with what all zones share: the scale of prices, and the days that are held out."""

    problem: ZoneProblem
    costs: ReportCosts
    folds: Folds
    interval_cost: float  # of a mean zone, with true counts [$]

    def price(self, price_index: float) -> float:
        """λ [bits a dollar], geometric in the index. A sensitive zone's bits count for more, so it buys more."""
        last = PRICES - 2
        if price_index >= last + 1 or not self.problem.zone.privacy_weight:
            return np.inf
        price = _LOWEST_PRICE * _PRICE_RATIO ** min(price_index, last) / (1 - max(price_index - last, 0))
        return price / self.interval_cost / self.problem.zone.privacy_weight

    def rules(self, requests: list[tuple[BoolArray, range]]) -> list[list[Rule]]:
        """The minimisers for the problem's kind: from each set of minutes, at each of its price indices."""
        if self.problem.kind != "adaptive":
            matrices = [(MemorylessDesigner(self.problem, self.costs, seen), own) for seen, own in requests]
            return [[one.at(self.price(index)).rule for index in own] for one, own in matrices]
        designers = [(AdaptiveDesigner(self.problem, self.costs, seen), own) for seen, own in requests]
        return [[one.rule(one.table(self.price(index))) for index in own] for one, own in designers]


@dataclass(frozen=True)
class PriceSweep:
    """Closed-loop costs [$] of the Lagrangian's minimiser at each price."""

    honest: FloatArray  # [block]: with true counts
    seen: FloatArray  # [price, block]: above that, for the rule designed on all blocks
    optimism: FloatArray  # [price, block]: what a block costs more when it is held out than when it is not
    empty_honest: float  # over all blocks, with nobody there
    empty_extra: FloatArray  # [price]

    def __add__(self, other: "PriceSweep") -> "PriceSweep":
        """The sums over two zones."""
        return PriceSweep(**{name: value + getattr(other, name) for name, value in vars(self).items()})

    def expected(self, price_index: float, seen: FloatArray | None = None) -> CostSample:
        """The costs on unseen days, for the rule at that price, or for one near it that cost `seen`."""
        seen = _between(self.seen, price_index) if seen is None else seen
        extra, empty = seen + _between(self.optimism, price_index), _between(self.empty_extra, price_index)
        return CostSample(self.honest, extra, self.empty_honest, float(empty))


def _between(values: FloatArray, price_index: float) -> FloatArray:
    """Linear interpolation along the first axis."""
    below = min(int(price_index), len(values) - 2)
    return values[below] + (price_index - below) * (values[below + 1] - values[below])


def sweep_prices(zone: Lagrangian) -> PriceSweep:
    """Design at every price, on all blocks and without each fold, and run each rule over all blocks."""
    problem, folds = zone.problem, zone.folds
    loop, known = ClosedLoopCost(problem, folds), problem.counts.known[:, 0]
    others = [(known & (folds.fold[folds.of_minute] != fold), range(0, PRICES, 2)) for fold in range(FOLDS)]
    swept, *by_fold = zone.rules([(known, range(PRICES)), *others])
    seen = np.array([loop.extra(rule) for rule in swept])
    empty = loop.emptied()
    empty_extra = np.array([empty.extra(rule).sum() for rule in swept])

    without = np.array([[loop.extra(rule) for rule in rules] for rules in by_fold])  # [fold, price, block]
    held_out = np.take_along_axis(without, folds.fold[None, None], axis=0)[0]
    trained_on = (without.sum(axis=0) - held_out) / (FOLDS - 1)
    optimism = _fill_odd_prices(held_out - trained_on, seen.sum(axis=1))
    return PriceSweep(loop.honest, seen, optimism, float(empty.honest.sum()), empty_extra)


def _fill_odd_prices(even: FloatArray, spent: FloatArray) -> FloatArray:
    """Interpolate [price, block] by what each price spends."""
    span = spent[:-2:2] - spent[2::2]
    along = np.clip((spent[:-2:2] - spent[1::2]) / np.where(span > 0, span, np.inf), 0, 1)
    filled = np.repeat(even, 2, axis=0)[:-1]
    filled[1::2] += along[:, None] * np.diff(even, axis=0)
    return filled


def design_at_prices(task: tuple[Lagrangian, PriceSweep, list[float]]) -> list[ZoneDesign]:
    """For each price index: the rule that spends what the sweep allows the zone there."""
    zone, sweep, indices = task
    loop = ClosedLoopCost(zone.problem, zone.folds)
    aims = [_Aim.at(sweep, index) for index in indices]
    found = (
        _blended(zone, loop, aims)
        if zone.problem.kind == "adaptive"
        else [_searched(zone, loop, aim) for aim in aims]
    )
    pairs = zip(indices, found, strict=True)
    return [replace(design, costs=sweep.expected(index, seen)) for index, (design, seen) in pairs]


@dataclass(frozen=True)
class _Aim:
    """Cost is not linear between two swept prices, so a search between them finds the cost that was planned."""

    index: float
    dear: int  # the index of the one that costs more
    cheap: int
    allowance: float  # [$]
    excesses: tuple[float, float]  # of the two, above that
    slack: float

    @classmethod
    def at(cls, sweep: PriceSweep, index: float) -> "_Aim":
        allowance, below = float(_between(sweep.seen, index).sum()), min(int(index), PRICES - 2)
        dear, cheap = sorted([below, below + 1], key=lambda end: -sweep.seen[end].sum())
        over, under = sweep.seen[[dear, cheap]].sum(axis=1) - allowance
        return cls(
            index, dear, cheap, allowance, (over, under), _CLOSE * abs(allowance) + 1e-5 * sweep.honest.sum()
        )

    def excess(self, extra: FloatArray) -> float:
        return float(extra.sum()) - self.allowance

    def is_met(self, extra: FloatArray) -> bool:
        return -self.slack <= self.excess(extra) <= self.slack / 10  # an overrun is worse than money left


def _searched(zone: Lagrangian, loop: ClosedLoopCost, aim: _Aim) -> tuple[ZoneDesign, FloatArray]:
    """A `memoryless` design, with its extra cost [block]."""
    designer = MemorylessDesigner(zone.problem, zone.costs, zone.problem.counts.known[:, 0])

    @cache
    def at(price_index: float) -> tuple[ZoneDesign, FloatArray]:
        design = designer.at(zone.price(price_index))
        return design, loop.extra(design.rule)

    index, bracket = aim.index, Bracket(aim.cheap, aim.excesses[1], aim.dear, aim.excesses[0])
    for _ in range(_TRIES):
        if aim.is_met(extra := at(index)[1]):
            return at(index)
        bracket.narrow(index, aim.excess(extra))
        index = bracket.guess(-aim.slack / 3)
    return at(bracket.kept)


@dataclass(frozen=True)
class _Trial:
    """An `adaptive` table, and what its rule costs."""

    table: FloatArray
    rule: Rule
    extra: FloatArray  # [block]


def _blended(zone: Lagrangian, loop: ClosedLoopCost, aims: list[_Aim]) -> list[tuple[ZoneDesign, FloatArray]]:
    """The `adaptive` designs, with their extra costs [block]."""
    designer = AdaptiveDesigner(zone.problem, zone.costs, zone.problem.counts.known[:, 0])
    paths = [[aim.dear * (_STEPS - step) + aim.cheap * step for step in range(_STEPS + 1)] for aim in aims]
    places = [max(math.ceil(abs(aim.index - aim.dear) * _STEPS), 1) for aim in aims]

    def tried(table: FloatArray) -> _Trial:
        return _Trial(table, rule := designer.rule(table), loop.extra(rule))

    @cache
    def at(step: int) -> _Trial:
        return tried(designer.table(zone.price(step / _STEPS)))

    found = []
    for aim, path, place in zip(aims, paths, places, strict=True):
        while place < _STEPS and aim.excess(at(path[place]).extra) > 0:
            place += 1
        while place > 1 and aim.excess(at(path[place - 1]).extra) <= 0:
            place -= 1
        best = _blend(at(path[place - 1]), at(path[place]), tried, aim)
        found.append((ZoneDesign(best.rule), best.extra))
    return found


def _blend(dear: _Trial, cheap: _Trial, tried: Callable[[FloatArray], _Trial], aim: _Aim) -> _Trial:
    """Close the duality gap with a mixture of two rules, which keeps every limit on a row."""
    if aim.excess(dear.extra) <= aim.slack / 10:
        return dear
    best, bracket = cheap, Bracket(0, aim.excess(cheap.extra), 1, aim.excess(dear.extra))
    for _ in range(_BLENDS):
        if aim.excess(best.extra) >= -aim.slack / 3:
            break
        share = bracket.guess(-aim.slack / 10)
        between = tried(cheap.table + share * (dear.table - cheap.table))
        bracket.narrow(share, aim.excess(between.extra))
        if aim.excess(between.extra) <= aim.slack / 10:
            best = between
    return best
