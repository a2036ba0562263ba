"""For a zone that missed its target: the cheapest of a few wider seals that would have kept it."""

from dataclasses import replace

from hushcount.designs.sealing import Seal
from hushcount.privacy.mechanism import Mechanism
from hushcount.privacy.rule import Rule
from hushcount.studies.exposure import ExposureTask, seal_choices
from hushcount.studies.guesses import worst_covered
from hushcount.studies.named import NamedScorer
from hushcount.studies.person_results import Remedy
from hushcount.studies.summary import attendance_result, zone_guess
from hushcount.studies.verdict import keeps
from hushcount.studies.zone_scores import Draws, ZoneScorer

_RUNS = 2


def find_remedy(task: ExposureTask) -> Remedy:
    """The last that is tried hides every count all through a workday, and so leaves the reports nothing to tell."""
    zone, (rule, period_min), budget = task.zone, task.recommended, task.budget
    opens, closes = opening_hours = task.experiment.building.system.opening_hours
    wider, sealed = (
        seal_choices(opening_hours)["wider"],
        Seal.of(task.experiment.building, zone, budget).hours,
    )
    spans = [range(opens, closes), range(opens, wider.stop), wider, range(opens, 24), range(24)]
    if sealed:  # a remedy replaces the zone's seal, so it must not open any of its hours
        spans = [range(min(span.start, sealed.start), max(span.stop, sealed.stop)) for span in spans]
    zones = zone, replace(zone, group_size=zone.max_occupants)
    seals = {
        Seal.over(span, one, budget, task.sensor): Seal.over(span, one, budget)
        for span in spans
        for one in zones
    }
    last = Seal(range(24), zone.max_occupants)
    rules = {seal: seal.on_rule(rule) for seal in seals if seal == last or not seal.holds(rule)}
    prices = dict(zip(rules, task.added_cost_per_year(list(rules.values())), strict=True))
    if budget.protect == "person":
        named = NamedScorer(task.experiment, task.people)

        def attack(rule: Rule) -> float | None:
            return named.guess(named.scores(rule, period_min)).worst_advantage
    else:
        scorer = ZoneScorer(task.experiment, budget, {})

        def attack(rule: Rule) -> float | None:
            score = scorer.score(Draws(Mechanism("remedy", {zone.name: rule}, period_min), _RUNS, own=False))
            worst = worst_covered(attendance_result(score.attendance), zone_guess([score.attack]))
            return worst.mean if worst else None

    for seal in sorted(rules, key=lambda seal: (seal == last, prices[seal])):
        advantage = attack(rules[seal])
        if advantage is None or keeps(advantage, budget.max_advantage or 0.0):
            break
    hours, group_size = f"{seal.hours.start}-{seal.hours.stop}", seals[seal].up_to
    return Remedy(seal=hours, group_size=group_size, advantage=advantage, extra_cost_per_year=prices[seal])
