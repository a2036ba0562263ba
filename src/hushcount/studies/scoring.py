"""Every scheme in every zone: how that work is cut into tasks, and what is kept of it."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from math import ceil

from hushcount.attacks.zones.evidence import ZoneAttacker
from hushcount.designs.budget import Budget
from hushcount.privacy.mechanism import Mechanism
from hushcount.studies.experiment import Experiment
from hushcount.studies.schemes import TRUE_COUNTS, NamedScheme, opaque_runs
from hushcount.studies.zone_scores import Draws, OpaqueReports, SchemeScore, ZoneScorer
from hushcount.tasks.runner import Runner

# A figure of the whole building varies less from run to run the more zones and days it pools. With this many
# zone-days for each run that is asked for, ten runs leave a standard error of about 0.2% of the cost.
_ZONE_DAYS_A_RUN = 60
_LEAST_RUNS = 2  # that show a spread
_FEW_ZONES = 8
_LEAST_TASKS, _MOST_ZONES_A_TASK = 100, 8  # a task pools its zones, whose scores take 0.4 MB each


@dataclass(frozen=True)
class SchemeScores:
    """Each part is by the name of the scheme."""

    totals: dict[str, SchemeScore]  # over the zones
    by_zone: dict[str, dict[str, SchemeScore]]  # of true counts and the schemes that are scored in full
    attendance: dict[str, dict[str, dict[str, float | None]]]  # the advantage by zone and question

    @classmethod
    def pooled(cls, parts: Iterable["SchemeScores"]) -> "SchemeScores":
        """From parts that differ in their zones or in their schemes."""
        whole = cls({}, {}, {})
        for part in parts:
            for name, score in part.totals.items():
                whole.totals[name] = whole.totals[name] + score if name in whole.totals else score
                whole.attendance.setdefault(name, {}).update(part.attendance[name])
            for name, zones in part.by_zone.items():
                whole.by_zone.setdefault(name, {}).update(zones)
        return whole


@dataclass(frozen=True)
class _ScoringTask:
    zones: Sequence[tuple[Experiment, Mapping[str, Draws | OpaqueReports]]]  # each alone, with its schemes
    budget: Budget
    attackers: Mapping[str, ZoneAttacker]
    by_zone: frozenset[str]


def score_zones(
    experiment: Experiment,
    schemes: Sequence[NamedScheme],
    budget: Budget,
    attackers: Mapping[str, ZoneAttacker],
    runner: Runner,
    in_full: Collection[str] = (),
) -> SchemeScores:
    """An opaque scheme runs here, on the whole building, since it may tie zones together.

    A user's schemes and those named `in_full` get every run. The others are only shown for the whole building,
    and get as many as it takes to steady those figures.
    """
    opaque = {named.name: opaque_runs(named, experiment) for named in schemes if named.mechanism is None}
    zones = list(enumerate(experiment.test.zones))
    zone_days = max(experiment.scored_days * len(zones), 1)
    enough = min(experiment.runs, max(ceil(experiment.runs * _ZONE_DAYS_A_RUN / zone_days), _LEAST_RUNS))

    def part(named: NamedScheme, column: int, zone: str) -> Draws | OpaqueReports:
        if named.mechanism is None:
            return OpaqueReports(*(runs[..., column] for runs in opaque[named.name]))
        own = named.origin == "user"
        runs = experiment.runs if own or named.name in in_full else enough
        return Draws(named.mechanism.select((zone,)), runs, own)

    def task(group: list[NamedScheme], some: list[tuple[int, str]]) -> _ScoringTask:
        alone = [(experiment.only(zone), {one.name: part(one, i, zone) for one in group}) for i, zone in some]
        return _ScoringTask(alone, budget, attackers, frozenset([TRUE_COUNTS, *in_full]))

    # A few zones would not keep the cores busy. Schemes that draw each minute share the least with the others.
    groups: dict[bool, list[NamedScheme]] = {}
    for named in schemes:
        groups.setdefault(len(zones) < _FEW_ZONES and _draws_each_minute(named.mechanism), []).append(named)
    each = min(max(len(zones) // _LEAST_TASKS, 1), _MOST_ZONES_A_TASK)
    firsts = range(0, len(zones), each)
    tasks = [task(group, zones[first : first + each]) for group in groups.values() for first in firsts]
    return SchemeScores.pooled(runner.map(_score, tasks, "Scoring the zones"))


def _draws_each_minute(mechanism: Mechanism | None) -> bool:
    if mechanism is None or mechanism.period_min > 1:
        return False
    return not all(rule.is_certain for rule in mechanism.rules.values())


def _score(task: _ScoringTask) -> SchemeScores:
    return SchemeScores.pooled(_score_zone(task, *zone) for zone in task.zones)


def _score_zone(
    task: _ScoringTask, experiment: Experiment, schemes: Mapping[str, Draws | OpaqueReports]
) -> SchemeScores:
    scorer, (zone,) = ZoneScorer(experiment, task.budget, task.attackers), experiment.test.zones
    scores = {name: scorer.score(scheme) for name, scheme in schemes.items()}
    return SchemeScores(
        scores,
        {name: {zone: score} for name, score in scores.items() if name in task.by_zone},
        {name: {zone: score.attendance.advantages} for name, score in scores.items()},
    )
