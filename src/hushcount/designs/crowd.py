"""The cheapest rule that holds an attacker's advantage on each person of a shared zone to a stated share.

The crowd hides most of a person for nothing, so the rule adds only what somebody still needs. That differs by the
time of day: the early riser needs the morning hidden, and whoever leaves last needs the evening. And hiding whether
anybody is there costs far more than hiding how many. So the search starts from a rule that hides all, and gives up
one part after the other, as far as every modelled person keeps the target.
"""

import math

import numpy as np

from hushcount.arrays import FloatArray
from hushcount.attacks.attendance.days import ARRIVAL, LEAVING, OUT_OF_HOURS, answers, errors
from hushcount.attacks.named.modelled import MARKED, modelled_people
from hushcount.attacks.named.regression import day_cues, regression_guesses
from hushcount.designs.costs import ReportCosts
from hushcount.designs.false_presence import FalsePresence
from hushcount.designs.ladder import PRICE_STEPS, PriceLadder, full_on_workdays
from hushcount.designs.zone_problem import ZoneProblem
from hushcount.privacy.rule import Rule
from hushcount.privacy.sampling import sample

_ALWAYS_FULL = -PRICE_STEPS - 1  # the step below the ladder
_CLOSE, _ROUGH = 0.5, 4.0  # in steps: where a bisection ends, with tuning and without
_COUNT, _PRESENCE = 0, 1  # what is hidden
_EVEN_STEP = 3  # at which false presence is as common as real
_FALSE_GROWTH = 1.5  # of false presence, with each step below
# Each part in turn, with the share of the target that may then be spent on (came, arrival, leaving, hours).
# The earlier parts leave some for the later ones.
_PARTS = (
    ("open", [_COUNT, _PRESENCE], (0.8, 0.7, 0.7, 0.75)),
    ("evening", [_COUNT], (1, 0.8, 0.8, 0.95)),
    ("morning", [_COUNT], (1, 0.85, 0.9, 0.95)),
    ("evening", [_PRESENCE], (1, 0.9, 1, 1)),
    ("morning", [_PRESENCE], (1, 1, 1, 1)),
    ("open", [_COUNT, _PRESENCE], (1, 1, 1, 1)),
)
# The model's marked people are made to err high, and on arrival and leaving they do so the more the larger the crowd.
# Hiding them in full would pay for people who are not there, so the design divides by regulars / 4, in this range.
_OVERSTATED = (1.0, 1.75)
# Of the target: what chance alone moves an advantage by. Hiding the hours when the building is closed is too dear to
# be done for less, so the result may pass the target by this much.
_NOISE = 0.2


def protect_crowd(problem: ZoneProblem, costs: ReportCosts, regulars: int, tune: bool) -> Rule:
    """For a zone of several `regulars`. Without tuning the search is quicker, and its rule dearer."""
    ladder = PriceLadder(problem, costs, regulars)
    manager, rows = _Manager(problem, ladder, regulars), ladder.designer.rows
    false_presence = FalsePresence(rows[ladder.days], int(rows[-1]) + 1, problem.seal.hours)
    opens, closes = problem.building.system.opening_hours
    hours = {"morning": slice(0, opens), "open": slice(opens, closes), "evening": slice(closes, 24)}

    def rule_at(steps: FloatArray) -> Rule:
        """For steps of the ladder [(count, presence), hour of a workday]."""
        ends = steps[_PRESENCE] == PRICE_STEPS, steps[_PRESENCE] == _ALWAYS_FULL
        ratios = np.select(ends, (0, 1e9), _FALSE_GROWTH ** (_EVEN_STEP - steps[_PRESENCE]))
        return ladder.designer.rule(false_presence.added(_table_at(ladder, steps[_COUNT]), ratios))

    steps = np.full((2, 24), float(PRICE_STEPS))
    if (manager.advantages(rule_at(steps)) <= ladder.target).all():
        return rule_at(steps)
    steps[:] = _ALWAYS_FULL
    advantages = manager.advantages(rule_at(steps))
    for name, hidden, shares in _PARTS if tune else _PARTS[:-1]:
        part = hidden, hours[name]
        limit = np.multiply(shares, ladder.target)
        if name != "open":
            limit = np.maximum(limit, np.minimum(advantages, ladder.target) + _NOISE * ladder.target)
        limit = np.maximum(limit, advantages)
        # The first try hides nothing of this part.
        kept, lost, step = steps[part].min(initial=PRICE_STEPS), float(PRICE_STEPS), float(PRICE_STEPS)
        while lost - kept > (_CLOSE if tune else _ROUGH):
            steps[part] = step
            if ((tried := manager.advantages(rule_at(steps))) <= limit).all():
                kept, advantages = step, tried
            else:
                lost = step
            step = (kept + lost) / 2
        steps[part] = kept
    return rule_at(steps)


def _table_at(ladder: PriceLadder, steps: FloatArray) -> FloatArray:
    """With each hour of a workday at its step. Between two steps it is a blend, which keeps every limit on air."""
    table = ladder.table(PRICE_STEPS).copy()
    for step in np.unique(steps):
        low, high = (
            full_on_workdays(table) if whole == _ALWAYS_FULL else ladder.table(whole)
            for whole in (math.floor(step), math.ceil(step))
        )
        hours = np.flatnonzero(steps == step)
        table[hours] = low[hours] + (step % 1) * (high[hours] - low[hours])
    return table


class _Manager:
    """The attack as the design foresees it.

    It learns the people on half of the days, and is scored on all. Learning from few days flatters it on those days
    about as much as it hampers it on the others, so this is what a manager with years of records would keep.
    """

    def __init__(self, problem: ZoneProblem, ladder: PriceLadder, regulars: int) -> None:
        self._days, self._seed = ladder.days, problem.seed
        self._slots = np.tile(np.arange(ladder.days.shape[1]) * problem.period_min // 60, len(ladder.days))
        self._kinds = np.eye(max(ladder.kinds.max() + 1, 2), dtype=np.float32)[ladder.kinds]
        people = modelled_people(ladder.days, regulars, np.random.default_rng(problem.seed))
        self._truth = answers(people, np.zeros_like(ladder.kinds), problem.building.system.opening_hours)
        self._overstated = np.ones((len(people), OUT_OF_HOURS))
        self._overstated[MARKED, ARRIVAL : LEAVING + 1] = np.clip(regulars / 4, *_OVERSTATED)
        self._blind = self._errors(self._kinds)

    def advantages(self, rule: Rule) -> FloatArray:
        """[covered question]: on the worst person, always with the same random numbers."""
        reports = sample(rule, self._days.ravel(), self._slots, np.random.default_rng([self._seed, 1]))
        gains = self._blind - self._errors(
            np.hstack([day_cues(reports.reshape(self._days.shape)), self._kinds])
        )
        return (gains / np.maximum(self._blind, 1) / self._overstated).max(axis=0)

    def _errors(self, cues: FloatArray) -> FloatArray:
        """[person, covered question], of the strongest attacker with these cues [day, cue]."""
        half = len(cues) // 2
        guesses = regression_guesses(cues[:half], self._truth[:, :half], cues)
        return errors(guesses, self._truth).min(axis=0)[:, :OUT_OF_HOURS]
