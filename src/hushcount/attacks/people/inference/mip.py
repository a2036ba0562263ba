"""The paper's attack: the likeliest paths as a mixed-integer program, on HiGHS.

Each person is a unit of flow through (minute, place), along arcs that are worth the log of their transition.
A place's least likely moves share one arc to a hub, from which any place is free. Each zone picks its count
at each draw, which is worth the log-likelihood of the report. Places known to be empty are left out.
"""

import time
from dataclasses import dataclass

import highspy
import numpy as np
from scipy import sparse

from hushcount.arrays import BoolArray, FloatArray, IntArray
from hushcount.attacks.people.chains import Chains
from hushcount.attacks.people.emissions import Emissions
from hushcount.attacks.people.fhmm import normalised
from hushcount.errors import InputError, Option

_MOST_COLUMNS = 3_000_000


@dataclass(frozen=True, eq=False)
class Solution:
    """The best paths found."""

    paths: IntArray  # [minute, person]
    gap: float | None  # the optimum is at most this share above their log-probability; None if not known


def solve_mip(chains: Chains, emissions: Emissions, guess: IntArray, time_limit_s: float) -> Solution:
    """Improve on the paths `guess` until they are the likeliest, or the time is up."""
    is_open = emissions.open_places()
    guess = np.where(np.take_along_axis(is_open, guess, axis=1), guess, 0)
    program = _Program()
    nodes = [_add_person(program, chains, person, is_open, path) for person, path in enumerate(guess.T)]
    _add_counts(program, emissions, np.array(nodes), guess)
    values, gap = program.solve(time_limit_s)
    paths = np.array([np.where(is_open, values[columns], -1).argmax(axis=1) for columns in nodes])
    return Solution(paths.T.astype(np.int16), gap)


def _add_person(
    program: "_Program", chains: Chains, person: int, is_open: BoolArray, path: IntArray
) -> IntArray:
    """One person's flow. Returns the column of each open [minute, place]."""
    logs = np.log(normalised(chains.matrices[person].astype(float)))
    least, kinds = logs.min(axis=-1), chains.kinds
    own_arc = logs > least[..., None]
    minute, place = np.nonzero(is_open)
    nodes, leaving, entering = np.zeros((3, *is_open.shape), int)
    start = np.where(minute == 0, np.log(chains.start[person, place]), 0)
    nodes[is_open] = program.columns(start, path[minute] == place, whole=True)
    program.link(program.rows(1, 1.0), nodes[0, is_open[0]], 1)
    for rows, part in ((leaving, minute < len(path) - 1), (entering, minute > 0)):
        rows[minute[part], place[part]] = program.rows(part.sum())
        program.link(rows[minute[part], place[part]], nodes[minute[part], place[part]], -1)

    step, here, there = np.nonzero(own_arc[kinds[:-1]] & is_open[:-1, :, None] & is_open[1:, None, :])
    arcs = program.columns(logs[kinds[step], here, there], (path[step] == here) & (path[step + 1] == there))
    program.link(leaving[step, here], arcs, 1)
    program.link(entering[step + 1, there], arcs, 1)

    hubs, by_hub = program.rows(len(path) - 1), ~own_arc[kinds[:-1], path[:-1], path[1:]]
    step, here = np.nonzero(is_open[:-1])
    arcs = program.columns(least[kinds[step], here], by_hub[step] & (path[step] == here))
    program.link(leaving[step, here], arcs, 1)
    program.link(hubs[step], arcs, 1)
    step, there = np.nonzero(is_open[1:])
    arcs = program.columns(np.zeros(len(step)), by_hub[step] & (path[step + 1] == there))
    program.link(entering[step + 1, there], arcs, 1)
    program.link(hubs[step], arcs, -1)
    return nodes


