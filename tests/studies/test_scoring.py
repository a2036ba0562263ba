from dataclasses import replace

import numpy as np
import pytest

from hushcount.designs.budget import Budget
from hushcount.hvac.building import Building
from hushcount.hvac.loop import simulate
from hushcount.occupancy.synth import synthetic_office
from hushcount.privacy import baselines
from hushcount.privacy.mechanism import Mechanism
from hushcount.studies import scoring
from hushcount.studies.experiment import Experiment
from hushcount.studies.schemes import NamedScheme
from hushcount.tasks.content import digest
from hushcount.tasks.runner import Runner


@pytest.fixture
def experiment():
    """Quarter-hourly counts with a gap."""
    counts = synthetic_office(days=4).counts().select(["shared-1", "meeting"])
    values = np.repeat(counts.values[::15], 15, axis=0)
    values[3600:3660] = -1
    counts = replace(counts, values=values)
    return Experiment(Building.for_counts(counts), counts.between(0, 2880), counts.between(2880), 4, seed=5)


def named(experiment, name, make, period_min, origin="baseline"):
    rules = {zone: make(own.max_occupants) for zone, own in experiment.building.zones.items()}
    mechanism = Mechanism("test", rules, period_min, experiment.building.calendar)
    return NamedScheme(name, origin, mechanism, mechanism)


def noise(capacity):
    return baselines.geometric(capacity, 1)


def totals(experiment, schemes, **options):
    budget = Budget().completed("office")
    scores = scoring.score_zones(experiment, schemes, budget, {}, Runner(), **options)
    return [scores.totals[scheme.name] for scheme in schemes]


def test_each_run_costs_what_the_mechanisms_own_reports_do(experiment):
    makers = (noise, baselines.presence_only)
    schemes = [
        named(experiment, f"{make} {period}", make, period) for make in makers for period in (1, 15, 60)
    ]
    for scheme, score in zip(schemes, totals(experiment, schemes), strict=True):
        reports = [scheme.mechanism.apply(experiment.test, seed=5 + run) for run in range(score.runs)]
        costs = [simulate(experiment.building, experiment.test, one).cost for one in reports]
        assert score.sums["cost"] == pytest.approx(costs)


def test_many_zone_days_spare_runs_but_not_of_the_schemes_that_matter(experiment, monkeypatch):
    origins = {"other": "baseline", "ours": "design", "yours": "user"}
    schemes = [named(experiment, name, noise, 15, origin) for name, origin in origins.items()]
    assert [score.runs for score in totals(experiment, schemes)] == [4, 4, 4]
    monkeypatch.setattr(scoring, "_ZONE_DAYS_A_RUN", 1)
    assert [score.runs for score in totals(experiment, schemes, in_full={"ours"})] == [2, 4, 4]


def test_zones_that_share_a_task_score_as_they_do_apart(experiment, monkeypatch):
    schemes = [named(experiment, name, noise, period) for name, period in {"ours": 15, "other": 1}.items()]
    arguments = experiment, schemes, Budget().completed("office"), {}, Runner(), {"ours"}
    apart = scoring.score_zones(*arguments)
    monkeypatch.setattr(scoring, "_LEAST_TASKS", 1)
    assert digest(scoring.score_zones(*arguments)) == digest(apart)
    assert list(apart.by_zone) == ["ours"] and list(apart.attendance["other"]) == ["shared-1", "meeting"]
    first, second = apart.by_zone["ours"].values()
    assert apart.totals["ours"].sums["cost"] == pytest.approx(first.sums["cost"] + second.sums["cost"])
