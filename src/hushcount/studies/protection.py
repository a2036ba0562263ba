"""What a study says of a stated protection: whether it held, its floor, and whether late visits can be denied."""

import operator
from functools import reduce

import numpy as np

from hushcount.attacks.attendance.visits import LEAST_VISITS, VisitScore, attack_visits
from hushcount.designs.floor import zone_floor
from hushcount.occupancy.clock import SLOTS
from hushcount.privacy.mechanism import Mechanism
from hushcount.studies.experiment import Experiment
from hushcount.studies.guesses import covered_advantages
from hushcount.studies.person_results import DecoyKind
from hushcount.studies.results import DeniabilityResult, ProtectionResult, Results
from hushcount.studies.schemes import RIVAL, TRUE_COUNTS, DesignRange
from hushcount.studies.scoring import SchemeScores
from hushcount.studies.summary import attendance_result, zone_guess
from hushcount.tasks.runner import Runner

_TRAINING_RUNS = 8


def protection_result(
    experiment: Experiment,
    designs: DesignRange,
    scores: SchemeScores,
    runner: Runner,
) -> ProtectionResult:
    """How the design for a protection did in the zones that are not exempt, and the floor of its price."""
    budget, building, names = designs.protection, experiment.building, experiment.test.zones
    assert budget.max_advantage is not None
    exempt = [name for name in names if not building.zones[name].privacy_weight]
    protected = [
        score for name, score in scores.by_zone[designs.protective.name].items() if name not in exempt
    ]
    advantages = {}
    if protected:
        pooled = reduce(operator.add, protected)
        advantages = covered_advantages(attendance_result(pooled.attendance), zone_guess([pooled.attack]))
    honest = float(scores.totals[TRUE_COUNTS].sums["cost"].mean())
    floor = None
    if honest > 0 and budget.protect != "person":
        tasks = [(building.only(name), experiment.test.select([name]), budget) for name in names]
        floor = sum(runner.map(zone_floor, tasks, "Estimating the floor")) / honest
    sides = [designs.protective.name, designs.other_air.name if designs.other_air else None]
    without, with_ = sides[::-1] if budget.false_empty_limit(True) else sides
    return ProtectionResult(
        max_advantage=budget.max_advantage,
        scheme=designs.protective.name,
        advantages=advantages,
        exempt_zones=exempt,
        rival=RIVAL,
        floor=floor,
        without_false_empties=without,
        with_false_empties=with_,
    )


def with_deniability(
    results: Results, experiment: Experiment, designs: DesignRange, runner: Runner
) -> Results:
    """Attack the visits of the zones that have decoys, and price the decoys."""
    mechanism, building = designs.recommended.mechanism, experiment.building
    assert mechanism is not None
    zones = [zone for zone in experiment.test.zones if building.zones[zone].privacy_weight]
    tasks = [(experiment.only(zone), mechanism.select((zone,))) for zone in zones]
    nothing = VisitScore(np.zeros(0, bool), np.zeros((2, 0)))
    by_zone = dict(zip(zones, runner.map(_attack_visits, tasks, "Attacking the decoys"), strict=True))
    score = reduce(operator.add, by_zone.values(), nothing)
    ours, plain = results.scheme(designs.recommended.name), results.scheme(designs.undecoyed.name)

    def kinds(score: VisitScore) -> dict[str, DecoyKind]:
        return {
            name: DecoyKind(**vars(one)) for name, one in score.by_kind(results.budget["deniability"]).items()
        }

    visits = len(score.real) / experiment.runs
    deniability = DeniabilityResult(
        visits=visits,
        decoy_share=1 - float(score.real.mean()) if visits >= LEAST_VISITS else None,
        likeliest_half_right=score.likeliest_half_right if visits >= LEAST_VISITS else None,
        extra_cost=ours.extra_cost.mean - plain.extra_cost.mean
        if ours.extra_cost and plain.extra_cost
        else None,
        extra_cost_per_year=(ours.extra_cost_per_year or 0.0) - (plain.extra_cost_per_year or 0.0),
        kinds=kinds(score),
        weakest_kind=score.weakest_kind,
    )
    zone_results = []
    for zone in results.zones:
        short = {name: one for name, one in kinds(by_zone.get(zone.name, nothing)).items() if one.shortfall}
        zone_results.append(zone.model_copy(update={"short_of_decoys": short}))
    return results.model_copy(update={"deniability": deniability, "zones": zone_results})


def _attack_visits(task: tuple[Experiment, Mechanism]) -> VisitScore:
    experiment, mechanism = task
    building, train, test, seed = (
        experiment.building,
        experiment.train,
        experiment.test,
        experiment.train_seed,
    )
    seen = mechanism.runs(train, range(seed, seed + _TRAINING_RUNS))[..., 0]
    shown = mechanism.runs(test, range(experiment.seed, experiment.seed + experiment.runs))[..., 0]
    return attack_visits(
        train, seen, test, shown, building.calendar, building.is_open(np.arange(SLOTS)), seed
    )
