"""The insider's attack, from reports to scored traces."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import get_args

import numpy as np

from hushcount.arrays import IntArray
from hushcount.attacks.estimated_rule import estimate_mechanism
from hushcount.attacks.people.fhmm import FactorialHMM, minutes_apart
from hushcount.attacks.people.inference.methods import Effort, Method, infer
from hushcount.attacks.people.learning import learn
from hushcount.attacks.people.metrics import Scores, score, shared_rows
from hushcount.attacks.people.problem import pose
from hushcount.errors import InputError
from hushcount.occupancy.clock import Calendar
from hushcount.occupancy.counts import Counts
from hushcount.occupancy.traces import Traces
from hushcount.privacy.mechanism import Mechanism
from hushcount.privacy.sensor import Sensor

_ESTIMATING_RUNS = 10

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Attack:
    """Where the insider thinks that people were, and how often that is right."""

    inferred: Traces
    blind: Traces  # the best guess from habits and the clock alone
    method: str
    scores: Scores | None  # None without the truth
    gap: float | None = None  # of `mip`: how far from the optimum it may have stopped, as a share

    @property
    def accuracy(self) -> float:
        """The share of person-minutes at which the inferred place is right."""
        return self.scored().accuracy

    @property
    def blind_accuracy(self) -> float:
        """The same share for the blind guess."""
        return self.scored().blind_accuracy

    def scored(self) -> Scores:
        """The scores, or an error if there was no truth to score on."""
        if self.scores is None:
            raise InputError("This attack was not scored. Pass the true traces as `truth`.")
        return self.scores


def attack(
    reported: Counts | Traces,
    train: Traces | FactorialHMM | None = None,
    *,
    truth: Traces | None = None,
    mechanism: Mechanism | None = None,
    sensor: Sensor | None = None,
    train_counts: Counts | None = None,
    directory: Mapping[str, str] | None = None,
    calendar: Calendar | None = None,
    method: Method = "auto",
    effort: Effort = "full",
    time_limit_s: float = 60.0,
    seed: int = 0,
) -> Attack:
    """Infer each person's place at each reported minute, and score it where `truth` covers it.

    The insider learns from `train`, traces of other days; from true `train_counts` and a `directory` of each
    person's own zone; or from `train` and `train_counts`. `calendar` serves the learning, and defaults to the
    mechanism's. The insider knows the `mechanism` and the `sensor` that made the reports; without them the
    reports are true counts, as are traces once summed. `time_limit_s` is for the method `mip` alone.
    With `truth`, `auto` may try several insiders, and returns the strongest.
    """
    _check_options(method, effort, time_limit_s, seed)
    if not len(reported):
        raise InputError("The reports hold no minute. Give a longer span.")
    if isinstance(reported, Traces) and mechanism:
        raise InputError(
            "The reports are traces, whose counts are true and come from no mechanism. "
            "Distort them first with `hushcount apply`, or leave out --mechanism."
        )
    calendar = calendar or (mechanism.calendar if mechanism else None)
    if isinstance(train, FactorialHMM):
        known = train  # a study learns once for many attacks
    else:
        known = learn(train, counts=train_counts, directory=directory, calendar=calendar, seed=seed)
    if truth is not None:
        _check_held_out(known, shared_rows(reported, truth, known.calendar)[1])
    counts = _summed(reported, known.zones) if isinstance(reported, Traces) else reported
    habits, emissions = pose(known, counts, mechanism, sensor)
    rivals = truth is not None and method == "auto"
    guesses = infer(habits, counts, emissions, method, effort, time_limit_s, seed, rivals)

    def named(places: IntArray) -> Traces:
        values = places[:, : len(known.people)]  # visitors come last
        return Traces(counts.start_minute, habits.zones, values, counts.timezone, people=known.people)

    blind, tried = named(guesses[0].blind), {one.method: named(one.places) for one in guesses}
    if truth is None:
        return Attack(tried[guesses[0].method], blind, guesses[0].method, None, guesses[0].gap)
    if mechanism and isinstance(train, Traces) and rivals and sensor is None:
        tried |= guess_with_estimated_rule(counts, known, train, mechanism, seed)
    return replace(strongest(tried, blind, truth, known.calendar), gap=guesses[0].gap)


def strongest(guesses: Mapping[str, Traces], blind: Traces, truth: Traces, calendar: Calendar) -> Attack:
    """The guess that is right most often, and the first of equals."""
    scored = [Attack(one, blind, name, score(one, blind, truth, calendar)) for name, one in guesses.items()]
    return max(scored, key=lambda one: one.accuracy)


def guess_with_estimated_rule(
    reported: Counts, habits: FactorialHMM, train: Traces, mechanism: Mechanism, seed: int
) -> dict[str, Traces]:
    """A second insider's guess by its name, for a mechanism with memory; nothing for any other.

    Where habits are thin, the sharp law of such a rule misleads, and one estimated from its reports does better.
    """
    true = _summed(train, reported.zones).select(reported.zones)
    if all(rule.weights.shape[1] == 1 for rule in mechanism.rules.values()) or set(true.zones) - set(
        mechanism.rules
    ):
        return {}
    runs = [mechanism.apply(true, seed=run) for run in range(seed, seed + _ESTIMATING_RUNS)]
    law = estimate_mechanism(true, runs, mechanism.calendar)
    most = [law.rules[zone].capacity for zone in reported.zones]
    reported = replace(reported, values=np.minimum(reported.values, most))
    found = attack(reported, habits, mechanism=law, effort="quick", seed=seed)
    return {f"{found.method}, with an estimated law": found.inferred}


def _summed(traces: Traces, zones: tuple[str, ...]) -> Counts:
    """The counts of traces, in which a zone that is never named is empty."""
    unnamed = tuple(zone for zone in zones if zone not in traces.zones)
    return replace(traces, zones=traces.zones + unnamed).counts()


def _check_held_out(habits: FactorialHMM, scored: Traces) -> None:
    if habits.last_seen is not None:
        after = minutes_apart(habits.last_seen, scored, habits.calendar)
        if 2 - habits.traced_min - len(scored) < after < 0:  # files that meet may share one minute
            log.warning(
                "The training covers scored minutes, which flatters both guesses. Train on other days."
            )


def _check_options(method: str, effort: str, time_limit_s: float, seed: int) -> None:
    for name, value, choices in (("method", method, get_args(Method)), ("effort", effort, get_args(Effort))):
        if value not in choices:
            raise InputError(f'There is no {name} "{value}". Choose one of {", ".join(choices)}.')
    if not time_limit_s > 0:
        raise InputError(f"A time limit of {time_limit_s} s leaves no time. Give more than 0.")
    if seed < 0:
        raise InputError(f"The seed {seed} is negative. Give 0 or more.")
