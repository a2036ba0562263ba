"""The paper's attack on each design, and the same attack by an insider who also uses the clock."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hushcount.arrays import FloatArray
from hushcount.attacks.people.attack import attack
from hushcount.attacks.people.fhmm import FactorialHMM
from hushcount.attacks.people.learning import learn
from hushcount.occupancy.clock import Calendar
from hushcount.occupancy.traces import Traces
from hushcount.privacy.mechanism import Mechanism
from hushcount.studies.paper.days import PaperPeriods
from hushcount.tasks.runner import Runner


@dataclass(frozen=True, eq=False)
class Insider:
    """One attacker's shares of person-minutes at which the place is right."""

    blind: float
    on_true_counts: float
    on_designs: FloatArray  # [design, run]
    methods: tuple[str, ...]  # of inference, over all of those


def run_insiders(
    days: PaperPeriods,
    calendar: Calendar,
    designs: Sequence[Mechanism],
    seeds: tuple[int, ...],
    runner: Runner,
) -> tuple[Insider, Insider]:
    """With the paper's model of one matrix a person; then with time slots, and people pooled."""
    learned = runner.map(
        _learn, [(days, calendar, ours, seeds[0]) for ours in (False, True)], "Learning habits"
    )
    cases = [(None, seeds[0]), *((design, seed) for design in designs for seed in seeds)]
    tasks = [(habits, days.scored, *case) for habits in learned for case in cases]
    results = runner.map(_attack, tasks, "Attacking")

    def insider(own: Sequence[tuple[float, float, str]]) -> Insider:
        (accuracy, blind, _), *distorted = own
        accuracies = np.reshape([result[0] for result in distorted], (len(designs), len(seeds)))
        return Insider(blind, accuracy, accuracies, tuple(sorted({result[2] for result in own})))

    return insider(results[: len(cases)]), insider(results[len(cases) :])


def _learn(task: tuple[PaperPeriods, Calendar, bool, int]) -> FactorialHMM:
    days, calendar, ours, seed = task
    return learn(days.traces, counts=days.counts, calendar=calendar, by_slot=ours, pooled=ours, seed=seed)


def _attack(task: tuple[FactorialHMM, Traces, Mechanism | None, int]) -> tuple[float, float, str]:
    habits, truth, mechanism, seed = task
    reported = truth.counts() if mechanism is None else mechanism.apply(truth.counts(), seed=seed)
    result = attack(reported, habits, truth=truth, mechanism=mechanism, effort="quick", seed=seed)
    return result.accuracy, result.blind_accuracy, result.method
