"""One zone's mechanisms along a ladder of prices, and what they cost in the closed loop."""

from dataclasses import dataclass, replace

import numpy as np

from hushcount.arrays import BoolArray, FloatArray
from hushcount.designs.adaptive import AdaptiveDesigner
from hushcount.designs.calibration import FOLDS, Blocks, between_rungs
from hushcount.designs.costs import ReportCosts, measure_costs
from hushcount.designs.memoryless import MemorylessDesigner
from hushcount.designs.recipe import Designed, Designer, Recipe
from hushcount.hvac.loop import ZoneLoop
from hushcount.occupancy.clock import period_starts
from hushcount.occupancy.counts import UNKNOWN
from hushcount.privacy.mechanism import zone_rng
from hushcount.privacy.rule import COARSE_BITS, Rule, to_weights

RUNGS = 11  # odd; the last has an infinite price
_LOWEST_PRICE = 0.01  # bits for as much as a mean zone's interval costs
_RUNG_RATIO = 3.0
_TRIAL_DRAWS = 40_000  # of all zones, by running the days again: one false presence can last for hours
_MOST_RUNS = 32
_CLOSE = 0.02  # of a zone's allowance: near enough to stop searching


@dataclass(frozen=True)
class Climb:
    """A zone, with what all zones share: one price of a dollar, and the blocks that are held out."""

    recipe: Recipe
    blocks: Blocks
    interval_cost: float  # of a mean zone, with true counts [$]

    def price(self, position: float) -> float:
        """Bits a dollar at a place on the ladder. A sensitive zone's bits count for more, so it buys more."""
        last = RUNGS - 2
        if position >= last + 1:
            return np.inf
        price = _LOWEST_PRICE * _RUNG_RATIO ** min(position, last) / (1 - max(position - last, 0))
        return price / self.interval_cost / max(self.recipe.zone.privacy_weight, 1e-6)

    def designer(self, costs: ReportCosts, seen: BoolArray) -> Designer:
        """For the recipe's kind."""
        kind = AdaptiveDesigner if self.recipe.kind == "adaptive" else MemorylessDesigner
        return kind(self.recipe, costs, seen)


@dataclass(frozen=True)
class Ladder:
    """Closed-loop costs [$]."""

    costs: ReportCosts
    honest: FloatArray  # [block]: with true counts
    seen: FloatArray  # [rung, block]: above that, for the rule designed on all blocks
    optimism: FloatArray  # [rung, block]: what a block costs more when it is held out than when it is not
    empty_honest: float  # over all blocks, with nobody there
    empty_extra: FloatArray  # [rung]