def _add_counts(program: "_Program", emissions: Emissions, nodes: IntArray, guess: IntArray) -> None:
    """A choice of count for each open zone at each draw. Under a concave likelihood it needs no integers."""
    logs = emissions.log_likelihood()
    draw, zone = np.nonzero((emissions.index > 0) & emissions.open_places()[emissions.draws, 1:])
    minute, row = emissions.draws[draw], emissions.index[draw, zone]
    guessed = (guess[minute] == zone[:, None] + 1).sum(axis=1)
    bent = np.diff(logs, 2, axis=1).max(axis=1, initial=0) > 1e-9
    one, sums = program.rows(len(draw), 1.0), program.rows(len(draw))
    for count in range(logs.shape[1]):
        choices = program.columns(logs[row, count], guessed == count, whole=bent[row])
        program.link(one, choices, 1)
        program.link(sums, choices, -count)
    for columns in nodes:
        program.link(sums, columns[minute, zone + 1], 1)


class _Program:
    """A maximisation over columns between 0 and 1, under equations, with a feasible start."""

    def __init__(self) -> None:
        self._columns: list[FloatArray] = []  # each [worth, start or whole, column]
        self._sides: list[FloatArray] = []
        self._entries: list[IntArray] = []  # each [value, row or column, entry]

    def columns(self, worth: FloatArray, start: BoolArray, whole: BoolArray | bool = False) -> IntArray:
        first = sum(block.shape[1] for block in self._columns)
        if first + len(worth) > _MOST_COLUMNS:
            raise InputError(
                f"The mixed-integer program would have over {_MOST_COLUMNS:,} variables. "
                "Attack a shorter span, or use ",
                Option("method", "auto"),
                ".",
            )
        self._columns.append(np.array(np.broadcast_arrays(worth, start, whole)))
        return first + np.arange(len(worth))

    def rows(self, count: int, side: float = 0.0) -> IntArray:
        first = sum(map(len, self._sides))
        self._sides.append(np.full(count, side))
        return first + np.arange(count)

    def link(self, rows: IntArray, columns: IntArray, value: int) -> None:
        if value:
            self._entries.append(np.array(np.broadcast_arrays(value, rows, columns), np.int32))

    def solve(self, time_limit_s: float) -> tuple[FloatArray, float | None]:
        (worth, start, whole), sides = (
            np.hstack(self._columns),
            np.concatenate(self._sides).astype(np.float64),
        )
        values, rows, columns = np.hstack(self._entries)
        matrix = sparse.csc_array((values.astype(float), (rows, columns)), shape=(len(sides), len(worth)))
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("mip_rel_gap", 0.0)
        layout, sense = int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMaximize)
        highs.passModel(
            len(worth), len(sides), matrix.nnz, layout, sense, 0.0,
            worth, np.zeros(len(worth)), np.ones(len(worth)), sides, sides,
            matrix.indptr, matrix.indices, matrix.data, whole.astype(np.int32),
        )  # fmt: skip
        deadline = time.monotonic() + time_limit_s
        # The relaxation is often whole already, and alone it takes a third of the time.
        relaxed = _run(highs, start, deadline, relax=True)
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal or relaxed is None:
            return start, None
        if np.abs(whole * (relaxed - relaxed.round())).max() < 1e-6:
            return relaxed, 0.0
        found = _run(highs, start, deadline, relax=False)
        bound = min(worth @ relaxed, np.inf if found is None else highs.getInfo().mip_dual_bound)
        best = start if found is None else found
        return best, max(float(bound - worth @ best), 0.0) / max(abs(float(worth @ best)), 1e-9)


def _run(highs: highspy.Highs, start: FloatArray, deadline: float, relax: bool) -> FloatArray | None:
    """The values of the best feasible solution found in time."""
    highs.clearSolver()
    highs.setOptionValue("solve_relaxation", relax)
    highs.setOptionValue("time_limit", max(deadline - time.monotonic(), 0.0))
    solution = highspy.HighsSolution()
    solution.col_value = start.tolist()
    highs.setSolution(solution)
    highs.run()
    feasible = highs.getInfo().primal_solution_status == int(highspy.SolutionStatus.kSolutionStatusFeasible)
    return np.array(highs.getSolution().col_value) if feasible else None
