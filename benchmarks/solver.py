"""Our least-leakage solver beside CVXPY and Clarabel: `python -m benchmarks.solver`."""

from collections import Counter

import numpy as np

from benchmarks.measure import Row, timed
from benchmarks.solver_peer import solve_with_clarabel
from benchmarks.solver_problems import Problem, random_problem
from hushcount.designs.budget import Budget
from hushcount.designs.step_limits import step_limits
from hushcount.errors import HushcountError
from hushcount.hvac.building import Building
from hushcount.occupancy.counts import Counts
from hushcount.privacy.channel import check_limits
from hushcount.privacy.information import floored
from hushcount.privacy.rule import Rule

PEER = "CVXPY + Clarabel"
BUDGETS = (
    Budget(max_step_cost=3e-4, max_temperature_gap=0.1, start_gap=0),
    Budget(max_step_cost=1e-3, max_temperature_gap=0.1, start_gap=0),
    Budget(max_step_cost=1e-3, max_temperature_gap=0.2, start_gap=0.1),
)


def paper_problems(seats: int) -> list[Problem]:
    """C5 and C6 for a room that is empty 60% of the time, and seldom near full."""
    building = Building.for_counts(Counts(0, ("room",), np.array([[seats]])), "paper")
    occupied = np.exp(-5 * np.arange(seats) / seats)
    prior = floored(np.append(0.6, 0.4 * occupied / occupied.sum()))
    return [Problem(prior, step_limits(building, "room", budget)) for budget in BUDGETS]


def one_design(seats: int, peer_limit_s: float = 20) -> Row:
    """The mean over three budgets. Where the peer stops without an answer, its time until then counts."""
    times_s, gaps, differences, outcomes = [], [], [], Counter()
    for problem in paper_problems(seats):
        ours_s, channel = timed(problem.solve, repeats=5)
        peer = solve_with_clarabel(problem, peer_limit_s)
        times_s.append((ours_s, peer.solve_s))
        gaps.append(channel.gap_bits)
        outcomes[peer.outcome] += 1
        if peer.outcome == "solved":
            differences.append(abs(channel.leakage_bits - peer.objective_bits))
    agreement = f"gap {max(gaps):.0e} bit; {_peer_record(outcomes, differences)}"
    return Row(f"One design at {seats} seats", PEER, *np.mean(times_s, axis=0), agreement)


def random_designs(count: int = 200, peer_seats: int = 100, peer_limit_s: float = 5) -> Row:
    """Sizes are log-uniform. The times are sums over the designs that the peer solves."""
    times_s, gaps, differences, outcomes, all_s = [], [], [], Counter(), 0.0
    sizes = np.random.default_rng(0).permutation(np.geomspace(2, 300, count).round().astype(int))
    for seed, seats in enumerate(sizes):
        problem = random_problem(seed, seats)
        try:
            ours_s, channel = timed(problem.solve)
            check_limits(Rule.from_matrix(channel.matrix).matrix(), problem.limits)
        except HushcountError:
            gaps.append(np.inf)
            continue
        all_s += ours_s
        gaps.append(channel.gap_bits)
        if seats <= peer_seats:
            peer = solve_with_clarabel(problem, peer_limit_s)
            outcomes[peer.outcome] += 1
            if peer.outcome == "solved":
                times_s.append((ours_s, peer.solve_s))
                differences.append(abs(problem.objective_bits(channel) - peer.objective_bits))
    agreement = (
        f"ours: {sum(gap > 1e-4 for gap in gaps)} of {count} failed, gap {max(gaps):.0e} bit, {all_s:.1f} s "
        f"for all; {_peer_record(outcomes, differences)}"
    )
    return Row(
        f"{count} random designs of 2 to 300 seats (times: those that the peer solved)",
        f"{PEER}, up to {peer_seats} seats and {peer_limit_s:g} s each",
        *np.sum(times_s, axis=0),
        agreement,
    )


def _peer_record(outcomes: Counter, differences: list[float]) -> str:
    record = ", ".join(f"{count} {outcome}" for outcome, count in outcomes.most_common())
    return f"peer: {record}" + (f"; answers within {max(differences):.0e} bit" if differences else "")


def rows() -> list[Row]:
    """The rows of the table."""
    random_problem(0, 2).solve()  # compiles
    return [*map(one_design, (15, 40, 84)), random_designs()]


if __name__ == "__main__":
    print("\n".join(row.markdown() for row in rows()))
