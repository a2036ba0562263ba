"""A first run's compiling, as a stage of its own. Left to itself, every process would compile every kernel."""

from collections.abc import Callable

import numpy as np

from hushcount.attacks.attendance import day_chain
from hushcount.attacks.zones import forest
from hushcount.attacks.zones.attack import ZoneAttack
from hushcount.designs import attack_model
from hushcount.hvac import minute_loop
from hushcount.hvac.building import Building
from hushcount.hvac.loop import simulate
from hushcount.hvac.simulated_room import run_simulated_room
from hushcount.occupancy.clock import DAY_MIN, SLOTS, Calendar
from hushcount.occupancy.counts import Counts
from hushcount.privacy import adaptive_solver, baselines, channel_rows
from hushcount.privacy.adaptive_solver import AdaptiveProblem, solve_adaptive
from hushcount.privacy.channel import RowLimit, least_leakage
from hushcount.privacy.trace_bound import trace_bound
from hushcount.tasks.kernels import is_compiled
from hushcount.tasks.runner import Runner


def compile_kernels(runner: Runner) -> None:
    """Run each part of a study on a toy problem, unless its code is on disk. The longest come first."""
    parts = {
        minute_loop: _plant,
        forest: _attack,
        channel_rows: _channel,
        adaptive_solver: _adaptive,
        day_chain: _day_chain,
        attack_model: _foreseen_attack,
    }
    if runner.is_local and (missing := [run for module, run in parts.items() if not is_compiled(module)]):
        runner.map(_run, missing, "Compiling, on the first run only")


def _run(part: Callable[[], None]) -> None:
    part()


def _counts() -> Counts:
    return Counts(0, ("room",), np.arange(DAY_MIN)[:, None] // 7 % 2)


def _channel() -> None:
    least_leakage(np.array([0.3, 0.7]), [RowLimit("wrong", 1 - np.eye(2)[:, None], 0.1)])


def _plant() -> None:
    building, counts = Building.for_counts(_counts()), _counts()
    simulate(building, counts)
    run_simulated_room(building, counts, "room", counts.column("room"))


def _attack() -> None:
    counts, rule = _counts(), baselines.geometric(1, 1.0)
    ZoneAttack(counts, counts, "room", 1, Calendar()).score(np.zeros(DAY_MIN, np.int16), rule=rule)
    trace_bound(rule, 1, counts, counts, "room", Calendar())


def _adaptive() -> None:
    moves, allowed = np.full((SLOTS, 2, 2), 0.5), np.ones((2, 2, 2), bool)
    problem = AdaptiveProblem(moves, 1, 1.0, np.zeros((2, 2)), 1.0, allowed, np.ones((SLOTS, 2)))
    solve_adaptive(problem, np.zeros((SLOTS, 2, 2, 2)))


def _day_chain() -> None:
    chain = day_chain.DayChain.fit(np.eye(24, dtype=np.int16), np.zeros(24, int), 2)
    chain.guesses(chain.posterior(np.ones((24, 2, 1)), 0), 0, (8, 18))


def _foreseen_attack() -> None:
    table = np.full((SLOTS, 2, 2, 2), 0.5)
    model = attack_model.AttackModel(np.eye(24, dtype=np.int16), np.arange(2), table, (8, 18))
    model.play(table, None, np.random.default_rng(0))
