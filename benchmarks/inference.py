"""The likeliest traces by the factorial Viterbi, beside the paper's mixed-integer program on HiGHS.

    python -m benchmarks.inference          one distorted day
    python -m benchmarks.inference --long   14 distorted days: time, memory, and the approximate method beside them

The case suits the program: the paper's model has sparse matrices, and geometric noise has a concave likelihood.
It starts from the guess of the approximate method, which is not timed, and is asked for the optimum.
"""

import resource
import sys
import time

import numpy as np

from benchmarks.measure import Row, timed
from hushcount.attacks.people.chains import Chains
from hushcount.attacks.people.emissions import Emissions
from hushcount.attacks.people.fhmm import normalised
from hushcount.attacks.people.inference.approximate import approximate_marginals
from hushcount.attacks.people.inference.exact import exact_posterior, viterbi
from hushcount.attacks.people.inference.methods import WORK
from hushcount.attacks.people.inference.mip import solve_mip
from hushcount.attacks.people.learning import learn
from hushcount.attacks.people.problem import pose
from hushcount.occupancy.clock import DAY_MIN
from hushcount.privacy.baselines import geometric
from hushcount.privacy.mechanism import Mechanism
from hushcount.studies.paper.stand_in import stand_in_traces

TRAINING_MIN = 6 * DAY_MIN
TIME_LIMIT_S = 120.0


def problem(minutes: int) -> tuple[Chains, Emissions, np.ndarray]:
    """4 people in 15 zones, under geometric noise each minute, and their true paths."""
    traces = stand_in_traces()
    habits = learn(traces.between(0, TRAINING_MIN), by_slot=False, pooled=False)
    test = traces.between(TRAINING_MIN, TRAINING_MIN + minutes)
    noise = Mechanism("geometric", dict.fromkeys(traces.zones, geometric(len(traces.people), 1.0)))
    reported = noise.apply(test.counts(), seed=0)
    return Chains.over(habits, reported), pose(habits, reported, noise)[1], test.values


def log_probability(chains: Chains, emissions: Emissions, paths: np.ndarray) -> float:
    """log P(paths, reports), for paths as [minute, person]."""
    everyone, zones = np.arange(paths.shape[1]), np.arange(1, chains.start.shape[1])
    moves = normalised(chains.matrices.astype(float))[
        everyone, chains.kinds[:-1, None], paths[:-1], paths[1:]
    ]
    counts = (paths[emissions.draws, :, None] == zones).sum(axis=1)
    reports = emissions.log_likelihood()[emissions.index, counts]
    return float(np.log(chains.start[everyone, paths[0]]).sum() + np.log(moves).sum() + reports.sum())


def rows(minutes: int = DAY_MIN) -> list[Row]:
    """The row of the table."""
    viterbi(*problem(2)[:2])  # compiles
    chains, emissions, _ = problem(minutes)
    ((_, laws),) = approximate_marginals(chains, emissions, WORK["quick"], np.random.default_rng(0))
    start = laws.argmax(axis=1)
    ours_s, paths = timed(lambda: viterbi(chains, emissions), repeats=3)
    peer_s, solution = timed(lambda: solve_mip(chains, emissions, start, TIME_LIMIT_S))
    lead = log_probability(chains, emissions, paths) - log_probability(chains, emissions, solution.paths)
    finished = solution.gap is not None and solution.gap < 1e-6
    agreement = f"log-probabilities differ by {lead:.1e}" + ("" if finished else "; the MIP ran out of time")
    return [
        Row(
            "Most likely traces: 4 people, 15 zones, one distorted day",
            "MIP on HiGHS",
            ours_s,
            peer_s,
            agreement,
        )
    ]


def long_run() -> None:
    """Print what each method takes for 14 days. The peak is that of the process so far."""
    chains, emissions, truth = problem(14 * DAY_MIN)

    def report(name: str, places: np.ndarray, start: float, more: str = "") -> None:
        peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
            2**20 if sys.platform == "darwin" else 2**10
        )
        cost = f"{time.process_time() - start:.1f} s of CPU, peak {peak_mb:.0f} MB"
        print(f"{name}: accuracy {np.mean(places == truth):.4f}, {cost}{more}", flush=True)

    start = time.process_time()
    report("viterbi", viterbi(chains, emissions), start)
    start = time.process_time()
    exact = exact_posterior(chains, emissions).laws
    report("exact", exact.argmax(axis=1), start)
    for effort, work in WORK.items():
        start = time.process_time()
        ((_, laws),) = approximate_marginals(chains, emissions, work, np.random.default_rng(0))
        distance = np.abs(laws - exact).sum(axis=1).mean() / 2
        report(f"approximate, {effort}", laws.argmax(axis=1), start, f", total variation {distance:.4f}")


if __name__ == "__main__":
    if "--long" in sys.argv:
        long_run()
    else:
        print(*(row.markdown() for row in rows()), sep="\n")
