"""How often a guess of people's places is right."""

import logging
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from hushcount.arrays import BoolArray
from hushcount.attacks.people.fhmm import minutes_apart
from hushcount.attacks.people.problem import listed
from hushcount.display import Displayed, Row, percent
from hushcount.errors import InputError
from hushcount.occupancy.clock import Calendar, to_datetime
from hushcount.occupancy.counts import UNKNOWN, Minutes
from hushcount.occupancy.traces import Traces

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Scores(Displayed):
    """Shares of person-minutes at which the place is right. Minutes of unknown truth are left out.

    Attributes:
        accuracy: The share right.
        blind_accuracy: The same from habits and the clock alone.
        inside_accuracy: The share right of the minutes spent in the building. None if there are none.
        inside_blind_accuracy: The same from habits and the clock alone.
        minutes: How many person-minutes were scored.
        people: Each person's own scores, by name.
    """

    accuracy: float
    blind_accuracy: float
    inside_accuracy: float | None
    inside_blind_accuracy: float | None
    minutes: int
    people: Mapping[str, "Scores"] = field(default_factory=dict)

    def _facts(self) -> Row:
        return {
            "accuracy": percent(self.accuracy),
            "blind": percent(self.blind_accuracy),
            "inside": percent(self.inside_accuracy),
            "inside, blind": percent(self.inside_blind_accuracy),
        }

    def _rows(self) -> Iterator[Row]:
        return ({"person": name, **own._facts()} for name, own in self.people.items())


def advantage(accuracy: float, blind: float, on_true_counts: float) -> float | None:
    """The share of what true counts add to a blind guess that is left. None where they add nothing."""
    return (accuracy - blind) / (on_true_counts - blind) if on_true_counts > blind else None


def score(guess: Traces, blind: Traces, truth: Traces, calendar: Calendar | None = None) -> Scores:
    """Score two guesses on the minutes and the people that they share with the truth."""
    rows, truth = shared_rows(guess, truth, calendar or Calendar())
    columns = {truth.people[column]: column for column in np.flatnonzero(truth.known.any(axis=0))}
    names = [name for name in guess.people if name in columns]
    if not names:
        raise InputError(
            f"The truth ({listed(truth.people)}) has no place for any person of the training "
            f"({listed(guess.people)}). Give traces in which each person keeps one name."
        )
    if strangers := [name for name in columns if name not in guess.people]:
        log.info("The training never saw %s, so they are not scored.", listed(strangers))
    true = truth.values[:, [columns[name] for name in names]]

    def right(traces: Traces) -> BoolArray:
        codes = [truth.places.index(place) if place in truth.places else UNKNOWN for place in traces.places]
        values = traces.values[rows, [traces.people.index(name) for name in names]]
        return np.array([*codes, UNKNOWN])[values] == true

    masks = np.stack([right(guess), right(blind), true != UNKNOWN, true > 0])
    people = {name: _shares(*masks[..., column]) for column, name in enumerate(names)}
    return replace(_shares(*masks), people=people)


def shared_rows(span: Minutes, truth: Traces, calendar: Calendar) -> tuple[slice, Traces]:
    """The rows of `span` that the truth covers, and the truth over them."""
    shift = minutes_apart(span, truth, calendar) if len(truth) else len(span)
    first, stop = max(shift, 0), min(shift + len(truth), len(span))
    if first >= stop:
        raise InputError(
            f"The reports ({_dates(span)}) and the truth ({_dates(truth)}) share no minute. "
            "Give the true traces of the reported days."
        )
    return slice(first, stop), truth.between(first - shift, stop - shift)


def _dates(data: Minutes) -> str:
    ends = (data.start_minute, data.start_minute + len(data) - 1)
    return " to ".join(f"{to_datetime(minute, data.timezone):%Y-%m-%d %H:%M}" for minute in ends)


def _shares(right: BoolArray, blind_right: BoolArray, known: BoolArray, inside: BoolArray) -> Scores:
    indoors = [float(hits[inside].mean()) if inside.any() else None for hits in (right, blind_right)]
    accuracy, blind = (float(hits[known].mean()) for hits in (right, blind_right))
    return Scores(accuracy, blind, indoors[0], indoors[1], int(known.sum()))
