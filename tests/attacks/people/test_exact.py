import numpy as np
import pytest

from benchmarks.inference import log_probability
from hushcount.attacks.people.inference import exact, mip
from hushcount.attacks.people.inference.exact import exact_posterior, viterbi
from hushcount.attacks.people.inference.mip import solve_mip
from hushcount.attacks.people.learning import learn
from hushcount.errors import InputError
from hushcount.privacy.baselines import geometric
from hushcount.privacy.mechanism import Mechanism
from tests.attacks.people.cases import KINDS, MONDAY, Case, random_habits

SHAPES = [(1, 3, 5), (2, 2, 4), (3, 2, 3), (4, 1, 3)]  # people, zones, minutes


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("kind", KINDS)
def test_marginals_moves_and_best_paths_equal_brute_force(kind, shape):
    case = Case.draw(kind, sum(shape), *shape)
    paths, weights = case.enumerate()
    chains, emissions = case.problem
    posterior = exact_posterior(chains, emissions, count_steps=True)

    there = np.eye(shape[1] + 1)[paths]  # [path, minute, person, place]
    chances = weights / weights.sum()
    assert posterior.log_likelihood == pytest.approx(np.log(weights.sum()), abs=1e-5)
    assert posterior.laws == pytest.approx(np.einsum("n,ntpz->tzp", chances, there), abs=1e-5)
    moves = np.einsum("n,ntpi,ntpj->pij", chances, there[:, :-1], there[:, 1:])
    assert posterior.steps.sum(axis=1) == pytest.approx(moves, abs=1e-5)

    best = viterbi(chains, emissions)
    assert weights[(paths == best).all(axis=(1, 2))] == pytest.approx(weights.max(), rel=1e-5)
    assert log_probability(chains, emissions, best) == pytest.approx(np.log(weights.max()), abs=1e-5)


def test_short_stretches_give_the_same_answers(monkeypatch):
    problem = Case.draw("adaptive", 0, people=3, zones=3, minutes=90).problem
    whole, best = exact_posterior(*problem, count_steps=True), viterbi(*problem)
    monkeypatch.setattr(exact, "HELD_STATES", 150)
    pieced = exact_posterior(*problem, count_steps=True)
    assert pieced.laws == pytest.approx(whole.laws)
    assert pieced.steps == pytest.approx(whole.steps)
    assert (viterbi(*problem) == best).all()


@pytest.mark.parametrize("seed", range(6))
def test_dropping_beaten_places_keeps_the_optimum(seed, monkeypatch):
    """FactorialHMM learned plainly from little data have places that are nearly never worth a visit."""
    real = random_habits(np.random.default_rng(seed), 3, 5, restless=0.05)
    habits = learn(real.sample(MONDAY, 80, seed), by_slot=False, pooled=False)
    noise = Mechanism("geometric", dict.fromkeys(real.zones, geometric(3, 0.5 + seed / 4)))
    problem = Case(habits, noise.apply(real.sample(MONDAY + 200, 40).counts(), seed=0), noise, None).problem
    monkeypatch.setattr(exact, "HELD_STATES", 1000)
    assert exact._Passes(*problem, best=True).trellis.sizes.mean() < 5.8  # of 6 places
    optimum = log_probability(*problem, solve_mip(*problem, np.zeros((40, 3), int), 600).paths)
    assert log_probability(*problem, viterbi(*problem)) == pytest.approx(optimum)


@pytest.mark.parametrize("kind", KINDS)
def test_the_mip_reaches_viterbi(kind):
    problem = Case.draw(kind, 1, people=3, zones=3, minutes=15).problem
    solution = solve_mip(*problem, np.zeros((15, 3), int), time_limit_s=600)
    assert log_probability(*problem, solution.paths) == pytest.approx(
        log_probability(*problem, viterbi(*problem))
    )
    assert solution.gap == pytest.approx(0, abs=1e-6)


def test_the_mip_out_of_time_keeps_its_start_and_claims_no_optimum():
    problem = Case.draw("sensor", 1, people=3, zones=3, minutes=40).problem
    start = np.ones((40, 3), int)
    solution = solve_mip(*problem, start, time_limit_s=1e-9)
    assert (solution.paths == start).all()
    assert solution.gap is None


def test_the_mip_stopped_after_its_relaxation_states_a_gap_that_holds(monkeypatch):
    problem, run = Case.draw("adaptive", 1, people=3, zones=3, minutes=15).problem, mip._run
    monkeypatch.setattr(mip, "_run", lambda *given, relax: run(*given, relax) if relax else None)
    solution = solve_mip(*problem, np.ones((15, 3), int), time_limit_s=600)
    found, best = log_probability(*problem, solution.paths), log_probability(*problem, viterbi(*problem))
    assert found < best <= found + solution.gap * abs(found)


def test_a_crowd_is_refused():
    with pytest.raises(InputError, match='method="approximate"'):
        viterbi(*Case.draw("sensor", 0, people=30, zones=4).problem)
