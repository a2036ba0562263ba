"""One zone's side of the cost budget: minimise leakage + λ × cost, for a sweep of the multiplier λ.

λ is a price, in bits a dollar. The designer solves the Lagrangian with an approximate cost table, so what each
rule really costs is measured in the closed loop, and what it costs more on unseen days by cross-validation.
"""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from hushcount.arrays import BoolArray, FloatArray
from hushcount.designs.adaptive import AdaptiveDesigner
from hushcount.designs.closed_loop import ClosedLoopCost
from hushcount.designs.cost_interval import FOLDS, CostSample, Folds
from hushcount.designs.costs import ReportCosts, measure_costs
from hushcount.designs.memoryless import MemorylessDesigner
from hushcount.designs.zone_problem import Designer, ZoneDesign, ZoneProblem
from hushcount.privacy.rule import COARSE_BITS, Rule, to_weights

PRICES = 11  # odd, so that every second one includes both ends; the last is infinite
_LOWEST_PRICE = 0.01  # bits for a mean zone's interval of cost: so low that the rule hides all that it can
_PRICE_RATIO = 3.0  # spans that price to one at which the rule hides nothing, in the finite steps
_CLOSE = 0.02  # of a zone's allowance: about the noise of the closed loop's runs
_BISECTIONS = {"adaptive": 3, "memoryless": 9}  # adaptive's cost jumps between local optima, so it is blended
_BLENDS = 5  # bisections of the blend, to 3% of the jump


@dataclass(frozen=True)
class Lagrangian:
    """A zone's problem, with what all zones share: the scale of prices, and the days that are held out."""

    problem: ZoneProblem
    folds: Folds
    interval_cost: float  # of a mean zone, with true counts [$]

    def price(self, price_index: float) -> float:
        """λ [bits a dollar], geometric in the index. A sensitive zone's bits count for more, so it buys more."""
        last = PRICES - 2
        if price_index >= last + 1 or not self.problem.zone.privacy_weight:
            return np.inf
        price = _LOWEST_PRICE * _PRICE_RATIO ** min(price_index, last) / (1 - max(price_index - last, 0))
        return price / self.interval_cost / self.problem.zone.privacy_weight

    def designer(self, costs: ReportCosts, seen: BoolArray) -> Designer:
        """The minimiser for the problem's kind, from the minutes marked `seen`."""
        kind = AdaptiveDesigner if self.problem.kind == "adaptive" else MemorylessDesigner
        return kind(self.problem, costs, seen)


@dataclass(frozen=True)
class PriceSweep:
    """Closed-loop costs [$] of the Lagrangian's minimiser at each price."""

    costs: ReportCosts
    honest: FloatArray  # [block]: with true counts
    seen: FloatArray  # [price, block]: above that, for the rule designed on all blocks
    optimism: FloatArray  # [price, block]: what a block costs more when it is held out than when it is not
    empty_honest: float  # over all blocks, with nobody there
    empty_extra: FloatArray  # [price]

    def __add__(self, other: "PriceSweep") -> "PriceSweep":
        """The sums over two zones."""
        summed = ("honest", "seen", "optimism", "empty_honest", "empty_extra")
        return replace(self, **{name: getattr(self, name) + getattr(other, name) for name in summed})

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
    costs, loop = measure_costs(problem.building, problem.counts), ClosedLoopCost(problem, folds)
    known = problem.counts.known[:, 0]

    def rules(seen: BoolArray, stride: int) -> list[Rule]:
        designer = zone.designer(costs, seen)
        return [designer.at(zone.price(index)).rule for index in range(0, PRICES, stride)]

    swept = rules(known, 1)
    seen = np.array([loop.extra(rule) for rule in swept])
    empty = ClosedLoopCost(problem.emptied(), folds)
    empty_extra = np.array([empty.extra(rule).sum() for rule in swept])

    others = [known & (folds.fold[folds.of_minute] != fold) for fold in range(FOLDS)]
    without = np.array(
        [[loop.extra(rule) for rule in rules(rest, 2)] for rest in others]
    )  # [fold, price, block]
    held_out = np.take_along_axis(without, folds.fold[None, None], axis=0)[0]
    trained_on = (without.sum(axis=0) - held_out) / (FOLDS - 1)
    optimism = _fill_odd_prices(held_out - trained_on, seen.sum(axis=1))
    return PriceSweep(costs, loop.honest, seen, optimism, float(empty.honest.sum()), empty_extra)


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
    loop, known = ClosedLoopCost(zone.problem, zone.folds), zone.problem.counts.known[:, 0]
    found = [_bisect(zone, zone.designer(sweep.costs, known), loop, sweep, index) for index in indices]
    pairs = zip(indices, found, strict=True)
    return [replace(design, costs=sweep.expected(index, seen)) for index, (design, seen) in pairs]


def _bisect(
    zone: Lagrangian, designer: Designer, loop: ClosedLoopCost, sweep: PriceSweep, index: float
) -> tuple[ZoneDesign, FloatArray]:
    """Cost is not linear between two swept prices, so search between them for the cost that was planned."""
    allowance = float(_between(sweep.seen, index).sum())
    slack = _CLOSE * abs(allowance) + 1e-5 * sweep.honest.sum()
    below = min(int(index), PRICES - 2)
    dear, cheap = sorted([below, below + 1.0], key=lambda end: -sweep.seen[int(end)].sum())

    @cache
    def at(price_index: float) -> tuple[ZoneDesign, FloatArray]:
        design = designer.at(zone.price(price_index))
        return design, loop.extra(design.rule)

    for _ in range(_BISECTIONS[zone.problem.kind]):
        excess = at(index)[1].sum() - allowance
        if -slack <= excess <= slack / 10:  # an overrun is worse than money left
            return at(index)
        dear, cheap = (index, cheap) if excess > 0 else (dear, index)
        index = (dear + cheap) / 2
    return (
        _blend(at(dear)[0].rule, at(cheap), loop, allowance) if zone.problem.kind == "adaptive" else at(cheap)
    )


def _blend(
    dear: Rule, cheap: tuple[ZoneDesign, FloatArray], loop: ClosedLoopCost, allowance: float
) -> tuple[ZoneDesign, FloatArray]:
    """Close the duality gap with a mixture of two rules, which keeps every limit on a row."""
    best, low, high = cheap, 0.0, 1.0
    for _ in range(_BLENDS):
        share = (low + high) / 2
        table = share * dear.table + (1 - share) * cheap[0].rule.table
        rule = replace(dear, weights=to_weights(table, COARSE_BITS))
        extra = loop.extra(rule)
        if extra.sum() <= allowance:
            best, low = (ZoneDesign(rule), extra), share
        else:
            high = share
    return best
