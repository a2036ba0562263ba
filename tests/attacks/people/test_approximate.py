from dataclasses import replace

import numpy as np
import pytest

from hushcount.attacks.people.chains import Chains
from hushcount.attacks.people.inference.approximate import approximate_marginals, thinned_marginals
from hushcount.attacks.people.inference.exact import exact_posterior
from hushcount.attacks.people.inference.gibbs import Sampler
from hushcount.attacks.people.inference.matching import match_counts
from hushcount.attacks.people.learning import learn
from hushcount.attacks.people.problem import pose
from hushcount.occupancy.synth import synthetic_office
from tests.attacks.people.cases import KINDS, Case, total_variation


@pytest.mark.parametrize("restless", [0.05, 0.5])
@pytest.mark.parametrize("kind", KINDS)
def test_marginals_are_near_the_exact_ones(kind, restless):
    problem = Case.draw(kind, 2, people=4, zones=3, minutes=120, restless=restless).problem
    ((_, laws),) = approximate_marginals(*problem, 4e8, np.random.default_rng(0))
    assert total_variation(laws, exact_posterior(*problem).laws) < 0.05


def test_swaps_alone_sample_the_posterior_on_true_counts():
    """Two people in one zone or out of it trade places often, which the random cuts must weigh rightly."""
    chains, emissions = Case.draw("true", 3, people=2, zones=1, minutes=200, restless=0.6).problem
    sampler, sums = Sampler(chains, emissions, np.random.default_rng(0)), np.zeros((2, 200, 2), np.float32)
    sampler.warm_up()
    trades = 0
    for _ in range(2000):
        sampler.advance(sums)
        trades += np.count_nonzero(np.diff(sampler.paths[0])) / 2000
    posterior = exact_posterior(chains, emissions, count_steps=True)
    assert total_variation(sums.transpose(1, 2, 0) / 2000, posterior.laws) < 0.02
    assert trades == pytest.approx(posterior.steps[0, :, [0, 1], [1, 0]].sum(), rel=0.02)


def test_matching_is_exact_for_one_person():
    problem = Case.draw("sensor", 4, people=1, zones=1, minutes=100).problem
    assert total_variation(match_counts(*problem, 20), exact_posterior(*problem).laws) < 1e-3


def test_thinned_matching_of_one_person_is_the_mean_of_the_exact_answers_from_each_part():
    chains, emissions = Case.draw("sensor", 4, people=1, zones=1, minutes=100).problem
    minute = np.arange(100)[:, None]
    parts = [
        replace(emissions, index=emissions.index * ((minute % 5 == n) | (minute == 0))) for n in range(5)
    ]
    mean = np.mean([exact_posterior(chains, part).laws for part in parts], axis=0)
    assert total_variation(thinned_marginals(chains, emissions, 8, 5), mean) < 3e-3
    assert total_variation(thinned_marginals(chains, emissions, 8, 1), mean) > 0.03


def test_matching_meets_the_true_counts_of_a_crowd():
    case = Case.draw("true", 5, people=60, zones=5, minutes=60)
    laws = match_counts(*case.problem, 30)
    assert laws.sum(axis=1) == pytest.approx(1, abs=1e-4)
    assert np.abs(laws[:, 1:].sum(axis=2) - case.reported.values).mean() < 0.05


def test_leaving_out_the_empty_nights_changes_no_marginal():
    office = synthetic_office(people=3, days=3)
    counts = office.between(2 * 1440, 3 * 1440).counts()
    habits, emissions = pose(learn(office.between(0, 2 * 1440)), counts)
    chains = Chains.over(habits, counts)
    ((_, laws),) = approximate_marginals(chains, emissions, 2e8, np.random.default_rng(0))
    assert (counts.values.sum(axis=1) == 0).mean() > 0.4
    assert total_variation(laws, exact_posterior(chains, emissions).laws) < 0.02
