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
from hushcount.convert import Data, as_counts, as_data, as_traces
from hushcount.display import Displayed, Row, percent, some
from hushcount.errors import InputError, Option, expect
from hushcount.occupancy.clock import Calendar
from hushcount.occupancy.counts import Counts
from hushcount.occupancy.traces import Traces
from hushcount.privacy.mechanism import Mechanism
from hushcount.privacy.sensor import Sensor

_ESTIMATING_RUNS = 10

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Attack(Displayed):
    """Where the insider thinks that people were, and how often that is right.

    Attributes:
        inferred: The insider's guess.
        blind: The best guess from habits and the clock alone.
        method: The name of the method that made `inferred`.
        scores: How often both are right. None without the truth.
        gap: Of the method `mip`: how far from the optimum it may have stopped, as a share.
    """

    inferred: Traces
    blind: Traces
    method: str
    scores: Scores | None
    gap: float | None = None

    @property
    def accuracy(self) -> float:
        """The share of person-minutes at which the inferred place is right."""
        return self.scored().accuracy

    @property
    def blind_accuracy(self) -> float:
        """The same share for the blind guess."""
        return self.scored().blind_accuracy

    def scored(self) -> Scores:
        """Insist on scores.

        Returns:
            `scores`.

        Raises:
            InputError: There was no truth to score on.
        """
        if self.scores is None:
            raise InputError("This attack was not scored. Pass the true traces as `truth`.")
        return self.scores

    def _facts(self) -> Row:
        return {
            "method": self.method,
            "people": some(self.inferred.people),
            "accuracy": self.scores and percent(self.accuracy),
            "blind": self.scores and percent(self.blind_accuracy),
        }


def attack(
    reported: Data,
    train: "Data | FactorialHMM | None" = None,
    *,
    truth: "Data | None" = None,
    mechanism: Mechanism | None = None,
    sensor: Sensor | None = None,
    train_counts: "Data | None" = None,
    directory: Mapping[str, str] | None = None,
    calendar: Calendar | None = None,
    method: Method = "auto",
    effort: Effort = "full",
    time_limit_s: float = 60.0,
    seed: int = 0,
) -> Attack:
    """Infer each person's place at each reported minute, and score it where `truth` covers it.

    The insider learns from `train`; from `train_counts` and a `directory`; or from `train` and `train_counts`.
    A data frame or a file will do wherever counts or traces go in.

    Args:
        reported: What the insider reads. Traces are summed to true counts.
        train: Traces of other days.
        truth: The true traces of the reported days, to score on.
        mechanism: What made the reports, which the insider knows. Without it they are true counts.
        sensor: The counter's errors, which the insider knows too.
        train_counts: True counts of other days.
        directory: Each person's own zone, by the person's name.
        calendar: Serves the learning. By default, the mechanism's.
        method: How to infer. With `truth`, "auto" may try several insiders, and returns the strongest.
        effort: How long the approximate methods search.
        time_limit_s: The time allowed to the method "mip" [s].
        seed: Makes the attack repeatable.

    Returns:
        The inferred traces, the blind guess and, with `truth`, their scores.
    """
    _check_options(method, effort, time_limit_s, seed)
    expect("mechanism", mechanism, Mechanism, optional=True)
    expect("sensor", sensor, Sensor, optional=True)
    reported = as_data(reported, "reported")
    truth = None if truth is None else as_traces(truth, "truth")
    train_counts = None if train_counts is None else as_counts(train_counts, "train_counts")
    if train is not None and not isinstance(train, FactorialHMM):
        train = as_traces(train, "train")
    if not len(reported):
        raise InputError("The reports hold no minute. Give a longer span.")
    if isinstance(reported, Traces) and mechanism:
        raise InputError(
            "The reports are traces, whose counts are true and come from no mechanism. "
            "Distort them first with `hushcount apply`, or leave out ",
            Option("mechanism"),
            ".",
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
