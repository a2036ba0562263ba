"""The paper's table of transitions: as it was printed, and as any traces give it."""

from dataclasses import dataclass

import numpy as np

from hushcount.arrays import IntArray
from hushcount.occupancy.clock import Calendar
from hushcount.occupancy.counts import UNKNOWN
from hushcount.occupancy.traces import Traces

# Table 2: each user's transitions a workday, and the share of them from or to their own office.
PAPER_MOVEMENT = ((9.3, 0.846), (20.2, 0.754), (9.9, 0.667), (7.6, 0.755))
PAPER_OUTSIDE_SHARE = 0.77


@dataclass(frozen=True)
class Movement:
    """How one person moves. Coming and going are transitions too."""

    person: str
    office: str | None  # the zone of most minutes; None for somebody who never comes in
    transitions_per_day: float | None  # over the days on which they come in
    office_share: float | None  # of the transitions


def movement_table(traces: Traces, calendar: Calendar) -> list[Movement]:
    """A row for each person."""
    days = traces.days(calendar)
    return [
        _movement(person, places, days, traces.places)
        for person, places in zip(traces.people, traces.values.T, strict=True)
    ]


def outside_share(traces: Traces) -> float:
    """The share of all known person-minutes that are spent outside."""
    return float(np.mean(traces.values[traces.known] == 0))


def _movement(person: str, places: IntArray, days: IntArray, names: tuple[str, ...]) -> Movement:
    inside = places > 0
    if not inside.any():
        return Movement(person, None, None, None)
    office = np.bincount(places[inside]).argmax()
    before, after = places[:-1], places[1:]
    moves = (before != after) & (before != UNKNOWN) & (after != UNKNOWN)
    at_office = ((before == office) | (after == office))[moves]
    share = float(at_office.mean()) if moves.any() else None
    return Movement(person, names[office], float(moves.sum() / len(np.unique(days[inside]))), share)
