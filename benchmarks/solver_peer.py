"""The design problem as one would write it in CVXPY, for Clarabel. The tests use it as their oracle."""

import warnings
from dataclasses import dataclass

import cvxpy as cp
import numpy as np
from scipy import sparse

from benchmarks.solver_problems import Problem

# With its defaults Clarabel gives up on more of these problems.
_PATIENT = {"min_switch_step_length": 1e-2, "min_terminate_step_length": 1e-7}


@dataclass(frozen=True)
class PeerResult:
    outcome: str  # "solved", "inaccurate", "timed out" or "failed"
    objective_bits: float
    solve_s: float  # Clarabel's own clock: building the problem and CVXPY's compiling are free


def solve_with_clarabel(
    problem: Problem, time_limit_s: float = 60, tolerance_bits: float = 1e-5
) -> PeerResult:
    """With redundant limits and barred reports dropped, limits scaled to 1, and the same gap as ours."""
    size = len(problem.prior)
    allowed = np.ones((size, size), bool) if problem.allowed is None else problem.allowed
    true, reported = np.nonzero(allowed)
    entries, law = cp.Variable(len(true)), cp.Variable(size)
    objective = problem.prior[true] @ cp.rel_entr(entries, law[reported])
    if problem.penalty is not None:
        objective += np.log(2) * (problem.prior[:, None] * problem.penalty)[allowed] @ entries
    row_sums = sparse.csr_array((np.ones(len(true)), (true, np.arange(len(true)))))
    constraints = [row_sums @ entries == 1, cp.sum(law) == 1]
    blocks = [_needed_limits(problem, y, allowed[y]) for y in range(size)]
    if any(len(block) for block in blocks):
        constraints.append(sparse.block_diag(blocks, format="csr") @ entries <= 0)

    program = cp.Problem(cp.Minimize(objective), constraints)
    data, chain, _ = program.get_problem_data(cp.CLARABEL, solver_opts={})
    settings = {"time_limit": time_limit_s, "tol_gap_abs": tolerance_bits * np.log(2), **_PATIENT}
    with warnings.catch_warnings(action="ignore"):
        answer = chain.solve_via_data(program, data, solver_opts=settings)
    outcomes = {"Solved": "solved", "AlmostSolved": "inaccurate", "MaxTime": "timed out"}
    return PeerResult(
        outcomes.get(str(answer.status), "failed"), answer.obj_val / np.log(2), answer.solve_time
    )


def _needed_limits(problem: Problem, true: int, allowed: np.ndarray) -> np.ndarray:
    """One count's limits as `rows @ P <= 0`, without those that always hold or that another implies."""
    parts = [(limit.losses[true] - limit.bound) / limit.scale for limit in problem.limits]
    rows = np.concatenate(parts)[:, allowed]
    rows = np.unique(rows[rows.max(axis=1) > 0], axis=0)
    return rows[[(rows >= row).all(axis=1).sum() == 1 for row in rows]].reshape(-1, allowed.sum())