class Trial:
    """Runs rules in one zone's closed loop, always with the same random numbers."""

    def __init__(self, recipe: Recipe, blocks: Blocks) -> None:
        building, counts = recipe.building, recipe.counts
        self._recipe, self._loop = recipe, ZoneLoop(building, counts, recipe.zone.name)
        period = recipe.period_min
        if recipe.kind == "memoryless" and building.control_min % period == 0:
            period = building.control_min  # the controller never sees the draws between
        draws = period_starts(counts.start_minute, len(counts), period)
        self._true, self._slots = counts.values[draws, 0], counts.slots(building.calendar)[draws]
        draws_a_run = max(int((self._true != UNKNOWN).sum()), 1) * recipe.zone_count
        self._runs = min(-(-_TRIAL_DRAWS // draws_a_run), _MOST_RUNS)
        self._held = np.searchsorted(draws, self._loop.starts, side="right") - 1
        self._blocks, self._block_count = blocks.of_minute[self._loop.starts], len(blocks.kind)
        self.honest = self._by_block(self._loop.costs(counts.values[self._loop.starts].T)[0])

    def extra(self, rule: Rule) -> FloatArray:
        """[block]: the mean cost above that with true counts."""
        rng = zone_rng(self._recipe.seed, "calibration of " + self._recipe.zone.name)
        runs = rule.draw(np.tile(self._true, self._runs), np.tile(self._slots, self._runs), rng=rng)
        runs = runs.reshape(self._runs, -1)
        return self._by_block(self._loop.costs(runs[:, self._held]).mean(axis=0)) - self.honest

    def _by_block(self, costs: FloatArray) -> FloatArray:
        return np.bincount(self._blocks, costs, minlength=self._block_count).astype(float)


def honest_interval_cost(recipe: Recipe) -> float:
    """What a control interval costs with true counts, on average over those that are known [$]."""
    loop = ZoneLoop(recipe.building, recipe.counts, recipe.zone.name)
    known_intervals = recipe.counts.known.sum() / recipe.building.control_min
    return float(loop.costs(recipe.counts.values[loop.starts].T).sum() / max(known_intervals, 1))


def climb(task: Climb) -> Ladder:
    """Design at every rung, on all blocks and without each fold, and run each rule over all blocks."""
    recipe, blocks = task.recipe, task.blocks
    costs, trial = measure_costs(recipe.building, recipe.counts), Trial(recipe, blocks)
    known = recipe.counts.known[:, 0]

    def rules(seen: BoolArray, rungs: range) -> list[Rule]:
        designer = task.designer(costs, seen)
        return [designer.at(task.price(rung)).rule for rung in rungs]

    ladder = rules(known, range(RUNGS))
    seen = np.array([trial.extra(rule) for rule in ladder])
    nobody = replace(recipe.counts, values=np.minimum(recipe.counts.values, 0))
    empty = Trial(replace(recipe, counts=nobody), blocks)
    empty_extra = np.array([empty.extra(rule).sum() for rule in ladder])

    folds = blocks.fold[blocks.of_minute]
    without = np.array(  # [fold, every second rung, block]
        [
            [trial.extra(r) for r in rules(known & (folds != fold), range(0, RUNGS, 2))]
            for fold in range(FOLDS)
        ]
    )
    held_out = np.take_along_axis(without, blocks.fold[None, None], axis=0)[0]
    trained_on = (without.sum(axis=0) - held_out) / (FOLDS - 1)
    optimism = _fill_odd_rungs(held_out - trained_on, seen.sum(axis=1))
    return Ladder(costs, trial.honest, seen, optimism, float(empty.honest.sum()), empty_extra)


def _fill_odd_rungs(even: FloatArray, spent: FloatArray) -> FloatArray:
    """Interpolate [rung, block] by what each rung spends."""
    span = spent[:-2:2] - spent[2::2]
    along = np.clip((spent[:-2:2] - spent[1::2]) / np.where(span > 0, span, np.inf), 0, 1)
    filled = np.repeat(even, 2, axis=0)[:-1]
    filled[1::2] += along[:, None] * np.diff(even, axis=0)
    return filled


def settle(task: tuple[Climb, Ladder, list[float]]) -> list[tuple[Designed, FloatArray]]:
    """For each place on the ladder: the rule that spends the zone's allowance there, and its cost by block."""
    zone, ladder, positions = task
    trial = Trial(zone.recipe, zone.blocks)
    known = zone.recipe.counts.known[:, 0]
    return [_spend(zone, zone.designer(ladder.costs, known), trial, ladder, place) for place in positions]


def _spend(
    zone: Climb, designer: Designer, trial: Trial, ladder: Ladder, position: float
) -> tuple[Designed, FloatArray]:
    """Cost is not linear between two rungs, so search between them for the cost that was planned."""
    allowance = float(between_rungs(ladder.seen, position).sum())
    slack = _CLOSE * abs(allowance) + 1e-5 * ladder.honest.sum()
    rung = min(int(position), RUNGS - 2)
    dear, cheap = sorted([rung, rung + 1.0], key=lambda place: -ladder.seen[int(place)].sum())
    found: dict[float, tuple[Designed, FloatArray]] = {}

    def at(place: float) -> tuple[Designed, FloatArray]:
        if place not in found:
            designed = designer.at(zone.price(place))
            found[place] = designed, trial.extra(designed.rule)
        return found[place]

    place = position
    for _ in range(3 if zone.recipe.kind == "adaptive" else 9):
        excess = at(place)[1].sum() - allowance
        if -slack <= excess <= slack / 10:
            return at(place)
        dear, cheap = (place, cheap) if excess > 0 else (dear, place)
        place = (dear + cheap) / 2
    if zone.recipe.kind != "adaptive":
        return at(cheap)
    return _blend(at(dear)[0].rule, at(cheap), trial, allowance)


def _blend(
    dear: Rule, cheap: tuple[Designed, FloatArray], trial: Trial, allowance: float
) -> tuple[Designed, FloatArray]:
    """Close the last of the distance, or a jump between local optima. A blend keeps every limit on a row."""
    best, low, high = cheap, 0.0, 1.0
    for _ in range(5):
        share = (low + high) / 2
        table = share * dear.table + (1 - share) * cheap[0].rule.table
        rule = replace(dear, weights=to_weights(table, COARSE_BITS))
        extra = trial.extra(rule)
        if extra.sum() <= allowance:
            best, low = (Designed(rule), extra), share
        else:
            high = share
    return best
